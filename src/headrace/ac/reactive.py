"""The reactive dispatch, from a study to its result."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from headrace.ac.flow.power_flow import flow
from headrace.ac.optimum.attempts import Attempts
from headrace.ac.optimum.least_loss import controls_in_service, least_loss_model, least_loss_network
from headrace.ac.optimum.model import Model
from headrace.ac.optimum.readout import read_solution, warm_point
from headrace.ac.optimum.screening import check_unsupplied
from headrace.ac.optimum.stepping import CHOOSERS
from headrace.ac.residuals import failed_checks, measure_reactive_residuals
from headrace.grid.checks import check_ac_limits
from headrace.grid.model import Case
from headrace.ipm.discrete.steps import Steps
from headrace.ipm.nonlinear.methods import METHODS
from headrace.ipm.nonlinear.solver import Answer
from headrace.linalg.compiling import announce_compiling
from headrace.model.schedule import Schedule, find_energised
from headrace.options import check_choice, check_seconds, check_threads, check_tolerance
from headrace.outputs.outcome import Outcome, Status
from headrace.results.ac.reactive import ReactiveResult
from headrace.results.ac.result import AcResult, starting_solution
from headrace.results.ac.solution import AcSolution, stack_periods
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import schedule_for
from headrace.study.study import Study

_NOTICED_MW = 0.05
METHOD_NAMES = tuple(METHODS)


def reactive(
    study: Study | Case,
    *,
    continuous: bool = False,
    discrete: str = "search",
    method: str = "auto",
    tol: float = 1e-6,
    threads: int | None = None,
    time_limit: float | None = None,
    start: AcResult | None = None,
) -> ReactiveResult:
    """Find the generator voltages, taps and shunts that lose least, on real steps unless `continuous`.

    `time_limit`, in seconds, ends the search for better steps; the best setting so far is then solved.
    `start` is an earlier result for the same grid. The optimum is local.
    """
    check_choice("method", method, METHOD_NAMES)
    check_choice("discrete", discrete, CHOOSERS)
    check_tolerance(tol)
    check_threads(threads)
    check_seconds("time_limit", time_limit)
    watch = Stopwatch()
    with watch.timing("prepare"):
        study = study if isinstance(study, Study) else Study(study)
        schedule = schedule_for("reactive", study)
        check_ac_limits(schedule.case, schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu)
        earlier = starting_solution(start, schedule.case)
    with watch.timing("before"):
        before = flow(study, slack="reference").solution
    run = _Run(
        Attempts(schedule, method, float(tol)),
        None if continuous else discrete,
        watch,
        list(schedule.warnings),
    )
    if not len(schedule.controls):
        run.warnings.append(
            "no taps or shunts are declared, in the case or the study, so only generator voltages are set"
        )
    with announce_compiling():
        for period in range(schedule.periods):
            seconds = (time_limit - watch.seconds) / (schedule.periods - period) if time_limit else math.inf
            earlier = run.solve(period, earlier, time.perf_counter() + seconds) or earlier

    attempts, residuals = run.attempts, {}
    solution = stack_periods(run.solutions) if len(run.solutions) == schedule.periods else None
    if solution and not attempts.violations:
        with watch.timing("check"):
            residuals = measure_reactive_residuals(schedule, solution, on_steps=not continuous)
        if failed := failed_checks(residuals):
            run.warnings.append(
                f"the solver's answer failed its check against the study: {', '.join(failed)}"
            )
            solution = None
    status: Status = "infeasible" if attempts.violations else "optimal" if solution else "not_converged"
    if status == "optimal" and solution:
        run.warnings += _beyond_mw_limits(schedule, solution)
    elif attempts.violations and len(attempts.violations) == run.hurried_violations:
        status, solution = "not_converged", None
    outcome = Outcome(
        status=status,
        objective=_mean_loss(solution) if status == "optimal" else None,
        method=method,
        iterations=attempts.iterations,
        solve_seconds=watch.seconds,
        warnings=tuple(dict.fromkeys(run.warnings)),
        violations=tuple(attempts.violations),
        residuals=residuals,
        phase_seconds=watch.phases,
        history=tuple(attempts.history),
    )
    return ReactiveResult(
        outcome,
        schedule,
        solution,
        discrete=run.discrete,
        losses_before_mw=_mean_loss(before),
        continuous_mw=float(np.mean(run.continuous_mw))
        if len(run.continuous_mw) == schedule.periods
        else None,
    )


def _beyond_mw_limits(schedule: Schedule, solution: AcSolution) -> list[str]:
    """The model leaves the balancing units free, which a planner has to know."""
    p_mw, least, most = solution.p_mw, schedule.p_min_mw, schedule.p_max_mw
    moved = schedule.generator_on & (abs(p_mw - schedule.case.generators.p_mw) > _NOTICED_MW)
    moved &= solution.energised[:, schedule.case.generators.bus]
    beyond = np.where(moved, np.maximum(least - p_mw, p_mw - most), 0.0)
    return [
        f"generator {unit + 1} balances its island with {p_mw[beyond[:, unit].argmax(), unit]:.1f} MW, "
        f"outside its limits of {least[unit]:g} to {most[unit]:g} MW"
        for unit in np.flatnonzero(beyond.max(axis=0) > _NOTICED_MW)
    ]


def _mean_loss(solution: AcSolution | None) -> float | None:
    return float((solution.p_from_mw + solution.p_to_mw).sum(axis=1).mean()) if solution else None


@dataclass
class _Run:
    """A period with no solution contributes its least-violating point, if one was found."""

    attempts: Attempts
    discrete: str | None
    watch: Stopwatch
    warnings: list[str]
    solutions: list[AcSolution] = field(default_factory=list)
    continuous_mw: list[float] = field(default_factory=list)
    hurried_violations: int = 0  # of settings that the time limit cut short

    def solve(self, period: int, earlier: AcSolution | None, deadline: float) -> AcSolution | None:
        attempts, schedule = self.attempts, self.attempts.schedule
        with self.watch.timing("analyse"):
            if plain := check_unsupplied(schedule, period):
                attempts.violations += plain
                return None
            energised = find_energised(schedule, period)[1]
            controls = controls_in_service(schedule, period, energised)
            network = least_loss_network(schedule, period, controls)
            model, steps = least_loss_model(schedule, network, controls, schedule.case.generators.p_mw)
        with self.watch.timing("continuous"):
            is_near = earlier is not None and earlier.energised[energised].all()
            answer = attempts.solve_model(
                model, period, warm_point(model, earlier) if earlier and is_near else None
            )
        if answer.verdict == "optimal":
            self.continuous_mw.append(answer.objective * model.money)
            if self.discrete and len(steps):
                with self.watch.timing("discrete"):
                    model, answer = self._put_on_steps(model, steps, answer, period, deadline)
        if answer.verdict == "stalled":
            self.warnings.append(f"period {period + 1}: the solver found neither a solution nor a conflict")
            return None
        self.solutions.append(read_solution(model, answer.point))
        return self.solutions[-1] if answer.verdict == "optimal" else None

    def _put_on_steps(
        self, model: Model, steps: Steps, continuous: Answer, period: int, deadline: float
    ) -> tuple[Model, Answer]:
        choice = CHOOSERS[str(self.discrete)](self.attempts, model, steps, continuous, deadline)
        if choice.ran_out:
            self.warnings.append("the time limit ended the search for better steps")
        fixed = replace(model, program=steps.restrict(model.program, choice.positions))
        earlier = len(self.attempts.violations)
        answer = self.attempts.solve_model(fixed, period, choice.point, "auto")
        if answer.verdict != "optimal" and choice.ran_out:
            self.hurried_violations += len(self.attempts.violations) - earlier
            self.warnings.append(
                "no setting on steps that keeps the limits was found in time; allow more time"
            )
        elif answer.verdict != "optimal":
            self.warnings.append(
                f"no setting on steps was found that keeps the limits, though a continuous one does; "
                f"the violations are those of the best setting that `{self.discrete}` found"
            )
        return fixed, answer
