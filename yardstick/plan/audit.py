"""Checks a plan's folder against its study, from the written files alone."""

import csv
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from yardstick.ac import audit as ac
from yardstick.arrays import Complexes, Floats, outside, worst
from yardstick.audit import MW_TOLERANCE, beyond_tolerance, read_storage_tables, read_table
from yardstick.plan.studies import PlanStudy, live_rows, read_plan_study
from yardstick.reactive.audit import TOLERANCES as REACTIVE_TOLERANCES
from yardstick.reactive.audit import measure_controls
from yardstick.reactive.studies import ReactiveStudy
from yardstick.water import audit as water

MWH_TOLERANCE = 0.01
TOLERANCES = REACTIVE_TOLERANCES | {
    **water.TOLERANCES,
    **dict.fromkeys(["ramp_mw", "reserve_mw", "interface_mw", "shed_mw", "shed_mvar"], MW_TOLERANCE),
    **dict.fromkeys(["reported_shed_mw", "reported_overload_mw"], MW_TOLERANCE),
    **dict.fromkeys(["target_mwh", "loss_mwh", "shed_mwh", "overload_mwh"], MWH_TOLERANCE),
    "steps_moved": 0.0,
    "failed": 0.0,
}
Errors = dict[tuple[int | None, str], float]


def faults(path: Path, folder: Path, continuous: bool = False, *, case: Path | None = None) -> Errors:
    """The errors of `audit` that are beyond their tolerance."""
    errors = audit(path, folder, continuous, case=case)
    return {key: error for key, error in errors.items() if beyond_tolerance({key[1]: error}, TOLERANCES)}


def audit(path: Path, folder: Path, continuous: bool = False, *, case: Path | None = None) -> Errors:
    """The worst error by period from 1 (None for the horizon) and kind.

    A period with no AC values has the one kind `failed`, and the horizon's sums are then left out. `case` is
    what `headrace convert` makes of a grid that is not in MATPOWER's format.
    """
    plan = read_plan_study(path, case)
    study, grid = plan.study, plan.study.grid
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    results, periods = ac.read_results(study, folder), [plan.period(t) for t in range(study.periods)]
    with (folder / "periods.csv").open(encoding="utf-8", newline="") as file:
        failed = {int(row["period"]) - 1 for row in csv.DictReader(file) if row["status"] == "failed"}
    p_mw = np.array([written.output_mva.real for written in results])
    served, said_shed, said_overload = _read_relief(plan, folder)
    stored = study.storage and read_storage_tables(study.storage, study.periods, folder)
    drawn = water.drawn_mw(study.storage, len(grid.bus_on), stored) if stored else np.zeros(study.periods)

    errors: Errors = {}
    totals: Counter[str] = Counter()
    for t, (period, written) in enumerate(zip(periods, results, strict=True)):
        if t in failed:
            errors[t + 1, "failed"] = 1.0
            continue
        found, shed = _measure_load(plan, period, served[t])
        flows = ac.branch_flows(grid, period.topology, written)
        found |= _measure_network(plan, period, written, served[t] + drawn[t])
        found |= measure_controls(period, written, continuous=continuous)
        found |= _measure_operating(plan, t, p_mw, flows[0].real, follows=t - 1 not in failed)
        overload = np.maximum(np.abs(flows).max(axis=0) - plan.rating[t], 0)
        if plan.shed_price is not None:
            found["reported_shed_mw"] = worst(abs(said_shed[t] - shed))
            totals["shed_mwh"] += study.hours * shed.sum()
        if plan.overload_price is not None:
            found["reported_overload_mw"] = worst(abs(said_overload[t] - overload))
            totals["overload_mwh"] += study.hours * overload.sum()
        totals["loss_mwh"] += study.hours * np.sum(flows).real
        totals["running"] += study.hours * ac.cost_per_hour(study, period.topology, written)
        errors |= {(t + 1, kind): error for kind, error in found.items()}
    if failed:
        return errors

    found = {"target_mwh": worst(target_misses(plan, p_mw))}
    if stored:
        live = np.array([period.topology.bus for period in periods])
        found |= water.measure_storage(study.storage, study.hours, live, p_mw, stored)
        totals["running"] -= water.end_value(study.storage, study.hours, stored)
    for name in ("loss_mwh", "shed_mwh", "overload_mwh"):
        found[name] = abs((summary[name] or 0.0) - totals[name])
    steps = 0 if continuous else count_steps(plan, periods, results)
    if not continuous and summary["status"] == "optimal":
        found["steps_moved"] = abs(summary["steps_moved"] - steps)
    if summary["objective"] is not None or summary["status"] == "optimal":
        objective = totals["running"] + plan.move_price * steps
        objective += (plan.shed_price or 0) * totals["shed_mwh"]
        objective += (plan.overload_price or 0) * totals["overload_mwh"]
        found["objective_share"] = abs(summary["objective"] - objective) / max(abs(objective), 1)
    return errors | {(None, kind): float(error) for kind, error in found.items()}


def target_misses(plan: PlanStudy, p_mw: Floats) -> Floats:
    """MWh outside each target."""
    energy = [plan.study.hours * p_mw[each.window, each.units].sum() for each in plan.targets]
    least, most = np.reshape([(each.least_mwh, each.most_mwh) for each in plan.targets], (-1, 2)).T
    return np.maximum(outside(np.array(energy), least, most), 0)


def count_steps(plan: PlanStudy, periods: list[ReactiveStudy], results: list[ac.Written]) -> int:
    """From the steps nearest the case's settings, the lower of two. A control that is out stays."""
    grid, days = plan.study.grid, list(zip((period.topology for period in periods), results, strict=True))
    paths = []
    for tap in plan.taps:
        ratios = [written.ratio[row] for topology, written in days for row in live_rows(tap, topology)[:1]]
        paths.append((tap.steps, [grid.ratio[tap.rows[0]], *ratios]))
    for shunt in plan.shunts:
        (bus,) = shunt.rows
        mvar = [written.shunt_mvar[bus] for topology, written in days if topology.bus[bus]]
        paths.append((shunt.steps, [grid.shunt_mvar[bus], *mvar]))
    positions = (abs(np.subtract.outer(path, steps)).round(9).argmin(axis=1) for steps, path in paths)
    return sum(int(abs(np.diff(each)).sum()) for each in positions)


def _read_relief(plan: PlanStudy, folder: Path) -> tuple[Complexes, Floats, Floats]:
    """The load served, and the MW said to be shed and overloaded, each empty unless it has a price."""
    grid, periods = plan.study.grid, plan.study.periods
    wanted = ["load_mw", "load_mvar"] + ["shed_mw"] * (plan.shed_price is not None)
    mw, mvar, *shed = read_table(folder / "buses.csv", periods, "bus", grid.bus_number, wanted, {})
    overload, rows = np.empty(0), np.arange(1, len(grid.rating) + 1)
    if plan.overload_price is not None:
        (overload,) = read_table(folder / "branches.csv", periods, "branch", rows, ["overload_mw"], {})
    return mw + 1j * mvar, shed[0] if shed else np.empty(0), overload


def _measure_load(
    plan: PlanStudy, period: ReactiveStudy, served: Complexes
) -> tuple[dict[str, float], Floats]:
    """Also returns the MW shed. Only positive load may be, and its Mvar go with it."""
    asked = period.topology.load_mva
    may_shed = (asked.real > 0) & (plan.shed_price is not None)
    shed = asked.real - served.real
    kept = np.where(may_shed, served.real / np.where(may_shed, asked.real, 1), 1)
    errors = {
        "shed_mw": worst(outside(shed, 0 * shed, may_shed * asked.real)),
        "shed_mvar": worst(abs(served.imag - kept * asked.imag)),
    }
    # The file rounds the load, which a high price would magnify over many buses that shed nothing.
    return errors, np.where(may_shed & (abs(shed) > 5.1e-7), shed, 0)


def _measure_network(
    plan: PlanStudy, period: ReactiveStudy, written: ac.Written, served: Complexes
) -> dict[str, float]:
    topology = replace(period.topology, load_mva=served)
    errors = ac.measure_physics(period.study, topology, written)
    errors |= ac.measure_limits(period.study, topology, written)
    if plan.overload_price is not None:
        del errors["rating_pu"]
    return errors


def _measure_operating(
    plan: PlanStudy, t: int, p_mw: Floats, from_mw: Floats, follows: bool
) -> dict[str, float]:
    """A ramp belongs to the period that it leads into."""
    on = plan.study.unit_on
    before, binds = (p_mw[t - 1], on[t - 1]) if t else (plan.initial_mw, np.isfinite(plan.initial_mw))
    spare = np.where(on[t], plan.p_max[t] - p_mw[t], 0.0)
    beyond = [
        outside(from_mw[each.branches] @ each.weights, each.least_mw[t], each.most_mw[t])
        for each in plan.interfaces
    ]
    return {
        "ramp_mw": worst(outside(p_mw[t] - before, -plan.fall_mw, plan.rise_mw)[binds & on[t] & follows]),
        "reserve_mw": worst(np.array([each.mw[t] - spare[each.units].sum() for each in plan.reserves])),
        "interface_mw": worst(np.array(beyond)),
    }
