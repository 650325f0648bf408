"""A pandapower network, read from its tables. pandapower itself is not imported."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from headrace.formats.matpower.dictionary import case_from_dictionary
from headrace.formats.pandapower_net.branches import dc_line_row
from headrace.formats.pandapower_net.costs import Prices
from headrace.formats.pandapower_net.tables import SOURCE, Net
from headrace.formats.pandapower_net.topology import Topology
from headrace.formats.pandapower_net.units import Units, add_injections, bus_rows
from headrace.formats.pandapower_net.unused import differences, unused_fields
from headrace.grid.model import Case

_REFUSED = (
    *("motor", "asymmetric_load", "asymmetric_sgen"),
    *("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc"),
)


def is_pandapower(entries: Mapping[str, Any]) -> bool:
    return "ext_grid" in entries and "sn_mva" in entries


def case_from_pandapower(entries: Mapping[str, Any]) -> Case:
    net = Net(entries)
    for table in _REFUSED:
        for element in net[table]:
            if element.in_service:
                raise element.error("this kind of element is not read; replace it or take it out of service")
    base_mva = net.settings.positive("sn_mva")
    buses = bus_rows(net)
    add_injections(net, buses)
    units = Units(net, buses, base_mva)
    dc_lines = [dc_line_row(link, buses) for link in net["dcline"]]
    topology = Topology(net, buses, base_mva)
    branches = topology.branch_rows(net.settings.positive("f_hz", 50))
    generators, prices = units.rows(topology.ward_buses), Prices(net)
    tables = {"bus": list(buses.values()), "gen": generators, "branch": branches}
    tables["gencost"] = prices.rows(units.elements, with_mvar=True)
    if dc_lines:
        tables |= {"dcline": dc_lines, "dclinecost": prices.rows(net["dcline"], with_mvar=False)}
    names = [bus.get("name", "") for bus in net["bus"]] + topology.added_names
    case = case_from_dictionary({"version": "2", "baseMVA": base_mva, "bus_name": names, **tables}, SOURCE)
    found = (*differences(case), *net.warnings, *unused_fields(net))
    return replace(
        case,
        takes_defaults=not tables["gencost"],
        slack_units=units.slacks,
        fixed_mvar_units=units.fixed_mvar,
        warnings=(*case.warnings, *(f"{SOURCE}: {problem}" for problem in found)),
    )
