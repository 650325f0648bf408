"""The nonlinear methods, by name."""

from collections.abc import Callable

from headrace.ipm.nonlinear.barrier import Barrier, ProbingBarrier
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.solver import Answer, minimise

Solve = Callable[[Program, Settings, Point | None], Answer]

_WARM_MU = 1e-4


def _barrier(program: Program, settings: Settings, start: Point | None) -> Answer:
    return minimise(program, Barrier(), settings, start, 0.1 if start is None else _WARM_MU)


def _auto(program: Program, settings: Settings, start: Point | None) -> Answer:
    return minimise(program, ProbingBarrier(), settings, start, 0.1 if start is None else _WARM_MU)


METHODS: dict[str, Solve] = {"auto": _auto, "barrier": _barrier}
