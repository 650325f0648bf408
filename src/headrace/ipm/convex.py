"""The primal-dual interior-point loop for convex quadratic programs, and what it asks of a problem."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

_log = logging.getLogger("headrace")

Verdict = Literal["optimal", "infeasible", "stalled"]

_MOST_ITERATIONS = 200
_PATIENCE = 40  # iterations in which the error has to fall by a tenth
_JAM = 5  # iterations in which a wary run's primal error has to fall by a third


@dataclass(frozen=True)
class Settings:
    tolerance: float
    start_product: float = 1.0  # each s·z at first: small is quick, large copes with large multipliers
    least_objective: float = 0.0  # the gap is relative to no less than this; 0 leaves it to the problem
    acceptable: float = 0.0  # an error that will do once the error falls only slowly
    wary: bool = False  # stop once the constraints seem to resist, so that the caller can look into why
    deadline: float = math.inf  # by `time.perf_counter`
    watch: Callable[[int, "Measures"], None] | None = None  # sees each iteration, in place of the log


@dataclass(frozen=True)
class Measures:
    """How good a point is. The three errors are scaled so that one tolerance serves them all."""

    objective: float
    primal_error: float
    dual_error: float
    gap: float
    products: float  # Σ s·z over the bounds
    enough: float  # the `products` that would meet the tolerance
    bounds: int
    infeasible: bool  # the multipliers prove that no point meets the constraints

    @property
    def error(self) -> float:
        errors = (self.primal_error, self.dual_error, self.gap)
        return max(errors) if math.isfinite(sum(errors) + self.objective) else math.inf


@dataclass(frozen=True)
class Direction:
    """What a step rule needs to know about a Newton direction."""

    primal_limit: float  # the step at which a slack s reaches zero
    dual_limit: float  # the step at which a bound's multiplier z does
    ds_z: float
    s_dz: float
    ds_dz: float

    def change_in_products(self, primal: float, dual: float) -> float:
        return primal * self.ds_z + dual * self.s_dz + primal * dual * self.ds_dz


class Aim(NamedTuple):
    """A direction aims each s·z at `centre` − `second_order` · (the last ds·dz) + `kept` · (s·z now)."""

    centre: float = 0.0
    second_order: float = 0.0
    kept: float = 0.0


class NewtonSystem(Protocol):
    """A problem with its current point and its last direction."""

    def advance(self, primal: float, dual: float) -> Measures:
        """Step along the last direction, and measure the new point."""

    def factor(self) -> None:
        """Prepare to solve at the current point."""

    def solve(self, aim: Aim, *, final: bool) -> Direction:
        """Only a `final` direction is refined and can be stepped along, and one comes before each step."""


StepRule = Callable[[NewtonSystem, list[Measures]], tuple[float, float]]  # given every point so far


@dataclass(frozen=True)
class Run:
    verdict: Verdict
    history: list[Measures]

    @property
    def iterations(self) -> int:
        return len(self.history) - 1


def minimise(system: NewtonSystem, rule: StepRule, settings: Settings) -> Run:
    history: list[Measures] = []
    steps = (0.0, 0.0)
    while True:
        now = system.advance(*steps)
        history.append(now)
        if settings.watch:
            settings.watch(len(history) - 1, now)
        else:
            _log.debug(
                "iteration %d: objective %.9g, primal %.1e, dual %.1e, gap %.1e, steps %.3f %.3f",
                *(len(history) - 1, now.objective, now.primal_error, now.dual_error, now.gap, *steps),
            )
        if verdict := _judge(history, settings):
            return Run(verdict, history)
        system.factor()
        steps = rule(system, history)


def _judge(history: list[Measures], settings: Settings) -> Verdict | None:
    now, tolerance = history[-1], settings.tolerance
    if now.error <= tolerance:
        return "optimal"
    if (
        len(history) > 1
        and history[-2].error / 3 < now.error <= settings.acceptable
        and now.primal_error <= tolerance
    ):
        return "optimal"
    if now.error == math.inf:
        return "stalled"
    if now.infeasible:
        return "infeasible"
    if len(history) > _MOST_ITERATIONS or time.perf_counter() > settings.deadline:
        return "stalled"
    if (
        settings.wary
        and len(history) > _JAM
        and now.primal_error > history[-1 - _JAM].primal_error / 1.5
        and min(past.primal_error for past in history) > tolerance  # or the constraints have been met
    ):
        return "stalled"
    earlier, lately = history[:-_PATIENCE], history[-_PATIENCE:]
    if earlier and min(past.error for past in lately) > 0.9 * min(past.error for past in earlier):
        return "stalled"
    return None
