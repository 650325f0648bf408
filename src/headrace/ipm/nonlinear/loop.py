"""The loop that all nonlinear methods share: measure, then stop or let the method step."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import numpy as np

from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.line_search import LineSearch
from headrace.ipm.nonlinear.newton import Newton

_log = logging.getLogger("headrace")

Verdict = Literal["optimal", "infeasible", "stalled"]
_NEAR_PATH = 3e-3
_WIDE_OPEN = 1e-3


@dataclass(frozen=True)
class Settings:
    tolerance: float = 1e-6  # of the gap, relative to the objective, and of stationarity
    feasibility: float = 1e-7  # of each row
    least_objective: float = 1e-2  # the gap is relative to no less than this
    most_iterations: int = 500
    trial: int = -1  # give up if the rows are not half mended after this many iterations
    most_multiplier: float = math.inf  # give up at such a mean while a row is wide open
    cutoff: float = math.inf  # stop, as if optimal, once the objective is seen to end above this
    deadline: float = math.inf  # by `time.perf_counter`
    objective_offset: float = 0.0  # a constant that the program leaves out
    objective_unit: float = 1.0  # for the log
    watch: Callable[[int, "Record"], None] | None = None  # sees each iteration, in place of the log


class Record(NamedTuple):
    objective: float
    primal_error: float
    dual_error: float
    gap: float


@dataclass
class Search:
    """What a method works with."""

    at: Iterate
    settings: Settings
    history: list[Record] = field(default_factory=list)  # the point before each step
    last: Record | None = None

    def __post_init__(self) -> None:
        self.newton = Newton(self.at, self.settings.feasibility)
        self.line = LineSearch(self.at, self.newton, self.settings.feasibility)

    @property
    def objective_size(self) -> float:
        objective = self.at.values.objective
        size = min(abs(objective), abs(objective + self.settings.objective_offset))
        return self.at.weight * max(size, self.settings.least_objective)

    @property
    def least_mu(self) -> float:
        """A barrier parameter that meets the tolerance with room to spare."""
        return 0.2 * self.settings.tolerance * self.objective_size / max(self.at.bounds, 1)

    def is_cut_off(self, now: Record) -> bool:
        """Near the central path, the Lagrangian less the products is about the least that can be reached."""
        at, cutoff = self.at, self.settings.cutoff
        if cutoff == math.inf or max(now.primal_error, now.dual_error) > _NEAR_PATH:
            return False
        return now.objective + float(np.einsum("i,i", at.state.y, at.rows)) - at.products > cutoff

    def log(self, iteration: int, now: Record) -> None:
        objective = (now.objective + self.settings.objective_offset) * self.settings.objective_unit
        _log.debug(
            "iteration %d: objective %.9g, primal %.1e, dual %.1e, gap %.1e, damping %.0e, steps %.3f %.3f",
            *(iteration, objective, *now[1:], self.newton.damping, *self.line.lengths),
        )

    def measure(self) -> Record:
        at = self.at
        at.linearise()
        # Stationarity is judged against the multipliers, which are large where the constraints barely hold.
        multipliers = 3 * max(at.weight, at.multipliers / max(len(at.rows), 1), 1e-8)
        dual_error = at.dual_error / multipliers
        return Record(at.values.objective, at.values.worst_row, dual_error, at.products / self.objective_size)


class Method(Protocol):
    def step(self, search: Search, now: Record) -> bool:
        """Move the point. False if it is stuck."""

    def judge(self, search: Search, now: Record) -> Record:
        """The point's errors as the stopping test should see them."""


Rescue = Callable[[Search], Verdict | None]


def run(
    search: Search, method: Method, rescue: Rescue | None = None, until: Callable[[], bool] | None = None
) -> Verdict:
    """`rescue` takes a stuck point, and gives a verdict or a better point. `until` ends the run early."""
    settings, first_violation = search.settings, search.at.values.violation
    while True:
        now = search.last = method.judge(search, search.measure())
        (settings.watch or search.log)(len(search.history), now)
        converged = (
            now.primal_error <= settings.feasibility and max(now.dual_error, now.gap) <= settings.tolerance
        )
        if not math.isfinite(sum(now) + search.at.values.violation):
            return "stalled"
        if converged or search.is_cut_off(now) or (until and until()):
            return "optimal"
        if len(search.history) >= settings.most_iterations or time.perf_counter() > settings.deadline:
            return "stalled"
        if len(search.history) == settings.trial and search.at.values.violation > max(
            first_violation / 2, 1.0
        ):
            return "stalled"
        if now.primal_error > _WIDE_OPEN and search.at.multipliers > settings.most_multiplier * len(
            search.at.rows
        ):
            return "stalled"
        search.history.append(now)
        search.line.noise = 0.1 * settings.tolerance * search.objective_size
        if not method.step(search, now) and (verdict := rescue(search) if rescue else "stalled"):
            return verdict
