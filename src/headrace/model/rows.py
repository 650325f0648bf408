"""The limits on sums over several elements or periods: targets, ramps, reserves and interfaces.

A row weighs sites. A site is a generator's output, numbered by its row in the case, or a branch's flow,
numbered after the generators.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.model.schedule import Schedule

TARGET, RAMP, RESERVE, INTERFACE = range(4)
KIND_NAMES = ("target", "ramp", "reserve", "interface")


@dataclass(frozen=True)
class Entries:
    row: Ints
    period: Ints
    site: Ints
    weight: Floats

    def take(self, chosen: Bools | Ints) -> "Entries":
        return Entries(self.row[chosen], self.period[chosen], self.site[chosen], self.weight[chosen])


@dataclass(frozen=True)
class Rows:
    """In MW, summed over periods. The targets come first, in the study's order."""

    kind: Ints
    element: Ints  # which target, generator, reserve or interface
    first: Ints  # period
    last: Ints
    lower: Floats
    upper: Floats
    entries: Entries
    penalty: float | None = None  # per unit beyond a limit; None if limits are hard

    def __len__(self) -> int:
        return len(self.kind)

    def values(self, output: Floats, flow: Floats) -> Floats:
        """From [period, generator] and [period, branch]."""
        entries, generators = self.entries, output.shape[1]
        at = np.empty(len(entries.row))
        is_flow = entries.site >= generators
        at[~is_flow] = output[entries.period[~is_flow], entries.site[~is_flow]]
        at[is_flow] = flow[entries.period[is_flow], entries.site[is_flow] - generators]
        return sum_by(entries.row, entries.weight * at, len(self))

    def excess(self, values: Floats) -> Floats:
        """How far above its upper limit each value is, or below its lower if negative."""
        beyond: Floats = values - np.clip(values, self.lower, self.upper)
        return beyond

    def take(self, rows: Ints) -> "Rows":
        place = np.full(len(self), -1)
        place[rows] = np.arange(len(rows))
        entries = self.entries.take(place[self.entries.row] >= 0)
        own = (getattr(self, name)[rows] for name in _PER_ROW)
        return Rows(*own, replace(entries, row=place[entries.row]), self.penalty)  # type: ignore[call-arg]


_PER_ROW = ("kind", "element", "first", "last", "lower", "upper")


def build_rows(schedule: Schedule) -> Rows:
    parts = [_targets(schedule), *_ramps(schedule), *_reserves(schedule), *_interfaces(schedule)]
    offsets = np.cumsum([0, *map(len, parts)])
    entries = [
        replace(part.entries, row=part.entries.row + offset)
        for part, offset in zip(parts, offsets, strict=False)
    ]
    joined = Entries(
        *(np.concatenate([getattr(part, field.name) for part in entries]) for field in fields(Entries))
    )
    per_row = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _PER_ROW}
    return replace(parts[0], entries=joined, **per_row)  # type: ignore[arg-type]


def _targets(schedule: Schedule) -> Rows:
    targets, count = schedule.targets, len(schedule.targets)
    first, last = np.array([(target.first, target.last) for target in targets], np.int64).reshape(count, 2).T
    limits = np.array([(target.least_mwh, target.most_mwh) for target in targets]).reshape(count, 2).T
    members = [(row, generator) for row, target in enumerate(targets) for generator in target.generators]
    row, generator = np.array(members, np.int64).reshape(-1, 2).T
    periods = (last - first + 1)[row]
    period = np.arange(periods.sum()) - np.repeat(np.cumsum(periods) - periods - first[row], periods)
    entries = Entries(np.repeat(row, periods), period, np.repeat(generator, periods), np.ones(len(period)))
    lower, upper = limits / schedule.hours_per_period
    on = schedule.generator_on[entries.period, entries.site]
    return Rows(np.full(count, TARGET), np.arange(count), first, last, lower, upper, entries.take(on))


def _ramps(schedule: Schedule) -> list[Rows]:
    """Those that could bind, given the unit's limits."""
    ramps = schedule.ramps
    if ramps is None:
        return []
    on, (least, most) = schedule.generator_on, schedule.output_limits
    before = [np.vstack([ramps.initial_mw, limit[:-1]]) for limit in (least, most)]
    was_on = np.vstack([~np.isnan(ramps.initial_mw), on[:-1]])
    can_bind = (most - before[0] > ramps.up_mw) | (before[1] - least > ramps.down_mw)
    period, generator = np.nonzero(on & was_on & can_bind)
    row, later = np.arange(len(period)), period > 0
    entries = Entries(
        row=np.append(row, row[later]),
        period=np.append(period, period[later] - 1),
        site=np.append(generator, generator[later]),
        weight=np.repeat([1.0, -1.0], [len(row), later.sum()]),
    )
    start = np.where(later, 0.0, ramps.initial_mw[generator])
    limits = start - ramps.down_mw[generator], start + ramps.up_mw[generator]
    return [Rows(np.full(len(row), RAMP), generator, period - later, period, *limits, entries)]


def _per_period(
    kind: int, element: int, sites: Ints, weights: Floats, on: Bools, lower: Floats, upper: Floats
) -> Rows:
    period = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    row, member = np.nonzero(on[period])
    entries = Entries(row, period[row], sites[member], weights[member])
    return Rows(
        np.full(len(period), kind),
        np.full(len(period), element),
        period,
        period,
        lower[period],
        upper[period],
        entries,
    )


def _reserves(schedule: Schedule) -> list[Rows]:
    parts = []
    for index, reserve in enumerate(schedule.reserves):
        units = np.array(reserve.generators, np.int64)
        on = schedule.generator_on[:, units]
        most = np.where(on, schedule.output_limits[1][:, units], 0.0).sum(axis=1) - reserve.mw
        most[reserve.mw <= 0] = np.inf  # the units' own limits see to that
        parts.append(
            _per_period(RESERVE, index, units, np.ones(len(units)), on, np.full(len(on), -np.inf), most)
        )
    return parts


def _interfaces(schedule: Schedule) -> list[Rows]:
    parts = []
    for index, interface in enumerate(schedule.interfaces):
        branches = np.array(interface.branches, np.int64)
        sites, weights = branches + len(schedule.case.generators), np.array(interface.weights, float)
        on = schedule.branch_on[:, branches]
        parts.append(_per_period(INTERFACE, index, sites, weights, on, interface.least_mw, interface.most_mw))
    return parts
