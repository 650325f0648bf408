"""Each bus's aggregate generator, joined with the static compensators."""

from dataclasses import fields

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.formats.anarede.jumpers import label_stations
from headrace.formats.anarede.remote import find_controlled
from headrace.formats.anarede.table import Table
from headrace.grid.model import Branches, Buses, BusKind, Generators, VoltageControl

_MOST_GAIN = 1.2**2  # of a susceptance's Mvar, at the highest voltage that a solved case has


def read_compensators(
    table: Table, buses: Buses, branches: Branches, index: dict[int, int], base_mva: float
) -> tuple[Generators, Ints, list[VoltageControl]]:
    """The units, the rows of those that make their bus a regulated one, and their remote aims."""
    bus, mvar = table.rows("bus", index), table.numbers("output")
    on = table.is_on() & buses.in_service[bus]
    table.warn(on, "a static compensator holds the voltage of its stored output, with no slope")
    table.warn(on & (table.integers("units", 1) != 1), "several units are taken as one, with these values")
    # In current mode the limits are those of a susceptance.
    scale = np.where(on & table.holds("mode", "I", "IP"), buses.vm_pu[bus] ** 2, 1.0)
    q_min, q_max = table.limits("Qmin", -np.inf) * scale, table.limits("Qmax", np.inf) * scale
    # DBAR may not hold the voltage at which the output was stored, so that output can seem to pass its limit.
    q_min = np.where((q_min > mvar) & (mvar >= q_min * _MOST_GAIN), mvar, q_min)
    q_max = np.where((q_max < mvar) & (mvar <= q_max * _MOST_GAIN), mvar, q_max)
    # DBAR stores the set point of a controlled bus, not its voltage.
    controlled = table.integers("controlled bus", 0)
    is_local = (controlled == 0) | (controlled == buses.number[bus])
    drop = table.numbers("slope") / 100 * mvar / base_mva
    setpoint = buses.vm_pu[bus] - is_local * drop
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
    regulating = _regulating(buses, branches, bus, on & (q_min < mvar) & (mvar < q_max))
    aims = [
        VoltageControl(int(bus[row]), held, float(buses.vm_pu[held] - drop[row]))
        for row, held in find_controlled(table, index, bus, regulating).items()
    ]
    return units, regulating, aims


def _regulating(buses: Buses, branches: Branches, bus: Ints, has_room: Bools) -> Ints:
    """Buses joined by jumpers get one regulator, since two would drive false flows."""
    station = label_stations(len(buses), branches)
    regulated = station[np.isin(buses.kind, (BusKind.VOLTAGE_CONTROLLED, BusKind.REFERENCE))]
    rows = np.flatnonzero(has_room & ~np.isin(station[bus], regulated))
    first: Ints = rows[np.unique(station[bus[rows]], return_index=True)[1]]
    return first


def read_generators(
    table: Table, buses: Buses, branches: Branches, index: dict[int, int], base_mva: float
) -> tuple[Generators, Ints, list[VoltageControl]]:
    """In the order of DBAR, then of DCER; the buses' kinds, once compensators regulate; and remote aims."""
    compensators, held, aims = read_compensators(
        Table(table.script, "DCER"), buses, branches, index, base_mva
    )
    parts = _machines(table, buses, index, base_mva), compensators
    joined = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in fields(Generators)
        if getattr(parts[0], field.name) is not None
    }
    kind, setpoint = buses.kind.copy(), buses.vm_pu.copy()
    kind[compensators.bus[held]] = BusKind.VOLTAGE_CONTROLLED
    setpoint[compensators.bus[held]] = compensators.vm_setpoint_pu[held]
    joined["vm_setpoint_pu"] = setpoint[joined["bus"]]
    plants = np.flatnonzero(buses.kind == BusKind.VOLTAGE_CONTROLLED)
    aims += [
        VoltageControl(bus, far, float(buses.vm_pu[far]))
        for bus, far in find_controlled(table, index, np.arange(len(buses)), plants).items()
    ]
    # A bus that is off may store no voltage.
    return Generators(**joined, cost=None, reactive_cost=None), kind, [aim for aim in aims if aim.vm_pu > 0]


def _machines(table: Table, buses: Buses, index: dict[int, int], base_mva: float) -> Generators:
    mw, mvar = table.numbers("Pg"), table.numbers("Qg")
    q_min, q_max = table.limits("Qmin", -np.inf), table.limits("Qmax", np.inf)
    # A reference gives whatever Mvar it takes, and a load bus gives what is stored.
    is_free, is_fixed = (buses.kind == BusKind.REFERENCE) & (q_min == q_max), buses.kind == BusKind.LOAD
    p_min, p_max = _mw_limits(Table(table.script, "DGER"), index, mw)
    # A reference that stands at its Pmin could not balance its island once losses fall.
    p_min[(buses.kind == BusKind.REFERENCE) & (p_min == mw) & (mw > 0)] = 0.0
    declared = np.isin(table.letters("type", "0123"), ("1", "2"))
    bus = np.flatnonzero(declared | (mw != 0) | (mvar != 0) | np.isfinite(p_max))
    return Generators(
        bus=bus,
        in_service=buses.in_service[bus],
        p_mw=mw[bus],
        q_mvar=mvar[bus],
        p_min_mw=p_min[bus],
        p_max_mw=p_max[bus],
        q_min_mvar=np.select([is_free, is_fixed], [-np.inf, mvar], q_min)[bus],
        q_max_mvar=np.select([is_free, is_fixed], [np.inf, mvar], q_max)[bus],
        vm_setpoint_pu=buses.vm_pu[bus],
        base_mva=np.full(len(bus), base_mva),
        cost=None,
        reactive_cost=None,
        line=table.lines[bus],
    )


def _mw_limits(table: Table, index: dict[int, int], mw: Floats) -> tuple[Floats, Floats]:
    """For every bus. DGER is often stale, so the stored output overrules it."""
    bus = np.array([index.get(number, -1) for number in table.integers("bus").tolist()], np.int64)
    known = bus >= 0
    table.warn(~known, "the bus is not in DBAR, so the record is left out")
    least, most = table.limits("Pmin", -np.inf), table.limits("Pmax", np.inf)
    most[most == 0] = np.inf
    table.warn(
        known & ((mw[bus] > most) | (mw[bus] < least)),
        "the bus's stored MW are beyond Pmin or Pmax, so that limit counts as missing",
    )
    p_min, p_max = np.zeros(len(mw)), np.full(len(mw), np.inf)
    p_min[bus[known]], p_max[bus[known]] = least[known], most[known]
    return np.where(mw < p_min, np.minimum(mw, 0.0), p_min), np.where(mw > p_max, np.inf, p_max)
