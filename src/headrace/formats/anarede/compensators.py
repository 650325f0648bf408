"""Static var compensators, as units without MW."""

import numpy as np

from headrace.arrays import Bools, Ints
from headrace.formats.anarede.jumpers import label_stations
from headrace.formats.anarede.table import Table
from headrace.grid.model import Branches, Buses, BusKind, Generators


def read_compensators(
    table: Table, buses: Buses, branches: Branches, index: dict[int, int], base_mva: float
) -> tuple[Generators, Ints]:
    """The units, and the rows of those that make their bus a regulated one."""
    bus, mvar = table.rows("bus", index), table.numbers("output")
    on = table.is_on() & buses.in_service[bus]
    table.warn(
        on, "a static compensator holds its own bus at the voltage of its stored output, with no slope"
    )
    table.warn(on & (table.integers("units", 1) != 1), "several units are taken as one, with these values")
    # In current mode the limits are those of a susceptance.
    scale = np.where(on & table.holds("mode", "I", "IP"), buses.vm_pu[bus] ** 2, 1.0)
    q_min, q_max = table.limits("Qmin", -np.inf) * scale, table.limits("Qmax", np.inf) * scale
    # DBAR stores the set point of a controlled bus, not its voltage.
    controlled = table.integers("controlled bus", 0)
    is_local = (controlled == 0) | (controlled == buses.number[bus])
    setpoint = buses.vm_pu[bus] - is_local * table.numbers("slope") / 100 * mvar / base_mva
    table.require("slope", ~on | (setpoint > 0), "small enough to leave a voltage at the stored output")
    units = Generators(
        bus=bus,
        in_service=on,
        p_mw=np.zeros(len(bus)),
        q_mvar=mvar,
        p_min_mw=np.zeros(len(bus)),
        p_max_mw=np.zeros(len(bus)),
        q_min_mvar=q_min,
        q_max_mvar=q_max,
        vm_setpoint_pu=setpoint,
        base_mva=np.full(len(bus), base_mva),
        cost=None,
        reactive_cost=None,
        line=table.lines,
    )
    return units, _regulating(buses, branches, bus, on & (q_min < mvar) & (mvar < q_max))


def _regulating(buses: Buses, branches: Branches, bus: Ints, has_room: Bools) -> Ints:
    """Buses joined by jumpers get one regulator, since two would drive false flows."""
    station = label_stations(len(buses), branches)
    regulated = station[np.isin(buses.kind, (BusKind.VOLTAGE_CONTROLLED, BusKind.REFERENCE))]
    rows = np.flatnonzero(has_room & ~np.isin(station[bus], regulated))
    first: Ints = rows[np.unique(station[bus[rows]], return_index=True)[1]]
    return first
