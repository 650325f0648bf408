"""What the nonlinear solver solves:

    minimise    f(x) + Σ (linear · u + quadratic · u²/2)
    such that   g(x) + E u = 0,   with bounds on x and u

Each u is a column: it enters one row, with a coefficient. An inequality is a row with a slack column. Columns
fold into the rows' diagonal, so the Newton system that a problem must factor is that of x and the rows alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Protocol

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.crew import Crew


class Functions(Protocol):
    """f and g, with the Newton system [H + diag(curvature), Jᵀ; J, −diag(give)] at the last `linearise`."""

    def evaluate(self, x: Floats, rows: Floats) -> float:
        """Put g(x) in `rows`, and return f(x)."""

    def linearise(self, x: Floats, y: Floats, weight: float, gradient: Floats) -> None:
        """Put the gradient of `weight` · f + yᵀg in `gradient`. H is its Hessian, and J the Jacobian of g."""

    def factor(self, curvature: Floats, give: Floats, damping: float) -> bool:
        """Say whether the matrix has exactly one negative eigenvalue per row, and none that is zero.

        `curvature` includes `damping`. A problem that knows where H bends most may also add `damping` times a
        positive semidefinite matrix to H, until the next call.
        """

    def solve(self, x: Floats, y: Floats) -> None:
        """Replace a right side by its solution."""

    def subtract_product(self, dx: Floats, dy: Floats, x: Floats, y: Floats) -> None:
        """Take [H, Jᵀ; J, 0] (dx, dy) from (x, y)."""


@dataclass(frozen=True)
class Columns:
    row: Ints
    coefficient: Floats
    lower: Floats
    upper: Floats
    linear: Floats
    quadratic: Floats
    start: Floats  # NaN for a slack, which follows its row

    def __len__(self) -> int:
        return len(self.row)


def columns(
    row: Ints,
    coefficient: Floats | float,
    lower: Floats | float,
    upper: Floats | float,
    linear: Floats | float = 0.0,
    quadratic: Floats | float = 0.0,
    start: Floats | float = np.nan,
) -> Columns:
    values = (coefficient, lower, upper, linear, quadratic, start)
    return Columns(np.asarray(row, np.int64), *(np.full(len(row), value, float) for value in values))


def join(*parts: Columns) -> Columns:
    return Columns(
        *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Columns))
    )


@dataclass(frozen=True)
class Parts:
    """Cuts of a program that threads can work on side by side. Each list runs from 0 to the whole length.

    The columns of a part enter only its rows. All cuts of x, and the inner ones of u, fall on whole lanes.
    `blocks` has finer cuts of the same three, for parts that only the rows of the last one join.
    """

    crew: Crew
    x: list[int]
    columns: list[int]
    rows: list[int]
    blocks: Ints | None = None


@dataclass(frozen=True)
class Program:
    """The solver expects multipliers near 1, and takes its tolerances in the units of the rows."""

    functions: Functions
    lower: Floats
    upper: Floats
    start: Floats
    columns: Columns
    start_multiplier: Floats  # per row
    row_norm: Floats  # roughly how long each row of J is
    variable_norm: Floats  # and each column
    parts: Parts | None = None  # passed over once rows or columns have been added
    own_damping: Floats = field(default_factory=lambda: np.zeros(1))  # the last that `factor` chose to add
    curve: Callable[[Floats, Floats], None] | None = None  # given x, bends a trial x within its bounds


@dataclass(frozen=True)
class Point:
    """`v` is x, then u. The multipliers are those of the rows, and of v's bounds."""

    v: Floats
    y: Floats
    z_lower: Floats
    z_upper: Floats

    def extended(self, count: int, price: float) -> "Point":
        """With more columns, each resting on a lower bound of zero that is worth `price`."""
        zeros = np.zeros(count)
        return Point(
            np.append(self.v, zeros),
            self.y,
            np.append(self.z_lower, zeros + price),
            np.append(self.z_upper, zeros),
        )

    def cut(self, length: int) -> "Point":
        return Point(self.v[:length], self.y, self.z_lower[:length], self.z_upper[:length])
