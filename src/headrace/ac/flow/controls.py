"""Who holds each voltage, and who takes up each island's imbalance."""

import numpy as np

from headrace.ac.flow.nodes import Nodes
from headrace.ac.flow.sources import Sources
from headrace.arrays import Ints
from headrace.errors import InputError
from headrace.grid.model import BusKind

_SAME_SETPOINT_PU = 1e-6


class Controls:
    """A slack is a source that holds its node's angle and gives whatever MW is left over.

    `slack_units` are generators. `slack_ends` are converters on islands without one, and their lines'
    other ends follow them.
    """

    def __init__(self, nodes: Nodes, sources: Sources) -> None:
        self._nodes, self._sources, self._buses = nodes, sources, nodes.case.buses
        self.warnings: list[str] = []
        self.node = nodes.of_bus[sources.bus]  # per source
        self._island = nodes.island[sources.bus]
        self.slack_units = self._choose_slack_units()
        self.slack_ends, self.slack_lines = self._choose_slack_ends()
        slacks = np.append(self.slack_units, self.slack_ends)
        self.reference = self.node[slacks]
        self.reference_angle = (np.radians(self._buses.angle_deg) - nodes.turn)[sources.bus[slacks]]

        regulated = np.isin(self._buses.kind, (BusKind.VOLTAGE_CONTROLLED, BusKind.REFERENCE))
        converter_holds = ~sources.is_unit & (sources.setpoint > 0)
        converter_holds[self.slack_ends] = True
        regulated[sources.bus[converter_holds]] = regulated[sources.bus[slacks]] = True
        self.holders = np.flatnonzero(np.where(sources.is_unit, regulated[sources.bus], converter_holds))
        self.holds_voltage = np.zeros(nodes.count, bool)
        self.holds_voltage[self.node[self.holders]] = True
        self.setpoint = np.ones(nodes.count)
        self._settle_setpoints(slacks)

    def _choose_slack_units(self) -> Ints:
        """The first unit on each reference bus. An island with none uses its first regulated bus."""
        bus = self._sources.bus[self._sources.is_unit]
        kind, island = self._buses.kind[bus], self._island[: len(bus)]
        ranked = np.lexsort((bus, kind != BusKind.VOLTAGE_CONTROLLED))
        declared = ranked[kind[ranked] == BusKind.REFERENCE]
        declared = declared[np.unique(self.node[declared], return_index=True)[1]]
        others = ranked[~np.isin(island[ranked], island[declared])]
        chosen = others[np.unique(island[others], return_index=True)[1]]
        self.warnings += [
            f"the island of bus {self._buses.number[bus[unit]]} has no reference bus with a unit in service, "
            f"so {self._sources.name(unit)} there takes up its imbalance"
            for unit in chosen
        ]
        return np.append(declared, chosen)

    def _choose_slack_ends(self) -> tuple[Ints, Ints]:
        """Outwards from the islands with units, the line with the largest schedule into each other island."""
        sources = self._sources
        balanced = set(self._island[self.slack_units].tolist())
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

    def _settle_setpoints(self, slacks: Ints) -> None:
        """The last source on a bus sets its voltage, as in MATPOWER. A reference overrules tied buses."""
        sources, holders, case = self._sources, self.holders, self._nodes.case
        for source in holders[sources.is_unit[holders] & (sources.setpoint[holders] <= 0)]:
            raise InputError(
                f"the voltage setpoint is {sources.setpoint[source]:.10g} pu; it must be positive",
                file=case.source,
                line=int(case.generators.line[sources.unit[source]]) or None,
                element=sources.name(source),
                field="voltage setpoint",
                value=float(sources.setpoint[source]),
            )
        wanted = np.where(sources.setpoint > 0, sources.setpoint, 1.0) / self._nodes.scale[sources.bus]
        ranked = holders[np.lexsort((-holders, ~np.isin(sources.bus[holders], sources.bus[slacks])))]
        held, first = np.unique(self.node[ranked], return_index=True)
        self.setpoint[held] = wanted[ranked[first]]
        overruled = holders[abs(wanted[holders] - self.setpoint[self.node[holders]]) > _SAME_SETPOINT_PU]
        if len(overruled):
            source, bus = overruled[0], sources.bus[overruled[0]]
            used = self.setpoint[self.node[source]] * self._nodes.scale[bus]
            others = f"; the same goes for {len(overruled) - 1:,} more" if len(overruled) > 1 else ""
            self.warnings.append(
                f"voltage setpoints disagree at bus {self._buses.number[bus]}: it is held at {used:.6g} pu, "
                f"not at the {sources.setpoint[source]:.6g} of {sources.name(source)}{others}"
            )
