"""What it costs to explain a study that has no solution, beside solving the study as it was."""

import tomllib
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.catalogue import OPERATING, edited_copy, select
from benchmarks.own_runs import time_headrace
from benchmarks.printing import figure, print_row, print_table_head


def spoilings(study: Path) -> dict[str, dict[str, Any]]:
    settings = tomllib.loads(study.read_text(encoding="utf-8"))
    reserves = [reserve | {"mw": 20 * reserve["mw"]} for reserve in settings["reserve"]]
    return {
        "load × 1.5": {"load": {"scale": 1.5 * settings["load"]["scale"]}},
        "load × 0.4": {"load": {"scale": 0.4 * settings["load"]["scale"]}},
        "reserve × 20": {"reserve": reserves},
        "10 GW through one branch": {"interface": [{"name": "cut", "branches": [1], "min_mw": 1e4}]},
        "ramp share 0.02": {"generators": {"ramp_share_per_hour": 0.02}},
    }


def run(options: Namespace) -> bool:
    paths = {path.stem: path for path in sorted(OPERATING.glob("*.toml"))}
    print_table_head(
        "Explanations", "Study", "Spoilt by", "Status", "Iterations", "Seconds", "÷ its own solve"
    )
    agreed = True
    for name in select(paths, options.only):
        ordinary = time_headrace(str(paths[name]), options.repeats)
        for words, changes in spoilings(paths[name]).items():
            with TemporaryDirectory() as folder:
                own = time_headrace(str(edited_copy(paths[name], Path(folder), **changes)), options.repeats)
            agreed &= own.status == "infeasible"
            ratio = f"{figure(own.seconds / ordinary.seconds)}×"
            print_row(name, words, own.status, own.iterations, figure(own.seconds), ratio)
    return agreed
