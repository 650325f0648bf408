"""The stored plans on one thread and on all, audited from their files."""

from argparse import Namespace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import headrace
from benchmarks.catalogue import PLAN, select
from benchmarks.printing import figure, print_row, print_table_head
from yardstick.plan import faults


def run(options: Namespace) -> bool:
    paths = {path.stem: path for path in sorted(PLAN.glob("*.toml"))}
    columns = ("Study", "Controls", "Periods that hold", "MWh moved", "One thread, s", "All threads, s")
    print_table_head("The plan", *columns)
    headrace.plan(headrace.read_study("ieee30"))
    agreed = True
    for name in select(paths, options.only):
        study, seconds = headrace.read_study(paths[name]), []
        for threads in (1, None):
            results = [headrace.plan(study, threads=threads) for _ in range(options.repeats)]
            seconds.append(figure(median(result.solve_seconds for result in results)))
        result = results[-1]
        with TemporaryDirectory() as folder:
            result.write(folder)
            agreed &= {period for period, _ in faults(paths[name], Path(folder))} == set(
                result.failed_periods
            )
        holding = f"{study.periods - len(result.failed_periods)} of {study.periods}"
        print_row(name, len(study.controls), holding, f"{result.summary['redispatch_mwh']:,.1f}", *seconds)
    return agreed
