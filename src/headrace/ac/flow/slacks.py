"""Who takes up each island's imbalance."""

import numpy as np

from headrace.ac.flow.nodes import Nodes
from headrace.ac.flow.sources import Sources
from headrace.arrays import Floats, Ints, sum_by
from headrace.grid.model import BusKind


class Slacks:
    """A reference is a node whose angle is held. For each, some sources leave their schedules.

    `units` are generators that give whatever MW is left over at their references. At the others, the
    `moving` references, one unknown amount moves several sources: the units of an island by their `weights`,
    or the two ends of the DC line that feeds an island without units. `ends` are its converters there, and
    `leaders` are the references of the islands with `sharers`. Source `moved[k]` gives `part[k]` of the
    amount of the reference `mover[k]`.
    """

    def __init__(self, nodes: Nodes, sources: Sources, weights: Floats | None) -> None:
        self._nodes, self._sources, self._buses = nodes, sources, nodes.case.buses
        self.warnings: list[str] = []
        self._island = nodes.island[sources.bus]
        weighted = np.flatnonzero(weights[sources.unit]) if weights is not None else np.zeros(0, np.int64)
        self.units = self._choose_slack_units(self._island[weighted])
        self.ends, lines = self._choose_slack_ends()
        leaders, self.sharers, self.shares = self._share(weights)
        self.units = self.units[~np.isin(self._island[self.units], self._island[leaders])]
        slacks = np.concatenate([self.units, self.ends, leaders])
        self.bus, self.reference = sources.bus[slacks], sources.node[slacks]
        self.reference_angle = (np.radians(self._buses.angle_deg) - nodes.turn)[self.bus]
        self.moving, self.leaders = self.reference[len(self.units) :], sources.node[leaders]

        leader_of = np.zeros(len(nodes.island), np.int64)
        leader_of[self._island[leaders]] = self.leaders
        both_ends = np.array([sources.ends(line) for line in lines], np.int64).ravel()
        arriving = 1 - nodes.case.dc_lines.loss_share[sources.line[lines]]
        self.moved = np.append(both_ends, self.sharers)
        self.mover = np.append(sources.node[self.ends].repeat(2), leader_of[self._island[self.sharers]])
        self.part = np.append(np.column_stack([-np.ones(len(lines)), arriving]), self.shares)

    def _share(self, weights: Floats | None) -> tuple[Ints, Ints, Floats]:
        """The first slack unit of each island that has weights, the units with a weight, and their shares."""
        if weights is None:
            return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        sources, weight = self._sources, weights[self._sources.unit]
        island = self._island[: len(weight)]
        total = sum_by(island, weight)
        first = self.units[np.unique(island[self.units], return_index=True)[1]]
        self.warnings += [
            f"no unit in service on the island of bus {self._buses.number[sources.bus[unit]]} has a share of "
            f"the slack, so {sources.name(unit)} takes up its imbalance"
            for unit in first[total[island[first]] == 0]
        ]
        self.warnings += [
            f"the island of bus {self._buses.number[sources.bus[unit]]} has several reference buses; with a "
            "shared slack, only that one holds its angle"
            for unit in first[
                (np.bincount(island[self.units]) > 1)[island[first]] & (total[island[first]] > 0)
            ]
        ]
        sharers = np.flatnonzero(weight > 0)
        return first[total[island[first]] > 0], sharers, weight[sharers] / total[island[sharers]]

    def _choose_slack_units(self, shared: Ints) -> Ints:
        """The first unit on each reference bus. An island with none uses its first regulated bus."""
        bus = self._sources.bus[self._sources.is_unit]
        kind, island = self._buses.kind[bus], self._island[: len(bus)]
        is_named = np.isin(self._sources.unit, self._nodes.case.slack_units)
        ranked = np.lexsort((~is_named, bus, kind != BusKind.VOLTAGE_CONTROLLED))
        declared = ranked[kind[ranked] == BusKind.REFERENCE]
        declared = declared[np.unique(self._sources.node[declared], return_index=True)[1]]
        others = ranked[~np.isin(island[ranked], island[declared])]
        chosen = others[np.unique(island[others], return_index=True)[1]]
        self.warnings += [
            f"the island of bus {self._buses.number[bus[unit]]} has no reference bus with a unit in service, "
            f"so {self._sources.name(unit)} there takes up its imbalance"
            for unit in chosen[~np.isin(island[chosen], shared)]
        ]
        return np.append(declared, chosen)

    def _choose_slack_ends(self) -> tuple[Ints, Ints]:
        """Outwards from the islands with units, the line with the largest schedule into each other island."""
        sources = self._sources
        balanced = set(self._island[self.units].tolist())
        by_size = np.argsort(-abs(self._nodes.case.dc_lines.p_mw[sources.line]), kind="stable").tolist()
        chosen: dict[int, int] = {}
        while True:
            reached: dict[int, tuple[int, int]] = {}
            for line in by_size:
                for near, far in (sources.ends(line), sources.ends(line)[::-1]):
                    if self._island[near] in balanced and self._island[far] not in balanced:
                        reached.setdefault(int(self._island[far]), (far, line))
            if not reached:
                break
            balanced |= reached.keys()
            chosen |= dict(reached.values())
        self.warnings += [
            f"the island of bus {self._buses.number[sources.bus[end]]} has no unit in service, "
            f"so {sources.name(end)} leaves its schedule to balance it"
            for end in chosen
        ]
        return np.array(list(chosen), np.int64), np.array(list(chosen.values()), np.int64)
