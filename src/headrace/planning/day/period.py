"""One period of a plan, with what it keeps from round to round."""

import math
from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.optimum.attempts import Attempts, settings_for
from headrace.ac.optimum.following import Course, following_model, further_shed_mw, served_mvar
from headrace.ac.optimum.least_loss import controls_in_service, least_loss_network, soften
from headrace.ac.optimum.model import Model
from headrace.ac.optimum.readout import read_solution
from headrace.ac.optimum.stepping import by_search, in_batches
from headrace.arrays import Floats, Ints, sum_by
from headrace.ipm.discrete.batches import BatchSearch, Toll
from headrace.ipm.nonlinear.solver import Answer
from headrace.model.schedule import Schedule, find_energised
from headrace.outputs.outcome import Violation
from headrace.planning.day.relief import shedding_advice, widened
from headrace.results.ac.solution import AcSolution

_FEW_CONTROLS = 100  # with more, a solve for each in every period would take too long
_VIOLATION_PRICE, _NO_VIOLATION_PU = 1e3, 1e-6
_SAME_MW = 0.1
_MOST_WIDENINGS = 3
_LOWER_TOLLS = (1.0, 0.1, 0.01, 0.001)  # tried in turn until a setting keeps the limits
_HIGHEST_TOLL = 0.1  # of the losses; no step saves more


@dataclass(frozen=True)
class Held:
    """A period's AC solution, with the load that it serves."""

    solution: AcSolution
    shed_mw: Floats
    load_mvar: Floats


class Period:
    """`held` is its latest solution. With `violations`, it breaks those limits, or there is none for good."""

    def __init__(self, schedule: Schedule, index: int, method: str, tolerance: float) -> None:
        if schedule.rating_mw is not None:
            branches = replace(schedule.case.branches, rating_mva=schedule.rating_mw[index])
            schedule = replace(schedule, case=replace(schedule.case, branches=branches))
        self.schedule, self.index = schedule, index
        self.attempts = Attempts(schedule, method, tolerance)
        self.energised = find_energised(schedule, index)[1]
        self.controls = controls_in_service(schedule, index, self.energised)
        self.held: Held | None = None
        self.has_failed = False
        self.violations: list[Violation] = []
        self.warnings: list[str] = []
        self._widenings = 0
        self.positions: Ints | None = None  # until they are chosen, the controls are continuous
        self._network = least_loss_network(schedule, index, self.controls) if self.energised.any() else None
        self._answer: Answer | None = None

    def follow(self, course: Course) -> None:
        if self.has_failed or self._network is None:
            self.has_failed = True
            return
        self._course = course
        self._model, self._steps = following_model(
            self.schedule, self.index, self._network, self.controls, course
        )
        self._solve_or_widen()

    def _solve_or_widen(self) -> None:
        """A period that cannot hold must still be run, so go on with room for what it breaks."""
        self._solve()
        if not self.has_failed or self._network is None:
            return
        found, self.attempts.violations = self.attempts.violations, []
        if not found:
            self.warnings.append(
                f"period {self.index + 1}: the solver found neither a solution nor a conflict"
            )
        elif not self.violations and self.positions is not None and len(self.positions):
            self.warnings.append(
                f"period {self.index + 1}: no setting on steps was found that keeps the limits"
            )
        elif not self.violations:
            self.warnings += shedding_advice(
                self.schedule, self.index, self._network, self.controls, self._course
            )
        named = {(each.kind, each.element) for each in self.violations}
        self.violations += [each for each in found if (each.kind, each.element) not in named]
        if self._widenings < _MOST_WIDENINGS and (wider := widened(self.schedule, found)):
            self._widenings += 1
            self.schedule = self.attempts.schedule = wider
            self._network = least_loss_network(wider, self.index, self.controls)
            self.has_failed, self._answer = False, None
            self.follow(self._course)

    def _solve(self) -> None:
        model, course = self._model, self._course
        if self.positions is not None:
            model = replace(model, program=self._steps.restrict(model.program, self.positions))
        answer = self.attempts.solve_model(model, self.index, self._answer.point if self._answer else None)
        self._answer, self.has_failed, self.held = answer, answer.verdict != "optimal", None
        if not self.has_failed:
            self.held = Held(
                read_solution(model, answer.point),
                course.shed_mw + further_shed_mw(self.schedule, self.index, model, answer.point),
                served_mvar(self.schedule, self.index, course.shed_mw),
            )

    def choose_steps(self) -> None:
        """For the last course, whatever the other periods do."""
        if self.has_failed or self._answer is None:
            return
        if not len(self._steps):
            self.positions = np.zeros(0, np.int64)
            return
        choose = by_search if len(self._steps) <= _FEW_CONTROLS else in_batches
        choice = choose(self.attempts, self._model, self._steps, self._answer, math.inf)
        self.positions, self._answer = choice.positions, replace(self._answer, point=choice.point)
        self._solve_or_widen()

    def spare_moves(self, home: Ints, toll_mw: float) -> None:
        """Stay nearer `home`, where a step must save `toll_mw` of losses, but not by moving more MW."""
        if self.held is None or self._answer is None or self.positions is None or not len(home):
            return
        model, best, size = self._model, self._answer, len(self._answer.point.v)
        program, settings = soften(model, _VIOLATION_PRICE), settings_for(model, self.attempts.tolerance)
        start = best.point.extended(len(program.columns) - len(model.program.columns), _VIOLATION_PRICE)
        allowed_mw = self._moved_mw(model, best.point.v) + _SAME_MW
        toll = Toll(home, toll_mw / model.money)
        for share in _LOWER_TOLLS:
            price = toll.price if share == 1 else share * min(toll.price, _HIGHEST_TOLL * best.objective)
            search = BatchSearch(program, self._steps, settings, math.inf, Toll(home, price))
            found = search.improve(search.solve(home, start))
            self.attempts.iterations += search.iterations
            keeps_limits = found.objective < math.inf and found.point.v[size:].max() <= _NO_VIOLATION_PU
            if keeps_limits and self._moved_mw(model, found.point.v) <= allowed_mw:
                break
        else:
            return
        objective = found.objective - Toll(home, price).of(found.positions)
        if objective + toll.of(found.positions) < best.objective + toll.of(self.positions):
            self._try(found.positions, replace(best, point=found.point.cut(size)))

    def _try(self, positions: Ints, near: Answer) -> None:
        """Take these steps if they hold when solved exactly."""
        kept = self.positions, self._answer, self.held
        self.positions, self._answer = positions, near
        self._solve()
        if self.has_failed:
            (self.positions, self._answer, self.held), self.has_failed = kept, False
            self.attempts.violations.clear()

    def _moved_mw(self, model: Model, v: Floats) -> float:
        """In the columns that have a price."""
        priced = np.flatnonzero(model.program.columns.linear) + len(model.program.start)
        return float(abs(v[priced]).sum()) * self.schedule.case.base_mva

    def losses_mw(self) -> Floats | None:
        """Per bus: half of each branch's, and what its shunt takes beyond that at 1 pu."""
        if self.held is None:
            return None
        case, solution = self.schedule.case, self.held.solution
        lost = at_ends(self.schedule, solution.p_from_mw + solution.p_to_mw)
        return lost + case.buses.shunt_mw * (solution.vm_pu**2 - 1) * solution.energised


def at_ends(schedule: Schedule, per_branch: Floats) -> Floats:
    branches, buses = schedule.case.branches, len(schedule.case.buses)
    return 0.5 * (sum_by(branches.from_bus, per_branch, buses) + sum_by(branches.to_bus, per_branch, buses))
