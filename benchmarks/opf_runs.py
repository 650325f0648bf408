"""Times the AC optimal power flow of a PGLib case, by Headrace and by Ipopt."""

from collections.abc import Iterator
from time import perf_counter

import headrace
from benchmarks.peer_runs import Timing, median_timing
from headrace.grid.model import Case
from headrace.results.ac.result import AcResult
from yardstick.ac.opf import TOLERANCE, LeastCost
from yardstick.studies import read_study

IPOPT_BUDGET_SECONDS = 3.0  # slower runs are steady enough to take once
WARM_UP = "pglib:case30_ieee"


def time_headrace(name: str, repeats: int) -> Timing:
    """The median of `repeats` solves, in a process of its own."""
    return median_timing(_solve_repeatedly, name, repeats)


def time_ipopt(name: str, repeats: int, limit: float) -> tuple[str, Timing]:
    """The faster of the two forms. The lifted one is the surer, and the other is stopped once it has lost."""
    lifted = median_timing(_solve_with_ipopt, name, repeats, True, limit=limit)
    solved = lifted.status == "optimal"
    compact = median_timing(
        _solve_with_ipopt, name, repeats, False, limit=lifted.seconds if solved else limit
    )
    if compact.status == "optimal" and (not solved or compact.seconds < lifted.seconds):
        return "compact", compact
    return "lifted", lifted


def time_opf(case: Case) -> tuple[Timing, AcResult]:
    start = perf_counter()
    result = headrace.opf(case, tol=TOLERANCE)
    return Timing(result.status, perf_counter() - start, result.objective, result.iterations), result


def warm_kernels() -> None:
    headrace.opf(headrace.read_case(WARM_UP))


def _solve_repeatedly(name: str, repeats: int) -> Iterator[Timing | None]:
    case = headrace.read_case(f"pglib:{name}")
    time_opf(case)
    yield None
    for _ in range(repeats):
        yield time_opf(case)[0]


def _solve_with_ipopt(name: str, repeats: int, lifted: bool) -> Iterator[Timing | None]:
    LeastCost(read_study(WARM_UP)).solve()
    problem, spent = LeastCost(read_study(f"pglib:{name}"), lifted=lifted), 0.0
    yield None
    for _ in range(repeats):
        answer = problem.solve()
        yield Timing(answer.status, answer.seconds, answer.objective, answer.iterations)
        if (spent := spent + answer.seconds) > IPOPT_BUDGET_SECONDS:
            return
