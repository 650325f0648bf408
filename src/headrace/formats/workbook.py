"""The cells of an xlsx workbook, as the same records that delimited text gives."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from headrace.errors import InputError
from headrace.formats.delimited import Record, trimmed

SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 5_000_000  # blank ones before a row's last count too, and so does each row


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

    # One reading gives the saved values; only the other tells which cells are formulas.
    saved, typed = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
        for data_only in (True, False)
    )
    cell_count = 0
    for sheet, formulas in zip(saved.worksheets, typed.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs declare a size that cuts the table short
        formulas.reset_dimensions()
        records = []
        for line, (row, typed_row) in enumerate(zip(sheet.rows, formulas.rows, strict=True), start=1):
            cell_count += len(row) + 1
            if cell_count > MAX_CELLS:
                raise InputError(f"has more than the limit of {MAX_CELLS:,} cells", file=file)
            for cell, typed_cell in zip(row, typed_row, strict=True):
                # The type "str" marks a formula whose saved result is empty text.
                if typed_cell.data_type == "f" and cell.value is None and cell.data_type != "str":
                    raise InputError(
                        "the formula has no saved value; open the workbook in a spreadsheet and save it",
                        file=file,
                        line=line,
                        element=f"cell {typed_cell.coordinate} of sheet {sheet.title!r}",
                    )
            if cells := _texts([cell.value for cell in row]):
                records.append(Record(line, cells))
        if records:
            yield sheet.title, records


def _texts(values: list[Any]) -> list[str]:
    texts = trimmed([_text(value) for value in values])
    return [
        StoredNumber(text) if type(value) in (int, float) else text
        for text, value in zip(texts, values, strict=False)
    ]


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime) and (value.year, value.month) == (1900, 1):
        value -= datetime.datetime(1899, 12, 31)  # a time of 24:00 or later spills into the first dates
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return "" if value is None else str(value)
