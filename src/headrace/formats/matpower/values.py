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


class Cells(NamedTuple):
    """A table that may hold text, as written between its brackets."""

    body: str


Value = Matrix | Cells | str


class Field(NamedTuple):
    value: Value
    line: int
