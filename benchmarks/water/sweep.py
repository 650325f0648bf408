"""Seeded rivers on PGLib's grids. Each day must end audited or with a cause, and a general solver agree."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import headrace
from benchmarks import plan_sweep
from benchmarks.catalogue import AGREEMENT, relative_gap, select
from benchmarks.own_runs import warm_kernels
from benchmarks.peer_runs import Timing, median_timing
from benchmarks.printing import counts, figure, print_row, print_table_head
from headrace.results.dispatch.result import DispatchResult
from yardstick import peers
from yardstick.audit import audit, beyond_tolerance
from yardstick.cases import pglib_size
from yardstick.plan.random_days import GRIDS
from yardstick.studies import read_study
from yardstick.water.random_days import write_river_day

SURE = ("optimal", "infeasible")
CHECK_TOLERANCE = 1e-9  # end values can cancel most of the cost, and leave a small objective


def run(options: Namespace) -> bool:
    if options.plan:
        return plan_sweep.sweep(
            options, "Sweep of plans with rivers", partial(write_river_day, controls=True)
        )
    grids = [name for name in select(GRIDS, options.only) if pglib_size(name) <= options.largest]
    print_table_head("Sweep of rivers", "Grid", "Seed", "Verdict", "Iterations", "Seconds", "Grounds", "Peer")
    warm_kernels()
    verdicts, checks = Counter[str](), Counter[str]()
    with TemporaryDirectory() as scratch:
        for grid in grids:
            for seed in options.seeds:
                path = write_river_day(grid, seed, options.keep or Path(scratch))
                out = path.with_suffix("") if options.keep else Path(scratch, "out")
                try:
                    study, start = headrace.read_study(path), perf_counter()
                    result = headrace.dispatch(study)
                    seconds = perf_counter() - start
                    verdict, grounds = judge_dispatch(path, result, out)
                except Exception as error:  # one day must not hide the rest
                    verdicts["crashed"] += 1
                    print_row(grid, seed, "crashed", "", "", repr(error), "")
                    continue
                opinion = ""
                if options.peers:
                    outcome, words = _check(path, result, options.time_limit)
                    checks[f"{verdict} {outcome}"] += 1
                    opinion = f"{outcome}: {words}"
                verdicts[verdict] += 1
                print_row(grid, seed, verdict, result.iterations, figure(seconds), grounds, opinion)
    print(f"\n{verdicts.total()} days on {len(grids)} grids: {counts(verdicts)}.")
    if checks:
        print(f"Checked with PIQP, then Clarabel and HiGHS if it finds no optimum: {counts(checks)}.")
    return verdicts.keys() <= set(SURE) and not any(name.endswith("disputed") for name in checks)


def judge_dispatch(path: Path, result: DispatchResult, folder: Path) -> tuple[str, str]:
    """The verdict and its grounds. `optimal` passed the audit, and `infeasible` has a cause."""
    if result.status == "infeasible":
        causes = sorted({violation.kind for violation in result.violations})
        return "infeasible" if causes else "no cause", ", ".join(causes)
    if result.status != "optimal":
        return result.status, ""
    result.write(folder)
    found = beyond_tolerance(audit(path, folder))
    return "fails audit" if found else "optimal", ", ".join(f"{kind} {e:.2g}" for kind, e in found.items())


def _check(path: Path, result: DispatchResult, limit: float) -> tuple[str, str]:
    peer = median_timing(_settle, path, limit=limit)
    if peer.status not in SURE or result.status not in SURE:
        return "undecided", peer.status
    if peer.objective is None or result.objective is None:
        return "confirmed" if peer.status == result.status else "disputed", peer.status
    gap = relative_gap(result.objective, peer.objective)
    return "confirmed" if gap <= AGREEMENT else "disputed", f"gap {gap:.0e}"


def _settle(path: Path) -> Iterator[Timing | None]:
    study = read_study(path)
    yield None
    # HiGHS is slow on a quadratic program, so it is asked only if neither of the others finds an optimum.
    tries = (peers.solve(study, solver, CHECK_TOLERANCE) for solver in ("piqp", "clarabel"))
    answer = next((each for each in tries if each.status == "optimal"), None) or peers.settle(study)
    yield Timing(answer.status, answer.seconds, answer.objective, answer.iterations)
