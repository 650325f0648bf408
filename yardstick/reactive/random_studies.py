"""Small reactive studies, with so few steps that every setting can be tried."""

from pathlib import Path
from random import Random
from typing import Any

from yardstick.random_grids import between
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit, study_text


def write_reactive_study(sketch: Sketch, folder: Path, **tables: Any) -> Path:
    """`tables` are the study's `reactive`, `tap` and `shunt`."""
    path = sketch.write(folder)
    settings = {"load": {"scale": sketch.scale}, "outage": sketch.outages} | tables
    path.write_text(study_text("grid.m", settings), encoding="utf-8")
    return path


def write_random_study(seed: int, folder: Path) -> Path:
    """A ring with two chords, two coarse taps and two uneven shunts: 54 settings, not all feasible."""
    random = Random(seed)
    size = random.randint(5, 8)
    buses = [Bus(1, kind=3)]
    buses += [Bus(n, between(random, 10, 45), load_mvar=between(random, 2, 22)) for n in range(2, size + 1)]
    second = random.choice(buses[1:])
    second.kind = 2
    units = [Unit(1, 900, Cost(), q_min=-60, q_max=200)]
    units.append(Unit(second.number, 90, Cost(), q_min=-10, q_max=30, p_set=between(random, 10, 60)))
    ends = [(n, n % size + 1) for n in range(1, size + 1)] + [(1, 3), (2, size)]
    branches = [
        Branch(one, other, between(random, 0.06, 0.2, 3), between(random, 0.01, 0.05, 3), charging=0.02)
        for one, other in ends
    ]
    taps = []
    for row in random.sample(range(len(branches)), 2):
        branches[row].ratio = 1.0
        ratios = [between(random, low, low + 0.03, 3) for low in (0.92, 0.985, 1.04)]
        taps.append({"branches": [row + 1], "ratios": ratios})
    one, other = random.sample(range(2, size + 1), 2)
    shunts = [
        {"bus": one, "mvar": [0, between(random, 5, 20), between(random, 30, 60)]},
        {"bus": other, "mvar": [between(random, -15, 0), between(random, 20, 50)]},
    ]
    limits = {"voltage": [random.choice([0.95, 0.98, 1.0]), 1.05]}
    return write_reactive_study(
        Sketch(buses, units, branches), folder, reactive=limits, tap=taps, shunt=shunts
    )
