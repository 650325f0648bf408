"""The nonlinear methods, by name."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from headrace.ipm.nonlinear.barrier import Barrier, ProbingBarrier
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.published.modified_barrier import minimise_shifted
from headrace.ipm.nonlinear.published.penalty import AdaptivePenalty, ConservativePenalty, minimise_elastic
from headrace.ipm.nonlinear.solver import Answer, minimise

_log = logging.getLogger("headrace")

Solve = Callable[[Program, Settings, Point | None], Answer]

_WARM_MU = 1e-4


def _barrier(program: Program, settings: Settings, start: Point | None) -> Answer:
    return minimise(program, Barrier(), settings, start, 0.1 if start is None else _WARM_MU)


def _auto(program: Program, settings: Settings, start: Point | None) -> Answer:
    first = minimise(program, ProbingBarrier(), settings, start, 0.1 if start is None else _WARM_MU)
    was_cut_short = len(first.history) in (settings.trial, settings.most_iterations)
    if first.verdict != "stalled" or was_cut_short or time.perf_counter() > settings.deadline:
        return first
    _log.debug("the probing barrier stalled; starting again with the plain one")
    left = replace(settings, most_iterations=settings.most_iterations - len(first.history))
    second = _barrier(program, left, None)
    return replace(second, history=first.history + second.history)


METHODS: dict[str, Solve] = {
    "auto": _auto,
    "barrier": _barrier,
    "modified-barrier": minimise_shifted,
    "penalty-adaptive": partial(minimise_elastic, AdaptivePenalty),
    "penalty-conservative": partial(minimise_elastic, ConservativePenalty),
}
