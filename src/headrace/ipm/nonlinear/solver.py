"""Solving a nonlinear program with a chosen method."""

from dataclasses import dataclass, replace

from headrace.ipm.nonlinear.barrier import ProbingBarrier
from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.loop import Method, Record, Search, Settings, Verdict, run
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.restoration import restore

_HOT_MU, _WARM_MU, _TRIAL, _WARM_ITERATIONS = 1e-5, 3e-2, 3, 40


@dataclass(frozen=True)
class Answer:
    """With the verdict `infeasible`, the point is a local minimum of the violation."""

    verdict: Verdict
    point: Point
    objective: float
    history: list[Record]
    last: Record | None = None


def minimise(
    program: Program,
    method: Method,
    settings: Settings,
    start: Point | None = None,
    mu: float = 0.1,
    *,
    restores: bool = True,
) -> Answer:
    """Unless it `restores`, it gives up as soon as it is stuck."""
    at = Iterate(program, settings.feasibility)
    if start is None:
        at.start_cold(mu, 0.1)
    else:
        at.start_warm(start, mu)
    search = Search(at, settings)
    verdict = run(search, method, restore if restores else None)
    return Answer(verdict, at.point(), at.values.objective, search.history, search.last)


def resume(program: Program, settings: Settings, start: Point, *, patient: bool = True) -> Answer:
    """Solve from the solution of a similar program, or give up soon."""
    settings = replace(settings, most_iterations=_WARM_ITERATIONS)
    # A small μ finishes quickly if the same bounds bind as before, and jams at once if they do not.
    hot = minimise(program, ProbingBarrier(), replace(settings, trial=_TRIAL), start, _HOT_MU)
    if hot.verdict == "optimal" or not patient:
        return hot
    warm = minimise(program, ProbingBarrier(), settings, start, _WARM_MU)
    return replace(warm, history=hot.history + warm.history)
