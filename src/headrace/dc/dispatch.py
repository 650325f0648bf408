"""The day-ahead dispatch, from a study to its result."""

import time

import numpy as np

from headrace.dc.answer.residuals import ALLOWED, measure_residuals
from headrace.dc.methods import LINEAR_SOLVERS, SWITCHINGS, Method, simulate_switching
from headrace.dc.solving import Solver
from headrace.grid.checks import check_dispatchable
from headrace.grid.model import Case
from headrace.ipm.rules import RULES
from headrace.linalg.compiling import announce_compiling
from headrace.machine import usable_cores
from headrace.model.operation import feature_warnings
from headrace.model.schedule import Schedule
from headrace.options import check_choice, check_threads, check_tolerance
from headrace.outputs.outcome import Outcome, Status
from headrace.outputs.wording import reversed_dc_lines
from headrace.results.dispatch.result import DispatchResult
from headrace.results.dispatch.solution import DispatchSolution
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import schedule_for
from headrace.study.study import Study

METHOD_NAMES = tuple(RULES)
_NOISE_MW = 1e-5


def dispatch(
    study: Study | Case,
    *,
    method: str = "predictor-corrector",
    linear_solver: str = "bus-blocks",
    switching: str = "real",
    tol: float = 1e-8,
    threads: int | None = None,
) -> DispatchResult:
    """Find every unit's output in every period at least cost. A bare case is one period.

    `tol` bounds the relative duality gap; balance, limits and totals hold to 0.001 MW or MWh whatever it
    is. `threads` defaults to the cores available. Bad input raises `InputError`; any other outcome is the
    result's `status`. `method`, `linear_solver` and `switching` select the published methods.
    """
    check_choice("method", method, METHOD_NAMES)
    check_choice("linear_solver", linear_solver, LINEAR_SOLVERS)
    check_choice("switching", switching, SWITCHINGS)
    check_tolerance(tol)
    check_threads(threads)
    return dispatch_by(Method(method, linear_solver), study, switching, float(tol), threads)


def dispatch_by(
    method: Method, study: Study | Case, switching: str, tol: float, threads: int | None
) -> DispatchResult:
    watch = Stopwatch()
    with watch.timing("prepare"):
        schedule = schedule_for("dispatch", study)
        check_dispatchable(schedule.case)
        schedule = simulate_switching(schedule) if switching == "simulated" else schedule
    solver = Solver(schedule, method, tol, int(threads or usable_cores()), watch)
    with announce_compiling(), np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        solver.solve()

    solution, warnings, residuals = solver.solution, list(schedule.warnings), {}
    if solver.allowed_mw > _NOISE_MW:
        warnings.append(
            f"the study lacks {solver.allowed_mw:.1g} MW, which was let pass; prices near the limits that "
            "it passes mean little"
        )
    if solver.total_rounding_mwh > ALLOWED:
        warnings.append(
            f"the {schedule.totals_noun}s add up to the load only within rounding; "
            f"each was moved by up to {solver.total_rounding_mwh:.3g} MWh"
        )
    if solution:
        warnings += reversed_dc_lines(schedule.case, solution.dc_flow_mw) + feature_warnings(
            schedule, solution
        )
        with watch.timing("check"):
            residuals = measure_residuals(schedule, solution)
        allowed = {name: ALLOWED + solver.total_rounding_mwh * name.endswith("_mwh") for name in residuals}
        if failed := [
            f"{name} {value:.3g}" for name, value in residuals.items() if not value <= allowed[name]
        ]:
            warnings.append(f"the solver's answer failed its check against the study: {', '.join(failed)}")
            solution = None
    elif solver.violations:
        warnings += solver.strain.describe()
    elif time.perf_counter() > method.deadline:
        warnings.append("the time limit ended the solve")
    elif method != Method(deadline=method.deadline):
        warnings.append(f"{method.rule} with {method.linear_solver} made no progress; try the default method")
    else:
        warnings.append(
            "no conflict was found among the limits, yet the solver made no progress; "
            "look for a unit with no limit that profits without end, or for extreme costs or reactances"
        )

    status: Status = "optimal" if solution else "infeasible" if solver.violations else "not_converged"
    outcome = Outcome(
        status=status,
        objective=_objective(schedule, solution) if solution else None,
        method=method.rule,
        iterations=solver.iterations,
        solve_seconds=watch.seconds,
        warnings=tuple(warnings),
        violations=tuple(solver.violations),
        residuals=residuals,
        phase_seconds=watch.phases,
        choices={"linear_solver": method.linear_solver, "switching": switching},
        history=tuple(solver.history),
    )
    return DispatchResult(outcome, schedule, solution or solver.elastic_schedule)


def _objective(schedule: Schedule, solution: DispatchSolution) -> float:
    overload_mw = 0.0 if solution.overload_mw is None else float(solution.overload_mw.sum())
    return (
        schedule.cost_weight * solution.cost
        + schedule.loss_price * solution.loss_mwh
        + (schedule.overload_price or 0.0) * overload_mw * schedule.hours_per_period
        + solution.feature_cost(schedule)
    )
