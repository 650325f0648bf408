"""Buses joined by jumpers, across which two set points would drive false flows."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Ints
from headrace.formats.anarede.script import Script
from headrace.grid.islands import label_islands
from headrace.grid.model import Branches, BusKind, Case

# Across this, the 0.001 pu to which voltages are stored drives 10 pu of current.
_JUMPER_PU = 1e-4
_ROUNDING_PU = 0.0015  # two stored values of one voltage differ by a last digit at most


def label_stations(count: int, branches: Branches) -> Ints:
    """Each bus's group of buses that stand at one voltage."""
    jumper = branches.in_service & (np.maximum(abs(branches.r_pu), abs(branches.x_pu)) <= _JUMPER_PU)
    jumper &= branches.ratio == 1
    return label_islands(count, branches.from_bus[jumper], branches.to_bus[jumper])


def with_shared_setpoints(case: Case, script: Script) -> Case:
    """A unit that stands at an Mvar limit keeps the set point that it missed, so the most room decides."""
    buses, units, lines = case.buses, case.generators, case.dc_lines
    station, kind = label_stations(len(buses), case.branches), buses.kind[units.bus]
    ends = np.concatenate([lines.vm_from_pu, lines.vm_to_pu])
    bus = np.concatenate([units.bus, lines.from_bus, lines.to_bus])
    wanted = np.append(units.vm_setpoint_pu, ends)
    holds = np.flatnonzero(np.append(units.in_service & (kind != BusKind.LOAD), ends > 0))
    room = np.minimum(units.q_mvar - units.q_min_mvar, units.q_max_mvar - units.q_mvar)
    room = np.append(room, np.full(len(ends), np.inf))
    ranked = holds[np.lexsort((-room[holds], buses.kind[bus[holds]] != BusKind.REFERENCE))]
    held, first = np.unique(station[bus[ranked]], return_index=True)
    shared = wanted.copy()
    shared[holds] = wanted[ranked[first]][np.searchsorted(held, station[bus[holds]])]
    script.warn_of(
        "DBAR: jumpers join the bus to one that is held at another voltage, which it takes",
        buses.line[np.unique(bus[abs(shared - wanted) > _ROUNDING_PU])].tolist(),
    )
    of_units, of_from_ends, of_to_ends = np.split(shared, [len(units), len(units) + len(lines)])
    return replace(
        case,
        generators=replace(units, vm_setpoint_pu=of_units),
        dc_lines=replace(lines, vm_from_pu=of_from_ends, vm_to_pu=of_to_ends),
    )
