"""Many periods and the rows that join them, as the nonlinear solver's `Functions`.

The Newton system is an arrow: one block K for each period, and the joining rows C as its border. With the
periods eliminated, the border's matrix is give + Σ C (gain + PᵀK⁻¹P) Cᵀ. It is positive definite once every K
has the inertia of a minimum, and banded if the rows are in the order in which they end.

That asks too much where a period's cost curves down in an output that the rows pin. So once `is_lenient`, the
periods may have as many directions downhill as the border's matrix has negative eigenvalues. Far from the
solution this gives wild steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from headrace.ac.newton import periods as kernels
from headrace.ac.newton.periods import Coupling, Periods, Scratch
from headrace.arrays import Floats, Ints
from headrace.ipm.nonlinear.vectors import first_damping, next_damping
from headrace.linalg.crew import Crew
from headrace.linalg.panels import PanelCholesky
from headrace.linalg.quad_paths import NOWHERE, make_space, trace_paths
from headrace.linalg.skyline import (
    UNSIGNED,
    Skyline,
    cholesky_solve,
    first_columns,
    make_skyline,
)

# A row that gives this many times more than its ports could is far from its limits. It stays out of the
# border's matrix, and refinement makes up for that.
_WEAK = 1e3
_LENIENT_TRIES, _MOST_DOWNHILL = 4, 9
_SPRING = 1e7  # stiff beside any second derivative that matters, and soft enough to leave it some digits
_ROUNDING = 1e-15  # of the terms that a pivot of the border is the difference of


@dataclass(frozen=True)
class Border:
    """Rows in the order of their `last` periods. The columns of `weights` are by period and then by port."""

    weights: csr_array
    first: Ints
    last: Ints
    periods: Ints  # those of the columns


class Arrow:
    """x is the periods' variables. The rows are the periods', and then the border's."""

    def __init__(
        self, day: Periods, border: Border, port_cost: Floats, loss_weight: float, crew: Crew
    ) -> None:
        self.day, self._border, self._port_cost, self._loss_weight = day, border, port_cost, loss_weight
        self.crew, count = crew, len(day.variant)
        self.cuts: list[int] = np.linspace(0, count, min(crew.size, count) + 1).round().astype(int).tolist()
        self._shares = list(pairwise(self.cuts))
        self._own_rows = count * (day.work.limit_weight.shape[1] + len(day.watched))
        self._nodes = day.work.own.shape[1]
        pairs = max(self._nodes, int(day.injections.pair.max(initial=0)) + 1)
        self._scratch = [
            Scratch(
                curvature=np.zeros(2 * self._nodes),
                shared_give=np.zeros((pairs, 3)),
                paths=make_space(day.ports.paths),
            )
            for _ in self._shares
        ]
        self._by_port, self._squares = csr_array(border.weights.T), border.weights.power(2)
        is_flow = (day.ports.branch != NOWHERE) | (day.ports.variable != NOWHERE)
        self._has_flows = self._squares @ np.tile(is_flow.astype(float), count) > 0
        self._value, self._price = day.ports.value.reshape(-1), day.ports.price.reshape(-1)
        self._strong: Ints | None = None
        self._evaluated: Floats | None = None
        self._diagonals: tuple[Floats, Floats, float] | None = None
        self._weight, self._signs, self.is_lenient = 1.0, UNSIGNED, False

    def _by_period(self, values: Floats) -> Floats:
        return values.reshape(len(self.day.variant), -1)

    def _split(self, rows: Floats) -> tuple[Floats, Floats]:
        return self._by_period(rows[: self._own_rows]), rows[self._own_rows :]

    def _each(self, kernel: object, *arguments: object) -> None:
        self.crew.map(lambda share: kernel(share, self.day, *arguments), self._shares)  # type: ignore[operator]

    def evaluate(self, x: Floats, rows: Floats) -> float:
        own, joining = self._split(rows)
        self._each(kernels.evaluate, self._by_period(x), own, self._loss_weight)
        self._evaluated = x.copy()
        joining[:] = self._border.weights @ self._value
        self.day.objective[:] += np.einsum("tp,tp->t", self._port_cost, self.day.ports.value)
        return float(self.day.objective.sum())

    def linearise(self, x: Floats, y: Floats, weight: float, gradient: Floats) -> None:
        if self._evaluated is None or not np.array_equal(x, self._evaluated):
            self.evaluate(x, np.empty_like(y))
        own, joining = self._split(y)
        self._weight, self._price[:] = weight, self._by_port @ joining + weight * self._port_cost.reshape(-1)
        self._each(
            kernels.linearise, self._by_period(x), own, weight, self._loss_weight, self._by_period(gradient)
        )

    def factor(self, curvature: Floats, give: Floats, damping: float) -> bool:
        curvature, (own, joining) = self._by_period(curvature), self._split(give)
        reach, self._diagonals = self._reach(curvature), (curvature, give, damping)
        self._choose_rows(strong := np.flatnonzero(self._has_flows | (joining < _WEAK * reach)))
        self._give = joining.copy()
        own_damping, last = self.day.damping, self.day.last_damping
        own_damping[:] = list(map(first_damping, own_damping, last))
        is_done = False
        for _ in range(_LENIENT_TRIES if self.is_lenient and len(strong) else 0):
            if is_done := self._factor(curvature, own, damping, reach, _MOST_DOWNHILL):
                break
            raised = np.where(own_damping > 0, 4 * own_damping, [next_damping(0.0, each) for each in last])
            np.copyto(own_damping, raised, where=self.day.downhill > 0)
        is_done = is_done or self._factor(curvature, own, damping, reach, 0)
        np.copyto(last, own_damping, where=own_damping > 0)
        return is_done

    def _factor(self, curvature: Floats, give: Floats, damping: float, reach: Floats, most: int) -> bool:
        def factor_share(member: int) -> bool:
            coupling = self._couplings[member]
            coupling.values[:] = 0.0
            share, scratch = self._shares[member], self._scratch[member]
            return kernels.factor(
                share, scratch, coupling, self.day, self._weight, curvature, give, damping, most
            )

        if not all(self.crew.map(factor_share, range(len(self._shares)))):
            return False
        matrix, strong, self._signs = self._matrix, self._strong, UNSIGNED
        if strong is None or not len(strong):
            return True
        for coupling in self._couplings[1:]:
            matrix.values[:] += coupling.values
        diagonal = matrix.base[: len(strong)] + np.arange(len(strong))
        matrix.values[diagonal] += self._give[strong]
        floor = _ROUNDING * (abs(matrix.values[diagonal]) + reach[strong])
        downhill = int(self.day.downhill.sum())
        self._cholesky(floor, is_signed=downhill > 0)
        self._signs = self._cholesky.signs[: len(strong)] if downhill else UNSIGNED
        return bool((self._signs < 0).sum() == downhill)

    def _reach(self, curvature: Floats) -> Floats:
        """How far each row would move for a unit of its multiplier, if the network let its injections."""
        injections, gain = self.day.injections, np.zeros(self.day.ports.gain.shape)
        if not len(self._border.first):
            return np.zeros(0)
        linked = np.flatnonzero(injections.port != NOWHERE)
        own = curvature[:, linked + 2 * self._nodes]
        inverse = 1 / (own + self._weight * injections.quadratic[:, linked])
        place = np.arange(len(gain))[:, None] * len(gain[0]) + injections.port[linked]
        reach: Floats = self._squares @ np.bincount(place.ravel(), inverse.ravel(), gain.size)
        return reach

    def _choose_rows(self, strong: Ints) -> None:
        if self._strong is not None and np.array_equal(strong, self._strong):
            return
        self._strong, border = strong, self._border
        self._weak = np.setdiff1d(np.arange(len(border.first)), strong, assume_unique=True)
        place = np.full(len(border.first), NOWHERE)
        place[strong] = np.arange(len(strong))
        place = place[self._by_port.indices]
        kept, nodes = place != NOWHERE, self.day.ports.paths.node
        unknown = np.repeat(np.arange(self._by_port.shape[0]), np.diff(self._by_port.indptr))[kept]
        turn, port = np.divmod(unknown, max(len(nodes), 1))
        unknown[nodes[port] != NOWHERE] = -1
        spans = border.first[strong], border.last[strong]
        self._matrix: Skyline = make_skyline(
            first_columns(*spans, place[kept], border.periods[turn], unknown)
        )
        self._cholesky = PanelCholesky(self._matrix, self.crew)
        first = Coupling(
            start=np.append(0, np.cumsum(kept))[self._by_port.indptr],
            place=place[kept],
            weight=self._by_port.data[kept],
            values=self._matrix.values,
            base=self._matrix.base,
        )
        self._couplings = [
            first,
            *(first._replace(values=np.empty_like(first.values)) for _ in self._shares[1:]),
        ]

    def solve(self, x: Floats, y: Floats) -> None:
        x, (own, joining) = self._by_period(x), self._split(y)
        self._each(kernels.solve, x, own, True, not len(joining))
        if not len(joining):
            return
        weights, weak = self._border.weights, self._weak
        wanted, excess = joining[weak], weights @ self._value - joining
        joining[weak], strong = excess[weak] / self._give[weak], excess[self._strong]
        cholesky_solve(self._matrix, strong, self._signs)
        joining[self._strong] = strong
        self._price[:] = self._by_port @ joining
        self._each(kernels.solve, x, own, False, True)
        if len(weak):  # so that they hold exactly, and the error is left where it is slight
            joining[weak] = ((weights @ self._value)[weak] - wanted) / self._give[weak]

    def subtract_product(self, dx: Floats, dy: Floats, x: Floats, y: Floats) -> None:
        (own_step, joining_step), (own, joining) = self._split(dy), self._split(y)
        self._price[:] = self._by_port @ joining_step
        self._each(
            kernels.subtract_product, self._weight, self._by_period(dx), own_step, self._by_period(x), own
        )
        joining -= self._border.weights @ self._value

    def put_bends(self, fixed: Ints, bends: list[Floats]) -> None:
        """The second derivatives of each period's optimum in the variables `fixed`, as last factored.

        They are whole, or else only the diagonal, as the shape of each array says. The border is left out.
        """
        if self._diagonals is None:  # the start was the solution
            return
        curvature, give, damping = self._diagonals
        curvature = curvature.copy()
        curvature[:, fixed] = _SPRING
        if not self.factor(curvature.reshape(-1), give, damping):
            return
        order = np.argsort(fixed)
        paths = trace_paths(self.day.pattern, 2 * fixed[order, None])
        space, inverse, back = make_space(paths), np.empty_like(bends[0]), np.argsort(order)
        is_whole = inverse.shape[1] == len(fixed)
        for period, bend in enumerate(bends):
            kernels.invert_on(self.day, period, paths, np.ones((len(fixed), 1)), space, inverse, is_whole)
            # On springs S, the inverse is (S + Q)⁻¹, which is 1/S − Q/S² while Q is far less than S.
            bend[:] = -(_SPRING**2) * (inverse[np.ix_(back, back)] if is_whole else inverse[back])
            bend[np.arange(len(fixed)), np.arange(len(fixed)) * is_whole] += _SPRING
