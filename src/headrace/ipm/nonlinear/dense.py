"""`Functions` for a small problem whose derivatives are given as dense arrays."""

from collections.abc import Callable

import numpy as np

from headrace.arrays import Floats

# Each maps x to its values, their first derivatives and their second: [], [x] and [x, x] for the
# objective, and the same with a first axis for the rows.
Differentiated = Callable[[Floats], tuple[Floats, Floats, Floats]]


class DenseFunctions:
    def __init__(self, objective: Differentiated, rows: Differentiated) -> None:
        self._objective, self._rows = objective, rows

    def evaluate(self, x: Floats, rows: Floats) -> float:
        rows[:] = self._rows(x)[0]
        return float(self._objective(x)[0])

    def linearise(self, x: Floats, y: Floats, weight: float, gradient: Floats) -> None:
        (_, slope, hessian), (_, jacobian, hessians) = self._objective(x), self._rows(x)
        gradient[:] = weight * slope + y @ jacobian
        hessian = weight * hessian + np.tensordot(y, hessians, 1)
        self._matrix = np.block([[hessian, jacobian.T], [jacobian, np.zeros((len(y), len(y)))]])

    def factor(self, curvature: Floats, give: Floats, damping: float) -> bool:
        matrix = self._matrix + np.diag(np.concatenate([curvature, -give]))
        self._scale = 1 / np.sqrt(abs(matrix).max(axis=0))
        self._values, self._vectors = np.linalg.eigh(matrix * np.outer(self._scale, self._scale))
        return bool((self._values < 0).sum() == len(give) and self._values.all())

    def solve(self, x: Floats, y: Floats) -> None:
        along = (np.concatenate([x, y]) * self._scale) @ self._vectors
        x[:], y[:] = np.split(self._vectors @ (along / self._values) * self._scale, [len(x)])

    def subtract_product(self, dx: Floats, dy: Floats, x: Floats, y: Floats) -> None:
        product = self._matrix @ np.concatenate([dx, dy])
        x -= product[: len(x)]
        y -= product[len(x) :]
