"""Checks a folder of results against its study, from the written files alone."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yardstick.arrays import Floats, Ints
from yardstick.studies import Study, read_study

MW_TOLERANCE = 1e-3
TOLERANCES = {
    "balance_mw": MW_TOLERANCE,
    "flow_law_mw": MW_TOLERANCE,
    "tie_deg": 1e-5,
    "rating_mw": MW_TOLERANCE,
    "angle_limit_deg": 1e-4,
    "unit_limit_mw": MW_TOLERANCE,
    "dc_limit_mw": MW_TOLERANCE,
    "out_of_service_mw": 0.0,
    "out_of_service_prices": 0.0,  # a count
    "missing_prices": 0.0,  # a count
    "negative_shadow_price": 0.0,
    "target_mwh": MW_TOLERANCE,
    "reported_energy_mwh": MW_TOLERANCE,
    "objective_share": 1e-6,
}


@dataclass(frozen=True)
class Written:
    """A result folder as arrays: [period, element] in the case's row order, or one number per target."""

    objective: float
    p_mw: Floats
    flow_mw: Floats
    shadow_price: Floats
    angle_deg: Floats
    price: Floats
    dc_flow_mw: Floats
    energy_mwh: Floats
    water_value: Floats


def audit(source: Study | str | Path, folder: Path) -> dict[str, float]:
    """The worst error of each kind in `TOLERANCES`. A missing or mislabelled row raises ValueError."""
    study = source if isinstance(source, Study) else read_study(source)
    return measure(study, read_results(study, folder))


def beyond_tolerance(errors: dict[str, float], tolerances: dict[str, float] = TOLERANCES) -> dict[str, float]:
    """The kinds that fail; a NaN does."""
    return {kind: error for kind, error in errors.items() if not error <= tolerances[kind]}


def measure(study: Study, written: Written) -> dict[str, float]:
    grid, on = study.grid, study.branch_on
    output, flow, transfer = written.p_mw, written.flow_mw, written.dc_flow_mw
    angle = np.radians(written.angle_deg)
    spread = angle[:, grid.from_bus] - angle[:, grid.to_bus]
    tie = grid.reactance == 0
    lawful_flow = grid.base_mva * (spread - grid.shift) / np.where(tie, 1, grid.reactance)
    energy = study.hours * output[:, study.target_unit].sum(axis=0)
    idle = np.concatenate([output[~study.unit_on], flow[~on], transfer[~study.dc_on]])
    stray_prices = np.isfinite(written.price[~study.bus_on]).sum() + (written.shadow_price[~on] > 0).sum()
    objective = _objective(study, written)
    return {
        "balance_mw": worst(abs(_surplus(study, written))),
        "flow_law_mw": worst(abs(flow - lawful_flow)[on & ~tie]),
        "tie_deg": worst(np.degrees(abs(spread - grid.shift))[on & tie]),
        "rating_mw": worst(abs(flow) - grid.rating),
        "angle_limit_deg": worst(np.degrees(outside(spread, grid.angle_min, grid.angle_max))[on]),
        "unit_limit_mw": worst(outside(output, study.p_min, grid.p_max)[study.unit_on]),
        "dc_limit_mw": worst(outside(transfer, grid.dc_min, grid.dc_max)[study.dc_on]),
        "out_of_service_mw": worst(abs(idle)),
        "out_of_service_prices": float(stray_prices),
        "missing_prices": float(_missing_prices(study, written)),
        "negative_shadow_price": worst(-written.shadow_price[on]),
        "target_mwh": worst(abs(energy - study.target_mwh)),
        "reported_energy_mwh": worst(abs(energy - written.energy_mwh)),
        "objective_share": abs(written.objective - objective) / max(abs(objective), 1),
    }


def worst(errors: Floats) -> float:
    return float(errors.max(initial=0.0))


def outside(value: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.maximum(lower - value, value - upper)


def _surplus(study: Study, written: Written) -> Floats:
    grid, surplus = study.grid, -study.demand_mw.T
    arriving = study.dc_on * (written.dc_flow_mw * (1 - grid.dc_loss_share) - grid.dc_loss_mw)
    for buses, inflow in [
        (grid.unit_bus, written.p_mw),
        (grid.from_bus, -written.flow_mw),
        (grid.to_bus, written.flow_mw),
        (grid.dc_from, -written.dc_flow_mw),
        (grid.dc_to, arriving),
    ]:
        np.add.at(surplus, buses, inflow.T)
    return surplus.T


def _missing_prices(study: Study, written: Written) -> int:
    """Buses with no price, though a unit that is free to move shares their island."""
    movable = study.unit_on & (study.p_min < study.grid.p_max)
    movable[:, study.target_unit] = False
    missing = 0
    for period, price in enumerate(written.price):
        islands = study.islands(period)
        served = np.isin(islands, islands[study.grid.unit_bus[movable[period]]])
        missing += int((~np.isfinite(price[served])).sum())
    return missing


def _objective(study: Study, written: Written) -> float:
    grid = study.grid
    cost = grid.unit_costs.per_hour(written.p_mw)[study.unit_on].sum()
    cost += grid.dc_costs.per_hour(written.dc_flow_mw)[study.dc_on].sum()
    losses = (grid.resistance * written.flow_mw**2).sum() / grid.base_mva
    return float(study.hours * (study.cost_weight * cost + study.loss_price * losses))


def read_results(study: Study, folder: Path) -> Written:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if summary["status"] != "optimal":
        raise ValueError(f"{folder} holds no solution: its status is {summary['status']}")
    grid, number = study.grid, study.grid.bus_number

    def table(name: str, key: str, labels: Ints, wanted: list[str], **known: Ints) -> list[Floats]:
        return read_table(folder / name, study.periods, key, labels, wanted, known)

    def rows(elements: Ints) -> Ints:
        return np.arange(1, len(elements) + 1)

    branch_ends = {"from_bus": number[grid.from_bus], "to_bus": number[grid.to_bus]}
    dc_ends = {"from_bus": number[grid.dc_from], "to_bus": number[grid.dc_to]}
    (output,) = table("generators.csv", "generator", rows(grid.unit_bus), ["p_mw"], bus=number[grid.unit_bus])
    flow, shadow_price = table(
        "branches.csv", "branch", rows(grid.from_bus), ["flow_mw", "shadow_price"], **branch_ends
    )
    angle, price = table("buses.csv", "bus", number, ["angle_deg", "price"])
    (transfer,) = table("dc_lines.csv", "dc_line", rows(grid.dc_from), ["flow_mw"], **dc_ends)
    (energy,), (water_value,) = read_table(
        folder / "targets.csv", None, "generator", study.target_unit + 1, ["energy_mwh", "water_value"], {}
    )
    objective = summary["objective"]
    return Written(objective, output, flow, shadow_price, angle, price, transfer, energy, water_value)


def read_table(
    path: Path, periods: int | None, key: str, labels: Ints, wanted: list[str], known: dict[str, Ints]
) -> list[Floats]:
    """The `wanted` columns as [period, element], whatever the order of the rows.

    `periods` is None for a table with no such column. The `known` columns must hold what the case says.
    """
    shape = (periods or 1, len(labels))
    if not len(labels):
        return [np.zeros(shape) for _ in wanted]
    with path.open(encoding="utf-8", newline="") as file:
        header, *records = csv.reader(file)

    def column(name: str) -> Floats:
        place = header.index(name)
        return np.array([float(record[place] or "nan") for record in records])

    element_of = {label: element for element, label in enumerate(labels.tolist())}
    places = np.array([element_of.get(label, np.nan) for label in column(key).tolist()])
    if periods:
        places = places + (column("period") - 1) * len(labels)
    order = np.argsort(places)
    if not np.array_equal(places[order], np.arange(shape[0] * shape[1])):
        raise ValueError(f"{path.name} does not hold each {key} once in each period")
    for name, expected in known.items():
        if (column(name)[order].reshape(shape) != expected).any():
            raise ValueError(f"{path.name} disagrees with the case on {name}")
    return [column(name)[order].reshape(shape) for name in wanted]
