"""The dispatch as a `NewtonSystem`: groups of periods shared among threads, joined by the targets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.dc import kernels
from headrace.dc.kernels import Periods, Proximal
from headrace.dc.layout import Layout
from headrace.ipm.convex import Direction, Measures, Settings
from headrace.linalg.border import BorderSpace
from headrace.linalg.dense import TILE, cholesky, cholesky_solve, square
from headrace.linalg.lanes import WIDTH, allocate
from headrace.linalg.team import Team

_PROXIMAL = Proximal(primal=1e-8, dual=1e-9)
_MOST_PROXIMAL = 1e-5
_START_MARGIN = 0.4  # of a variable's range
_STEEP = 3.0  # a cost this many times the typical price starts its variable at a bound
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


class _Workspace(NamedTuple):
    border: BorderSpace
    change: Floats
    entry_of_row: Ints


@dataclass(frozen=True)
class Point:
    """The program's variables and multipliers in its own units, as [period, element]."""

    flow: Floats
    flow_multiplier: Floats  # of the upper bound less that of the lower; zero off the bounds
    injection: Floats
    angle: Floats
    price: Floats
    water_value: Floats  # NaN for a target that the solver was not given


class BusBlockSystem:
    def __init__(self, layout: Layout, team: Team, settings: Settings) -> None:
        tolerance, start_product, least_objective = (
            settings.tolerance,
            settings.start_product,
            settings.least_objective,
        )
        self._layout, self._team, self._tolerance = layout, team, tolerance
        program, scales = layout.program, layout.scales
        self._primal_unit = min(_MW_PER_TOLERANCE, _WORST_RESIDUAL_MW / tolerance) / scales.mw
        self._fixed_cost = program.fixed_cost / (scales.mw * scales.price)
        self._target = program.target[layout.target_order] / scales.mw
        self._water, self._d_water = np.zeros((2, len(self._target) + 1))
        self._farthest = _bound_on_any_flow(layout)
        self._errors = (np.inf, np.inf)

        count = layout.group_count
        self._shares = [range(count * k // team.size, count * (k + 1) // team.size) for k in range(team.size)]
        self._spaces = [self._make_workspace() for _ in range(team.size)]
        self._target_sums = np.zeros((count, len(self._water)))
        self._groups = [layout.make_group(index, sums) for index, sums in enumerate(self._target_sums)]
        linear = layout.network.linear
        steep = linear - np.clip(linear, -_STEEP, _STEEP)
        self._bounds = int(
            sum(self._each(lambda group, _: kernels.start(group, steep, _START_MARGIN, start_product)))
        )
        # An objective near zero has no relative gap to speak of.
        self._least_size = (
            1e-2 + 1e-5 * self._bounds
            if least_objective is None
            else least_objective / (scales.mw * scales.price)
        )
        self._proximal = self._next_proximal = _PROXIMAL

    def _make_workspace(self) -> _Workspace:
        border, nodes = self._layout.border, len(self._layout.node_of_bus)
        levels = int(border.depth.max(initial=0)) | 1
        paths, scaled, vector, change = allocate(
            (len(border.depth), levels, 2), (TILE, levels, 2), (nodes, 2), (nodes, 2)
        )
        space = BorderSpace(paths, scaled, vector, square(len(border.node)))
        return _Workspace(space, change, np.zeros(nodes, np.int64))

    def _each(self, work: Callable[[Periods, _Workspace], Any]) -> list[Any]:
        results: list[Any] = [None] * len(self._groups)

        def job(member: int) -> None:
            for index in self._shares[member]:
                results[index] = work(self._groups[index], self._spaces[member])

        self._team.run(job)
        return results

    def _target_sum(self) -> Floats:
        sums: Floats = self._target_sums.sum(axis=0)[:-1]
        return sums

    def _target_excess(self) -> Floats:
        return self._target_sum() - self._target

    def advance(self, primal: float, dual: float) -> Measures:
        net, water = self._layout.network, self._water
        water += dual * self._d_water
        parts = np.array(
            self._each(lambda group, _: kernels.advance(net, group, water, primal, dual, self._farthest))
        )
        sums = Sums(*parts[:, 2:].sum(axis=0).tolist())
        excess = self._target_excess()
        primal_error = max(parts[:, 0].max(), abs(excess).max(initial=0.0)) / self._primal_unit
        primal_effect = sums.primal_effect + float(water[:-1] @ excess)
        self._errors = (primal_error, parts[:, 1].max())
        size = max(min(abs(sums.objective), abs(sums.objective + self._fixed_cost)), self._least_size)
        farthest_angle = self._farthest * net.span.max(initial=0.0)
        scales = self._layout.scales
        return Measures(
            objective=(sums.objective + self._fixed_cost) * scales.mw * scales.price,
            primal_error=primal_error,
            dual_error=self._errors[1] / _PRICE_PER_TOLERANCE,
            gap=(sums.products + abs(primal_effect) + abs(sums.dual_effect)) / size,
            products=sums.products,
            enough=self._tolerance * size,
            bounds=self._bounds,
            infeasibility=(primal_effect - 2 * (sums.give + sums.angle_give * farthest_angle))
            * (primal_error > self._tolerance),
        )

    def factor(self) -> None:
        layout, self._proximal = self._layout, self._next_proximal
        for space in self._spaces:
            space.border.schur.fill(0.0)
        self._each(
            lambda group, space: kernels.factor(
                layout.network,
                layout.pattern,
                layout.border,
                group,
                space.border,
                space.entry_of_row,
                self._proximal,
            )
        )
        if len(self._target):
            schur = self._spaces[0].border.schur
            for space in self._spaces[1:]:
                schur += space.border.schur
            diagonal = np.ones(len(schur))
            diagonal[: len(self._target)] = self._target_sum()
            floor = _BORDER_ROUNDING * (diagonal + 100)
            schur[np.diag_indices(len(schur))] += diagonal + floor
            cholesky(schur, floor)

    def solve(self, centre: float, second_order: float, *, refine: bool) -> Direction:
        layout = self._layout

        def resume(group: Periods, space: _Workspace) -> None:
            kernels.solve_to_border(layout.pattern, layout.border, group, space.border.vector)

        def begin(group: Periods, space: _Workspace) -> None:
            kernels.open_direction(layout.network, group, self._water, self._proximal, centre, second_order)
            resume(group, space)

        self._d_water.fill(0.0)
        self._each(begin)
        direction, inexact = self._extend()
        if not refine:
            return direction
        for _ in range(_MOST_REFINEMENTS):
            if (before := max(inexact)) <= 1:
                break
            self._each(resume)
            direction, inexact = self._extend()
            if max(inexact) > 0.5 * before:
                break
        # Rounding that refinement cannot remove comes from weights that are too large: cap them lower.
        self._next_proximal = Proximal(
            *(
                min(term * (10 if error > 1 else 1), _MOST_PROXIMAL)
                for term, error in zip(self._proximal, inexact, strict=True)
            )
        )
        return direction

    def _extend(self) -> tuple[Direction, tuple[float, float]]:
        """Finish a solve. Also returns its primal and dual residuals, as multiples of what may pass."""
        layout, count = self._layout, len(self._target)
        change = np.zeros(len(self._spaces[0].border.schur) + 1)
        if count:
            change[:count] = self._target_excess()
            cholesky_solve(self._spaces[0].border.schur, change[:-1])
            change[count:] = 0.0
            self._d_water += change[: count + 1]
        parts = np.array(
            self._each(
                lambda group, space: kernels.extend(
                    *(layout.network, layout.pattern, layout.border, group),
                    *(space.border.vector, space.change, change, self._proximal),
                )
            )
        )
        primal_error, dual_error, primal_rate, dual_rate = parts[:, :4].max(axis=0).tolist()
        primal_error = max(primal_error, abs(self._target_excess()).max(initial=0.0)) / self._primal_unit
        inexact = (
            primal_error / max(0.1 * self._errors[0], 0.5 * self._tolerance),
            dual_error / max(0.1 * self._errors[1], 0.5 * self._tolerance * _PRICE_PER_TOLERANCE),
        )
        limits = (1 / max(primal_rate, 1e-30), 1 / max(dual_rate, 1e-30))
        return Direction(*limits, *parts[:, 4:].sum(axis=0).tolist()), inexact

    def point(self) -> Point:
        layout, program, scales = self._layout, self._layout.program, self._layout.scales
        periods, lines = len(program.demand), len(layout.line_order)
        line_place = np.argsort(layout.line_order)

        def gather(lanes: Callable[[Periods], Floats], rows: Ints, scale: float) -> Floats:
            table = np.empty((len(self._groups) * WIDTH, len(rows)))
            for index, group in enumerate(self._groups):
                np.multiply(lanes(group).take(rows, axis=0).T, scale, out=table[index * WIDTH :][:WIDTH])
            return table[:periods]

        def bound_multiplier(group: Periods) -> Floats:
            x, _, lower, upper, _ = group.box
            return upper.z * (upper.z > upper.limit - x) - lower.z * (lower.z > x - lower.limit)

        water_value = np.full(len(program.target), np.nan)
        water_value[layout.target_order] = self._water[:-1] * scales.price
        return Point(
            flow=gather(lambda group: group.box.x, line_place, scales.mw),
            flow_multiplier=gather(bound_multiplier, line_place, scales.price),
            injection=gather(
                lambda group: group.box.x, np.arange(lines, len(layout.network.tail)), scales.mw
            ),
            angle=gather(lambda group: group.node.reshape(-1, WIDTH), 2 * layout.node_of_bus, 1.0),
            price=gather(
                lambda group: group.node.reshape(-1, WIDTH), 2 * layout.node_of_bus + 1, scales.price
            ),
            water_value=water_value,
        )


def _bound_on_any_flow(layout: Layout) -> float:
    """Far more than the loads, the forced outputs and the phase shifters could drive through one line."""
    net = layout.network
    power = (abs(layout.program.demand).sum(axis=1) + abs(layout.output).sum(axis=1)).max() / layout.scales.mw
    return float(100 * (power + (abs(net.shift) * net.flow_per_radian).sum() + 1))
