"""Runs one day by Headrace, with its audit, or by Ipopt, in a process that can be stopped."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import headrace
from benchmarks.peer_runs import Timing, median_timing
from headrace.results.plan.result import PlanResult
from yardstick.plan import faults, read_plan_study
from yardstick.plan.model import WholeDay
from yardstick.plan.statement import Mode

REPEAT_BUDGET_SECONDS = 20.0  # slower runs are steady enough to take once


def warm_kernels() -> None:
    headrace.plan(headrace.read_study("ieee30"))


def time_plan(path: Path, repeats: int = 1, **options: Any) -> tuple[PlanResult, float]:
    """The last result and the median seconds, without reading or writing."""
    study, seconds = headrace.read_study(path), []
    while len(seconds) < repeats and sum(seconds) < REPEAT_BUDGET_SECONDS:
        start = perf_counter()
        result = headrace.plan(study, **options)
        seconds.append(perf_counter() - start)
    return result, median(seconds)


def judge(path: Path, result: PlanResult, folder: Path, continuous: bool) -> tuple[str, str]:
    """The verdict and its grounds. `plan` passed the audit; `cause` did so in the periods said to hold."""
    if result.status not in ("optimal", "infeasible"):
        return result.status, ""
    causes = sorted({violation.kind for violation in result.violations})
    if result.status == "infeasible" and not causes:
        return "no cause", ""
    result.write(folder)
    found = faults(path, folder, continuous) if len(result.periods) else {}
    if result.status == "infeasible":
        excused = {(None, "target_mwh")} if "target" in causes else set()
        found = {
            key: e for key, e in found.items() if key[0] not in result.failed_periods and key not in excused
        }
        if result.failed_periods:  # sums over periods that do not hold promise nothing
            found = {key: error for key, error in found.items() if key[0] is not None}
    if found:
        largest = {
            kind: (period, error) for (period, kind), error in sorted(found.items(), key=lambda f: f[1])
        }
        return "fails audit", ", ".join(f"{k} {e:.2g} in {t or 'all'}" for k, (t, e) in largest.items())
    if result.status == "optimal":
        return "plan", ""
    return "cause", f"{', '.join(causes)}; {len(result.failed_periods)} periods do not hold"


def time_ipopt(
    path: Path, limit: float, mode: Mode = "cost", *, race: bool = False, tolerance: float | None = None
) -> Timing:
    """Flows as expressions, then as variables if that settles nothing. A race takes the faster of both."""
    compact = median_timing(_solve_with_ipopt, path, mode, tolerance, False, limit=limit)
    solved = compact.status == "optimal"
    if compact.status in ("optimal", "infeasible") and not race:
        return compact
    lifted = median_timing(
        _solve_with_ipopt, path, mode, tolerance, True, limit=compact.seconds if solved else limit
    )
    if lifted.status == "optimal" and (not solved or lifted.seconds < compact.seconds):
        return lifted
    return lifted if compact.status == "failed" else compact


def _solve_with_ipopt(
    path: Path, mode: Mode, tolerance: float | None, lifted: bool
) -> Iterator[Timing | None]:
    day = WholeDay(read_plan_study(path), mode, tolerance, lifted=lifted)
    yield None
    answer = day.solve()
    yield Timing(answer.status, answer.seconds, answer.objective, answer.iterations)
