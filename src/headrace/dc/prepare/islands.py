"""The islands of every period, numbered through the whole horizon."""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.dc.program import Injections, Program
from headrace.grid.islands import label_islands


@dataclass(frozen=True)
class Islands:
    """A zone is a set of buses that no outage separates; an island is a set of zones in one period."""

    zone: Ints  # per bus
    of_zone: Ints  # [period, zone]
    period: Ints  # per island
    demand: Floats  # per island

    def __len__(self) -> int:
        return len(self.period)

    def at(self, buses: Ints) -> Ints:
        """The island of each of `buses`, as [period, bus]."""
        return self.of_zone.take(self.zone[buses], axis=1)

    def highest(self, rank: Ints) -> Ints:
        """For each island, the highest of its buses' ranks, which are not negative."""
        in_zone = np.zeros(self.of_zone.shape[1], np.int64)
        np.maximum.at(in_zone, self.zone, rank)
        in_island = np.zeros(len(self), np.int64)
        np.maximum.at(in_island, self.of_zone.ravel(), np.tile(in_zone, len(self.of_zone)))
        return in_island

    def have_free_injection(self, injections: Injections) -> Bools:
        free = injections.can_balance
        is_link = injections.is_link
        found = np.zeros(len(self), bool)
        found[self.at(injections.bus)[free]] = True
        found[self.at(injections.source[is_link])[free[:, is_link]]] = True
        return found

    def joined(self, from_bus: Ints, to_bus: Ints, on: Bools) -> "Islands":
        """What these islands become with more links, each on in some periods."""
        label = label_islands(len(self), self.at(from_bus)[on], self.at(to_bus)[on])
        first, number = np.unique(label, return_inverse=True)
        return Islands(self.zone, number[self.of_zone], self.period[first], sum_by(number, self.demand))


def find_islands(program: Program) -> Islands:
    lines = program.lines
    periods, buses = program.demand.shape
    steady = lines.on.all(axis=0)
    label = label_islands(buses, lines.from_bus[steady], lines.to_bus[steady])
    zone = (np.cumsum(label == np.arange(buses)) - 1)[label]
    zones = int(zone.max()) + 1
    apart = Islands(
        zone,
        np.arange(periods * zones).reshape(periods, zones),
        np.repeat(np.arange(periods), zones),
        np.concatenate([sum_by(zone, demand) for demand in program.demand]),
    )
    return apart.joined(lines.from_bus[~steady], lines.to_bus[~steady], lines.on[:, ~steady])
