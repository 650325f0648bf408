"""What the plan tests share: small days to vary, and the audit of what they write."""

import numpy as np

import headrace
from yardstick.ac.random_cases import random_ac_sketch
from yardstick.plan import faults
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit, study_text

PROFILE = [0.7, 1.0, 0.9, 0.75]
CONTROLS = {
    "tap": [{"branches": [2], "range": [0.9, 1.1], "positions": 17}],
    "shunt": [{"bus": 4, "mvar": [0, 8, 16, 24, 32]}],
}


def valley(rating=0.0, load_mvar=35):
    """A cheap unit far from the load, behind branch 1, and two dearer ones near it."""
    return Sketch(
        buses=[
            Bus(1, kind=3),
            Bus(2, load=20, load_mvar=5),
            Bus(3, load=80, load_mvar=30, kind=2),
            Bus(4, load=70, load_mvar=load_mvar),
        ],
        units=[
            Unit(1, 300, Cost(10, 0.01), q_min=-100, q_max=150),
            Unit(3, 100, Cost(30, 0.05), q_min=-10, q_max=15),
            Unit(3, 100, Cost(35, 0.05), q_min=-10, q_max=15),
        ],
        branches=[
            Branch(1, 2, r=0.02, x=0.06, charging=0.04, rating=rating),
            Branch(2, 3, r=0.01, x=0.1, ratio=1.0),
            Branch(3, 4, r=0.02, x=0.06),
            Branch(2, 4, r=0.04, x=0.2),
        ],
    )


def write_day(folder, sketch, targets=None, **tables):
    path = sketch.write(folder)
    settings = {"load": {"profile": PROFILE}} | CONTROLS | tables
    if targets:
        rows = "".join(f"{unit},{mwh}\n" for unit, mwh in targets.items())
        (folder / "energy.csv").write_text("generator,energy_mwh\n" + rows)
        settings["generators"] = settings.get("generators", {}) | {"targets": "energy.csv"}
    path.write_text(study_text("grid.m", settings))
    return path


def write_random_day(seed, folder):
    """A grid with islands, ties and DC lines that has an AC solution near its own load."""
    rng, sketch = np.random.default_rng(seed), random_ac_sketch(seed)
    tables = {"load": {"profile": rng.uniform(0.85, 1.0, 4).round(3).tolist(), "scale": sketch.scale}}
    tables["outage"] = [outage | {"last": 4} for outage in sketch.outages]
    tables["horizon"] = {"hours_per_period": rng.choice([0.5, 1.0, 2.0])}
    tables["objective"] = {"loss_price": 10.0, "move_price": rng.choice([0.0, 0.5])}
    tables["objective"] |= {"shed_price": 900.0} if rng.random() < 0.4 else {}
    tables["generators"] = {"ramp_share_per_hour": rng.uniform(0.02, 0.2)}
    rows = [row + 1 for row, branch in enumerate(sketch.branches) if branch.x and branch.ratio]
    tables["tap"] = [{"branches": rows[:2], "range": [0.9, 1.1], "positions": 17}] if rows else []
    tables["shunt"] = []
    first = headrace.dispatch(headrace.read_study(write_day(folder, sketch, **tables)), threads=1)
    if first.status != "optimal":
        return write_day(folder, sketch, **tables)
    energy = first.solution.p_mw.sum(axis=0) * tables["horizon"]["hours_per_period"]
    unit = int(np.argsort(energy)[-min(2, len(energy))])
    return write_day(folder, sketch, {unit + 1: round(1.02 * energy[unit], 2)}, **tables)


def plan_and_audit(path, folder, **options):
    result = headrace.plan(headrace.read_study(path), **options)
    result.write(folder / "out")
    return result, faults(path, folder / "out", options.get("continuous", False))


def plan_that_holds(path, folder=None, **options):
    result, found = plan_and_audit(path, folder or path.parent, **options)
    assert (result.status, found) == ("optimal", {})
    return result
