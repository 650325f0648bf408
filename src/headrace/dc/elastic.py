"""The least change that gives a program a solution: a program of its own, with slacks in place of costs."""

from dataclasses import dataclass, fields, replace

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.dc.islands import Islands
from headrace.dc.program import Injections, Point, Program
from headrace.dc.screening import identify_island
from headrace.results.outcome import Violation
from headrace.results.wording import amount, name_branch
from headrace.study.schedule import Schedule

# Per MW in one period. A target gives way just before a line, so that one of them is named and not half of
# each; an island's balance gives way only when nothing else helps.
_LINE_WEIGHT, _TARGET_WEIGHT, _BALANCE_WEIGHT = 1.0, 0.9, 100.0
_NOISE_MW = 1e-5


@dataclass(frozen=True)
class Change:
    overload: Floats  # [period, line]: MW above the upper limit, or below the lower if negative
    target_shortfall: Floats  # MW summed over periods; negative if the unit must give more
    zone_shortfall: Floats  # [period, zone]
    zone_bus: Ints

    @property
    def total_mw(self) -> float:
        parts = (self.overload, self.target_shortfall, self.zone_shortfall)
        return float(sum(abs(part).sum() for part in parts))


def _zone_buses(islands: Islands) -> Ints:
    return np.unique(islands.zone, return_index=True)[1]


def make_elastic(program: Program, islands: Islands) -> Program:
    injections, periods = program.injections, len(program.demand)
    zone_bus = _zone_buses(islands)
    zones, targets = len(zone_bus), len(program.target)
    bound = injections.target >= 0
    target_bus = np.zeros(targets, np.int64)
    target_bus[injections.target[bound]] = injections.bus[bound]

    def slacks(sign: float) -> Injections:
        on = np.ones((periods, zones + targets), bool)
        on[1:, zones:] = False
        limit = np.where(on, sign * np.inf, 0.0)
        return Injections(
            owner=np.full(zones + targets, -1),
            bus=np.concatenate([zone_bus, target_bus]),
            source=np.full(zones + targets, -1),
            gain=np.repeat([1.0, 0.0], [zones, targets]),
            linear=sign * np.repeat([_BALANCE_WEIGHT, _TARGET_WEIGHT], [zones, targets]),
            quadratic=np.zeros(zones + targets),
            target=np.concatenate([np.full(zones, -1), np.arange(targets)]),
            lower=np.minimum(limit, 0.0),
            upper=np.maximum(limit, 0.0),
            on=on,
        )

    nothing = np.zeros_like(injections.linear)
    parts = (replace(injections, linear=nothing, quadratic=nothing), slacks(1.0), slacks(-1.0))
    joined = Injections(
        *(np.hstack([getattr(part, field.name) for part in parts]) for field in fields(Injections))
    )
    lines = replace(program.lines, overload_price=_LINE_WEIGHT)
    return replace(program, lines=lines, injections=joined, loss_price=0.0, fixed_cost=0.0)


def read_change(program: Program, islands: Islands, point: Point) -> Change:
    lines, zone_bus = program.lines, _zone_buses(islands)
    up, down = np.hsplit(point.injection[:, len(program.injections.owner) :], 2)
    zone_shortfall, target_shortfall = np.hsplit(up + down, [len(zone_bus)])
    overload = (point.flow - np.clip(point.flow, lines.lower, lines.upper)) * lines.on
    return Change(overload, target_shortfall[0], zone_shortfall, zone_bus)


def allow(program: Program, change: Change) -> Program:
    """The program with a change that is too small to matter."""
    lines, demand = program.lines, program.demand.copy()
    lower = lines.lower + change.overload.min(axis=0, initial=0.0)
    upper = lines.upper + change.overload.max(axis=0, initial=0.0)
    demand[:, change.zone_bus] -= change.zone_shortfall
    target = program.target - change.target_shortfall
    return replace(program, lines=replace(lines, lower=lower, upper=upper), demand=demand, target=target)


def describe(schedule: Schedule, program: Program, islands: Islands, change: Change) -> list[Violation]:
    """The change in the user's terms, largest first."""
    found = [
        _describe_overload(schedule, program, int(period), int(line), change.overload[period, line])
        for period, line in np.argwhere(abs(change.overload) > _NOISE_MW)
    ]
    for target in np.flatnonzero(abs(change.target_shortfall) > _NOISE_MW):
        generator = int(schedule.target_generator[target]) + 1
        mwh = float(change.target_shortfall[target] * schedule.hours_per_period)
        words = (
            f"cannot deliver {amount(mwh)} MWh of" if mwh > 0 else f"must give {amount(-mwh)} MWh more than"
        )
        found.append(
            Violation("target", generator, None, abs(mwh), f"generator {generator} {words} its target")
        )
    shortfall = np.bincount(islands.of_zone.ravel(), change.zone_shortfall.ravel())
    for island in np.flatnonzero(abs(shortfall) > _NOISE_MW).tolist():
        bus, name = identify_island(schedule, islands, island)
        period, mw = int(islands.period[island]) + 1, float(shortfall[island])
        words = f"is {amount(mw)} MW short" if mw > 0 else f"has {amount(-mw)} MW too much"
        found.append(Violation("balance", bus, period, abs(mw), f"period {period}: {name} {words}"))
    return sorted(found, key=lambda violation: -violation.amount)


def _describe_overload(schedule: Schedule, program: Program, period: int, line: int, mw: float) -> Violation:
    lines = program.lines
    branch = int(lines.branch[line])
    limit = lines.upper[line] if mw > 0 else lines.lower[line]
    if abs(limit) >= schedule.case.branches.rating_mva[branch]:
        need = f"{amount(abs(mw))} MW more than its rating of {amount(abs(limit))} MW"
    else:
        degrees = np.degrees(abs(mw * lines.reactance[line]))
        need = f"{amount(abs(mw))} MW more than its angle limit allows ({amount(degrees)} degrees)"
    message = f"period {period + 1}: {name_branch(schedule.case, branch)} needs {need}"
    return Violation("branch", branch + 1, period + 1, float(abs(mw)), message)
