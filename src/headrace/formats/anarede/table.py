"""The records of one section, read a field at a time."""

import re
from collections.abc import Iterable

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.errors import InputError
from headrace.formats.anarede.columns import LAYOUTS
from headrace.formats.anarede.script import Record, Script

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_UNLIMITED = (9999.0, 99999.0, 999999.0)
_ADD, _REMOVE, _MODIFY = "A0", "E1", "M2"


class Table:
    def __init__(self, script: Script, code: str, records: list[Record] | None = None) -> None:
        self.script, self.code, self._layout = script, code, LAYOUTS[code]
        self._hold(script.records(code) if records is None else records)
        self._check_alignment()
        if "operation" in self._layout.fields:
            operations = self.letters("operation", _ADD + _REMOVE + _MODIFY)
            changes = np.isin(operations, list(_REMOVE + _MODIFY))
            if changes.any():
                self.require("operation", ~changes | bool(self._layout.key), "blank or A in this section")
                self._hold(self._with_changes(operations))

    def __len__(self) -> int:
        return len(self._texts)

    def _hold(self, records: list[Record]) -> None:
        self.lines: Ints = np.array([line for line, _ in records], np.int64)
        self._texts = [text for _, text in records]

    def _check_alignment(self) -> None:
        for row in (row for row, text in enumerate(self._texts) if "\t" in text):
            raise self.error(row, "the record holds a tab, so its columns are unknown; use blanks")
        for gap in self._layout.gaps:
            for row in (row for row, text in enumerate(self._texts) if text[gap - 1 : gap].strip()):
                spans = self._layout.fields
                beside = min(spans, key=lambda name: min(abs(edge - gap) for edge in spans[name]))
                found = self._texts[row][gap - 1]
                problem = f"column {gap}, by {beside}, holds {found!r}; the record is misaligned"
                raise self.error(row, problem, value=found)

    def _with_changes(self, operations: list[str]) -> list[Record]:
        """In a modification, a blank field keeps its value."""
        parts = [self.integers(name, 1).tolist() for name in self._layout.key]
        kept: list[Record | None] = []
        places: dict[tuple[int, ...], int] = {}
        for row, key in enumerate(zip(*parts, strict=True)):
            if operations[row] in _ADD:
                places[key] = len(kept)
                kept.append((int(self.lines[row]), self._texts[row]))
                continue
            place = places.get(key, places.get((*key[1::-1], *key[2:])) if len(key) == 3 else None)
            if place is None or (earlier := kept[place]) is None:
                raise self.error(
                    row, f"operation {operations[row]} changes a record that no line above adds", "operation"
                )
            if operations[row] in _REMOVE:
                kept[place] = None
            elif key not in places:
                raise self.error(row, f"give the two buses in the order of line {earlier[0]}")
            else:
                kept[place] = (int(self.lines[row]), self._overlaid(earlier[1], self._texts[row]))
        return [record for record in kept if record]

    def _overlaid(self, text: str, change: str) -> str:
        for first, last in self._layout.fields.values():
            if (cell := change[first - 1 : last]).strip():
                text = text[: first - 1].ljust(first - 1) + cell.ljust(last - first + 1) + text[last:]
        return text

    def _cells(self, name: str) -> list[str]:
        first, last = self._layout.fields[name]
        span = slice(first - 1, last)
        return [text[span] for text in self._texts]

    def texts(self, name: str) -> list[str]:
        return [cell.strip() for cell in self._cells(name)]

    def letters(self, name: str, allowed: str) -> list[str]:
        """Blank is the first of the allowed letters."""
        cells = self._cells(name)
        letter = {cell: cell.strip().upper() or allowed[0] for cell in set(cells)}
        if wrong := {cell for cell, found in letter.items() if found not in tuple(allowed)}:
            self.require(name, [cell not in wrong for cell in cells], f"blank or one of {', '.join(allowed)}")
        return [letter[cell] for cell in cells]

    def holds(self, name: str, letter: str, allowed: str) -> Bools:
        return np.array([found == letter for found in self.letters(name, allowed)], bool)

    def is_on(self, name: str = "status") -> Bools:
        return self.holds(name, "L", "LD")

    def numbers(self, name: str, default: float = 0.0, *, decimals: int = 0) -> Floats:
        """`decimals` are implied where no point is written."""
        cells = self._cells(name)
        first, last = self._layout.fields[name]
        values, wrong, doubtful = {}, set(), set()
        for cell in set(cells):
            if not (word := cell.strip()):
                values[cell] = default
            elif not _NUMBER.fullmatch(word):
                wrong.add(cell)
            elif "." in word or not decimals:
                values[cell] = float(word)
            else:
                values[cell] = float(word) / 10**decimals
                if values[cell] and len(cell.rstrip()) <= last - first:
                    doubtful.add(cell)
        if wrong:
            self.require(name, [cell not in wrong for cell in cells], "a number; check the alignment")
        if doubtful:
            problem = f"{name} has no point and is not right-aligned; it is read with {decimals} decimals"
            self.warn([cell in doubtful for cell in cells], problem)
        return np.array([values[cell] for cell in cells], float)

    def limits(self, name: str, unlimited: float) -> Floats:
        """A row of nines stands for no limit."""
        values = self.numbers(name)
        return np.where(np.isin(values * np.sign(unlimited), _UNLIMITED), unlimited, values)

    def integers(self, name: str, default: float = np.nan) -> Ints:
        """Without a default, the field may not be blank."""
        values = self.numbers(name, default)
        self.require(name, (values == values.round()) & (abs(values) < 1e6), "a whole number")
        return values.astype(np.int64)

    def rows(self, name: str, index: dict[int, int], section: str = "DBAR") -> Ints:
        rows = np.array([index.get(number, -1) for number in self.integers(name).tolist()], np.int64)
        self.require(name, rows >= 0, f"a number that {section} defines")
        return rows

    def index(self, name: str) -> dict[int, int]:
        """The row of each number in a field that may not repeat."""
        index: dict[int, int] = {}
        for row, number in enumerate(self.integers(name).tolist()):
            if index.setdefault(number, row) != row:
                raise self.error(
                    row, f"{name} {number} is already used at line {self.lines[index[number]]}", name
                )
        return index

    def require(self, name: str, holds: Bools | list[bool], expected: str) -> None:
        for row in np.flatnonzero(~np.asarray(holds, bool))[:1].tolist():
            raise self.refusal(row, name, expected)

    def refusal(self, row: int, name: str, expected: str) -> InputError:
        first, last = self._layout.fields[name]
        cell = self._texts[row][first - 1 : last]
        place = f"column {first}" if first == last else f"columns {first}-{last}"
        found = repr(cell) if cell.strip() else "blank"
        return self.error(row, f"{name} ({place}) is {found}; it must be {expected}", name)

    def error(
        self, row: int, problem: str, name: str | None = None, *, value: str | None = None
    ) -> InputError:
        """With the `name` of the field at fault, the value is what is written there."""
        if name:
            value = self.texts(name)[row] or None
        file, line = self.script.source, int(self.lines[row])
        return InputError(problem, file=file, line=line, element=self.code, field=name, value=value)

    def warn(self, where: Bools | list[bool], problem: str) -> None:
        self.script.warn_of(f"{self.code}: {problem}", self.lines[np.asarray(where, bool)].tolist())


def entries(records: Iterable[Record], width: int, count: int) -> list[Record]:
    """Splits lines that hold up to `count` entries side by side."""
    starts = range(0, width * count, width)
    return [
        (line, entry) for line, text in records for at in starts if (entry := text[at : at + width]).strip()
    ]
