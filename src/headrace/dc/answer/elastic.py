"""The least change that gives a program a solution: the same program, with violations for costs."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.arrays import Floats, Ints, sum_by
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.screening import identify_island
from headrace.dc.program import SLACK, VARIABLE, Point, Program, at_buses
from headrace.model.operation import Operation, explain_rows
from headrace.model.outages import while_out
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount, name_branch

# Per MW in one period, as a feature's `weight` is. An island's balance gives way last.
_LINE_WEIGHT, _BALANCE_WEIGHT = 1.0, 100.0
_NOISE_MW, _ROUNDING = 1e-5, 1e-9
_ALMOST_FREE = 1e-4  # the price of an overload or of a variable that the study accepts


@dataclass(frozen=True)
class Change:
    """Each amount is above an upper limit, or below a lower one if negative."""

    overload: Floats  # [period, line]
    excess: Floats  # per row
    lacking: Floats  # [period, bus]

    @property
    def total_mw(self) -> float:
        return float(sum(abs(part).sum() for part in (self.overload, self.excess, self.lacking)))


def make_elastic(schedule: Schedule, program: Program, buses: Ints) -> Program:
    """Power can be added or spilt at `buses`."""
    injections, rows, lines = program.injections, program.rows, program.lines
    nothing, none = np.zeros_like(injections.linear), np.zeros((len(program.demand), len(buses)))
    is_last_resort = (injections.kind == VARIABLE) & (injections.gain * injections.linear > 0)
    linear = _ALMOST_FREE * (is_last_resort & (injections.lower >= 0).all(axis=0))
    injections = replace(injections, linear=linear, quadratic=nothing).joined(
        at_buses(SLACK, buses, _BALANCE_WEIGHT, none, none + np.inf),
        at_buses(SLACK, buses, -_BALANCE_WEIGHT, none - np.inf, none),
    )
    weight = schedule.row_weights
    entries = replace(rows.entries, weight=rows.entries.weight * weight[rows.entries.row])
    rows = replace(rows, lower=rows.lower * weight, upper=rows.upper * weight, entries=entries, penalty=1.0)
    lines = replace(lines, overload_price=_LINE_WEIGHT if lines.overload_price is None else _ALMOST_FREE)
    return replace(program, lines=lines, injections=injections, rows=rows, loss_price=0.0, fixed_cost=0.0)


def read_change(program: Program, elastic: Program, point: Point) -> Change:
    is_slack, lacking = elastic.injections.kind == SLACK, np.zeros(program.demand.shape)
    np.add.at(lacking.T, elastic.injections.bus[is_slack], point.injection[:, is_slack].T)
    lacking[abs(lacking) < 0.01 * _NOISE_MW] = 0.0
    overload = program.lines.overload(point.flow) * (program.lines.overload_price is None)
    values = program.row_values(point)
    excess = program.rows.excess(values)
    excess[abs(excess) < 0.01 * _NOISE_MW + _ROUNDING * abs(values)] = 0.0
    return Change(overload, excess, lacking)


def allow(program: Program, change: Change) -> Program:
    """The program with a change that is too small to matter."""
    lines, rows = program.lines, program.rows
    lower, upper = (
        lines.lower + np.minimum(change.overload, 0.0),
        lines.upper + np.maximum(change.overload, 0.0),
    )
    rows = replace(rows, lower=rows.lower + change.excess, upper=rows.upper + change.excess)
    return replace(
        program,
        lines=replace(lines, lower=lower, upper=upper),
        demand=program.demand - change.lacking,
        rows=rows,
    )


def describe(
    schedule: Schedule, program: Program, islands: Islands, change: Change, changed: Operation
) -> list[Violation]:
    """The change in the user's terms, largest first."""
    out = while_out(schedule)
    found = [
        _describe_overload(schedule, program, period, line, change.overload[period, line], out[period])
        for period, line in np.argwhere(abs(change.overload) > _NOISE_MW).tolist()
    ]
    found += explain_rows(schedule, changed, change.excess * (abs(change.excess) > _NOISE_MW))
    island = islands.of_zone.take(islands.zone, axis=1).ravel()
    for sign, words in ((1.0, "is {} MW short"), (-1.0, "has {} MW too much")):
        mw = sum_by(island, np.maximum(sign * change.lacking, 0.0).ravel())
        for index in np.flatnonzero(mw > 10 * _NOISE_MW).tolist():
            (bus, name), period = identify_island(schedule, islands, index), int(islands.period[index])
            message = f"period {period + 1}: {name} {words.format(amount(mw[index]))}{out[period]}"
            found.append(Violation("balance", bus, period + 1, float(mw[index]), message))
    return sorted(found, key=lambda violation: -float(f"{violation.amount:.5g}"))  # equals stay in order


def _describe_overload(
    schedule: Schedule, program: Program, period: int, line: int, mw: float, out: str
) -> Violation:
    lines, at = program.lines, min(period, len(schedule.ratings) - 1)
    branch = int(lines.branch[line])
    limit = lines.upper[at, line] if mw > 0 else lines.lower[at, line]
    if abs(limit) >= schedule.ratings[at, branch]:
        need = f"{amount(abs(mw))} MW more than its rating of {amount(abs(limit))} MW"
    else:
        degrees = np.degrees(abs(mw * lines.reactance[line]))
        need = f"{amount(abs(mw))} MW more than its angle limit allows ({amount(degrees)} degrees)"
    message = f"period {period + 1}: {name_branch(schedule.case, branch)} needs {need}{out}"
    return Violation("branch", branch + 1, period + 1, float(abs(mw)), message)
