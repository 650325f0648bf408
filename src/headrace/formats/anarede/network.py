"""From the sections of a `.pwf` file to the grid model."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Floats, Ints, sum_by
from headrace.errors import InputError
from headrace.formats.anarede.branches import read_branches
from headrace.formats.anarede.generators import read_generators
from headrace.formats.anarede.hvdc import read_dc_lines
from headrace.formats.anarede.jumpers import with_shared_setpoints
from headrace.formats.anarede.remote import settle_controls
from headrace.formats.anarede.script import Script
from headrace.formats.anarede.shunts import read_shunts
from headrace.formats.anarede.table import Table, entries
from headrace.grid.model import Buses, BusKind, Case, Controls

_BASE_MVA = 100.0
_VOLTAGE_BAND_PU = (0.8, 1.2)
_MARKER_KV = (990.0, 991.0, 992.0, 999.0)  # machine terminals and star points
_CONTROL_OPTIONS = {
    "QLIM": "Mvar limits hold only with --q-limits",
    "CTAP": "taps stay as stored",
    "VLIM": "type-3 buses keep their stored Mvar",
}


def build_case(script: Script) -> Case:
    table = Table(script, "DBAR")
    if not len(table):
        raise InputError("the case has no buses (DBAR); it may hold only changes", file=script.source)
    base_mva, index = _base_mva(script), table.index("number")
    buses = _buses(table, index)
    branches, circuits, taps = read_branches(script, buses, index, base_mva)
    shunt_mvar, shunts = read_shunts(script, buses, index, circuits)
    generators, kind, aims = read_generators(table, buses, branches, index, base_mva)
    dc_lines = read_dc_lines(script, buses, index)
    options = _options(script)
    _warn_of_options(script, {name: line for name, (line, is_on) in options.items() if is_on})
    if aims and not options.get("CREM", (0, True))[1]:
        problem = "DOPC: CREM is off, so units that name a controlled bus hold their own bus's stored voltage"
        script.warn(problem, options["CREM"][0])
        aims = []
    _warn_if_unscheduled(table)
    case = Case(
        source=script.source,
        base_mva=base_mva,
        buses=replace(buses, kind=kind, shunt_mvar=shunt_mvar),
        generators=generators,
        branches=branches,
        dc_lines=dc_lines,
        controls=Controls(taps, shunts),
        takes_defaults=True,
    )
    case = with_shared_setpoints(case, script)
    controls = settle_controls(case, aims, Table(script, "DGER"), index) if aims else ()
    return replace(case, voltage_controls=controls, warnings=tuple(script.warnings))


def _base_mva(script: Script) -> float:
    records = [
        (line, text[at:][:12].ljust(12))
        for line, text in script.records("DCTE")
        if (at := text.upper().find("BASE")) >= 0
    ]
    table = Table(script, "DCTE", records)
    values = table.numbers("value", _BASE_MVA)
    table.require("value", values > 0, "a positive BASE")
    return float(values[-1]) if len(values) else _BASE_MVA


def _warn_if_unscheduled(table: Table) -> None:
    """The network files of a DESSEM deck are like this."""
    units = table.is_on() & table.holds("type", "1", "0123")
    if units.any() and not table.numbers("Pg").any() and table.numbers("Pload").any():
        problem = "DBAR: Pg is 0 at every bus, so a power flow leaves the whole load to the references"
        table.script.warn(problem, int(table.lines[0]))


def _options(script: Script) -> dict[str, tuple[int, bool]]:
    """The line of each, and whether it is on."""
    found = entries(script.records("DOPC"), 7, 10)
    return {text[:4].upper(): (line, text[5:6].upper() == "L") for line, text in found}


def _warn_of_options(script: Script, line_of: dict[str, int]) -> None:
    if asked := [name for name in _CONTROL_OPTIONS if name in line_of]:
        effects = "; ".join(f"{name}: {_CONTROL_OPTIONS[name]}" for name in asked)
        script.warn(f"DOPC: a power flow does not follow the file's options ({effects})", line_of[asked[0]])
    if "CINT" in line_of:
        areas = Table(script, "DARE")
        areas.warn(areas.numbers("interchange") != 0, "area interchange control (CINT) is not modelled")


def _buses(table: Table, index: dict[int, int]) -> Buses:
    number, voltage = table.integers("number"), table.numbers("voltage", 1.0, decimals=3)
    table.require("number", number > 0, "positive")
    table.require("voltage", (voltage > 0) | ~table.is_on(), "positive")
    table.numbers("load voltage")  # unused, but a record that is shifted right shows here
    added_mw, added_mvar = _individual_loads(Table(table.script, "DCAI"), index)
    vm_min, vm_max = _voltage_limits(table)
    return Buses(
        number=number,
        kind=_kinds(table),
        load_mw=table.numbers("Pload") + added_mw,
        load_mvar=table.numbers("Qload") + added_mvar,
        shunt_mw=np.zeros(len(table)),
        shunt_mvar=table.numbers("shunt"),
        area=table.integers("area", 1),
        zone=np.ones(len(table), np.int64),
        base_kv=_base_kv(table),
        vm_pu=voltage,
        angle_deg=table.numbers("angle"),
        vm_min_pu=vm_min,
        vm_max_pu=vm_max,
        name=tuple(table.texts("name")),
        line=table.lines,
    )


def _kinds(table: Table) -> Ints:
    declared, on = np.array(table.letters("type", "0123")), table.is_on()
    has_range = table.numbers("Qmin") != table.numbers("Qmax")
    table.warn(on & (declared == "1") & ~has_range, "a PV bus with Qmin = Qmax is taken as a load bus")
    regulates = (declared == "1") & has_range
    kinds = [BusKind.ISOLATED, BusKind.REFERENCE, BusKind.VOLTAGE_CONTROLLED]
    return np.select([~on, declared == "2", regulates], kinds, BusKind.LOAD).astype(np.int64)


def _individual_loads(table: Table, index: dict[int, int]) -> tuple[Floats, Floats]:
    bus, units = table.rows("bus", index), table.integers("units in service", 1) * table.is_on()
    table.require("units in service", units >= 0, "0 or more")
    varies = np.any([table.numbers(share) != 0 for share in "ABCD"], axis=0)
    table.warn(varies & (units > 0), "voltage dependence is not modelled; the load draws constant power")
    mw, mvar = (sum_by(bus, units * table.numbers(name), len(index)) for name in "PQ")
    return mw, mvar


def _groups(table: Table, name: str) -> list[str]:
    return [group or "0" for group in table.texts(name)]


def _base_kv(buses: Table) -> Floats:
    table = Table(buses.script, "DGBT")
    kv = table.numbers("kV", 1.0)
    of_group = dict(zip(_groups(table, "group"), np.where(np.isin(kv, _MARKER_KV), 0.0, kv), strict=True))
    return np.array([of_group.get(group, 1.0) for group in _groups(buses, "base-voltage group")], float)


def _voltage_limits(buses: Table) -> tuple[Floats, Floats]:
    table, (low, high) = Table(buses.script, "DGLT"), _VOLTAGE_BAND_PU
    row_of = {group: row for row, group in enumerate(_groups(table, "group"))}
    groups = _groups(buses, "limit group")
    rows = np.array([row_of.get(group, -1) for group in groups])
    buses.warn(
        (rows < 0) & (np.array(groups) != "0") & buses.is_on(),
        f"the voltage-limit group is not in DGLT, so the limits are {low} to {high} pu",
    )
    return np.append(table.numbers("Vmin", low), low)[rows], np.append(table.numbers("Vmax", high), high)[
        rows
    ]
