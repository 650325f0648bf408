"""Who holds each voltage.

A regulator is the sources that reach an Mvar limit together: all those that hold their own node, or those of
one bus that hold another. Regulators that hold the same node give Mvar in proportion to their shares.
"""

import numpy as np

from headrace.ac.flow.nodes import Nodes
from headrace.ac.flow.slacks import Slacks
from headrace.ac.flow.sources import Sources
from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.errors import InputError
from headrace.grid.model import FULL_SHARE, BusKind

_SAME_SETPOINT_PU = 1e-6


class Regulators:
    """`holders` are sources, and `of_holder` their regulators. `setpoint` is per node."""

    def __init__(self, nodes: Nodes, sources: Sources, slacks: Slacks) -> None:
        self._nodes, self._sources, self._slacks = nodes, sources, slacks
        self.warnings: list[str] = []
        self.holders = holders = self._find_holders()
        bus, node = sources.bus[holders], sources.node[holders]
        held_bus, wanted, share = self._aims()
        held = nodes.of_bus[held_bus]
        names = np.where(held == node, node, nodes.count + bus)
        _, first, self.of_holder = np.unique(names, return_index=True, return_inverse=True)
        self.bus, self.node, self.held = bus[first], node[first], held[first]
        self.q_min, self.q_max = self.total(sources.q_min), self.total(sources.q_max)
        of_buses = np.unique(bus, return_index=True)[1]
        shares = sum_by(self.of_holder[of_buses], share[of_buses])
        self.share = shares / sum_by(self.held, shares)[self.held]
        self.setpoint = self._settle_setpoints(held_bus, wanted)

    def __len__(self) -> int:
        return len(self.node)

    @property
    def is_remote(self) -> Bools:
        remote: Bools = self.node != self.held
        return remote

    def total(self, of_sources: Floats) -> Floats:
        return sum_by(self.of_holder, of_sources[self.holders])

    def _find_holders(self) -> Ints:
        sources, slacks, case = self._sources, self._slacks, self._nodes.case
        regulated = np.isin(case.buses.kind, (BusKind.VOLTAGE_CONTROLLED, BusKind.REFERENCE))
        converter_holds = ~sources.is_unit & (sources.setpoint > 0)
        converter_holds[slacks.ends] = True
        regulated[sources.bus[converter_holds]] = regulated[slacks.bus] = True
        holds = np.where(sources.is_unit, regulated[sources.bus], converter_holds)
        holds[: len(sources.unit)] &= ~np.isin(sources.unit, case.fixed_mvar_units)
        holds[slacks.units] = True
        holders = np.flatnonzero(holds)
        for source in holders[sources.is_unit[holders] & (sources.setpoint[holders] <= 0)]:
            raise InputError(
                f"the voltage setpoint is {sources.setpoint[source]:.10g} pu; it must be positive",
                file=case.source,
                line=int(case.generators.line[sources.unit[source]]) or None,
                element=sources.name(source),
                field="voltage setpoint",
                value=float(sources.setpoint[source]),
            )
        return holders

    def _aims(self) -> tuple[Ints, Floats, Floats]:
        """For each holder: the bus that it holds, at which voltage, and the share of its own bus."""
        nodes, sources, count = self._nodes, self._sources, len(self._nodes.case.buses)
        far, far_pu, share = np.arange(count), np.zeros(count), np.full(count, FULL_SHARE)
        for control in nodes.case.voltage_controls:
            far[control.bus], far_pu[control.bus] = control.held_bus, control.vm_pu
            share[control.bus] = control.share
        bus, own_pu = sources.bus[self.holders], sources.setpoint[self.holders]
        remote = far[bus] != bus
        if remote.any():
            remote &= self._can_hold(bus, far[bus])
        wanted = np.where(remote, far_pu[bus], np.where(own_pu > 0, own_pu, 1.0))
        return np.where(remote, far[bus], bus), wanted, share[bus]

    def _can_hold(self, bus: Ints, far: Ints) -> Bools:
        nodes, reference = self._nodes, self._slacks.reference
        node, held = nodes.of_bus[bus], nodes.of_bus[far]
        able, number = np.ones(len(bus), bool), nodes.case.buses.number

        def refuse(hindered: Bools, reason: str) -> None:
            if len(places := np.flatnonzero(able & hindered & (held != node))):
                own, others = bus[places[0]], len(np.unique(bus[places])) - 1
                self.warnings.append(
                    f"bus {number[own]} holds its own voltage and not that of bus {number[far[places[0]]]}, "
                    f"because {reason}" + f"; the same goes for {others:,} more" * bool(others)
                )
                able[places] = False

        refuse(nodes.island[bus] != nodes.island[far], "no branch in service leads there")
        refuse(np.isin(node, reference) | np.isin(held, reference), "a reference holds one of the two")
        aim = np.where(able, held, node)
        one_aim = np.zeros(nodes.count, np.int64)
        one_aim[node] = aim
        refuse(np.isin(node, node[one_aim[node] != aim]), "a jumper joins it to units that hold another bus")
        return able

    def _settle_setpoints(self, held_bus: Ints, wanted: Floats) -> Floats:
        """The last source that holds a bus sets it, as in MATPOWER. A reference overrules tied buses."""
        nodes, sources, holders = self._nodes, self._sources, self.holders
        held, at_node = nodes.of_bus[held_bus], wanted / nodes.scale[held_bus]
        ranked = np.lexsort((-holders, ~np.isin(sources.bus[holders], self._slacks.bus)))
        setpoint = np.ones(nodes.count)
        each, first = np.unique(held[ranked], return_index=True)
        setpoint[each] = at_node[ranked[first]]
        overruled = np.flatnonzero(abs(at_node - setpoint[held]) > _SAME_SETPOINT_PU)
        if len(overruled):
            place, bus = overruled[0], held_bus[overruled[0]]
            others = f"; the same goes for {len(overruled) - 1:,} more" if len(overruled) > 1 else ""
            self.warnings.append(
                f"voltage setpoints disagree at bus {nodes.case.buses.number[bus]}: it is held at "
                f"{setpoint[held[place]] * nodes.scale[bus]:.6g} pu, not at the {wanted[place]:.6g} of "
                f"{sources.name(holders[place])}{others}"
            )
        return setpoint
