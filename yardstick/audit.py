"""Checks a folder of results against its study, from the written files alone."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from yardstick.arrays import Floats, Ints, outside, worst
from yardstick.operating import Operating
from yardstick.studies import Study, read_study
from yardstick.water import audit as water
from yardstick.water.storage import Operation, Storage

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
    "cost_share": 1e-6,
    **dict.fromkeys(["ramp_mw", "reserve_mw", "shed_mw", "window_mwh"], MW_TOLERANCE),
    **water.TOLERANCES,
}


@dataclass(frozen=True)
class Written:
    """A result folder as arrays: [period, element] in the case's row order, or one number per target."""

    objective: float
    cost: float | None
    p_mw: Floats
    flow_mw: Floats
    shadow_price: Floats
    angle_deg: Floats
    price: Floats
    dc_flow_mw: Floats
    energy_mwh: Floats
    water_value: Floats
    shed_mw: Floats
    storage: Operation | None


def audit(source: Study | str | Path, folder: Path) -> dict[str, float]:
    """The worst error of each kind that the study has. A missing or mislabelled row raises ValueError."""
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
    cost, objective = _cost_and_objective(study, written)
    errors = {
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
    if study.operating:
        errors |= _measure_operating(study, study.operating, written)
    if study.storage:
        errors |= water.measure_storage(study.storage, study.hours, study.bus_on, output, written.storage)
        errors["cost_share"] = abs(written.cost - cost) / max(abs(cost), 1)
    return errors


def _measure_operating(study: Study, limits: Operating, written: Written) -> dict[str, float]:
    """The limits that `read_study` reads."""
    on, output, hours = study.unit_on, written.p_mw, study.hours
    ramps, spare = [np.empty(0)], np.where(on, study.grid.p_max - output, 0.0)
    for unit, (up, down) in limits.ramps.items():
        change = np.diff(output[:, unit], prepend=limits.initial.get(unit, np.nan))
        binds = on[:, unit] & np.append(unit in limits.initial, on[:-1, unit])
        ramps.append(outside(change, -down * hours, up * hours)[binds])
    windows = [
        outside(hours * output[window][:, units].sum(), least, most)
        for units, window, least, most in limits.targets
    ]
    load = np.maximum(study.demand_mw - study.grid.shunt_mw, 0) * study.bus_on
    return {
        "ramp_mw": worst(np.concatenate(ramps)),
        "reserve_mw": worst(np.array([mw - spare[:, units].sum(axis=1) for units, mw in limits.reserves])),
        "shed_mw": worst(outside(written.shed_mw, 0.0, load)),
        "window_mwh": worst(np.array(windows)),
    }


def _surplus(study: Study, written: Written) -> Floats:
    grid, surplus = study.grid, (written.shed_mw - study.demand_mw).T
    if study.storage:
        surplus -= water.drawn_mw(study.storage, len(surplus), written.storage).T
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
    for units in study.storage.reservoirs.generators if study.storage else []:
        movable[:, units] = False
    missing = 0
    for period, price in enumerate(written.price):
        islands = study.islands(period)
        served = np.isin(islands, islands[study.grid.unit_bus[movable[period]]])
        missing += int((~np.isfinite(price[served])).sum())
    return missing


def _cost_and_objective(study: Study, written: Written) -> tuple[float, float]:
    grid = study.grid
    cost = grid.unit_costs.per_hour(written.p_mw)[study.unit_on].sum()
    cost += grid.dc_costs.per_hour(written.dc_flow_mw)[study.dc_on].sum()
    losses = (grid.resistance * written.flow_mw**2).sum() / grid.base_mva
    shedding = _shed_price(study) * written.shed_mw.sum() if written.shed_mw.any() else 0.0
    objective = study.hours * (study.cost_weight * cost + study.loss_price * losses + shedding)
    if study.storage:
        objective -= water.end_value(study.storage, study.hours, written.storage)
    return float(study.hours * cost), float(objective)


def _shed_price(study: Study) -> float | None:
    return study.operating.shed_price if study.operating else None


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
    (shed,) = (
        [0 * study.demand_mw]
        if _shed_price(study) is None
        else table("buses.csv", "bus", number, ["shed_mw"])
    )
    columns = output, flow, shadow_price, angle, price, transfer, energy, water_value, shed
    stored = study.storage and read_storage_tables(study.storage, study.periods, folder)
    return Written(summary["objective"], summary.get("cost"), *columns, stored)


def read_storage_tables(storage: Storage, periods: int, folder: Path) -> Operation:
    def table(name: str, key: str, labels: list[str], wanted: str) -> list[Floats]:
        return read_table(folder / f"{name}.csv", periods, key, np.array(labels), wanted.split(), {})

    of_reservoirs = "volume_hm3 turbined_m3s spill_m3s water_value_per_hm3"
    return Operation(
        *table("reservoirs", "reservoir", storage.reservoirs.name, of_reservoirs),
        *table("pumps", "pump", storage.pumps.name, "p_mw"),
        *table("batteries", "battery", storage.batteries.name, "charge_mw discharge_mw energy_mwh"),
    )


def read_table(
    path: Path,
    periods: int | None,
    key: str,
    labels: Ints | NDArray[np.str_],
    wanted: list[str],
    known: dict[str, Ints],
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
    named = labels.dtype.kind == "U"
    keys = [record[header.index(key)] for record in records] if named else column(key).tolist()
    places = np.array([element_of.get(label, np.nan) for label in keys])
    if periods:
        places = places + (column("period") - 1) * len(labels)
    order = np.argsort(places)
    if not np.array_equal(places[order], np.arange(shape[0] * shape[1])):
        raise ValueError(f"{path.name} does not hold each {key} once in each period")
    for name, expected in known.items():
        if (column(name)[order].reshape(shape) != expected).any():
            raise ValueError(f"{path.name} disagrees with the case on {name}")
    return [column(name)[order].reshape(shape) for name in wanted]
