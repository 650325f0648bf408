"""What a name in a case file can hold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints

MAX_TABLE_VALUES = 50_000_000


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numbers in rows; a single number is 1×1. A table written out in the file knows its rows' places."""

    numbers: Floats  # short rows are filled with zeros
    lines: Ints | None = None
    widths: Ints | None = None  # how many values each row was written with
    is_logical: bool = False

    @classmethod
    def of(cls, number: float) -> "Matrix":
        return cls(np.array([[number]], dtype=np.float64))

    def placed(self, line: int) -> tuple[Floats, Ints, Ints]:
        """The numbers, lines and widths, where a calculated table is taken to stand at `line`."""
        count, width = self.numbers.shape
        lines = np.full(count, line) if self.lines is None else self.lines
        return self.numbers, lines, np.full(count, width) if self.widths is None else self.widths


class Cells(NamedTuple):
    """A table that may hold text, as written between its brackets."""

    body: str


Value = Matrix | Cells | str


class Field(NamedTuple):
    value: Value
    line: int
