"""The AC optimal power flow, from a study to its result."""

from dataclasses import replace

import numpy as np

from headrace.ac.circuit import Adjustable, Circuit
from headrace.ac.newton.network import Network
from headrace.ac.optimum.attempts import Attempts
from headrace.ac.optimum.least_cost import least_cost_model
from headrace.ac.optimum.readout import hourly_objective, read_solution, warm_point
from headrace.ac.optimum.screening import check_capacity, check_ties, check_unsupplied
from headrace.ac.residuals import failed_checks, measure_residuals
from headrace.grid.checks import check_ac_limits, check_dispatchable
from headrace.grid.model import Case
from headrace.linalg.compiling import announce_compiling
from headrace.model.schedule import Schedule
from headrace.options import check_choice, check_threads, check_tolerance
from headrace.outputs.outcome import Outcome, Status
from headrace.outputs.wording import reversed_dc_lines
from headrace.results.ac.opf import OpfResult
from headrace.results.ac.result import AcResult, starting_solution
from headrace.results.ac.solution import AcSolution, stack_periods
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import schedule_for
from headrace.study.study import Study

METHOD_NAMES = ("auto", "barrier")


def opf(
    study: Study | Case,
    *,
    method: str = "auto",
    tol: float = 1e-6,
    threads: int | None = None,
    start: AcResult | None = None,
) -> OpfResult:
    """Find the outputs and voltages of least cost on the AC network, for each period on its own.

    `start` is an earlier result for the same grid, perhaps under other loads, limits or outages. The optimum
    is local. Balance holds to 0.001 MW and Mvar, and limits to 1e-6 pu, whatever `tol` is.
    If some periods have no solution, `failed_periods` lists them, and the tables hold the others.
    """
    check_choice("method", method, METHOD_NAMES)
    check_tolerance(tol)
    check_threads(threads)
    watch = Stopwatch()
    with watch.timing("prepare"):
        schedule = schedule_for("opf", study)
        _check(schedule)
        earlier = starting_solution(start, schedule.case)
    attempts = Attempts(schedule, method, float(tol))
    periods: list[AcSolution | None] = [None] * schedule.periods
    objective, warnings = 0.0, list(schedule.warnings)
    passed, rejected = [], []
    with announce_compiling():
        for period in range(schedule.periods):
            known = len(attempts.violations)
            if not (solved := _solve_period(attempts, period, earlier, watch)):
                if len(attempts.violations) == known:
                    warnings.append(
                        f"period {period + 1}: the solver found neither a solution nor a conflict"
                    )
                continue
            solution, hourly = solved
            with watch.timing("check"):
                residuals = measure_residuals(_only(schedule, period), stack_periods([solution]))
            if failed := ", ".join(failed_checks(residuals)):
                warnings.append(
                    f"period {period + 1}: the solver's answer failed its check against the study: {failed}"
                )
                rejected.append(residuals)
            else:
                periods[period] = earlier = solution
                objective += hourly * schedule.hours_per_period
                passed.append(residuals)

    if passed:
        warnings += reversed_dc_lines(schedule.case, np.array([one.dc_flow_mw for one in periods if one]))
    is_whole = all(periods)
    status: Status = "optimal" if is_whole else "infeasible" if attempts.violations else "not_converged"
    outcome = Outcome(
        status=status,
        objective=objective if is_whole else None,
        method=method,
        iterations=attempts.iterations,
        solve_seconds=watch.seconds,
        warnings=tuple(warnings),
        violations=tuple(attempts.violations),
        residuals=_largest(passed if is_whole else rejected),
        phase_seconds=watch.phases,
        history=tuple(attempts.history),
    )
    return OpfResult(outcome, schedule, periods)


def _only(schedule: Schedule, period: int) -> Schedule:
    by_period = ("load_factor", "load_mw", "bus_on", "branch_on", "generator_on", "dc_line_on")
    rows = {name: getattr(schedule, name)[period, None] for name in by_period}
    return replace(schedule, given_load_mvar=schedule.load_mvar[period, None], **rows)


def _largest(residuals: list[dict[str, float]]) -> dict[str, float]:
    return {name: max(one[name] for one in residuals) for name in residuals[0]} if residuals else {}


def _check(schedule: Schedule) -> None:
    check_dispatchable(schedule.case)
    check_ac_limits(schedule.case, schedule.case.buses.vm_min_pu, schedule.case.buses.vm_max_pu)


def _solve_period(
    attempts: Attempts, period: int, earlier: AcSolution | None, watch: Stopwatch
) -> tuple[AcSolution, float] | None:
    """The solution and its objective per hour."""
    schedule = attempts.schedule
    with watch.timing("analyse"):
        if plain := [
            found
            for check in (check_unsupplied, check_capacity, check_ties)
            for found in check(schedule, period)
        ]:
            attempts.violations += plain
            return None
        network = Network(Circuit(schedule, period, Adjustable()), angle_limits=True)
    with watch.timing("start"):
        model = least_cost_model(schedule, period, network)
        near = (
            warm_point(model, earlier) if earlier and earlier.energised[network.circuit.bus].all() else None
        )
    with watch.timing("iterate"):
        answer = attempts.solve_model(model, period, near)
    if answer.verdict != "optimal":
        return None
    with watch.timing("results"):
        return read_solution(model, answer.point), hourly_objective(model, answer.point, answer.objective)
