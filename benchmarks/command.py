"""Wall time of the whole `headrace` command: start-up, reading, solving and writing."""

import os
import subprocess
import sysconfig
from argparse import Namespace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.catalogue import DAY, select
from benchmarks.printing import figure, print_row, print_table_head

HEADRACE = Path(sysconfig.get_path("scripts"), "headrace")
GOAL_SECONDS = {"help": 0.4, "ieee118": 2.0, "pegase9241": 5.0, "first-run": 60.0}


def run(options: Namespace) -> bool:
    names = select(GOAL_SECONDS, options.only)
    print_table_head("The whole command", "Command", "Median, s", "Slowest, s", "Goal, s")
    for name in names:
        with TemporaryDirectory() as folder:
            try:
                label, seconds = _measure(name, Path(folder), options.repeats)
            except subprocess.CalledProcessError as error:
                print(f"\n{name} exited with status {error.returncode}:\n{error.stderr}")
                return False
        print_row(label, figure(median(seconds)), figure(max(seconds)), f"{GOAL_SECONDS[name]:g}")
    return True


def _measure(name: str, folder: Path, repeats: int) -> tuple[str, list[float]]:
    if name == "first-run":
        arguments = ["demo", "--out", "out"]
        seconds = wall_seconds(arguments, folder, NUMBA_CACHE_DIR=str(folder / "kernels"))
        return "`headrace demo --out out`, no kernels compiled yet", [seconds]
    arguments = ["--help"] if name == "help" else ["dispatch", str(DAY / f"{name}.toml"), "--out", "out"]
    wall_seconds(arguments, folder)  # fills the kernel and disk caches
    label = "`headrace " + " ".join(Path(argument).name for argument in arguments) + "`"
    return label, [wall_seconds(arguments, folder) for _ in range(repeats)]


def wall_seconds(arguments: list[str], folder: Path, **environment: str) -> float:
    command, start = [str(HEADRACE), *arguments], perf_counter()
    subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=True
    )
    return perf_counter() - start
