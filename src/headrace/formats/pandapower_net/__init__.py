"""A pandapower network, read from its tables. pandapower itself is not imported."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from headrace.formats.matpower.columns import COLUMNS
from headrace.formats.matpower.dictionary import case_from_dictionary
from headrace.formats.pandapower_net.branches import (
    Circuit,
    line_circuit,
    switch_circuit,
    transformer_circuit,
)
from headrace.formats.pandapower_net.tables import SOURCE, Element, elements
from headrace.grid.model import BusKind, Case

Net = Mapping[str, Any]
BusRows = dict[int, list[float]]  # MATPOWER's rows, by number

_KIND, _PD, _QD, _GS, _BS, _VM, _VA, _KV = (
    COLUMNS["bus"].index(name) for name in ("BUS_TYPE", "PD", "QD", "GS", "BS", "VM", "VA", "BASE_KV")
)
_REFUSED = (
    *("trafo3w", "impedance", "xward", "dcline", "motor", "asymmetric_load", "asymmetric_sgen"),
    *("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc"),
)


def is_pandapower(entries: Net) -> bool:
    return "ext_grid" in entries and "sn_mva" in entries


def case_from_pandapower(net: Net) -> Case:
    for table in _REFUSED:
        for element in elements(net, table):
            if element.in_service:
                raise element.error("this kind of element is not read; replace it or take it out of service")
    settings = Element("network", "settings", dict(net))
    base_mva = settings.positive("sn_mva")
    named = elements(net, "bus")
    buses = {bus.index: _bus_row(bus) for bus in named}
    _add_injections(net, buses)
    units = elements(net, "ext_grid") + elements(net, "gen")
    generators = [_generator_row(unit, buses, base_mva) for unit in units]
    branches = _branch_rows(net, buses, base_mva, settings.positive("f_hz", 50))
    costs = _cost_rows(net, units)
    names = [bus.values.get("name", "") for bus in named] + ["open end"] * (len(buses) - len(named))
    tables = {"bus": list(buses.values()), "gen": generators, "branch": branches, "gencost": costs}
    case = case_from_dictionary({"version": "2", "baseMVA": base_mva, "bus_name": names, **tables}, SOURCE)
    return replace(case, takes_defaults=not costs, warnings=(*case.warnings, *_unmodelled(net)))


def _bus_row(bus: Element) -> list[float]:
    kind = BusKind.LOAD if bus.in_service else BusKind.ISOLATED
    limits = bus.number("max_vm_pu", 1.1), bus.number("min_vm_pu", 0.9)
    return [bus.index, kind, 0, 0, 0, 0, 1, 1, 0, bus.positive("vn_kv"), 1, *limits]


def _add_injections(net: Net, buses: BusRows) -> None:
    for table in ("load", "storage", "sgen", "ward", "shunt"):
        for element in elements(net, table):
            if not element.in_service:
                continue
            bus = element.bus("bus", buses)
            if table == "ward":
                bus[_PD] += element.number("ps_mw")
                bus[_QD] += element.number("qs_mvar")
                bus[_GS] += element.number("pz_mw")
                bus[_BS] -= element.number("qz_mvar")
            elif table == "shunt":
                if element.values.get("step_dependency_table"):
                    raise element.error("step characteristic tables are not modelled")
                scale = element.number("step", 1) * (bus[_KV] / element.positive("vn_kv", bus[_KV])) ** 2
                bus[_GS] += scale * element.number("p_mw")
                bus[_BS] -= scale * element.number("q_mvar")
            else:
                scale = element.number("scaling", 1) * (-1 if table == "sgen" else 1)
                bus[_PD] += scale * element.number("p_mw")
                bus[_QD] += scale * element.number("q_mvar", 0)


def _generator_row(unit: Element, buses: BusRows, base_mva: float) -> list[float]:
    bus, setpoint = unit.bus("bus", buses), unit.positive("vm_pu")
    if unit.in_service and bus[_KIND] not in (BusKind.ISOLATED, BusKind.REFERENCE):
        is_slack = unit.table == "ext_grid" or unit.values.get("slack")
        bus[_KIND] = BusKind.REFERENCE if is_slack else BusKind.VOLTAGE_CONTROLLED
        bus[_VM], bus[_VA] = setpoint, unit.number("va_degree", 0)
    return [
        *(bus[0], unit.number("p_mw", 0) * unit.number("scaling", 1), 0),
        *(unit.number("max_q_mvar", math.inf), unit.number("min_q_mvar", -math.inf), setpoint, base_mva),
        *(unit.in_service, unit.number("max_p_mw", math.inf), unit.number("min_p_mw", -math.inf)),
    ]


def _branch_rows(net: Net, buses: BusRows, base_mva: float, hertz: float) -> list[list[float]]:
    switches, rows = elements(net, "switch"), []
    opened = {
        (switch.values.get("et"), switch.number("element"), switch.number("bus"))
        for switch in switches
        if not switch.values.get("closed")
    }
    spare = max(buses, default=0)
    for table, columns in (("line", ("from_bus", "to_bus")), ("trafo", ("hv_bus", "lv_bus"))):
        for branch in elements(net, table):
            ends = [branch.bus(column, buses) for column in columns]
            if table == "line":
                circuit = line_circuit(branch, ends[0][_KV], base_mva, hertz)
            else:
                circuit = transformer_circuit(branch, ends[0][_KV], ends[1][_KV], base_mva)
            for side, bus in enumerate(ends):
                is_dead_end = table == "line" and bus[_KIND] == BusKind.ISOLATED
                if is_dead_end or (table[0], branch.index, bus[0]) in opened:  # charged from the other end
                    spare += 1
                    ends[side] = buses[spare] = [spare, BusKind.LOAD, 0, 0, 0, 0, 1, 1, 0, *bus[_KV:]]
            rows.append(_connect(circuit, ends, branch.in_service, base_mva))
    for switch in switches:
        if switch.values.get("et") == "b":
            ends = [switch.bus("bus", buses), switch.bus("element", buses)]
            circuit = switch_circuit(switch, ends[0][_KV], base_mva)
            rows.append(_connect(circuit, ends, bool(switch.values.get("closed")), base_mva))
    return rows


def _connect(circuit: Circuit, ends: list[list[float]], in_service: bool, base_mva: float) -> list[float]:
    """The branch's row. Its conductance to ground, which a row cannot hold, goes to its buses."""
    if in_service and all(bus[_KIND] != BusKind.ISOLATED for bus in ends):
        half_mw = circuit.admittance.real * base_mva / 2
        ends[0][_GS] += half_mw / (circuit.ratio or 1) ** 2
        ends[1][_GS] += half_mw
    return [
        *(ends[0][0], ends[1][0], circuit.impedance.real, circuit.impedance.imag, circuit.admittance.imag),
        *(circuit.rating_mva, 0, 0, circuit.ratio, circuit.shift_deg, in_service),
    ]


def _cost_rows(net: Net, units: list[Element]) -> list[list[float]]:
    terms = ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur")
    given = {
        (cost.values.get("et"), cost.number("element")): [cost.number(term, 0) for term in terms]
        for cost in elements(net, "poly_cost")
    }
    return [[2, 0, 0, 3, *given.get((unit.table, unit.index), [0, 0, 0])] for unit in units] if given else []


def _unmodelled(net: Net) -> list[str]:
    def uses(table: str, *prefixes: str) -> bool:
        rows = (element.values for element in elements(net, table) if element.in_service)
        return any(value for row in rows for column, value in row.items() if column.startswith(prefixes))

    found = {
        "voltage-dependent loads are taken as constant power": uses("load", "const_"),
        "pwl_cost is not read": bool(elements(net, "pwl_cost")),
        "costs of Mvar are not read": uses("poly_cost", "cq"),
        "controllers are not run": bool(elements(net, "controller")),
        "controllable loads, static generators and storage keep their set MW and Mvar": any(
            uses(table, "controllable") for table in ("load", "sgen", "storage")
        ),
    }
    return [f"{SOURCE}: {problem}" for problem, applies in found.items() if applies]
