"""Putting a continuous reactive dispatch on its steps."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.least_loss import soften
from headrace.ac.model import Model
from headrace.ac.optimising import Attempts, settings_for
from headrace.arrays import Ints
from headrace.ipm.discrete.search import StepSearch
from headrace.ipm.discrete.sine import sine_rounds
from headrace.ipm.discrete.steps import FREE, Steps
from headrace.ipm.nonlinear.program import Point
from headrace.ipm.nonlinear.solver import Answer

# Of a violation, in the model's units. The first is far above any marginal loss, and each next one is tried
# only if the search still prefers a violation.
_PENALTIES = (10.0, 300.0, 1e4)
_NO_VIOLATION_PU = 1e-6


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
    return Choice(steps.nearest(found.point.v) if found.positions is None else found.positions, found.point)


def by_search(attempts: Attempts, model: Model, steps: Steps, continuous: Answer, deadline: float) -> Choice:
    settings = replace(settings_for(model, attempts.tolerance), feasibility=_NO_VIOLATION_PU)
    size = len(continuous.point.v)
    choice = Choice(np.full(len(steps), FREE), continuous.point)
    for penalty in _PENALTIES:
        search = StepSearch(soften(model, penalty), steps, settings, deadline)
        added = len(search.program.columns) - len(model.program.columns)
        found = search.solve(choice.positions, choice.point.extended(added, penalty))
        found = found and search.dive(found)
        found = found and search.improve(found)
        attempts.iterations += search.iterations
        if found is None:
            break
        choice = Choice(found.positions, found.point.cut(size), search.ran_out)
        if search.ran_out or found.point.v[size:].max() <= _NO_VIOLATION_PU:
            break
    return by_rounding(attempts, model, steps, continuous, deadline) if FREE in choice.positions else choice


CHOOSERS = {"search": by_search, "sine": by_sine, "round": by_rounding}
