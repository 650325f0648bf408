"""Times one general solver on one study, in a process of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from statistics import median

from benchmarks.isolation import Job, run_isolated
from yardstick.formulation import formulate
from yardstick.peers import TOLERANCE
from yardstick.programs import reduce
from yardstick.solvers import SOLVERS
from yardstick.studies import read_study

REPEAT_BUDGET_SECONDS = 20.0  # slower runs are steady enough to take once


@dataclass(frozen=True)
class Timing:
    status: str  # a solver's status, or "time_limit": `seconds` is then a lower bound
    seconds: float
    objective: float | None = None
    iterations: int = 0


def time_peer(solver: str, source: str, limit: float, repeats: int = 1) -> Timing:
    return median_timing(_solve_repeatedly, solver, source, repeats, limit=limit)


def check_feasibility(solver: str, source: str, limit: float) -> Timing:
    """Solves with no objective. The status is "feasible" in place of "optimal"."""
    return median_timing(_find_any_point, solver, source, limit=limit)


def median_timing(job: Job[Timing], *arguments: object, limit: float | None = None) -> Timing:
    run = run_isolated(job, *arguments, seconds=limit)
    if run.results:
        return replace(run.results[0], seconds=median(timing.seconds for timing in run.results))
    return Timing("time_limit", limit) if limit and run.ending == "time_limit" else Timing("failed", 0.0)


def _find_any_point(solver: str, source: str) -> Iterator[Timing | None]:
    reduction = reduce(formulate(read_study(source)))
    nothing = 0 * reduction.program.slope
    yield None
    point = SOLVERS[solver](replace(reduction.program, slope=nothing, curvature=nothing), TOLERANCE)
    status = "feasible" if point.status == "optimal" else point.status
    yield Timing("infeasible" if reduction.contradictory else status, point.seconds, None, point.iterations)


def _solve_repeatedly(solver: str, source: str, repeats: int) -> Iterator[Timing | None]:
    import_module("highspy" if solver == "highs" else solver)
    study = read_study(source)
    reduction = reduce(formulate(study))
    yield None
    if reduction.contradictory:
        yield Timing("infeasible", 0.0)
        return
    spent = 0.0
    for _ in range(repeats):
        point = SOLVERS[solver](reduction.program, TOLERANCE)
        objective = None
        if point.status == "optimal":
            objective = reduction.program.value(point.x) * study.grid.base_mva * study.hours
        yield Timing(point.status, point.seconds, objective, point.iterations)
        if (spent := spent + point.seconds) > REPEAT_BUDGET_SECONDS:
            return
