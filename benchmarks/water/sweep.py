"""Seeded rivers on PGLib's grids. Each day must end audited or with a cause, and a general solver agree."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

import headrace
from benchmarks import plan_sweep
from benchmarks.catalogue import AGREEMENT, relative_gap
from benchmarks.own_runs import warm_kernels
from benchmarks.peer_runs import Timing, median_timing
from benchmarks.sweeping import Sweep
from headrace.results.dispatch.result import DispatchResult
from yardstick import peers
from yardstick.audit import audit, beyond_tolerance
from yardstick.studies import read_study
from yardstick.water.random_days import write_river_day

SURE = ("optimal", "infeasible")
CHECK_TOLERANCE = 1e-9  # end values can cancel most of the cost, and leave a small objective


def run(options: Namespace) -> bool:
    if options.plan:
        return plan_sweep.sweep(
            options, "Sweep of plans with rivers", partial(write_river_day, controls=True)
        )
    warm_kernels()
    return Sweep(
        title="Sweep of rivers",
        write=write_river_day,
        solve=_time_dispatch,
        judge=judge_dispatch,
        sure=SURE,
        peer="Peer",
        checked_with="PIQP, then Clarabel and HiGHS if it finds no optimum",
        is_checked=lambda *_: bool(options.peers),
        check=lambda path, result: _check(path, result, options.time_limit),
    ).run(options)


def _time_dispatch(path: Path) -> tuple[DispatchResult, float]:
    study, start = headrace.read_study(path), perf_counter()
    return headrace.dispatch(study), perf_counter() - start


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
