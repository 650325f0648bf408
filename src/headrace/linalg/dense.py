"""Dense symmetric systems, by LAPACK."""

import numpy as np
from scipy.linalg import solve_triangular

from headrace.arrays import Floats, sum_by

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6, 1e-3)  # of the diagonal
_PROBE_TURNS = np.sqrt([2.0, 3.0, 5.0, 7.0])  # of four vectors that tell rows apart
_NEGLIGIBLE = 1e-11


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
    """Wᵀ diag(d) W for one W and many d. Rows that are multiples of each other are multiplied out once."""

    def __init__(self, matrix: Floats) -> None:
        probes = matrix @ np.cos(np.outer(np.arange(1, matrix.shape[1] + 1), _PROBE_TURNS))
        sizes = np.linalg.norm(probes, axis=1)
        self._used = np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max(initial=0.0))
        scale = np.copysign(sizes, probes[:, 0])[self._used]
        directions = np.round(probes[self._used] / scale[:, None] / _NEGLIGIBLE)
        _, first, self._kind = np.unique(directions, axis=0, return_index=True, return_inverse=True)
        self._rows, self._square = matrix[self._used[first]] / scale[first, None], scale**2

    def weighted(self, d: Floats) -> Floats:
        weights = sum_by(self._kind.ravel(), self._square * d[self._used], len(self._rows))
        scaled = self._rows * np.sqrt(weights)[:, None]
        product: Floats = scaled.T @ scaled
        return product
