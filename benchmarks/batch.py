"""A batch of seeded scenarios of one day, by the whole command, on one local worker and on two."""

import json
import subprocess
from argparse import Namespace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

import headrace
from benchmarks.catalogue import DAY
from benchmarks.command import HEADRACE
from benchmarks.printing import figure, print_row, print_table_head

STUDY = DAY / "pegase1354.toml"
SCENARIOS = 200


def run(options: Namespace) -> bool:
    columns = ("Kept", "Optimal", "One worker, s", "Two workers, s", "Ratio", "Run again, s")
    print_table_head(f"{SCENARIOS} scenarios of {STUDY.stem}", *columns)
    headrace.dispatch(headrace.read_study(STUDY))  # so that no worker compiles
    agreed = True
    for kept, flags in (("All tables", []), ("`--no-tables`", ["--no-tables"])):
        seconds: dict[int, list[float]] = {1: [], 2: []}
        answers = set()
        for _ in range(options.repeats):
            for workers, taken in seconds.items():
                with TemporaryDirectory() as folder:
                    Path(folder, "scenarios.csv").write_text(_scenarios(), encoding="utf-8")
                    wall, summary = _batch(folder, workers, flags)
                    again, resumed = _batch(folder, workers, flags)
                taken.append(wall)
                answers.add(tuple((row["status"], row["objective"]) for row in summary["scenarios"]))
                agreed &= resumed["reused"] == SCENARIOS and summary["status"] in ("optimal", "infeasible")
        agreed &= len(answers) == 1
        one, two = (median(taken) for taken in seconds.values())
        print_row(
            kept, summary["counts"]["optimal"], figure(one), figure(two), f"{one / two:.2f}", figure(again)
        )
    return agreed


def _scenarios() -> str:
    """Each changes the load and the targets, and takes a unit out for four hours."""
    random, units = np.random.default_rng(0), len(headrace.read_study(STUDY).case.generators)
    rows = ["scenario,load_factor,target_factor,outage_generator,first,last"]
    for number in range(SCENARIOS):
        load, water, first = random.uniform(0.96, 1.02), random.uniform(0.92, 1.0), random.integers(1, 22)
        rows.append(f"s{number},{load:.4f},{water:.4f},{random.integers(1, units + 1)},{first},{first + 3}")
    return "\n".join(rows)


def _batch(folder: str, workers: int, flags: list[str]) -> tuple[float, dict]:
    arguments = [
        "batch",
        STUDY,
        "--scenarios",
        "scenarios.csv",
        "--out",
        "out",
        "--workers",
        workers,
        "--json",
    ]
    start = perf_counter()
    done = subprocess.run(
        [HEADRACE, *map(str, arguments), *flags], cwd=folder, capture_output=True, check=False
    )
    return perf_counter() - start, json.loads(done.stdout)
