"""The dispatch as a `NewtonSystem`: groups of periods shared among threads, joined by the rows."""

from typing import NamedTuple, Self

import numpy as np

from headrace.arrays import Floats
from headrace.dc.newton import tasks
from headrace.dc.newton.coupling import Coupling
from headrace.dc.newton.kernels import Proximal
from headrace.dc.newton.layout import Layout
from headrace.dc.newton.storage import make_groups, make_workspaces, read_point
from headrace.dc.prepare.scaling import PRICE_PER_TOLERANCE
from headrace.dc.program import Point
from headrace.ipm.convex import Aim, Direction, Measures, Settings
from headrace.linalg.team import Team

_WORK_PER_THREAD = 600  # variables times groups; with less, starting a thread takes longer than its share
_PROXIMAL = Proximal(primal=1e-8, dual=1e-9)
_MOST_PROXIMAL = 1e-5
_MOST_REFINEMENTS = 3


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
        scales, net = layout.scales, layout.network
        self._layout, self._settings = layout, settings
        self._primal_unit = scales.primal_unit(settings)
        self._farthest = _bound_on_any_flow(layout)
        self._proximal = self._next_proximal = _PROXIMAL
        self._pending = 0
        self._errors = (np.inf, np.inf)

        groups = layout.group_count
        members = max(1, min(threads, groups, len(net.tail) * groups // _WORK_PER_THREAD))
        self._groups, self._spaces = make_groups(layout), make_workspaces(layout, members)
        self._rows = Coupling(layout, self._groups, self._spaces.responses)
        reports = np.zeros((groups, tasks.REPORT_LENGTH))
        self._order = tasks.Order(np.zeros(1, np.int64), np.zeros(5), reports)
        shared = (net, layout.pattern, layout.border, self._groups, self._spaces)
        self._team = Team(members, tasks.work, self._order, *shared)

    def __enter__(self) -> Self:
        self._team.__enter__()
        self._bounds = int(self._run(tasks.START, self._settings.start_product)[:, 0].sum())
        self._bounds += self._rows.start(self._settings.start_product)
        return self

    def __exit__(self, *_: object) -> None:
        self._team.__exit__()

    def _run(self, ordered: int, *numbers: float) -> Floats:
        self._order.tasks[0] = ordered
        self._order.numbers[: 2 + len(numbers)] = (*self._proximal, *numbers)
        self._team.run()
        return self._order.reports

    def advance(self, primal: float, dual: float) -> Measures:
        layout, rows, tolerance = self._layout, self._rows, self._settings.tolerance
        rows.advance(primal, dual, self._farthest * len(layout.program.demand))
        reports = self._run(tasks.ADVANCE, primal, dual, self._farthest)
        primal_error, dual_error = reports[:, :2].max(axis=0).tolist()
        totals, excess = reports[:, 2:].sum(axis=0), rows.excess()
        totals[[0, 1, 3, 4]] += rows.report[1:]  # slacks have no equations or angles of their own
        sums, dual_error = Sums(*totals.tolist()), max(dual_error, rows.report[0])
        primal_error = max(primal_error, abs(excess).max(initial=0.0)) / self._primal_unit
        self._errors = (primal_error, dual_error / PRICE_PER_TOLERANCE)
        primal_effect = sums.primal_effect + float((rows.w * excess).sum())

        fixed_cost = layout.program.fixed_cost
        size = layout.scales.objective_size(self._settings, sums.objective, fixed_cost, self._bounds)
        give = sums.give + sums.angle_give * self._farthest * layout.widest_span
        return Measures(
            objective=sums.objective * layout.scales.money + fixed_cost,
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

    def solve(self, aim: Aim, *, final: bool) -> Direction:
        self._rows.open(self._proximal.primal, aim)
        self._run(tasks.OPEN | self._pending | tasks.FORWARD, *aim)
        if self._pending:
            self._rows.factor()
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
        self._rows.extend()
        reach = np.vstack([self._run(tasks.EXTEND | tasks.KEEP * final)[:, 2:7], self._rows.report])
        primal_rate, dual_rate = reach[:, :2].max(axis=0).tolist()
        limits = (1 / max(primal_rate, 1e-30), 1 / max(dual_rate, 1e-30))
        return Direction(*limits, *reach[:, 2:].sum(axis=0).tolist())

    def _inexactness(self) -> tuple[float, float]:
        """The last direction's primal and dual residuals, as multiples of what may pass."""
        primal, dual = self._order.reports[:, :2].max(axis=0).tolist()
        primal = max(primal, abs(self._rows.excess()).max(initial=0.0)) / self._primal_unit
        passing = [max(0.1 * error, 0.5 * self._settings.tolerance) for error in self._errors]
        return primal / passing[0], dual / PRICE_PER_TOLERANCE / passing[1]

    def point(self) -> Point:
        return read_point(self._layout, self._groups, self._rows.w)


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
