"""A pandapower network, read from its tables. pandapower itself is not imported."""

import math
from dataclasses import replace

from headrace.formats.matpower.dictionary import case_from_dictionary
from headrace.formats.pandapower_net.branches import dc_line_row
from headrace.formats.pandapower_net.tables import (
    BS,
    GS,
    KIND,
    KV,
    PD,
    QD,
    SOURCE,
    VA,
    VM,
    BusRows,
    Element,
    Net,
    elements,
)
from headrace.formats.pandapower_net.topology import Topology
from headrace.grid.model import BusKind, Case

_REFUSED = (
    *("motor", "asymmetric_load", "asymmetric_sgen"),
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
    links = elements(net, "dcline")
    dc_lines = [dc_line_row(link, buses) for link in links]
    topology, wards = Topology(net, buses, base_mva), elements(net, "xward")
    branches = topology.branch_rows(settings.positive("f_hz", 50))
    costs = _cost_rows(net, units + wards)
    for ward, inner in zip(wards, topology.ward_buses, strict=True):
        generators.append(_ward_generator_row(ward, inner, base_mva))
    names = [bus.values.get("name", "") for bus in named] + topology.added_names
    tables = {"bus": list(buses.values()), "gen": generators, "branch": branches, "gencost": costs}
    if links:
        tables |= {"dcline": dc_lines, "dclinecost": _cost_rows(net, links)}
    case = case_from_dictionary({"version": "2", "baseMVA": base_mva, "bus_name": names, **tables}, SOURCE)
    return replace(case, takes_defaults=not costs, warnings=(*case.warnings, *_unmodelled(net)))


def _bus_row(bus: Element) -> list[float]:
    kind = BusKind.LOAD if bus.in_service else BusKind.ISOLATED
    limits = bus.number("max_vm_pu", 1.1), bus.number("min_vm_pu", 0.9)
    return [bus.index, kind, 0, 0, 0, 0, 1, 1, 0, bus.positive("vn_kv"), 1, *limits]


def _add_injections(net: Net, buses: BusRows) -> None:
    for table in ("load", "storage", "sgen", "ward", "xward", "shunt"):
        for element in elements(net, table):
            if not element.in_service:
                continue
            bus = element.bus("bus", buses)
            if table in ("ward", "xward"):
                bus[PD] += element.number("ps_mw")
                bus[QD] += element.number("qs_mvar")
                bus[GS] += element.number("pz_mw")
                bus[BS] -= element.number("qz_mvar")
            elif table == "shunt":
                if element.values.get("step_dependency_table"):
                    raise element.error(
                        "step characteristic tables are not modelled", "step_dependency_table"
                    )
                scale = element.number("step", 1) * (bus[KV] / element.positive("vn_kv", bus[KV])) ** 2
                bus[GS] += scale * element.number("p_mw")
                bus[BS] -= scale * element.number("q_mvar")
            else:
                scale = element.number("scaling", 1) * (-1 if table == "sgen" else 1)
                bus[PD] += scale * element.number("p_mw")
                bus[QD] += scale * element.number("q_mvar", 0)


def _generator_row(unit: Element, buses: BusRows, base_mva: float) -> list[float]:
    bus, setpoint = unit.bus("bus", buses), unit.positive("vm_pu")
    if unit.in_service and bus[KIND] not in (BusKind.ISOLATED, BusKind.REFERENCE):
        is_slack = unit.table == "ext_grid" or unit.values.get("slack")
        bus[KIND] = BusKind.REFERENCE if is_slack else BusKind.VOLTAGE_CONTROLLED
        bus[VM], bus[VA] = setpoint, unit.number("va_degree", 0)
    return [
        *(bus[0], unit.number("p_mw", 0) * unit.number("scaling", 1), 0),
        *(unit.number("max_q_mvar", math.inf), unit.number("min_q_mvar", -math.inf), setpoint, base_mva),
        *(unit.in_service, unit.number("max_p_mw", math.inf), unit.number("min_p_mw", -math.inf)),
    ]


def _ward_generator_row(ward: Element, bus: list[float], base_mva: float) -> list[float]:
    """The source behind an extended ward holds a voltage and gives no MW."""
    bus[VM] = ward.positive("vm_pu")
    if is_on := bus[KIND] != BusKind.ISOLATED:
        bus[KIND] = BusKind.VOLTAGE_CONTROLLED
    bus[KV + 2 :] = bus[VM], bus[VM]  # or an optimal power flow would move it
    return [bus[0], 0, 0, math.inf, -math.inf, bus[VM], base_mva, is_on, 0, 0]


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
