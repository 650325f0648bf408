"""The one reader for the tables that a study names."""

import copy
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from functools import cached_property, partial
from itertools import compress
from pathlib import Path

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.errors import InputError
from headrace.formats.delimited import (
    ONE_COLUMN,
    Record,
    Sheet,
    find_header,
    has_header,
    is_data,
    regular_columns,
    split_sheet,
    trimmed,
)
from headrace.formats.numerals import COMMA, POINT, bare_numbers, looks_numeric, marks_shown, readings
from headrace.formats.text import Decoded, decode_text, read_bytes
from headrace.formats.words import column_name, foreign_words, is_unit, opens_note, plain
from headrace.formats.workbook import SIGNATURE, StoredNumber, UnsavedFormula, read_worksheets

MAX_CELLS = 50_000_000
_LISTED_ROWS = 5
_UNSAVED = "the formula has no saved value; open the workbook in a spreadsheet and save it"
# The heading of a column of amounts. Labels and versions such as 1.1 say nothing of the decimal mark.
_AMOUNT = re.compile(
    r"^(?!note|.*(code|cent(er|re)|name|label|version|class|type|_id$|_no$))"
    r"(.*(mw|mva|m3s|hm3|price|cost|factor|scale|hours|duration)|p_?m(in|ax)|c[012]$|[0-9]+$)"
)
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

    def __init__(self, path: Path, code_page: str | None = None, known: Set[str] = frozenset()) -> None:
        self.file = str(path)
        content = read_bytes(path)
        self._sheets = read_worksheets(content, self.file) if content.startswith(SIGNATURE) else {}
        self._decoded = Decoded("") if self._sheets else decode_text(content, self.file, code_page, known)

    def foreign_words(self) -> set[str]:
        cells = {cell for records in self._sheets.values() for _, row in records for cell in row}
        return foreign_words("\n".join(cells) or self._decoded.text)

    def lines(self) -> list[tuple[int, str]]:
        """Numbered lines: of the text, or of the first sheet with tabs between its cells."""
        if self._sheets:
            return [(line, "\t".join(cells)) for line, cells in next(iter(self._sheets.values()))]
        return list(enumerate(self._decoded.text.split("\n"), start=1))

    def sheets_with(self, columns: Iterable[str]) -> "TableFile":
        """Only the sheets with one of these headings, if any has. A workbook may hold several series."""
        narrowed, required = copy.copy(self), [[plain(name)] for name in columns]
        fitting = {name: records for name, records in self._sheets.items() if has_header(records, required)}
        narrowed._sheets = fitting or self._sheets
        return narrowed

    def table(self, *, required: Sequence[Sequence[str]]) -> "Table":
        if not self._sheets:
            table = Table(self.file, split_sheet(self._decoded.text, self.file, required))
            table.code_page, table.rival_code_page = self._decoded[1:]
            return table
        fitting = [name for name, records in self._sheets.items() if _has_table(records, required)]
        name, *others = fitting or self._sheets
        table = Table(self.file, find_header(self._sheets[name], "", self.file, required))
        if others:
            table.warnings.append(f"{self.file}: sheet {name!r} is read, and not {others[0]!r}")
        return table


def _has_table(records: list[Record], required: Sequence[Sequence[str]]) -> bool:
    return has_header(records, required) if required else any(is_data(cells) for _, cells in records)


class Table:
    """Cells are kept by column. `unread` tells which columns nobody has asked for."""

    code_page = rival_code_page = ""  # if the encoding was guessed

    def __init__(self, file: str, sheet: Sheet) -> None:
        self.file = file
        self.warnings: list[str] = []
        self.amounts: set[str] = set()  # columns of numbers whose headings do not say so
        self.roles: dict[str, str] = {}  # likewise for columns that say when a row is
        self.headings = sheet.header.cells if sheet.header else []  # as written
        self._separator = sheet.separator
        self._read: set[str] = set()
        self._marks: dict[str, set[str]] = {}
        positions = _column_positions(sheet, file)
        self.columns: tuple[str, ...] = tuple(positions)
        self.lines, cells = self._gather(sheet, max(positions.values(), default=0) + 1)
        labels = {f"({at + 1})": at for at in range(min(positions.values(), default=0)) if any(cells[at])}
        self.margin = tuple(labels)  # columns of row labels, left of the first heading
        self._cells = {name: cells[at] for name, at in (labels | positions).items()}
        # Accents do not matter in Headrace's own headings.
        self._names = {plain(name): name for name in self.columns} | {name: name for name in self._cells}
        self._name_data_among(sheet.titles, len(positions))

    def _gather(self, sheet: Sheet, width: int) -> tuple[list[int], list[list[str]]]:
        lines: list[int] = []
        flat: list[str] = []
        headings = sheet.header.cells if sheet.header else []
        gaps = [at for at, heading in enumerate(headings[:width]) if not column_name(heading)]
        gaps = [at for position, at in enumerate(gaps) if at > position]  # not those of the margin
        is_within_limit = (sheet.text.count("\n") + 1) * width <= MAX_CELLS
        if not gaps and is_within_limit and (regular := regular_columns(sheet, width)):
            return regular
        skipped, first = [], headings[0] if headings else None
        for line, row in sheet.rows:
            if len(row) != width or gaps or not lines or row[0] == first or row[0][:1] in "#* \t\xa0":
                if not (row := trimmed(row)) or row == headings:
                    continue
                if not lines and headings and all(map(_says_nothing, row, [*headings, *row])):
                    continue
                is_comment = row[0].partition(" ")[0] == "#"  # `#N/A` is a value, and `#2` may be a name
                if is_comment or (opens_note(row[0]) and not any(map(looks_numeric, row))):
                    skipped += [Record(line, row)] * (not is_comment or any(map(looks_numeric, row)))
                    continue
                if stray := [at for at in (*gaps, *range(width, len(row))) if at < len(row) and row[at]]:
                    raise self._stray_cell(line, row, stray[0])
                row += [""] * (width - len(row))
                if len(flat) > MAX_CELLS:
                    raise InputError(f"has more than the limit of {MAX_CELLS:,} cells", file=self.file)
            flat += row
            lines.append(line)
        self.name_skipped(skipped, "a note")
        columns = [flat[at::width] for at in range(width)]
        return lines, [list(map(str.strip, cells)) for cells in columns] if self._separator else columns

    def _stray_cell(self, line: int, cells: list[str], at: int) -> InputError:
        """A value under no heading means that its row has shifted."""
        problem = f"the value {cells[at][:60]!r} in cell {at + 1} is under no column"
        if self._separator == ",":
            problem += "; if a number holds a comma, quote it or separate the columns with semicolons"
        return InputError(problem, file=self.file, line=line, value=str(cells[at]))

    def _name_data_among(self, titles: list[Record], width: int) -> None:
        like_data = [each for each in titles if is_data(each.cells) and 2 * len(each.cells) > width]
        self.name_skipped(like_data, "a title, since it stands above the header")

    def name_skipped(self, records: Sequence[Record], what: str) -> None:
        for line, cells in records[:_LISTED_ROWS]:
            shown = ", ".join(cell for cell in cells if cell and not isinstance(cell, UnsavedFormula))[:60]
            self.warnings.append(f"{self.file}, line {line}: {shown!r} is not read: it is taken for {what}")
        if more := records[_LISTED_ROWS:]:
            rows = f"{len(more):,} more rows, down to line {more[-1].line},"
            self.warnings.append(f"{self.file}: {rows} are not read for the same reason")

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self._names

    @cached_property
    def rows(self) -> list["Row"]:
        return [Row(self, index) for index in range(len(self))]

    def record(self, index: int) -> Record:
        """A whole row, to look at. This does not count as reading it."""
        return Record(self.lines[index], [cells[index] for cells in self._cells.values()])

    def peek(self, column: str) -> list[str]:
        """A whole column, to look at. This does not count as reading it."""
        return self._cells[self._names[column]]

    def texts(self, column: str) -> list[str]:
        self._read.add(self._names[column])
        return self.peek(column)

    @property
    def unread(self) -> list[str]:
        return [name for name in self._cells if name not in self._read]

    def respell(self, column: str, spellings: Mapping[str, str]) -> None:
        if any(text != other for text, other in spellings.items()):
            self._cells[self._names[column]] = [spellings.get(text, text) for text in self.peek(column)]

    def drop(self, indices: Collection[int]) -> None:
        if indices:
            kept = np.isin(np.arange(len(self)), list(indices), invert=True).tolist()
            self.lines = list(compress(self.lines, kept))
            self._cells = {name: list(compress(cells, kept)) for name, cells in self._cells.items()}
            self._marks.clear()
            vars(self).pop("rows", None)

    def groups(self, columns: Iterable[str]) -> tuple[Ints, list["Row"]]:
        """Rows that agree in these columns are a group: each row's group, and each group's first row."""
        group = np.zeros(len(self), np.int64)
        firsts = group[:1]
        for cells in map(self.texts, columns):
            codes = {text: code for code, text in enumerate(dict.fromkeys(cells))}
            own = np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))
            group, firsts = number_distinct(group * len(codes) + own)
        return group, [Row(self, index) for index in firsts.tolist()]

    def numbers(self, column: str) -> Floats:
        """NaN where the cell is blank."""
        values = (
            bare_numbers(self.texts(column), partial(self._decimal_mark, column)) if self._separator else None
        )
        if values is not None:
            return values
        return np.array([row.number(column) if row.text(column) else np.nan for row in self.rows])

    def _decimal_mark(self, column: str, text: str) -> str | None:
        """The mark for a text like `1.234`: that of its column, else the file's, else the separator's."""
        marks = self._marks_of(self._names[column]) or self._marks_of("")
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        usual = _USUAL_MARK.get(self._separator)
        return usual if usual and usual in text else None

    def _marks_of(self, column: str) -> set[str]:
        """Of one column, or with no name of all amounts. A workbook's stored numbers show no mark."""
        if column not in self._marks:
            amounts = (name for name in self.columns if name in self.amounts or _AMOUNT.search(plain(name)))
            self._marks[column] = (
                marks_shown(text for text in self._cells[column] if not isinstance(text, StoredNumber))
                if column
                else set().union(*map(self._marks_of, amounts))
            )
        return self._marks[column]


def number_distinct(values: Ints) -> tuple[Ints, Ints]:
    """Number the distinct values in the order in which they appear, and give where each first does."""
    _, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order)[codes], firsts[order]


def _says_nothing(cell: str, heading: str) -> bool:
    """Of a cell in a second header row: a unit, or the heading again from a merged cell."""
    return cell == heading or is_unit(cell)


class Row:
    __slots__ = ("index", "line", "table")

    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index = table, index
        self.line: int = table.lines[index]

    def text(self, column: str) -> str:
        """The cell without padding; empty when it is blank or the table has no such column."""
        text = self.table.texts(column)[self.index] if column in self.table else ""
        if isinstance(text, UnsavedFormula):
            raise InputError(_UNSAVED, file=self.table.file, line=self.line, element=str(text), field=column)
        return text

    def number(self, column: str) -> float:
        text = self.text(column)
        if not text:
            raise self.error(column, "the cell is blank; it needs a number")
        values = {POINT: float(text)} if isinstance(text, StoredNumber) else readings(text)
        if not values:
            raise self.error(column, f"{text[:60]!r} is not a number")
        value = next(iter(values.values()))
        if len(set(values.values())) > 1:
            mark = self.table._decimal_mark(column, text)
            if mark is None:
                raise self.error(column, _ambiguity(text))
            value = values[mark]
        if not math.isfinite(value):
            raise self.error(column, f"{text[:60]!r} is too large")
        return value

    def factor(self, column: str) -> float:
        """A number, or a percentage such as `85%`."""
        text = self.text(column)
        shares = set(readings(text[:-1].strip()).values()) if text.endswith("%") else ()
        return min(shares, key=abs) / 100 if shares else self.number(column)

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
            file=self.table.file,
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
        return {str(at - sheet.margin + 1): at for at in range(sheet.margin, sheet.width)}
    line, headings = sheet.header
    for heading in headings:
        if isinstance(heading, UnsavedFormula):
            raise InputError(_UNSAVED, file=file, line=line, element=str(heading))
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
    if not positions:
        raise InputError("the header names no column", file=file, line=line)
    return positions
