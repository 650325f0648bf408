"""Checks a folder of reactive dispatch results against its study, from the written files alone."""

import json
from pathlib import Path

import numpy as np

from yardstick.ac import audit as ac
from yardstick.arrays import Bools, Floats, worst
from yardstick.audit import MW_TOLERANCE, beyond_tolerance
from yardstick.reactive.studies import Control, ReactiveStudy, read_reactive_study

EXACT = 1e-9  # leaves room only for the digits that a file drops
TOLERANCES = ac.TOLERANCES | {
    "moved_ratio": EXACT,
    "moved_shunt_pu": EXACT,
    "tap_off_step": EXACT,
    "shunt_off_step_pu": EXACT,
    "tap_range": ac.PU_TOLERANCE,
    "shunt_range_pu": ac.PU_TOLERANCE,
    "tied_apart": EXACT,
    "objective_mw": MW_TOLERANCE,
    "losses_mw": MW_TOLERANCE,
}


def audit(source: ReactiveStudy | Path, folder: Path, *, continuous: bool = False) -> dict[str, float]:
    """The worst error of each kind. A unit that leaves its fixed MW shows as `unit_mw_limit_pu`."""
    reactive = source if isinstance(source, ReactiveStudy) else read_reactive_study(source)
    study, topology, grid = reactive.study, reactive.topology, reactive.study.grid
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if summary["status"] != "optimal":
        raise ValueError(f"{folder} holds no solution: its status is {summary['status']}")
    (written,) = ac.read_results(study, folder)
    losses = float(np.sum(ac.branch_flows(grid, topology, written)).real)

    errors = ac.measure_physics(study, topology, written) | ac.measure_limits(study, topology, written)
    errors |= measure_controls(reactive, written, continuous=continuous)
    return errors | {
        "objective_mw": abs(summary["objective"] - losses),
        "losses_mw": abs(summary["losses_mw"] - losses),
    }


def measure_controls(reactive: ReactiveStudy, written: ac.Written, *, continuous: bool) -> dict[str, float]:
    topology, grid = reactive.topology, reactive.study.grid
    ratio, mvar, base = written.ratio, written.shunt_mvar, grid.base_mva
    errors = {
        "moved_ratio": _moved(reactive.taps, ratio - grid.ratio, topology.branch),
        "moved_shunt_pu": _moved(reactive.shunts, mvar - grid.shunt_mvar, topology.bus) / base,
        "tap_range": _out_of_range(reactive.taps, ratio),
        "shunt_range_pu": _out_of_range(reactive.shunts, mvar) / base,
        "tied_apart": worst(np.array([np.ptp(ratio[tap.rows]) for tap in reactive.taps])),
    }
    if not continuous:
        errors["tap_off_step"] = _off_step(reactive.taps, ratio)
        errors["shunt_off_step_pu"] = _off_step(reactive.shunts, mvar) / base
    return errors


def faults(source: ReactiveStudy | Path, folder: Path, *, continuous: bool = False) -> dict[str, float]:
    """The errors that are beyond their tolerance."""
    return beyond_tolerance(audit(source, folder, continuous=continuous), TOLERANCES)


def _moved(controls: list[Control], change: Floats, live: Bools) -> float:
    fixed = live.copy()
    fixed[[row for control in controls for row in control.rows]] = False
    return worst(abs(change[fixed]))


def _out_of_range(controls: list[Control], values: Floats) -> float:
    pairs = [(control.steps, values[row]) for control in controls for row in control.rows]
    return worst(np.array([(steps[0] - value, value - steps[-1]) for steps, value in pairs]))


def _off_step(controls: list[Control], values: Floats) -> float:
    pairs = [(control, values[row]) for control in controls for row in control.rows]
    return worst(np.array([abs(value - control.nearest(value)) for control, value in pairs]))
