"""One table of a case, whose columns are checked as they are taken."""

from collections.abc import Callable

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.errors import InputError
from headrace.formats.matpower.columns import COLUMNS, USUAL_WIDTHS
from headrace.formats.matpower.values import Cells, Field, Matrix

_LARGEST_EXACT_INTEGER = 2**53


class Section:
    def __init__(self, name: str, field: Field | None, file: str, element: Callable[[int], str]) -> None:
        """`element` says what a row, counted from 0, is called in messages. No field means no rows."""
        table, self.line = field or (Matrix(np.zeros((0, 0))), 0)
        if isinstance(table, Cells) and not table.body.strip():
            table = Matrix(np.zeros((0, 0)))
        if not isinstance(table, Matrix):
            raise InputError(
                f"{name} must be a table of numbers in [ ]", file=file, line=self.line, field=name
            )
        self.name = name
        self.file = file
        self.element = element
        self.numbers, self.lines, self.widths = table.placed(self.line)
        self._columns = COLUMNS["gencost" if name.endswith("cost") else name]
        if len(self) and name in USUAL_WIDTHS:
            self._check_widths(USUAL_WIDTHS[name])

    def __len__(self) -> int:
        return len(self.numbers)

    def refuse(self, wrong: Bools, problem: Callable[[int], str], column: str | None = None) -> None:
        """Raise for the first of the wrong rows, if there is one. Give the `column` if one is at fault."""
        if wrong.any():
            row = int(wrong.argmax())
            value = float(self.unchecked(column)[row]) if column else None
            raise self.error(row, problem(row), column, value)

    def error(self, row: int, problem: str, column: str | None, value: float | None) -> InputError:
        line, element = int(self.lines[row]), self.element(row)
        return InputError(problem, file=self.file, line=line, element=element, field=column, value=value)

    def require(self, column: str, right: Bools, rule: str) -> None:
        self.refuse(
            ~right, lambda row: f"{column} is {spell(self.unchecked(column)[row])}; it must be {rule}", column
        )

    def unchecked(self, column: str) -> Floats:
        """A column as it stands; zeros if the table stops before it."""
        position = self._columns.index(column)
        return self.numbers[:, position].copy() if position < self.numbers.shape[1] else np.zeros(len(self))

    def finite(self, column: str) -> Floats:
        values = self.unchecked(column)
        self.require(column, np.isfinite(values), "a finite number")
        return values

    def limit(self, column: str) -> Floats:
        values = self.unchecked(column)
        self.require(column, ~np.isnan(values), "a number, or Inf for no limit")
        return values

    def lower_limit(self, column: str) -> Floats:
        values = self.unchecked(column)
        self.require(column, values < np.inf, "a number, or -Inf for no limit")
        return values

    def upper_limit(self, column: str) -> Floats:
        values = self.unchecked(column)
        self.require(column, values > -np.inf, "a number, or Inf for no limit")
        return values

    def integers(self, column: str) -> Ints:
        values = self.unchecked(column)
        whole = (values == np.floor(values)) & (np.abs(values) < _LARGEST_EXACT_INTEGER)
        self.require(column, whole, "a whole number of at most 15 digits")
        return values.astype(np.int64)

    def _check_widths(self, usual: tuple[int, ...]) -> None:
        """Rows may differ by whole groups of optional columns. Any other difference shifts the columns."""
        widths = self.widths
        self.refuse(
            widths < usual[0], lambda row: f"the row has {widths[row]} values; it needs at least {usual[0]}"
        )
        is_usual = np.isin(widths, usual)
        if widths.min() < widths.max() and not is_usual.all():
            commonest = int(np.bincount(widths, weights=1 + is_usual / len(widths)).argmax())
            self.refuse(
                (widths != commonest) & (~is_usual | (commonest not in usual)),
                lambda row: (
                    f"the row has {widths[row]} values where others have {commonest}, "
                    "so its columns cannot be told apart"
                ),
            )


def spell(number: float) -> str:
    """A number as a case file would have it."""
    return f"{number:.15g}".replace("nan", "NaN").replace("inf", "Inf")
