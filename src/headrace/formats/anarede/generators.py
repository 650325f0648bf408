"""Each bus's aggregate generator, and static compensators as units without MW."""

from dataclasses import fields

import numpy as np

from headrace.arrays import Floats
from headrace.formats.anarede.table import Table
from headrace.grid.model import Buses, BusKind, Generators

_UNLIMITED = (9999.0, 99999.0, 999999.0)


def read_generators(table: Table, buses: Buses, index: dict[int, int], base_mva: float) -> Generators:
    """In the order of DBAR, and then of DCER."""
    parts = _machines(table, buses, index, base_mva), _compensators(table, buses, index, base_mva)
    joined = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in fields(Generators)
        if getattr(parts[0], field.name) is not None
    }
    return Generators(**joined, cost=None, reactive_cost=None)


def _limit(values: Floats, unlimited: float) -> Floats:
    return np.where(np.isin(values * np.sign(unlimited), _UNLIMITED), unlimited, values)


def _machines(table: Table, buses: Buses, index: dict[int, int], base_mva: float) -> Generators:
    mw, mvar = table.numbers("Pg"), table.numbers("Qg")
    q_min, q_max = _limit(table.numbers("Qmin"), -np.inf), _limit(table.numbers("Qmax"), np.inf)
    # A reference gives whatever Mvar it takes, and a load bus gives what is stored.
    is_free, is_fixed = (buses.kind == BusKind.REFERENCE) & (q_min == q_max), buses.kind == BusKind.LOAD
    p_min, p_max = _mw_limits(Table(table.script, "DGER"), index, mw)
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
    least, most = _limit(table.numbers("Pmin"), -np.inf), _limit(table.numbers("Pmax"), np.inf)
    most[most == 0] = np.inf
    table.warn(
        known & ((mw[bus] > most) | (mw[bus] < least)),
        "the bus's stored MW are outside Pmin and Pmax, which are widened to include them",
    )
    p_min, p_max = np.zeros(len(mw)), np.full(len(mw), np.inf)
    p_min[bus[known]], p_max[bus[known]] = least[known], most[known]
    return np.minimum(p_min, mw), np.maximum(p_max, mw)


def _compensators(bus_table: Table, buses: Buses, index: dict[int, int], base_mva: float) -> Generators:
    table = Table(bus_table.script, "DCER")
    bus, mvar = table.rows("bus", index), table.numbers("output")
    on = table.is_on() & buses.in_service[bus]
    table.warn(on, "a static compensator's slope is not modelled; a power flow keeps its stored Mvar")
    # In current mode the limits are those of a susceptance.
    scale = np.where(table.holds("mode", "I", "IP"), buses.vm_pu[bus] ** 2, 1.0)
    return Generators(
        bus=bus,
        in_service=on,
        p_mw=np.zeros(len(bus)),
        q_mvar=mvar,
        p_min_mw=np.zeros(len(bus)),
        p_max_mw=np.zeros(len(bus)),
        q_min_mvar=_limit(table.numbers("Qmin"), -np.inf) * np.where(on, scale, 1.0),
        q_max_mvar=_limit(table.numbers("Qmax"), np.inf) * np.where(on, scale, 1.0),
        vm_setpoint_pu=buses.vm_pu[bus],
        base_mva=np.full(len(bus), base_mva),
        cost=None,
        reactive_cost=None,
        line=table.lines,
    )
