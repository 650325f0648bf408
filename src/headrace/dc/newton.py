"""The dispatch as a `NewtonSystem`: groups of periods shared among threads, joined by the targets."""

from typing import NamedTuple, Self

import numpy as np

from headrace.arrays import Floats
from headrace.dc import tasks
from headrace.dc.kernels import Proximal
from headrace.dc.layout import Layout
from headrace.dc.program import Point
from headrace.dc.storage import make_groups, make_workspaces, read_point
from headrace.ipm.convex import Direction, Measures, Settings
from headrace.linalg.dense import cholesky, cholesky_solve
from headrace.linalg.team import Team

_WORK_PER_THREAD = 600  # variables times groups; with less, starting a thread takes longer than its share
_PROXIMAL = Proximal(primal=1e-8, dual=1e-9)
_MOST_PROXIMAL = 1e-5
_BORDER_ROUNDING = 1e-14  # the border's diagonal is a difference of nearly equal sums
_MOST_REFINEMENTS = 3
_WORST_RESIDUAL_MW = 1e-4  # whatever the tolerance
_MW_PER_TOLERANCE = 1e3  # a tolerance of 1e-8 asks for 1e-5 MW
_PRICE_PER_TOLERANCE = 10  # and for 1e-7 of a typical price


class Sums(NamedTuple):
    """Totals over all periods, in the solver's units. y is the equations' multipliers."""

    objective: float
    products: float
    primal_effect: float  # y · the equations' residuals
    dual_effect: float  # the variables · their stationarity residuals
    give: float  # how far moving flows and injections within their bounds could lower `primal_effect`
    angle_give: float  # the same for each radian that the angles move


class BusBlockSystem:
    """Use it in a `with` block, which holds its threads."""

    def __init__(self, layout: Layout, settings: Settings, threads: int) -> None:
        program, scales, net = layout.program, layout.scales, layout.network
        self._layout, self._settings = layout, settings
        self._primal_unit = min(_MW_PER_TOLERANCE, _WORST_RESIDUAL_MW / settings.tolerance) / scales.mw
        self._target = program.target[layout.target_order] / scales.mw
        self._farthest = _bound_on_any_flow(layout)
        self._proximal = self._next_proximal = _PROXIMAL
        self._pending = 0
        self._errors = (np.inf, np.inf)

        groups = layout.group_count
        members = max(1, min(threads, groups, len(net.tail) * groups // _WORK_PER_THREAD))
        self._groups, self._spaces = make_groups(layout), make_workspaces(layout, members)
        self._schur = self._spaces.border.schur[0]
        water, d_water, self._water_step = np.zeros((3, len(self._schur) + 1))
        reports = np.zeros((groups, tasks.REPORT_LENGTH))
        self._order = tasks.Order(np.zeros(1, np.int64), np.zeros(5), water, d_water, reports)
        shared = (net, layout.pattern, layout.border, self._groups, self._spaces)
        self._team = Team(members, tasks.work, self._order, *shared)

    def __enter__(self) -> Self:
        self._team.__enter__()
        self._bounds = int(self._run(tasks.START, self._settings.start_product)[:, 0].sum())
        return self

    def __exit__(self, *_: object) -> None:
        self._team.__exit__()

    def _run(self, ordered: int, *numbers: float) -> Floats:
        self._order.tasks[0] = ordered
        self._order.numbers[: 2 + len(numbers)] = (*self._proximal, *numbers)
        self._team.run()
        return self._order.reports

    def _target_excess(self) -> Floats:
        excess: Floats = self._groups.target_sum.sum(axis=0)[: len(self._target)] - self._target
        return excess

    def advance(self, primal: float, dual: float) -> Measures:
        layout, water, tolerance = self._layout, self._order.water, self._settings.tolerance
        water += dual * self._water_step
        reports = self._run(tasks.ADVANCE, primal, dual, self._farthest)
        primal_error, dual_error = reports[:, :2].max(axis=0).tolist()
        sums, excess = Sums(*reports[:, 2:].sum(axis=0).tolist()), self._target_excess()
        primal_error = max(primal_error, abs(excess).max(initial=0.0)) / self._primal_unit
        self._errors = (primal_error, dual_error / _PRICE_PER_TOLERANCE)
        primal_effect = sums.primal_effect + float((water[: len(excess)] * excess).sum())

        money = layout.scales.mw * layout.scales.price
        objective = sums.objective + layout.program.fixed_cost / money
        # An objective near zero has no relative gap to speak of.
        least_size = self._settings.least_objective / money or 1e-2 + 1e-5 * self._bounds
        size = max(min(abs(sums.objective), abs(objective)), least_size)
        give = sums.give + sums.angle_give * self._farthest * layout.widest_span
        return Measures(
            objective=objective * money,
            primal_error=primal_error,
            dual_error=self._errors[1],
            gap=(sums.products + abs(primal_effect) + abs(sums.dual_effect)) / size,
            products=sums.products,
            enough=tolerance * size,
            bounds=self._bounds,
            infeasible=primal_error > tolerance and primal_effect > 2 * give,
        )

    def factor(self) -> None:
        self._proximal = self._next_proximal
        self._pending = tasks.FACTOR  # done in one pass with the first solve

    def _factor_border(self) -> None:
        for other in self._spaces.border.schur[1:]:
            self._schur += other
        diagonal = np.ones(len(self._schur))
        diagonal[: len(self._target)] = self._groups.target_diagonal.sum(axis=0)[: len(self._target)]
        floor = _BORDER_ROUNDING * (diagonal + 100)
        self._schur.ravel()[:: self._schur.shape[1] + 1] += diagonal + floor
        cholesky(self._schur, floor)

    def solve(self, centre: float, second_order: float, *, final: bool) -> Direction:
        self._water_step.fill(0.0)
        self._run(tasks.OPEN | self._pending | tasks.FORWARD, centre, second_order)
        if self._pending and len(self._target):
            self._factor_border()
        self._pending = 0
        direction = self._extend(final)
        if not final:
            return direction
        inexact = self._inexactness()
        for _ in range(_MOST_REFINEMENTS):
            if (before := max(inexact)) <= 1:
                break
            self._run(tasks.FORWARD)
            direction, inexact = self._extend(final), self._inexactness()
            if max(inexact) > 0.5 * before:
                break
        self._next_proximal = Proximal(*map(_adapt, self._proximal, inexact, _PROXIMAL))
        return direction

    def _extend(self, final: bool) -> Direction:
        if count := len(self._target):
            d_water = self._order.d_water
            d_water[:count] = self._target_excess()
            cholesky_solve(self._schur, d_water[:count])
            self._water_step += d_water
        reports = self._run(tasks.EXTEND | tasks.KEEP * final)
        primal_rate, dual_rate = reports[:, 2:4].max(axis=0).tolist()
        limits = (1 / max(primal_rate, 1e-30), 1 / max(dual_rate, 1e-30))
        return Direction(*limits, *reports[:, 4:7].sum(axis=0).tolist())

    def _inexactness(self) -> tuple[float, float]:
        """The last direction's primal and dual residuals, as multiples of what may pass."""
        primal, dual = self._order.reports[:, :2].max(axis=0).tolist()
        primal = max(primal, abs(self._target_excess()).max(initial=0.0)) / self._primal_unit
        passing = [max(0.1 * error, 0.5 * self._settings.tolerance) for error in self._errors]
        return primal / passing[0], dual / _PRICE_PER_TOLERANCE / passing[1]

    def point(self) -> Point:
        return read_point(self._layout, self._groups, self._order.water)


def _adapt(term: float, inexact: float, usual: float) -> float:
    """A larger proximal term caps the weights that rounding comes from, but slows a degenerate ending."""
    if inexact > 1:
        return min(10 * term, _MOST_PROXIMAL)
    return max(term / 10, usual) if inexact < 0.05 else term


def _bound_on_any_flow(layout: Layout) -> float:
    """Far more than the loads, the forced outputs and the phase shifters could drive through one line."""
    net = layout.network
    power = (abs(layout.program.demand).sum(axis=1) + abs(layout.output).sum(axis=1)).max() / layout.scales.mw
    return float(100 * (power + (abs(net.shift) * net.flow_per_radian).sum() + 1))
