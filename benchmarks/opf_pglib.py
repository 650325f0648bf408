"""The AC optimal power flow of every PGLib case, against the published optimum and audited from its files."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import headrace
from benchmarks.catalogue import pglib_names
from benchmarks.isolation import peak_megabytes, run_isolated
from benchmarks.opf_runs import time_opf, warm_kernels
from benchmarks.peer_runs import Timing
from benchmarks.printing import figure, print_row, print_table_head
from yardstick.ac.audit import faults
from yardstick.ac.baseline import AGREEMENT, published_objectives
from yardstick.cases import pglib_size

SAME, LOWER = "same optimum", "lower and feasible"
MEASURED_BUSES = 20_000  # from this size, and for the last case, a fresh process shows the peak memory


@dataclass(frozen=True)
class _Trial:
    timing: Timing
    megabytes: float | None = None  # the process's peak, before writing and auditing
    faults: tuple[str, ...] = ()


def run(options: Namespace) -> bool:
    names, published = pglib_names(options.only), published_objectives()
    warm_kernels()
    columns = ["Case", "Iterations", "Seconds", "Peak, MB", "Objective", "Published", "Gap", "Verdict"]
    print_table_head("PGLib, AC optimal power flow", *columns)

    verdicts, trials = {}, {}
    for name in names:
        is_measured = name == names[-1] or pglib_size(name) >= MEASURED_BUSES
        trial = trials[name] = _try_alone(name) if is_measured else _try(name)
        own, reference = trial.timing, published[name]
        objective, gap, verdicts[name] = "", "", own.status.upper()
        if own.objective is not None:
            excess = own.objective / reference - 1
            objective, gap = f"{own.objective:.7g}", f"{excess:+.0e}"
            verdicts[name] = "HIGHER" if excess > AGREEMENT else LOWER if excess < -AGREEMENT else SAME
        if trial.faults:
            verdicts[name] = f"FAILED THE AUDIT ({', '.join(trial.faults)})"
        memory = figure(trial.megabytes) if is_measured and trial.megabytes else ""
        print_row(
            name,
            own.iterations,
            figure(own.seconds),
            memory,
            objective,
            f"{reference:g}",
            gap,
            verdicts[name],
        )

    tally = ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts.values()).most_common())
    iterations = [trial.timing.iterations for trial in trials.values()]
    seconds = sum(trial.timing.seconds for trial in trials.values())
    print(f"\n{len(names)} cases: {tally}.")
    print(f"Iterations: median {median(iterations):g}, most {max(iterations)}. In all, {figure(seconds)} s.")
    if missed := [name for name, verdict in verdicts.items() if verdict not in (SAME, LOWER)]:
        print(f"Missed: {', '.join(missed)}.")
    return not missed


def _try(name: str) -> _Trial:
    timing, result = time_opf(headrace.read_case(f"pglib:{name}"))
    megabytes = peak_megabytes()
    if timing.objective is None:
        return _Trial(timing, megabytes)
    with TemporaryDirectory() as folder:
        result.write(folder)
        return _Trial(timing, megabytes, tuple(faults(f"pglib:{name}", Path(folder))))


def _try_alone(name: str) -> _Trial:
    trials = run_isolated(_warm_and_try, name).results
    return trials[0] if trials else _Trial(Timing("crashed", 0.0))


def _warm_and_try(name: str) -> Iterator[_Trial | None]:
    warm_kernels()
    yield _try(name)
