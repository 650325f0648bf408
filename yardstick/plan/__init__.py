"""Checks a plan's folder against its study, from the written files alone. It trusts the study."""

import csv
import json
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from yardstick.ac import audit as ac
from yardstick.ac.topology import find_topology
from yardstick.arrays import Floats
from yardstick.audit import MW_TOLERANCE, beyond_tolerance, read_table, worst
from yardstick.cases import read_grid
from yardstick.reactive.audit import TOLERANCES as REACTIVE_TOLERANCES
from yardstick.reactive.audit import measure_controls
from yardstick.reactive.studies import ReactiveStudy, with_controls
from yardstick.studies import Study, expand

TOLERANCES = REACTIVE_TOLERANCES | {
    "target_share": 1.0,  # of 0.1% or 1 MWh, whichever is more
    "ramp_mw": MW_TOLERANCE,
    "reserve_mw": MW_TOLERANCE,
    "shed_mw": MW_TOLERANCE,
    "loss_mwh": 0.01,
}


@dataclass(frozen=True)
class PlanStudy:
    study: Study  # with the limits that hold in AC
    tables: dict[str, Any]  # tap and shunt
    may_shed: bool

    def period(self, index: int) -> ReactiveStudy:
        """With every unit free between its limits."""
        return with_controls(self.study, find_topology(self.study, index), self.tables)


def read_plan_study(path: Path) -> PlanStudy:
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    grid, reactive = read_grid(settings.pop("case"), path.parent), settings.pop("reactive", {})
    tables = {name: settings.pop(name, []) for name in ("tap", "shunt")}
    settings.get("objective", {}).pop("move_price", None)
    may_shed = settings.get("objective", {}).pop("shed_price", None) is not None
    targets = {}
    if name := settings.get("generators", {}).get("targets"):
        with (path.parent / name).open(encoding="utf-8", newline="") as table:
            targets = {int(row["generator"]): float(row["energy_mwh"]) for row in csv.DictReader(table)}
    study, unlimited = expand(grid, settings, targets), np.full(len(grid.rating), np.inf)
    low, high = reactive.get("voltage", (grid.vm_min, grid.vm_max))
    grid = replace(
        grid,
        vm_min=np.full_like(grid.vm_min, low),
        vm_max=np.full_like(grid.vm_max, high),
        p_min=study.p_min,
        rating=grid.rating if reactive.get("ratings", True) else unlimited,
        angle_min=-unlimited,
        angle_max=unlimited,
    )
    return PlanStudy(replace(study, grid=grid), tables, may_shed)


def faults(path: Path, folder: Path) -> dict[tuple[int | None, str], float]:
    """The errors beyond their tolerance, by period from 1 (None for the horizon) and kind."""
    plan, found, lost = read_plan_study(path), {}, 0.0
    study, grid = plan.study, plan.study.grid
    periods = ac.read_results(study, folder)
    wanted = ["load_mw", "load_mvar"]
    mw, mvar = read_table(folder / "buses.csv", study.periods, "bus", grid.bus_number, wanted, {})
    for index, written in enumerate(periods):
        reactive, errors = plan.period(index), {}
        topology = reactive.topology
        if plan.may_shed:
            asked, served = topology.load_mva.real, mw[index]
            errors["shed_mw"] = worst(np.maximum(served - asked, np.minimum(asked, 0) - served)[topology.bus])
            topology = replace(topology, load_mva=served + 1j * mvar[index])
        errors |= ac.measure_physics(study, topology, written) | ac.measure_limits(study, topology, written)
        errors |= measure_controls(reactive, written, continuous=False)
        found |= {(index + 1, kind): error for kind, error in beyond_tolerance(errors, TOLERANCES).items()}
        lost += study.hours * float(np.sum(ac.branch_flows(grid, topology, written)).real)
    errors = _measure_horizon(study, np.array([written.output_mva.real for written in periods]))
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    errors["loss_mwh"] = abs(summary["loss_mwh"] - lost)
    return found | {(None, kind): error for kind, error in beyond_tolerance(errors, TOLERANCES).items()}


def _measure_horizon(study: Study, p_mw: Floats) -> dict[str, float]:
    miss = abs(study.hours * p_mw[:, study.target_unit].sum(axis=0) - study.target_mwh)
    errors = {"target_share": worst(miss / np.maximum(1e-3 * abs(study.target_mwh), 1.0))}
    if limits := study.operating:
        change, binds = np.diff(p_mw, axis=0) / study.hours, study.unit_on[1:] & study.unit_on[:-1]
        beyond = [
            np.maximum(change[:, unit] - up, -change[:, unit] - down)[binds[:, unit]]
            for unit, (up, down) in limits.ramps.items()
        ]
        spare = np.where(study.unit_on, study.grid.p_max - p_mw, 0.0)
        short = [mw - spare[:, units].sum(axis=1) for units, mw in limits.reserves]
        errors["ramp_mw"] = study.hours * worst(np.concatenate([[0.0], *beyond]))
        errors["reserve_mw"] = worst(np.concatenate([[0.0], *short]))
    return errors
