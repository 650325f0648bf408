"""Numbers as spreadsheets write them, with a point or a comma as the decimal mark."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from headrace.arrays import Floats

POINT, COMMA = ".", ","

_GROUPING = " \u00a0\u2009\u202f'’"
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


def _pattern(mark: str, other: str, group: str = "group") -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<{group}>[{other}{_GROUPING}])[0-9]{{3}}(?:(?P={group})[0-9]{{3}})*"
    plain = rf"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return rf"[-+−]?(?:{plain}|{grouped}(?:[{mark}][0-9]*)?)"


_OTHER = {POINT: COMMA, COMMA: POINT}
_PATTERNS = {mark: re.compile(_pattern(mark, other)) for mark, other in _OTHER.items()}
_ONLY_WITH = {
    mark: re.compile(rf"^(?!{_pattern(other, mark, 'rival')}$){_pattern(mark, other)}$", re.MULTILINE)
    for mark, other in _OTHER.items()
}
_ALL_DOUBTFUL = re.compile(r"(?:(?:-?[1-9][0-9]{0,2}+[.,][0-9]{3}|-?[0-9]*+)(?:\n|$))*+")
_BARE = {mark: re.compile(rf"[-+0-9eE{mark}\n]*") for mark in _OTHER}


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
    lines = "\n".join(text for text in texts if POINT in text or COMMA in text)
    return {mark for mark in _OTHER if _shows(mark, lines)}


def _shows(mark: str, lines: str) -> bool:
    if _ALL_DOUBTFUL.fullmatch(lines):  # much the quicker
        return False
    return bool(_ONLY_WITH[mark].search(lines))


def bare_numbers(texts: Sequence[str], settled: Callable[[str], str | None]) -> Floats | None:
    """A whole column at once, with NaN for a blank. None unless it is plain and its decimal mark is known.

    `settled` gives the mark of a column whose numbers could all be read in two ways, and all have this sign.
    """
    distinct = list(dict.fromkeys(texts))
    lines = "\n".join(distinct)
    mark = COMMA if COMMA in lines else POINT
    if not _BARE[mark].fullmatch(lines):
        return None
    if mark in lines and not _shows(mark, lines) and settled(mark) != mark:
        return None
    try:
        numbers = (float(text or "nan") for text in lines.replace(mark, POINT).split("\n"))
        value_of = dict(zip(distinct, numbers, strict=True))
    except ValueError:
        return None
    values = np.fromiter(map(value_of.__getitem__, texts), float, len(texts))
    return None if np.isinf(values).any() else values
