"""Splitting of delimited text into cells: finds the separator and the header row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import NamedTuple

from headrace.errors import InputError
from headrace.formats.moments import looks_timed
from headrace.formats.numerals import looks_numeric
from headrace.formats.words import column_name, plain

ONE_COLUMN = "\x1f"  # a separator that no text holds
_SEPARATORS = ("\t", ";", ",", "|")
_LINES_SAMPLED = 200
_END = "\0"
_BLOCK = re.compile(r"[0-9](?s:.{0,200000}).*")  # whole lines
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([^\w"])"?[,;\s]*', re.IGNORECASE)
_DIGITS_AROUND_COMMA = re.compile(r"([-+]?[0-9]+)(?:,([0-9]+))?")
_NAME = re.compile(r"(?!(?:na|null|none)$)[^\W\d][\w ()\[\]-]*", re.IGNORECASE)


class MissingHeaderError(InputError):
    """No row has the required columns."""


class Record(NamedTuple):
    line: int
    cells: list[str]  # stripped, up to the last one that holds something


@dataclass(frozen=True)
class Sheet:
    titles: list[Record]
    header: Record | None
    rows: Iterator[tuple[int, list[str]]]  # those below the header, not yet trimmed
    separator: str  # none in a workbook
    margin: int = 0  # how many empty columns stand left of a table with no header
    width: int = 0  # and how far it reaches
    text: str = ""  # that all this was split from


def split_sheet(text: str, file: str, required: Sequence[Sequence[str]]) -> Sheet:
    if not any(separator in text for separator in _SEPARATORS) and _has_pasted_header(text, required):
        text = text.replace("\u00a0", " ")
    text = text.replace("\u200b", "").replace("\ufeff", "")
    separators: tuple[str, ...] = _SEPARATORS
    first_line = text.partition("\n")[0]
    if declared := _DECLARED_SEPARATOR.fullmatch(first_line):
        separators, text = (declared[1],), text[len(first_line) :]
    filled = (found[0] for found in re.finditer(r".+", text) if found[0].strip(' \t;,"'))
    if not (sample := list(islice(filled, _LINES_SAMPLED))):
        raise InputError("the table is empty", file=file)

    if required:
        separator = _separator_of_header(sample, separators, required)
    else:
        separator = separators[0] if declared else _commonest_separator(sample, file)
    return replace(find_header(_rows(text, separator, file), separator, file, required), text=text)


def regular_columns(sheet: Sheet, width: int) -> tuple[list[int], list[list[str]]] | None:
    """Lines and stripped columns in bulk, if every row starts with a digit and is `width` unquoted cells."""
    separator = sheet.separator
    if not sheet.header or separator not in _SEPARATORS or sheet.header.cells[0][:1].isdigit():
        return None
    *above, body = sheet.text.rstrip("\n").split("\n", sheet.header.line)
    cell = rf'[^"\n{separator}]*+'
    row = rf"[0-9]{cell}(?:[{separator}]{cell}){{{width - 1}}}"
    if len(above) < sheet.header.line or not re.fullmatch(rf"{row}(?:\n{row})*+", body):
        return None
    columns: list[list[str]] = [[] for _ in range(width)]
    for block in _BLOCK.finditer(body):
        cells = block[0].replace("\n", separator).split(separator)
        shared = {text: text.strip() for text in set(cells)}  # most cells repeat, and need one string only
        cells = list(map(shared.__getitem__, cells))
        for at, column in enumerate(columns):
            column += cells[at::width]
    return list(range(sheet.header.line + 1, sheet.header.line + 1 + len(columns[0]))), columns


def _has_pasted_header(text: str, required: Sequence[Sequence[str]]) -> bool:
    """Whether no-break spaces part the headings, as in text from a web page. Otherwise they group digits."""
    lines = text.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED]
    return any("\u00a0" in line and _holds(line.split(), required) for line in lines)


def has_header(records: list[Record], required: Sequence[Sequence[str]]) -> bool:
    return any(_holds(record.cells, required) for record in records[:_LINES_SAMPLED])


def find_header(
    source: Iterable[tuple[int, list[str]]], separator: str, file: str, required: Sequence[Sequence[str]]
) -> Sheet:
    rows = iter(source)
    filled = (Record(line, cells) for line, row in rows if (cells := trimmed(row)))
    records = list(islice(filled, _LINES_SAMPLED))
    if required:
        fitting = [at for at, record in enumerate(records) if _holds(record.cells, required)]
        if not fitting:
            raise _missing_header(records, file, required)
        start = next((at for at in fitting if not _is_caption(records, at, fitting[-1])), fitting[0])
    elif not records:
        raise InputError("the table is empty", file=file)
    else:
        start = _first_row(records)
        if is_data(records[start].cells):
            margin = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in records[start:])
            width = len(records[start].cells)
            return Sheet(records[:start], None, chain(records[start:], rows), separator, margin, width)
    return Sheet(records[:start], records[start], chain(records[start + 1 :], rows), separator)


def _is_caption(records: list[Record], at: int, last: int) -> bool:
    """A title such as `Date;2025-10-11` or `Period;October` has a header's word, but no data follows it."""
    return at < last and not any(
        sum(looks_numeric(cell) or looks_timed(cell) for cell in cells) > 1
        for _, cells in records[at + 1 : last]
    )


def _rows(text: str, separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = "\n".join(map(str.strip, text.split("\n")))
    if separator == ONE_COLUMN:
        _refuse_missing_value(text, file)
    # The added last line comes back as a row of its own unless an open quote swallows it.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    line, last = 1, text.count("\n") + 2
    try:
        for row in reader:
            if (reached := reader.line_num) < last:
                yield line, row
            elif line < last:
                raise InputError("a quote opens here and is never closed", file=file, line=line)
            line = reached + 1
    except csv.Error:
        raise InputError("a cell is too long; is a closing quote missing?", file=file, line=line) from None


def _refuse_missing_value(text: str, file: str) -> None:
    """`""` is how a lone empty cell is saved. Skipping it would move the numbers below it up a row."""
    top = len(text) - len(text.lstrip('"\n '))
    for found in re.finditer(r'\n""(?=\n(.+))', text):
        if found.start() > top and looks_numeric(found[1].strip(' "')):
            line = text.count("\n", 0, found.end()) + 1
            raise InputError("the cell is blank; it needs a value", file=file, line=line)


def trimmed(row: list[str]) -> list[str]:
    """A workbook's kinds of cell stay what they are."""
    cells = [cell.strip() if type(cell) is str else cell for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def is_data(cells: list[str]) -> bool:
    """Whether the row has numbers, and nothing else but times."""
    others = [cell for cell in cells if cell and not looks_numeric(cell.removesuffix("%").strip())]
    return len(others) < sum(map(bool, cells)) and all(map(looks_timed, others))


def _holds(cells: list[str], required: Sequence[Sequence[str]]) -> bool:
    names = {plain(column_name(cell)) for cell in cells}
    return any(names.issuperset(wanted) for wanted in required)


def _separator_of_header(
    sample: list[str], separators: tuple[str, ...], required: Sequence[Sequence[str]]
) -> str:
    # Spaces come last, since they also part the words of a title or a heading.
    common = {each for each in ";,|" if 2 * sum(each in line for line in sample) > len(sample)}
    for candidates, lines in ((separators, sample), ((" ",), filter(common.isdisjoint, sample))):
        for line in lines:
            for separator in candidates:
                if separator in line and _holds(_split_line(line, separator), required):
                    return separator
            if _holds(_split_line(line, ONE_COLUMN), required):
                return ONE_COLUMN
    return max(separators, key=lambda separator: sum(separator in line for line in sample))


def _missing_header(records: list[Record], file: str, required: Sequence[Sequence[str]]) -> InputError:
    choices = " or ".join(f"({', '.join(names)})" for names in required)
    problem = f"no header row has the columns {choices}"
    if not records:
        return MissingHeaderError(problem, file=file)
    wanted = {name for names in required for name in names}
    nearest = max(
        records[:_LINES_SAMPLED],
        key=lambda record: (len(wanted.intersection(map(column_name, record.cells))), len(record.cells)),
    )
    return MissingHeaderError(
        f"{problem}; found: {', '.join(nearest.cells)[:200]}", file=file, line=nearest.line
    )


def _commonest_separator(sample: list[str], file: str) -> str:
    for separator in _SEPARATORS:
        split_lines = sum(len(_split_line(line, separator)) > 1 for line in sample)
        if 2 * split_lines >= len(sample):
            return ONE_COLUMN if separator == "," and _commas_are_decimal(sample, file) else separator
    return ONE_COLUMN


def _commas_are_decimal(sample: list[str], file: str) -> bool:
    """Whether lines such as `0,75` are one column of decimals, not two of whole numbers."""
    lines = [line.strip() for line in sample]
    start = next((at for at, line in enumerate(lines) if looks_numeric(line)), None)
    if start is None or not all(map(looks_numeric, lines[start:])):
        return False
    if start and "," in lines[start - 1]:
        return False
    matches = [match for line in lines[start:] if (match := _DIGITS_AROUND_COMMA.fullmatch(line))]
    wholes = [match[1] for match in matches]
    counting = any(wholes == [str(first + step) for step in range(len(wholes))] for first in (0, 1))
    if counting and len(wholes) > 2:
        return False
    if start:
        return True  # the heading names one column
    if len(matches) < len(lines):
        return not any(re.search(r",.*\.", line) for line in lines)
    if "0" in wholes or any(re.match("0[0-9]", match[2] or "00") for match in matches):
        return True
    raise InputError(
        f"'{lines[0]}' could be one number with a decimal comma or two columns; add a header row",
        file=file,
        value=lines[0],
    )


def _first_row(records: list[Record]) -> int:
    """Where the table starts, below any titles: at its header, or at its numbers if it has none."""
    sample = records[:_LINES_SAMPLED]
    widths = Counter(len(record.cells) for record in sample)
    width = max(widths, key=lambda width: (widths[width], width))
    start = next(at for at, (_, cells) in enumerate(sample) if len(cells) >= width or is_data(cells))
    if not any(is_data(record.cells) for record in sample):
        return start  # among rows of text, nothing tells a second header from data
    for at, (above, below) in enumerate(pairwise(sample[start:]), start + 1):
        if is_data(above.cells) or any(map(looks_numeric, below.cells)):
            break
        if _is_title(above, below, width):
            start = at
    return start


def _is_title(record: Record, below: Record, width: int) -> bool:
    """A title as wide as the table reads like a phrase, and has the real header below it."""
    is_phrase = " " in record.cells[0] or below.line > record.line + 1
    names_below = all(_NAME.fullmatch(cell) and not looks_numeric(cell) for cell in below.cells if cell)
    return is_phrase and names_below and len(below.cells) >= width
