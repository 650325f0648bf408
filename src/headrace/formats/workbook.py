"""The cells of an xlsx workbook, as the same records that delimited text gives."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import cache
from itertools import repeat
from typing import Any

from headrace.errors import InputError
from headrace.formats.delimited import Record, trimmed

SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 5_000_000  # blank ones before a row's last count too, and so does each row
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]{0,200}?ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


class UnsavedFormula(str):
    """Stands for a formula with no saved value, which is an error only if it is read. It names the cell."""

    __slots__ = ()


class StoredNumber(str):
    """The text of a cell that holds a number, so its point is certainly a decimal mark."""

    __slots__ = ()


def read_worksheets(content: bytes, file: str) -> dict[str, list[Record]]:
    """The visible sheets that hold something, by name and in order."""
    try:
        _check_archive(content, file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            sheets = dict(_worksheets(content, file))
    except InputError:
        raise
    except Exception as error:  # the zip, XML and workbook layers each fail in their own many ways
        raise InputError(f"is a damaged workbook ({str(error)[:80]}); save it again", file=file) from None
    if not sheets:
        raise InputError("the table is empty", file=file)
    return sheets


def _check_archive(content: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") and part.filename.endswith("workbook.xml") for part in parts):
        raise InputError("is a zip archive but not an xlsx workbook; save it as xlsx or CSV", file=file)
    size = sum(part.file_size for part in parts)
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to {size:,} bytes; the limit is {MAX_UNPACKED_BYTES:,}", file=file)


def _worksheets(content: bytes, file: str) -> Iterator[tuple[str, list[Record]]]:
    import openpyxl  # slow to import, and most studies have no workbook

    @cache
    def load(*, values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)

    cell_count = 0

    def count(cells: int) -> None:
        nonlocal cell_count
        if (cell_count := cell_count + cells) > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells", file=file)

    for sheet in load(values=True).worksheets:
        if sheet.sheet_state != "visible":
            continue
        with sheet._get_source() as source:  # a sheet that is read row by row does not list its merged cells
            xml = source.read()
        # One reading gives the saved values; only the other tells which cells are formulas.
        formulas = _rows(load(values=False)[sheet.title]) if _FORMULA.search(xml) else repeat(())
        rows: dict[int, list[str]] = {}
        for line, (row, typed_row) in enumerate(zip(_rows(sheet), formulas, strict=False), start=1):
            count(len(row) + 1)
            cells = list(map(_cell_text, row))
            for at, typed in enumerate(typed_row):
                # The type "str" marks a formula whose saved result is empty text.
                if typed.data_type == "f" and row[at].value is None and row[at].data_type != "str":
                    cells[at] = UnsavedFormula(f"cell {typed.coordinate} of sheet {sheet.title!r}")
            if cells := trimmed(cells):
                rows[line] = cells
        for cell_range in _MERGED.findall(xml):
            _fill_merged(rows, openpyxl.utils.range_boundaries(cell_range.decode()), count)
        if rows:
            yield sheet.title, [Record(*each) for each in sorted(rows.items())]


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs declare a size that cuts the table short
    return sheet.rows


def _fill_merged(rows: dict[int, list[str]], bounds: tuple[int, ...], count: Callable[[int], None]) -> None:
    """Every row of the range gets its value. Only a number spreads sideways: text that does is a title."""
    left, top, right, bottom = bounds
    first = rows.get(top, [])
    if len(first) < left or not (value := first[left - 1]):
        return
    right = right if isinstance(value, StoredNumber) else left
    count(right * max(bottom - top + 1, 0))
    is_lone_number = isinstance(value, StoredNumber) and sum(map(bool, first)) == 1
    for line in range(top, bottom + 1):
        if line in rows or is_lone_number:  # otherwise the merging only makes a row taller
            cells = rows.setdefault(line, [])
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        return StoredNumber(value)
    if isinstance(value, datetime.datetime) and value.year > 1900:
        time = (value + datetime.timedelta(milliseconds=500)).replace(
            microsecond=0
        )  # filled-down cells drift
        is_date = time.time() == datetime.time() and "h" not in cell.number_format.lower()
        return str(time.date() if is_date else time)
    return _text(value).replace("\u200b", "").replace("\ufeff", "")


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime) and (value.year, value.month) == (1900, 1):
        value -= datetime.datetime(1899, 12, 31)  # a time of 24:00 or later spills into the first dates
    if isinstance(value, datetime.time):
        value = datetime.timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return "" if value is None else str(value)
