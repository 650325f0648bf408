"""Checks a folder of AC results against its study, from the written files alone.

Flows are recomputed from complex voltages and currents, not with the equations that Ipopt is given.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yardstick.ac.topology import Topology, find_topology
from yardstick.arrays import Bools, Complexes, Floats, Ints, outside, worst
from yardstick.audit import MW_TOLERANCE, beyond_tolerance, read_table
from yardstick.cases import Grid
from yardstick.costs import Costs
from yardstick.studies import Study, read_study

PU_TOLERANCE = 1e-6
TOLERANCES = {
    "balance_mw": MW_TOLERANCE,
    "balance_mvar": MW_TOLERANCE,
    "flow_mw": MW_TOLERANCE,
    "flow_mvar": MW_TOLERANCE,
    "tie_pu": PU_TOLERANCE,
    "voltage_limit_pu": PU_TOLERANCE,
    "rating_pu": PU_TOLERANCE,
    "angle_limit_rad": PU_TOLERANCE,
    "unit_mw_limit_pu": PU_TOLERANCE,
    "unit_mvar_limit_pu": PU_TOLERANCE,
    "dc_mw_limit_pu": PU_TOLERANCE,
    "dc_mvar_limit_pu": PU_TOLERANCE,
    "moved_ratio": PU_TOLERANCE,
    "moved_shunt_pu": PU_TOLERANCE,
    "out_of_service": 0.0,  # MW, Mvar or pu
    "out_of_service_prices": 0.0,  # a count
    "missing_prices": 0.0,  # a count
    "negative_shadow_price": 0.0,
    "objective_share": 1e-6,
}


@dataclass(frozen=True)
class Written:
    """One period of a result folder, in the case's row order."""

    output_mva: Complexes
    vm_pu: Floats
    angle: Floats  # in radians
    shunt_mvar: Floats
    price: Floats
    reactive_price: Floats
    from_mva: Complexes  # entering the branch, as at its to end
    to_mva: Complexes
    ratio: Floats
    shadow_price: Floats
    dc_flow_mw: Floats
    dc_from_mvar: Floats  # injected into the bus, as at the to end
    dc_to_mvar: Floats


def audit(source: Study | str | Path, folder: Path) -> dict[str, float]:
    """The worst error of each kind in `TOLERANCES`. A missing or mislabelled row raises ValueError."""
    study = source if isinstance(source, Study) else read_study(source)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if summary["status"] != "optimal":
        raise ValueError(f"{folder} holds no solution: its status is {summary['status']}")
    periods, objective = [], 0.0
    for period, written in enumerate(read_results(study, folder)):
        topology = find_topology(study, period)
        measures = measure_physics, measure_limits, measure_prices
        periods.append(
            {kind: e for measure in measures for kind, e in measure(study, topology, written).items()}
        )
        objective += study.hours * cost_per_hour(study, topology, written)
    errors = {kind: worst(np.array([errors[kind] for errors in periods])) for kind in periods[0]}
    return errors | {"objective_share": abs(summary["objective"] - objective) / max(abs(objective), 1)}


def faults(source: Study | str | Path, folder: Path) -> dict[str, float]:
    """The errors that are beyond their tolerance."""
    return beyond_tolerance(audit(source, folder), TOLERANCES)


def branch_flows(grid: Grid, topology: Topology, written: Written) -> tuple[Complexes, Complexes]:
    """MVA entering each end. Voltages do not fix a tie's flow, so its from end is taken as written."""
    inner, far = _end_voltages(grid, written)
    with np.errstate(invalid="ignore"):
        current = (inner - far) / np.where(topology.line, grid.impedance, 1) * grid.base_mva
    near_charge, far_charge = (0.5j * grid.charging * abs(end) ** 2 * grid.base_mva for end in (inner, far))
    sent = np.where(topology.tie, written.from_mva + near_charge, inner * current.conj())
    arrived = np.where(topology.tie, sent, far * current.conj())
    return np.where(topology.branch, sent - near_charge, 0), np.where(
        topology.branch, -arrived - far_charge, 0
    )


def measure_physics(study: Study, topology: Topology, written: Written) -> dict[str, float]:
    grid = study.grid
    from_mva, to_mva = branch_flows(grid, topology, written)
    arriving = topology.dc_line * (written.dc_flow_mw * (1 - grid.dc_loss_share) - grid.dc_loss_mw)
    shunt = np.where(topology.bus, grid.shunt_mw - 1j * written.shunt_mvar, 0)
    surplus = -topology.load_mva - shunt * written.vm_pu**2
    for buses, inflow in [
        (grid.unit_bus, written.output_mva),
        (grid.from_bus, -from_mva),
        (grid.to_bus, -to_mva),
        (grid.dc_from, 1j * written.dc_from_mvar - written.dc_flow_mw),
        (grid.dc_to, 1j * written.dc_to_mvar + arriving),
    ]:
        np.add.at(surplus, buses, inflow)
    misreported = np.append(written.from_mva - from_mva, written.to_mva - to_mva)
    idle = [written.output_mva[~topology.unit], written.vm_pu[~topology.bus]]
    idle += [end[~topology.branch] for end in (written.from_mva, written.to_mva)]
    idle += [
        part[~topology.dc_line] for part in (written.dc_flow_mw, written.dc_from_mvar, written.dc_to_mvar)
    ]
    return {
        "balance_mw": worst(abs(surplus.real)),
        "balance_mvar": worst(abs(surplus.imag)),
        "flow_mw": worst(abs(misreported.real)),
        "flow_mvar": worst(abs(misreported.imag)),
        "tie_pu": worst(abs(np.subtract(*_end_voltages(grid, written)))[topology.tie]),
        "out_of_service": worst(abs(np.concatenate(idle))),
    }


def measure_limits(study: Study, topology: Topology, written: Written) -> dict[str, float]:
    grid, base, output = study.grid, study.grid.base_mva, written.output_mva
    loading = np.abs(branch_flows(grid, topology, written)).max(axis=0)
    across = written.angle[grid.from_bus] - written.angle[grid.to_bus]
    converters = np.array([written.dc_from_mvar, written.dc_to_mvar])

    def beyond(values: Floats, lower: Floats, upper: Floats, on: Bools) -> float:
        return worst(outside(values, lower, upper)[..., on])

    return {
        "voltage_limit_pu": beyond(written.vm_pu, grid.vm_min, grid.vm_max, topology.bus),
        "rating_pu": worst(loading - grid.rating) / base,
        "angle_limit_rad": beyond(across, grid.angle_min, grid.angle_max, topology.branch),
        "unit_mw_limit_pu": beyond(output.real, study.p_min, grid.p_max, topology.unit) / base,
        "unit_mvar_limit_pu": beyond(output.imag, grid.q_min, grid.q_max, topology.unit) / base,
        "dc_mw_limit_pu": beyond(written.dc_flow_mw, grid.dc_min, grid.dc_max, topology.dc_line) / base,
        "dc_mvar_limit_pu": beyond(converters, grid.dc_q_min, grid.dc_q_max, topology.dc_line) / base,
        "moved_ratio": worst(abs(written.ratio - grid.ratio)[topology.branch]),
        "moved_shunt_pu": worst(abs(written.shunt_mvar - grid.shunt_mvar)[topology.bus]) / base,
    }


def measure_prices(study: Study, topology: Topology, written: Written) -> dict[str, float]:
    """A price may be missing only in an island that has no unit free to move."""
    grid, priced = study.grid, np.isfinite([written.price, written.reactive_price])
    movable = topology.unit & (study.p_min < grid.p_max)
    served = np.isin(topology.island, topology.island[grid.unit_bus[movable]])
    stray = priced[:, ~topology.bus].sum() + (written.shadow_price[~topology.branch] > 0).sum()
    return {
        "out_of_service_prices": float(stray),
        "missing_prices": float((~priced[:, served]).sum()),
        "negative_shadow_price": worst(-written.shadow_price[topology.branch]),
    }


def _end_voltages(grid: Grid, written: Written) -> tuple[Complexes, Complexes]:
    """On either side of each branch's impedance: behind the transformer, and at the to bus."""
    voltage = written.vm_pu * np.exp(1j * written.angle)
    return voltage[grid.from_bus] / written.ratio * np.exp(-1j * grid.shift), voltage[grid.to_bus]


def cost_per_hour(study: Study, topology: Topology, written: Written) -> float:
    def total(costs: Costs, amounts: Floats, on: Bools) -> float:
        return float(costs.per_hour(amounts[np.newaxis])[0, on].sum())

    grid, output = study.grid, written.output_mva
    cost = total(grid.unit_costs, output.real, topology.unit)
    cost += total(grid.reactive_costs, output.imag, topology.unit)
    cost += total(grid.dc_costs, written.dc_flow_mw, topology.dc_line)
    losses = float(np.sum(branch_flows(grid, topology, written)).real)
    return study.cost_weight * cost + study.loss_price * losses


def read_results(study: Study, folder: Path) -> list[Written]:
    grid, number = study.grid, study.grid.bus_number

    def table(name: str, key: str, labels: Ints, wanted: str, **buses: Ints) -> list[Floats]:
        known = {column: number[rows] for column, rows in buses.items()}
        return read_table(folder / f"{name}.csv", study.periods, key, labels, wanted.split(), known)

    def rows(elements: Ints) -> Ints:
        return np.arange(1, len(elements) + 1)

    p, q = table("generators", "generator", rows(grid.unit_bus), "p_mw q_mvar", bus=grid.unit_bus)
    vm, angle, *of_buses = table("buses", "bus", number, "vm_pu angle_deg shunt_mvar price reactive_price")
    wanted = "flow_mw flow_mvar to_flow_mw to_flow_mvar ratio shadow_price"
    p_from, q_from, p_to, q_to, *of_branches = table(
        "branches", "branch", rows(grid.from_bus), wanted, from_bus=grid.from_bus, to_bus=grid.to_bus
    )
    wanted = "flow_mw q_from_mvar q_to_mvar"
    of_dc = table("dc_lines", "dc_line", rows(grid.dc_from), wanted, from_bus=grid.dc_from, to_bus=grid.dc_to)
    flows = p_from + 1j * q_from, p_to + 1j * q_to
    columns = p + 1j * q, vm, np.radians(angle), *of_buses, *flows, *of_branches, *of_dc
    return [Written(*period) for period in zip(*columns, strict=True)]
