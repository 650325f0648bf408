"""Solving one AC model: the attempts it takes to reach an optimum or the reason why there is none."""

from dataclasses import dataclass, field, replace

from headrace.ac.optimum.conflicts import describe, excess_beyond_bounds, find_least_violation
from headrace.ac.optimum.model import Model
from headrace.grid.model import Case
from headrace.ipm.nonlinear.barrier import Barrier
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.methods import METHODS, Solve
from headrace.ipm.nonlinear.program import Point
from headrace.ipm.nonlinear.solver import Answer, minimise, resume
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Trace, Violation

_WORST_MISMATCH_MVA, _WORST_ROW_PU = 1e-4, 1e-7  # whatever the tolerance


def feasibility_for(case: Case, tolerance: float) -> float:
    return min(_WORST_MISMATCH_MVA / case.base_mva, _WORST_ROW_PU, max(tolerance, 1e-9))


def settings_for(model: Model, tolerance: float) -> Settings:
    feasibility = feasibility_for(model.network.circuit.case, tolerance)
    return Settings(tolerance, feasibility, objective_offset=model.constant, objective_unit=model.money)


@dataclass
class Attempts:
    """The work spent on the models of one study, and the violations of those that have no solution."""

    schedule: Schedule
    method: str
    tolerance: float
    iterations: int = 0
    history: list[Trace] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)

    @property
    def solve(self) -> Solve:
        return METHODS[self.method]

    def _count(self, model: Model, period: int, answer: Answer) -> Answer:
        self.iterations += len(answer.history)
        records = [*answer.history, answer.last] if answer.last else answer.history
        points = tuple(((now.objective + model.constant) * model.money, *now[1:]) for now in records)
        self.history.append(Trace("ac", period + 1, points))
        return answer

    def solve_model(
        self, model: Model, period: int, near: Point | None = None, method: str | None = None
    ) -> Answer:
        """An `infeasible` answer has the least-violating point, and adds to `violations`."""
        method, program, settings = method or self.method, model.program, settings_for(model, self.tolerance)
        if near:
            warm = resume if method == "auto" else METHODS[method]
            answer = self._count(model, period, warm(program, settings, near))
            if answer.verdict == "optimal":
                return answer
        answer = self._count(model, period, METHODS[method](program, settings, None))
        if answer.verdict == "optimal":
            return answer

        least = find_least_violation(model, settings)
        self.iterations += least.iterations
        violations = describe(self.schedule, period, model, least.excess, least.point.v)
        # A penalty method also ends `infeasible` when it has strayed, so its verdict needs a second.
        if violations and answer.verdict == "infeasible" and method.startswith("penalty"):
            excess = excess_beyond_bounds(model, answer.point)
            if own := describe(self.schedule, period, model, excess, answer.point.v):
                self.violations += own
                return answer
        if least.converged and violations:
            self.violations += violations
            return replace(answer, verdict="infeasible", point=least.point)
        if method == "auto":
            again = minimise(program, Barrier(), settings, None if violations else least.point)
            answer = self._count(model, period, again)
        elif not violations:
            answer = self._count(model, period, METHODS[method](program, settings, least.point))
        return answer if answer.verdict == "optimal" else replace(answer, verdict="stalled")
