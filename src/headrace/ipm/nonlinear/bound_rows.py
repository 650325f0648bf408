"""Bounds on x restated as rows with slack columns, so that they can be made elastic like any other row."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.ipm.nonlinear.program import Functions, Program, columns, join


def with_bound_rows(program: Program, moved: Ints, lower: Floats | float, upper: Floats | float) -> Program:
    """Move the bounds of the variables `moved` to new last rows and columns, and give them looser ones."""
    rows = len(program.row_norm) + np.arange(len(moved))
    loose_lower, loose_upper = program.lower.copy(), program.upper.copy()
    loose_lower[moved], loose_upper[moved] = lower, upper
    return replace(
        program,
        functions=_BoundRows(program.functions, len(program.row_norm), moved),
        lower=loose_lower,
        upper=loose_upper,
        columns=join(program.columns, columns(rows, -1.0, program.lower[moved], program.upper[moved])),
        start_multiplier=np.append(program.start_multiplier, np.zeros(len(moved))),
        row_norm=np.append(program.row_norm, np.ones(len(moved))),
    )


class _BoundRows:
    def __init__(self, inner: Functions, rows: int, moved: Ints) -> None:
        self._inner, self._rows, self._moved = inner, rows, moved

    def evaluate(self, x: Floats, rows: Floats) -> float:
        rows[self._rows :] = x[self._moved]
        return self._inner.evaluate(x, rows[: self._rows])

    def linearise(self, x: Floats, y: Floats, weight: float, gradient: Floats) -> None:
        self._inner.linearise(x, y[: self._rows], weight, gradient)
        gradient[self._moved] += y[self._rows :]

    def factor(self, curvature: Floats, give: Floats, damping: float) -> bool:
        self._weight, curvature = 1 / give[self._rows :], curvature.copy()
        curvature[self._moved] += self._weight
        return self._inner.factor(curvature, give[: self._rows], damping)

    def solve(self, x: Floats, y: Floats) -> None:
        own = y[self._rows :]
        x[self._moved] += self._weight * own
        self._inner.solve(x, y[: self._rows])
        own[:] = self._weight * (x[self._moved] - own)

    def subtract_product(self, dx: Floats, dy: Floats, x: Floats, y: Floats) -> None:
        self._inner.subtract_product(dx, dy[: self._rows], x, y[: self._rows])
        x[self._moved] -= dy[self._rows :]
        y[self._rows :] -= dx[self._moved]
