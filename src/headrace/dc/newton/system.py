"""The dispatch as a `NewtonSystem`: groups of periods shared among threads, joined by the rows."""

from typing import Self

import numpy as np

from headrace.dc.newton import tasks
from headrace.dc.newton.coupling import Coupling
from headrace.dc.newton.kernels import Proximal
from headrace.dc.newton.layout import Layout
from headrace.dc.newton.storage import make_groups, make_workspaces, read_point
from headrace.dc.prepare.scaling import PRICE_PER_TOLERANCE
from headrace.dc.program import Point
from headrace.ipm.convex import Aim, Direction, Measures, Settings
from headrace.ipm.reports import combine, make_reports
from headrace.linalg.team import Team

_WORK_PER_THREAD = 600  # variables times groups; with less, starting a thread takes longer than its share
_PROXIMAL = Proximal(primal=1e-8, dual=1e-9)
_MOST_PROXIMAL = 1e-5
_MOST_REFINEMENTS = 3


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
        self._reports = make_reports(groups + 1)  # the last is the rows'
        self._rows = Coupling(layout, self._groups, self._spaces.responses, self._reports[groups], threads)
        orders = np.zeros(1, tasks.ORDER)
        self._order = orders[0]
        self._team = Team(
            members,
            tasks.work,
            orders=orders,
            reports=self._reports[:groups],
            net=net,
            pattern=layout.pattern,
            border=layout.border,
            groups=self._groups,
            spaces=self._spaces,
        )

    def __enter__(self) -> Self:
        self._team.__enter__()
        self._run(tasks.START, start_product=self._settings.start_product)
        self._rows.start(self._settings.start_product)
        self._bounds = int(self._reports["bounds"].sum())
        return self

    def __exit__(self, *_: object) -> None:
        self._team.__exit__()

    def _run(self, ordered: int, **numbers: float) -> None:
        order = self._order
        order["tasks"] = ordered
        order["primal_proximal"], order["dual_proximal"] = self._proximal.primal, self._proximal.dual
        for name, number in numbers.items():
            order[name] = number
        self._team.run()

    def advance(self, primal: float, dual: float) -> Measures:
        layout, rows, tolerance = self._layout, self._rows, self._settings.tolerance
        rows.advance(primal, dual, self._farthest * len(layout.program.demand))
        self._run(tasks.ADVANCE, primal_step=primal, dual_step=dual, farthest=self._farthest)
        (worst, sums), excess = combine(self._reports), rows.excess()
        primal_error = max(worst.primal_error, abs(excess).max(initial=0.0)) / self._primal_unit
        dual_error = worst.dual_error / PRICE_PER_TOLERANCE
        self._errors = (primal_error, dual_error)
        primal_effect = sums.primal_effect + float((rows.w * excess).sum())

        fixed_cost = layout.program.fixed_cost
        size = layout.scales.objective_size(self._settings, sums.objective, fixed_cost, self._bounds)
        give = sums.give + sums.angle_give * self._farthest * layout.widest_span
        return Measures(
            objective=sums.objective * layout.scales.money + fixed_cost,
            primal_error=primal_error,
            dual_error=dual_error,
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
        self._run(tasks.OPEN | self._pending | tasks.FORWARD, **aim._asdict())
        if self._pending:
            if self._rows.takes_threads:
                self._team.rest()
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
        self._run(tasks.EXTEND | tasks.KEEP * final)
        worst, sums = combine(self._reports)
        return Direction(
            primal_limit=1 / max(worst.primal_rate, 1e-30),
            dual_limit=1 / max(worst.dual_rate, 1e-30),
            ds_z=sums.ds_z,
            s_dz=sums.s_dz,
            ds_dz=sums.ds_dz,
        )

    def _inexactness(self) -> tuple[float, float]:
        """The last direction's primal and dual residuals, as multiples of what may pass."""
        worst, _ = combine(self._reports)
        primal = max(worst.primal_left, abs(self._rows.excess()).max(initial=0.0)) / self._primal_unit
        primal_passing, dual_passing = [
            max(0.1 * error, 0.5 * self._settings.tolerance) for error in self._errors
        ]
        return primal / primal_passing, worst.dual_left / PRICE_PER_TOLERANCE / dual_passing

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
    return float(100 * (power + (abs(net.shift) * net.flow_per_radian).sum() + net.size.sum() + 1))
