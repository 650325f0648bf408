"""Solving one AC model: the attempts it takes to reach an optimum or the reason why there is none."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from headrace.ac.conflicts import describe, find_least_violation
from headrace.ac.model import Model
from headrace.ipm.nonlinear.barrier import Barrier
from headrace.ipm.nonlinear.loop import Method, Record, Settings
from headrace.ipm.nonlinear.program import Point
from headrace.ipm.nonlinear.solver import Answer, minimise
from headrace.results.outcome import Violation
from headrace.study.schedule import Schedule

_WORST_MISMATCH_MVA, _WORST_ROW_PU = 1e-4, 1e-7  # whatever the tolerance
_COLD_MU, _WARM_MU, _WARM_ITERATIONS = 0.1, 1e-4, 40


def settings_for(model: Model, tolerance: float) -> Settings:
    feasibility = min(
        _WORST_MISMATCH_MVA / model.network.circuit.case.base_mva, _WORST_ROW_PU, max(tolerance, 1e-9)
    )
    return Settings(tolerance, feasibility, objective_unit=model.money)


@dataclass
class Attempts:
    """The work spent on the models of one study, and what the last of them came to."""

    schedule: Schedule
    method: Callable[[], Method]
    tolerance: float
    history: list[Record] = field(default_factory=list)
    iterations: int = 0
    violations: list[Violation] = field(default_factory=list)

    def _try(
        self, model: Model, method: Method, settings: Settings, start: Point | None, mu: float
    ) -> Answer | None:
        answer = minimise(model.program, method, settings, start, mu)
        self.history += answer.history
        self.iterations += len(answer.history)
        return answer if answer.verdict == "optimal" else None

    def from_near(self, model: Model, start: Point) -> Answer | None:
        settings = replace(settings_for(model, self.tolerance), most_iterations=_WARM_ITERATIONS)
        return self._try(model, self.method(), settings, start, _WARM_MU)

    def from_scratch(self, model: Model, period: int) -> Answer | None:
        """Without an answer there are `violations`, unless the solver failed."""
        settings = settings_for(model, self.tolerance)
        if answer := self._try(model, self.method(), settings, None, _COLD_MU):
            return answer
        least = find_least_violation(model, settings)
        self.iterations += least.iterations
        violations = describe(self.schedule, period, model, least.excess, least.point.v)
        if least.converged and violations:
            self.violations += violations
            return None
        return self._try(model, Barrier(), settings, None if violations else least.point, _COLD_MU)
