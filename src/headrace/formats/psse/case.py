"""From the sections of a RAW file to the grid model."""

import numpy as np

from headrace.formats.psse.dc_lines import read_dc_lines
from headrace.formats.psse.draft import Branch, Bus, Draft, Unit
from headrace.formats.psse.facts import add_facts_devices
from headrace.formats.psse.generators import add_generators
from headrace.formats.psse.links import as_dc_lines
from headrace.formats.psse.multi_terminal import read_multi_terminal_lines
from headrace.formats.psse.network import add_buses, add_fixed_shunts, add_lines, add_loads
from headrace.formats.psse.regulation import voltage_controls
from headrace.formats.psse.sections import RawFile
from headrace.formats.psse.shunts import add_switched_shunts
from headrace.formats.psse.transformers import add_transformers
from headrace.grid.model import Branches, Buses, BusKind, Case, Controls, Generators


def warn_of_unmodelled(raw: RawFile, draft: Draft) -> None:
    for record in raw.records("induction machine"):
        if record.integer("STAT", 1):
            draft.warn(record, "it is in service but not modelled; results leave it out")
    for record in raw.records("GNE device")[:1]:
        draft.warn(record, "these devices are not modelled; results leave them out")
    for entry in raw.sections["substation"]:
        for record in entry:
            if record.kind == "substation switch" and not record.integer("STATUS", 1):
                draft.warn(record, "it is open, but nodes are not modelled; its bus stays whole")


def _check_whole(raw: RawFile, draft: Draft) -> None:
    """Programs write IC 1 on whole cases too."""
    if not any(unit.in_service and draft.buses[unit.bus].kind == BusKind.REFERENCE for unit in draft.units):
        raise raw.header.error("no swing bus has a generator in service", "IC")
    draft.warn(raw.header, "IC is 1, which marks changes to another case; the file is read as a whole case")


def build_case(raw: RawFile) -> Case:
    draft = Draft(raw.base_mva)
    add_buses(raw, draft)
    add_loads(raw, draft)
    add_fixed_shunts(raw, draft)
    add_generators(raw.records("generator"), draft)
    add_lines(raw, draft)
    add_transformers(raw, draft)
    links = read_dc_lines(raw, draft)
    links += read_multi_terminal_lines(raw.sections["multi-terminal DC line"], draft)
    links += add_facts_devices(raw.records("FACTS device"), draft)
    shunts = add_switched_shunts(raw.records("switched shunt"), draft)
    warn_of_unmodelled(raw, draft)
    if raw.header.integer("IC", 0):
        _check_whole(raw, draft)
    return Case(
        source=raw.source,
        base_mva=raw.base_mva,
        buses=_buses(draft.buses),
        generators=_generators(draft.units),
        branches=_branches(draft.branches),
        dc_lines=as_dc_lines(links),
        warnings=raw.warnings + draft.warnings(),
        controls=Controls(tuple(draft.taps), shunts),
        takes_defaults=True,
        voltage_controls=voltage_controls(draft),
    )


def _buses(buses: list[Bus]) -> Buses:
    return Buses(
        number=np.array([bus.number for bus in buses], np.int64),
        kind=np.array([bus.kind for bus in buses], np.int64),
        load_mw=np.array([bus.load.real for bus in buses]),
        load_mvar=np.array([bus.load.imag for bus in buses]),
        shunt_mw=np.array([bus.shunt.real for bus in buses]),
        shunt_mvar=np.array([bus.shunt.imag for bus in buses]),
        area=np.array([bus.area for bus in buses], np.int64),
        zone=np.array([bus.zone for bus in buses], np.int64),
        base_kv=np.array([bus.base_kv for bus in buses]),
        vm_pu=np.array([bus.vm_pu for bus in buses]),
        angle_deg=np.array([bus.angle_deg for bus in buses]),
        vm_min_pu=np.array([bus.vm_min_pu for bus in buses]),
        vm_max_pu=np.array([bus.vm_max_pu for bus in buses]),
        name=tuple(bus.name for bus in buses) if any(bus.name for bus in buses) else None,
        line=np.array([bus.line for bus in buses], np.int64),
    )


def _generators(units: list[Unit]) -> Generators:
    return Generators(
        bus=np.array([unit.bus for unit in units], np.int64),
        in_service=np.array([unit.in_service for unit in units], np.bool_),
        p_mw=np.array([unit.output.real for unit in units]),
        q_mvar=np.array([unit.output.imag for unit in units]),
        p_min_mw=np.array([unit.mw_range[0] for unit in units]),
        p_max_mw=np.array([unit.mw_range[1] for unit in units]),
        q_min_mvar=np.array([unit.mvar_range[0] for unit in units]),
        q_max_mvar=np.array([unit.mvar_range[1] for unit in units]),
        vm_setpoint_pu=np.array([unit.setpoint for unit in units]),
        base_mva=np.array([unit.base_mva for unit in units]),
        cost=None,
        reactive_cost=None,
        line=np.array([unit.line for unit in units], np.int64),
    )


def _branches(branches: list[Branch]) -> Branches:
    return Branches(
        from_bus=np.array([branch.from_bus for branch in branches], np.int64),
        to_bus=np.array([branch.to_bus for branch in branches], np.int64),
        in_service=np.array([branch.in_service for branch in branches], np.bool_),
        r_pu=np.array([branch.impedance.real for branch in branches]),
        x_pu=np.array([branch.impedance.imag for branch in branches]),
        charging_pu=np.array([branch.charging_pu for branch in branches]),
        ratio=np.array([branch.ratio for branch in branches]),
        shift_deg=np.array([branch.shift_deg for branch in branches]),
        is_transformer=np.array([branch.is_transformer for branch in branches], np.bool_),
        rating_mva=np.array([branch.rating_mva for branch in branches]),
        angle_min_deg=np.full(len(branches), -np.inf),
        angle_max_deg=np.full(len(branches), np.inf),
        line=np.array([branch.line for branch in branches], np.int64),
    )
