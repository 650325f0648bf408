"""Putting a continuous reactive dispatch on its steps."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.optimum.attempts import Attempts, settings_for
from headrace.ac.optimum.least_loss import soften
from headrace.ac.optimum.model import Model
from headrace.arrays import Ints
from headrace.ipm.discrete.batches import BatchSearch
from headrace.ipm.discrete.search import Candidate, StepSearch, better
from headrace.ipm.discrete.sine import sine_rounds
from headrace.ipm.discrete.steps import FREE, Steps
from headrace.ipm.nonlinear.program import Point
from headrace.ipm.nonlinear.solver import Answer

# Of a violation, in the model's units. The first is far above any marginal loss, and each next one is tried
# only if the search still prefers a violation.
_PENALTIES = (10.0, 300.0, 1e4)
_NO_VIOLATION_PU = 1e-6
_DOUBTFUL_GAP = 0.01  # to the continuous optimum: steps this coarse can trap a local search
_FEW_SETTINGS = 128
_MANY_CONTROLS = 1000  # a solve for each would take too long
_BATCH_PENALTIES = (30.0, 1e3)


@dataclass(frozen=True)
class Choice:
    positions: Ints
    point: Point  # near the solution with those positions
    ran_out: bool = False


def by_rounding(
    attempts: Attempts, model: Model, steps: Steps, continuous: Answer, deadline: float
) -> Choice:
    return Choice(steps.nearest(continuous.point.v), continuous.point)


def by_sine(attempts: Attempts, model: Model, steps: Steps, continuous: Answer, deadline: float) -> Choice:
    settings = replace(settings_for(model, attempts.tolerance), deadline=deadline)
    found = sine_rounds(model.program, steps, attempts.solve, settings)
    attempts.iterations += len(found.history)
    if found.positions is None:
        return Choice(steps.nearest(found.point.v), found.point, time.perf_counter() > deadline)
    return Choice(found.positions, found.point)


def by_search(attempts: Attempts, model: Model, steps: Steps, continuous: Answer, deadline: float) -> Choice:
    settings = replace(settings_for(model, attempts.tolerance), feasibility=_NO_VIOLATION_PU)
    if len(steps) > _MANY_CONTROLS:
        return in_batches(attempts, model, steps, continuous, deadline)
    size = len(continuous.point.v)
    choice = Choice(np.full(len(steps), FREE), continuous.point)
    for penalty in _PENALTIES:
        search = StepSearch(soften(model, penalty), steps, settings, deadline)
        added = len(search.program.columns) - len(model.program.columns)
        found = search.solve(choice.positions, choice.point.extended(added, penalty))
        found = found and search.dive(found)
        found = found and search.improve(found)
        keeps_limits = found is not None and found.point.v[size:].max() <= _NO_VIOLATION_PU
        is_last = found is None or keeps_limits or penalty == _PENALTIES[-1]
        is_close = found is not None and found.objective <= (1 + _DOUBTFUL_GAP) * continuous.objective
        if is_last and not (keeps_limits and is_close) and not search.ran_out:
            start = continuous.point.extended(added, penalty)
            found = better(found, _second_opinion(attempts, model, search, continuous, start))
        attempts.iterations += search.iterations
        if found is None:
            break
        choice = Choice(found.positions, found.point.cut(size), search.ran_out)
        if search.ran_out or found.point.v[size:].max() <= _NO_VIOLATION_PU:
            break
    return by_rounding(attempts, model, steps, continuous, deadline) if FREE in choice.positions else choice


def in_batches(attempts: Attempts, model: Model, steps: Steps, continuous: Answer, deadline: float) -> Choice:
    settings, size, found = settings_for(model, attempts.tolerance), len(continuous.point.v), None
    for penalty in _BATCH_PENALTIES:
        search = BatchSearch(soften(model, penalty), steps, settings, deadline)
        start = continuous.point.extended(len(search.program.columns) - len(model.program.columns), penalty)
        found = search.improve(search.solve(found.positions, start) if found else search.dive(start))
        attempts.iterations += search.iterations
        choice = Choice(found.positions, found.point.cut(size), search.ran_out)
        if search.ran_out or found.point.v[size:].max() <= _NO_VIOLATION_PU:
            break
    return choice


def _second_opinion(
    attempts: Attempts, model: Model, search: StepSearch, continuous: Answer, start: Point
) -> Candidate | None:
    """The best of all settings if they are few, or else of a new dive and the sine's answer."""
    steps = search.steps
    if math.prod(steps.count.tolist()) <= _FEW_SETTINGS:
        return search.try_all(start)
    best = None
    by_penalty = by_sine(attempts, model, steps, continuous, search.deadline).positions
    for positions in (by_penalty, np.full(len(steps), FREE)):
        found = search.solve(positions, start)
        found = found and search.dive(found)
        best = better(best, found and search.improve(found))
    return best


CHOOSERS = {"search": by_search, "sine": by_sine, "round": by_rounding}
