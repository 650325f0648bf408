"""What outages and a longer horizon cost, in time and memory."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import headrace
from benchmarks.catalogue import copy_without_outages, day_studies, select
from benchmarks.isolation import peak_megabytes, run_isolated
from benchmarks.own_runs import time_dispatch, warm_kernels
from benchmarks.peer_runs import Timing
from benchmarks.printing import figure, print_row, print_table_head

STUDIES = ("pegase1354", "goc2000", "polish3375", "pegase9241")
_CLOSE = 5  # times the usual repeats, since the difference sought is small beside the noise
WEEK_OF = {"goc2000": "goc2000-week"}


def run(options: Namespace) -> bool:
    paths = day_studies()
    names = select(paths, options.only) if options.only else list(STUDIES)
    solved = _outages([paths[name] for name in names], options.repeats)

    columns = ["Study", "Iterations", "Seconds", "Peak of the process, MB", "Added by the study, MB"]
    print_table_head("Time and memory", *columns)
    weeks = {day: week for day, week in WEEK_OF.items() if day in names}
    figures = {}
    for name in dict.fromkeys([*names, *weeks.values()]):
        (timing,) = _alternate([paths[name]], options.repeats)
        idle, peak = run_isolated(_memory, paths[name]).results
        solved &= timing.status == "optimal"
        figures[name] = timing.seconds, peak, peak - idle
        print_row(name, timing.iterations, *map(figure, figures[name]))
    for day, week in weeks.items():
        ratios = (long / short for long, short in zip(figures[week], figures[day], strict=True))
        print_row(f"{week} ÷ {day}", "", *(f"{figure(ratio)}×" for ratio in ratios))
    return solved


def _outages(paths: list[Path], repeats: int) -> bool:
    columns = ["Study", "Iterations with", "without", "ms per iteration with", "without", "Outages add"]
    print_table_head("Outages", *columns)
    solved = True
    for path in paths:
        with TemporaryDirectory() as folder:
            pair = _alternate([path, copy_without_outages(path, Path(folder))], _CLOSE * repeats)
        if any(timing.status != "optimal" for timing in pair):
            print_row(path.stem, *(timing.status for timing in pair), "", "", "")
            solved = False
            continue
        switched, whole = (1000 * timing.seconds / timing.iterations for timing in pair)
        iterations = (timing.iterations for timing in pair)
        print_row(path.stem, *iterations, figure(switched), figure(whole), f"{switched / whole - 1:+.1%}")
    print("\nTime per iteration is the whole of `dispatch`, analysis included, over the iterations.")
    return solved


def _alternate(paths: list[Path], repeats: int) -> list[Timing]:
    """Median timings, taken in turns so that a change in the machine's speed falls on all alike."""
    studies = [headrace.read_study(path) for path in paths]
    warming, *rounds = ([time_dispatch(study) for study in studies] for _ in range(repeats + 1))
    return [
        replace(first, seconds=median(timing.seconds for timing in later))
        for first, *later in zip(warming, *rounds, strict=True)
    ]


def _memory(path: Path) -> Iterator[float | None]:
    """The process's peak with the kernels loaded, then after reading and solving the study."""
    warm_kernels()
    yield peak_megabytes()
    headrace.dispatch(headrace.read_study(path))
    yield peak_megabytes()
