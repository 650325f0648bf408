"""Dense symmetric systems, by LAPACK."""

import numpy as np
from scipy.linalg import solve_triangular

from headrace.arrays import Floats

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6, 1e-3)  # of the diagonal


class Cholesky:
    """Of a matrix that is definite but for rounding. It takes the matrix over, and refinement must follow."""

    def __init__(self, matrix: Floats) -> None:
        diagonal = np.diag(matrix).copy()
        diagonal[diagonal == 0] = 1.0  # an empty row
        for shift in _SHIFTS:
            np.fill_diagonal(matrix, abs(diagonal) * (1 + shift))
            try:
                self._lower = np.linalg.cholesky(matrix)
                return
            except np.linalg.LinAlgError:
                continue
        self._lower = np.diag(np.full(len(matrix), np.nan))

    def solve(self, right: Floats) -> Floats:
        if not right.size:
            return right
        half = solve_triangular(self._lower, right, lower=True, check_finite=False)
        whole: Floats = solve_triangular(self._lower, half, lower=True, trans="T", check_finite=False)
        return whole


class Constrained:
    """M x − Gᵀμ = g with −G x = r, for a few rows G. Adding GᵀG to M spares it from being singular."""

    def __init__(self, matrix: Floats, rows: Floats) -> None:
        matrix += rows.T @ rows
        self._factor, self._rows = Cholesky(matrix), rows
        self._reach = self._factor.solve(rows.T)
        self._schur = Cholesky(rows @ self._reach)

    def solve(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        x = self._factor.solve(g - self._rows.T @ r)
        mu = self._schur.solve(-r - self._rows @ x)
        return x + self._reach @ mu, mu


class Gram:
    """Wᵀ diag(d) W for one W and many d. A row with a single entry only adds to the diagonal."""

    def __init__(self, matrix: Floats) -> None:
        is_entry = abs(matrix) > 1e-13 * abs(matrix).max(initial=0.0)
        entries = is_entry.sum(axis=1)
        self._full, self._single = np.flatnonzero(entries > 1), np.flatnonzero(entries == 1)
        self._rows = np.ascontiguousarray(matrix[self._full])
        self._column = np.nonzero(is_entry[self._single])[1]
        self._square = matrix[self._single, self._column] ** 2

    def weighted(self, d: Floats) -> Floats:
        scaled = self._rows * np.sqrt(d[self._full])[:, None]
        product: Floats = scaled.T @ scaled
        np.add.at(product, (self._column, self._column), self._square * d[self._single])
        return product
