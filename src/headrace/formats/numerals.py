"""Numbers as spreadsheets write them, with a point or a comma as the decimal mark."""

import re
from collections.abc import Iterable

POINT, COMMA = ".", ","

_GROUPING = " \u00a0\u2009\u202f'’"
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{other}{_GROUPING}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    plain = rf"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return re.compile(rf"[-+]?(?:{plain}|{grouped}(?:[{mark}][0-9]*)?)")


_PATTERNS = {POINT: _pattern(POINT, COMMA), COMMA: _pattern(COMMA, POINT)}


def readings(text: str) -> dict[str, float]:
    """The value of the text under each decimal mark that makes it a number."""
    text = text.replace("−", "-")
    values = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            digits = text.replace(match["group"], "") if match["group"] else text
            values[mark] = float(digits.replace(mark, POINT))
    return values


def looks_numeric(text: str) -> bool:
    """Whether the text stands for a number, even one that will be refused."""
    return bool(readings(text) or _NOT_FINITE.fullmatch(text))


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those texts that can be read in one way only."""
    marks: set[str] = set()
    for text in texts:
        if (POINT in text or COMMA in text) and len(values := readings(text)) == 1:
            marks.update(values)
    return marks
