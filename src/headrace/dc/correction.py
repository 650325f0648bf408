"""Keeping the limits that span periods once the AC network has moved a dispatch's MW.

The correction is the dispatch's own program in the changes: no load, every limit less what is already used,
and the squared change for a cost. Its limits are soft, so it always has a solution.
"""

from dataclasses import dataclass, replace

import numpy as np

from headrace.arrays import Floats
from headrace.dc.newton.layout import Layout
from headrace.dc.newton.system import BusBlockSystem
from headrace.dc.prepare.islands import find_islands
from headrace.dc.program import SLACK, UNIT, Injections, Program, at_buses, build_program
from headrace.dc.working_set import WorkingSet
from headrace.ipm.convex import Settings, minimise
from headrace.ipm.rules import predictor_corrector
from headrace.model.feature import explain_row
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation

_SHARE, _LEAST_MISS = 1e-3, 1.0  # a target may miss by this share or so many MWh; an interface likewise in MW
_EXACT_MW = 2e-4  # for ramps and reserves
_ROW_PRICE, _LINE_PRICE = 1e5, 1e3
_LOOSE_WEIGHT = 0.1  # of a row with a tolerance, beside one without
_SHED_STIFFNESS = 100.0
_NOISE_MW = 1e-3


@dataclass(frozen=True)
class Operation:
    """[period, element]"""

    p_mw: Floats
    shed_mw: Floats
    flow_mw: Floats
    used_mva: Floats  # of each branch's rating


class Linkage:
    """A schedule's targets, ramps, reserves and interfaces."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._program = schedule, build_program(schedule)
        rows = self._rows = self._program.rows
        self._working_set = WorkingSet(rows)  # the same rows bind in one correction after another
        size = np.minimum(abs(rows.lower), abs(rows.upper))
        per_unit = np.where(rows.is_total, 1 / schedule.hours_per_period, 1.0)
        self._is_loose = rows.is_total.copy()
        self._is_loose[rows.entries.row[rows.entries.site >= schedule.first_flow_site]] = True
        loose = np.maximum(_SHARE * np.nan_to_num(size, posinf=0.0), _LEAST_MISS * per_unit)
        self._tolerance = np.where(self._is_loose, loose, _EXACT_MW)

    def _excess(self, now: Operation) -> Floats:
        return self._rows.excess(self._rows.values(now.p_mw, now.flow_mw))

    def worst(self, now: Operation) -> float:
        """The largest miss, as a multiple of what is allowed."""
        return float((abs(self._excess(now)) / self._tolerance).max(initial=0.0))

    def residuals(self, now: Operation) -> dict[str, float]:
        rows, features = self._rows, self._schedule.features
        excess = abs(self._excess(now)) * np.where(rows.is_total, self._schedule.hours_per_period, 1.0)
        owns = {place: rows.feature == place for place in np.unique(rows.feature).tolist()}
        return {
            f"{features[place].kind}_{'mwh' if rows.is_total[own].any() else 'mw'}": float(excess[own].max())
            for place, own in owns.items()
        }

    def violations(self, now: Operation) -> list[Violation]:
        excess = self._excess(now)
        broken = np.flatnonzero(abs(excess) > self._tolerance).tolist()
        found = [explain_row(self._schedule, row, float(excess[row])) for row in broken]
        return sorted(found, key=lambda violation: -violation.amount)

    def leeway(self, now: Operation) -> tuple[Floats, Floats]:
        """How far each unit may rise and fall in each period, whatever the others do within theirs."""
        rows, entries = self._rows, self._rows.entries
        entries = entries.take(entries.site < self._program.generators)
        values, extra = rows.values(now.p_mw, now.flow_mw), 0.5 * self._tolerance * self._is_loose
        members = np.maximum(np.bincount(entries.row, minlength=len(rows)), 1)
        up, down = (
            (np.maximum(room + extra, 0.0) / members)[entries.row]
            for room in (rows.upper - values, values - rows.lower)
        )
        rise, fall = np.full((2, *now.p_mw.shape), np.inf)
        np.minimum.at(rise, (entries.period, entries.site), np.where(entries.weight > 0, up, down))
        np.minimum.at(fall, (entries.period, entries.site), np.where(entries.weight > 0, down, up))
        return rise, fall

    def correct(self, now: Operation, pressed: Floats, frozen: list[int], threads: int) -> Operation | None:
        """The nearest operation that keeps the limits, or that comes closest; None if the solver failed.

        A unit does not go back against the sign of `pressed`, unless nothing else helps, and the periods
        `frozen` do not change.
        """
        for held in (pressed, 0 * pressed):
            corrected = self._solve(self._changes(now, held, frozen), now, threads)
            if (corrected and self.worst(corrected) <= 1) or not held.any():
                break
        return corrected

    def _changes(self, now: Operation, pressed: Floats, frozen: list[int]) -> Program:
        program, rows, lines = self._program, self._rows, self._program.lines
        values, weight = rows.values(now.p_mw, now.flow_mw), np.where(self._is_loose, _LOOSE_WEIGHT, 1.0)
        rows = replace(
            rows,
            lower=(rows.lower - values) * weight,
            upper=(rows.upper - values) * weight,
            entries=replace(rows.entries, weight=rows.entries.weight * weight[rows.entries.row]),
            penalty=_ROW_PRICE,
        )
        flow = now.flow_mw[:, lines.branch]
        room = np.maximum(self._schedule.ratings - now.used_mva, _NOISE_MW)[:, lines.branch]
        lines = replace(
            lines,
            shift=0 * lines.shift,
            lower=-room - 2 * np.maximum(flow, 0.0),
            upper=room + 2 * np.maximum(-flow, 0.0),
            overload_price=_LINE_PRICE,
        )
        injections = self._injections(now, pressed)
        injections.lower[frozen] = injections.upper[frozen] = 0.0
        largest_miss = float(abs(self._excess(now)).max(initial=1.0))
        return replace(
            program,
            typical=(largest_miss, largest_miss),
            lines=lines,
            injections=injections,
            demand=0 * program.demand,
            rows=rows,
            loss_price=0.0,
            fixed_cost=0.0,
        )

    def _injections(self, now: Operation, pressed: Floats) -> Injections:
        schedule, (least, most) = self._schedule, self._schedule.output_limits
        on, units = schedule.generator_on, schedule.case.generators
        lower = np.where(on & (pressed <= 0), np.minimum(least - now.p_mw, 0.0), 0.0)
        upper = np.where(on & (pressed >= 0), np.maximum(most - now.p_mw, 0.0), 0.0)
        size = np.clip(schedule.p_max_mw - schedule.p_min_mw, 1.0, max(abs(now.p_mw).max(initial=0.0), 1.0))
        changes = at_buses(UNIT, units.bus, 0.0, lower, upper)
        changes = replace(changes, owner=np.arange(len(units)), quadratic=size.mean() / size)
        buses = np.flatnonzero((now.shed_mw > _NOISE_MW).any(axis=0))
        shed, served = now.shed_mw[:, buses], (schedule.load_mw - now.shed_mw)[:, buses]
        shedding = at_buses(
            SLACK, buses, 0.0, -shed, np.where(shed > _NOISE_MW, np.maximum(served, 0.0), 0.0)
        )
        return changes.joined(replace(shedding, quadratic=np.full(len(buses), _SHED_STIFFNESS)))

    def _solve(self, changes: Program, now: Operation, threads: int) -> Operation | None:
        rows, islands = self._working_set, find_islands(changes)
        rows.begin_again()
        settings = Settings(tolerance=1e-8, least_objective=1.0)
        while True:
            layout = Layout(changes, islands, rows.rows_for(changes))
            with BusBlockSystem(layout, settings, threads) as system:
                error = minimise(system, predictor_corrector, settings).history[-1].primal_error
                point = system.point()
            if not error < 1e-4:
                return None
            if rows.is_complete or not rows.grow(changes, point):
                break
        injections = changes.injections
        change = np.clip(point.injection, injections.lower, injections.upper)
        shed, flow, is_shed = now.shed_mw.copy(), now.flow_mw.copy(), injections.kind == SLACK
        shed[:, injections.bus[is_shed]] += change[:, is_shed]
        flow[:, changes.lines.branch] += point.flow
        return replace(now, p_mw=now.p_mw + changes.by_generator(change), shed_mw=shed, flow_mw=flow)
