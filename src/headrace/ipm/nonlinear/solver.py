"""Solving a nonlinear program with a chosen method."""

from dataclasses import dataclass

from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.loop import Method, Record, Search, Settings, Verdict, run
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.restoration import restore


@dataclass(frozen=True)
class Answer:
    """With the verdict `infeasible`, the point is a local minimum of the violation."""

    verdict: Verdict
    point: Point
    objective: float
    history: list[Record]


def minimise(
    program: Program, method: Method, settings: Settings, start: Point | None = None, mu: float = 0.1
) -> Answer:
    at = Iterate(program, settings.feasibility)
    if start is None:
        at.start_cold(mu, 0.1)
    else:
        at.start_warm(start, mu)
    search = Search(at, settings)
    verdict = run(search, method, restore)
    return Answer(verdict, at.point(), at.values.objective, search.history)
