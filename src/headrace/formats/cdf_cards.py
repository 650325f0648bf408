"""The fields of one line of an IEEE Common Data Format file."""

import math
import re
from bisect import bisect_right
from itertools import groupby

from headrace.errors import InputError

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORD = re.compile(r"\S+")


class Card:
    """`layout` gives each field's last column. A blank field is 0, as in Fortran."""

    def __init__(self, text: str, layout: dict[str, int], file: str, line: int) -> None:
        self.text, self.file, self.line = text, file, line
        self._words: dict[str, str] = {}
        names, ends = list(layout), list(layout.values())
        if "\t" in text.rstrip():
            raise InputError("the line holds a tab, so its columns are unknown", file=file, line=line)
        # One column past the last field, where a value may overhang.
        for word in _WORD.finditer(text[: ends[-1] + 1]):
            places = [min(bisect_right(ends, column), len(ends) - 1) for column in range(*word.span())]
            pieces = {
                names[place]: "".join(character for _, character in group)
                for place, group in groupby(zip(places, word[0], strict=True), key=lambda pair: pair[0])
            }
            follower = places[-1]
            fills_follower = len(pieces[names[follower]]) >= ends[follower] - ends[follower - 1] > 0
            if len(pieces) > 1 and not fills_follower and _NUMBER.fullmatch(word[0]):
                pieces = {self._owner(pieces, word[0]): word[0]}
            for name, piece in pieces.items():
                if name in self._words and name != "name":
                    both = f"{self._words[name]!r} and {piece!r}"
                    raise self.error(name, f"holds both {both}; the columns are out of line")
                self._words[name] = piece

    def _owner(self, pieces: dict[str, str], word: str) -> str:
        """The archive's own files let a number overhang its field by one column."""
        name = max(pieces, key=lambda name: len(pieces[name]))
        if len(word) == 2 or len(pieces[name]) < len(word) - 1 or "name" in pieces:
            raise self.error(name, f"shares {word!r} with its neighbour; the columns are out of line")
        return name

    def error(self, name: str, problem: str) -> InputError:
        return InputError(f"field {name} {problem}", file=self.file, line=self.line)

    def number(self, name: str, *, required: bool = False) -> float:
        word = self._words.get(name)
        if word is None:
            if required:
                raise self.error(name, "is blank; the line is cut short or its columns are out of line")
            return 0.0
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise self.error(name, f"is {word!r}; it must be a number")
        return float(word)

    def integer(self, name: str, least: int = 0, most: int = 99_999) -> int:
        value = self.number(name, required=least > 0)
        if not (value.is_integer() and least <= value <= most):
            raise self.error(name, f"is {value:g}; it must be a whole number from {least} to {most}")
        return int(value)
