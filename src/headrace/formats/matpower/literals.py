"""Tables as they are written out between brackets."""

import re
from collections.abc import Callable

import numpy as np

from headrace.errors import InputError
from headrace.formats.matpower.scanner import STRING, unquote
from headrace.formats.matpower.values import MAX_TABLE_VALUES, Cells, Matrix

_CELL = re.compile(rf"(?P<string>{STRING})|\.\.\.\n|(?P<row_end>[;\n])|(?P<bare>[^\s,;]+)")
_COMMA_IN_DIGITS = re.compile(r"[0-9],[0-9]")
_SPACE_BETWEEN_NUMBERS = re.compile(r"[0-9]\s+-?[0-9]")
_MISSING_VALUE = re.compile(r"^\s*,|,\s*,")
_ARGUMENTS = re.compile(r"\([^()]*\)")
_INNER_ROWS = re.compile(r"\[[^\[\];\n]*[;\n]")

RowReader = Callable[[str, int], Matrix]


def read_matrix(body: str, file: str, first_line: int, calculate_row: RowReader) -> Matrix:
    """A table of numbers. `calculate_row(text, line)` reads the rows that hold arithmetic or names."""
    rows, lines = _split_rows(body, first_line)
    if not rows:
        return Matrix(np.zeros((0, 0)))
    if "[" in body and (inner := _INNER_ROWS.search(body)):
        line = first_line + body.count("\n", 0, inner.start())
        raise InputError("a table of several rows inside another is not supported", file=file, line=line)
    plain_rows = rows
    if "," in body:
        plain_rows = [_without_commas(row, file, line) for row, line in zip(rows, lines, strict=True)]
    try:
        numbers = np.loadtxt(plain_rows, ndmin=2, comments=None)
        return Matrix(numbers, np.array(lines), np.full(len(rows), numbers.shape[1]))
    except ValueError:
        blocks = [
            _plain_numbers(plain) or calculate_row(row, line)
            for plain, row, line in zip(plain_rows, rows, lines, strict=True)
        ]
    return _stacked(blocks, lines, file)


def _stacked(blocks: list[Matrix], lines: list[int], file: str) -> Matrix:
    """Each block below the one before. A block's rows keep their own lines, if they have any."""
    parts = [block.placed(line) for block, line in zip(blocks, lines, strict=True) if block.numbers.size]
    if not parts:
        return Matrix(np.zeros((0, 0)))
    lines_of_rows = np.concatenate([lines for _, lines, _ in parts])
    widths = np.concatenate([widths for _, _, widths in parts])
    width = max(numbers.shape[1] for numbers, _, _ in parts)
    if len(widths) * width > MAX_TABLE_VALUES:
        raise InputError(
            f"a row of {width:,} values takes the table past the limit of {MAX_TABLE_VALUES:,} values",
            file=file,
            line=int(lines_of_rows[widths.argmax()]),
        )
    table, top = np.zeros((len(widths), width)), 0
    for numbers, _, _ in parts:
        table[top : top + len(numbers), : numbers.shape[1]] = numbers
        top += len(numbers)
    return Matrix(table, lines_of_rows, widths)


def cell_rows(cells: Cells) -> list[list[str]]:
    rows: list[list[str]] = [[]]
    for match in _CELL.finditer(cells.body):
        if match["row_end"]:
            rows.append([])
        elif match.lastgroup:
            rows[-1].append(match["bare"] or unquote(match["string"]))
    return [row for row in rows if row]


def _split_rows(body: str, first_line: int) -> tuple[list[str], list[int]]:
    rows, lines = [], []
    continued: list[str] = []
    for line, text in enumerate(body.split("\n"), first_line):
        if text.endswith("..."):
            continued.append(text[:-3])
            continue
        if continued:
            line -= len(continued)
            text = " ".join([*continued, text])
            continued = []
        for row in text.split(";"):
            if row and not row.isspace():
                rows.append(row)
                lines.append(line)
    return rows, lines


def _without_commas(row: str, file: str, line: int) -> str:
    if _MISSING_VALUE.search(row):
        raise InputError("a comma has no value before it", file=file, line=line)
    outer = _ARGUMENTS.sub("()", row) if "(" in row else row  # zeros(1,11) has no decimal comma
    if _COMMA_IN_DIGITS.search(outer) and _SPACE_BETWEEN_NUMBERS.search(outer):
        value = next(word for word in outer.split() if _COMMA_IN_DIGITS.search(word))
        raise InputError(
            f"{value[:40]!r} would be read as separate values; write decimals with a point, "
            "or put a space after the comma",
            file=file,
            line=line,
            value=value,
        )
    return row.replace(",", " ")


def _plain_numbers(row: str) -> Matrix | None:
    if "_" in row:  # Python would read 1_0 as ten
        return None
    try:
        return Matrix(np.array([[float(word) for word in row.split()]]))
    except ValueError:
        return None
