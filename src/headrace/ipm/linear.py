"""A sparse linear program that has no grid in it, by the normal equations."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from headrace.arrays import Floats
from headrace.ipm.bounds import Bounds
from headrace.ipm.convex import Aim, Direction, Measures, Settings, minimise
from headrace.ipm.rules import predictor_corrector

_PROXIMAL, _ROUNDING = 1e-6, 1e-15
# Multiples of the tolerance: the costs only rank the moves, and a sliver of room leaves rounding in the rows.
_PRIMAL_UNIT, _DUAL_UNIT = 1e2, 1e5


class _System:
    def __init__(
        self, cost: Floats, matrix: csr_array, lower: Floats, upper: Floats, tolerance: float
    ) -> None:
        self._cost, self._matrix, self._transposed, self._tolerance = (
            cost,
            matrix,
            csr_array(matrix.T),
            tolerance,
        )
        self._bounds = Bounds(lower, upper)
        self.x, self._y = (
            self._bounds.start(0 * cost, 0 * cost, float(abs(cost).max()) + 1),
            np.zeros(matrix.shape[0]),
        )
        self._dx, self._dy = 0 * self.x, 0 * self._y

    def advance(self, primal: float, dual: float) -> Measures:
        bounds = self._bounds
        self.x, self._y = self.x + primal * self._dx, self._y + dual * self._dy
        bounds.move(primal, dual)
        self._slope, self._lack = self._cost + self._transposed @ self._y, -(self._matrix @ self.x)
        products = float((bounds.s * bounds.z).sum())
        return Measures(
            objective=float((self._cost * self.x).sum()),
            primal_error=float(max(abs(self._lack).max(), abs(bounds.residual(self.x)).max())) / _PRIMAL_UNIT,
            dual_error=float(abs(self._slope - bounds.push(bounds.z)).max()) / _DUAL_UNIT,
            gap=products / len(bounds),
            products=products,
            enough=self._tolerance * len(bounds),
            bounds=len(bounds),
            infeasible=False,
        )

    def factor(self) -> None:
        self._inverse = 1 / (self._bounds.weigh(self.x, 0.0) + _PROXIMAL)
        normal = self._matrix @ diags_array(self._inverse) @ self._transposed
        normal += diags_array(_ROUNDING * (normal.diagonal() + 10))
        self._factor = splu(normal.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def solve(self, aim: Aim, *, final: bool) -> Direction:
        self._dx, self._dy = self._inverse * (self._bounds.begin_direction(aim) - self._slope), 0 * self._y
        for _ in range(1 + final):
            more = self._factor.solve(self._matrix @ self._dx - self._lack)
            self._dx, self._dy = self._dx - self._inverse * (self._transposed @ more), self._dy + more
        return self._bounds.finish_direction(self._dx)


def least_cost_move(
    cost: Floats, matrix: csr_array, lower: Floats, upper: Floats, tolerance: float
) -> Floats | None:
    """The x of least `cost` within the bounds that has `matrix` x = 0. All should be of a size near 1."""
    is_free, move = upper > lower, np.zeros(len(cost))
    if not is_free.any():
        return move
    system = _System(cost[is_free], matrix[:, is_free], lower[is_free], upper[is_free], tolerance)
    unlogged = Settings(tolerance, watch=lambda *_: None)  # its iterations would pass for the solver's own
    if minimise(system, predictor_corrector, unlogged).verdict != "optimal":
        return None
    move[is_free] = system.x
    return move
