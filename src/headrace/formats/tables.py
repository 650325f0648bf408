"""The one reader for the tables that a study names."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from headrace.errors import InputError
from headrace.formats.delimited import (
    ONE_COLUMN,
    Record,
    Sheet,
    column_name,
    find_header,
    has_header,
    split_sheet,
)
from headrace.formats.numerals import COMMA, POINT, marks_shown, readings
from headrace.formats.text import decode_text, read_bytes
from headrace.formats.workbook import SIGNATURE, StoredNumber, read_worksheets

_LARGEST_EXACT_INTEGER = 2**53
# What a separator says about a number that nothing else settles. A point between semicolons, or a
# quoted comma between commas, is as likely to mark thousands.
_USUAL_MARK = {",": POINT, ONE_COLUMN: POINT, " ": POINT, ";": COMMA}


def read_table(path: Path, *, required: Sequence[Sequence[str]]) -> "Table":
    """Read text or a workbook, whose header is the first row that holds one whole set of `required` names.

    With no required names the header is the first row that looks like one, and a table of numbers
    alone gets the columns "1", "2", ...
    """
    return TableFile(path).table(required=required)


class TableFile:
    """A file read once, for a caller that must look at it to know which table it holds."""

    def __init__(self, path: Path) -> None:
        self.file = str(path)
        content = read_bytes(path)
        self._sheets = read_worksheets(content, self.file) if content.startswith(SIGNATURE) else {}
        self._text = "" if self._sheets else decode_text(content, self.file)

    def lines(self) -> list[tuple[int, str]]:
        """Numbered lines: of the text, or of the first sheet with tabs between its cells."""
        if self._sheets:
            return [(line, "\t".join(cells)) for line, cells in next(iter(self._sheets.values()))]
        return list(enumerate(self._text.split("\n"), start=1))

    def table(self, *, required: Sequence[Sequence[str]]) -> "Table":
        if not self._sheets:
            return Table(self.file, split_sheet(self._text, self.file, required))
        fitting = [name for name, records in self._sheets.items() if has_header(records, required)]
        name, *others = fitting or self._sheets
        table = Table(self.file, find_header(self._sheets[name], "", self.file, required))
        if others:
            table.warnings.append(f"{self.file}: sheet {name!r} is read, and not {others[0]!r}")
        return table


class Table:
    def __init__(self, file: str, sheet: Sheet) -> None:
        self.file = file
        self.warnings: list[str] = []
        self._positions = _column_positions(sheet, file)
        self.columns: tuple[str, ...] = tuple(self._positions)
        self.rows: list[Row] = [Row(self, record) for record in sheet.records]
        self._usual_mark = _USUAL_MARK.get(sheet.separator)
        self._marks: dict[str, set[str]] = {}
        _refuse_stray_cells(sheet, set(self._positions.values()), file)

    def _decimal_mark(self, column: str, text: str) -> str | None:
        """The mark for a text like `1.234`: that of its column, else the file's, else the separator's."""
        if not self._marks:
            self._marks = {name: marks_shown(self._typed_texts(name)) for name in self.columns}
        marks = self._marks[column] or set().union(*self._marks.values())
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        return self._usual_mark if self._usual_mark and self._usual_mark in text else None

    def _typed_texts(self, column: str) -> list[str]:
        """A workbook's stored numbers say nothing about how its author writes decimals."""
        return [text for row in self.rows if not isinstance(text := row.text(column), StoredNumber)]


class Row:
    __slots__ = ("_cells", "_table", "line")

    def __init__(self, table: Table, record: Record) -> None:
        self.line: int = record.line
        self._cells = record.cells
        self._table = table

    def text(self, column: str) -> str:
        """The cell without padding; empty when it is blank or the table has no such column."""
        position = self._table._positions.get(column, len(self._cells))
        return self._cells[position] if position < len(self._cells) else ""

    def number(self, column: str) -> float:
        text = self.text(column)
        if not text:
            raise self.error(column, "the cell is blank; it needs a number")
        values = {POINT: float(text)} if isinstance(text, StoredNumber) else readings(text)
        if not values:
            raise self.error(column, f"{text[:60]!r} is not a number")
        value = next(iter(values.values()))
        if len(set(values.values())) > 1:
            mark = self._table._decimal_mark(column, text)
            if mark is None:
                raise self.error(column, _ambiguity(text))
            value = values[mark]
        if not math.isfinite(value):
            raise self.error(column, f"{text[:60]!r} is too large")
        return value

    def integer(self, column: str) -> int:
        value = self.number(column)
        if not value.is_integer():
            raise self.error(column, f"{self.text(column)[:60]!r} is not a whole number")
        if abs(value) >= _LARGEST_EXACT_INTEGER:
            raise self.error(column, f"{self.text(column)[:60]!r} is too large")
        return int(value)

    def error(self, column: str, problem: str) -> InputError:
        return InputError(
            problem,
            file=self._table.file,
            line=self.line,
            element=f"column {column}",
            field=column,
            value=str(self.text(column)) or None,
        )


def _ambiguity(text: str) -> str:
    name = "point" if POINT in text else "comma"
    return (
        f"{text!r} is ambiguous: the {name} could mark decimals or thousands; "
        f"write {text}0 for decimals or {re.sub('[.,]', '', text)} for thousands"
    )


def _column_positions(sheet: Sheet, file: str) -> dict[str, int]:
    if sheet.header is None:
        cells = sheet.records[0].cells
        margin = min(next(at for at, cell in enumerate(row) if cell) for _, row in sheet.records)
        return {str(at - margin + 1): at for at in range(margin, len(cells))}
    line, headings = sheet.header
    if len(headings) == 1 and not re.search(r"^[^\W\d]|\s", headings[0]):
        # Taking a mistyped first value for the header would drop it.
        raise InputError(
            f"{headings[0][:60]!r} is neither a number nor a column name",
            file=file,
            line=line,
            value=str(headings[0]),
        )
    positions: dict[str, int] = {}
    for position, name in enumerate(map(column_name, headings)):
        if name in positions:
            raise InputError(
                f"the header has the column {name[:60]!r} twice", file=file, line=line, field=name
            )
        if name:
            positions[name] = position
    return positions


def _refuse_stray_cells(sheet: Sheet, named: set[int], file: str) -> None:
    """A value under no heading means that its row has shifted. Row labels left of the table are harmless."""
    first = min(named, default=0)
    for line, cells in sheet.records:
        for position in range(first, len(cells)):
            if cells[position] and position not in named:
                problem = f"the value {cells[position][:60]!r} in cell {position + 1} is under no column"
                if sheet.separator == ",":
                    problem += "; if a number holds a comma, quote it or separate the columns with semicolons"
                raise InputError(problem, file=file, line=line, value=str(cells[position]))
