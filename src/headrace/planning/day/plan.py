"""The plan, from a study to its result."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import numpy as np

from headrace.ac.residuals import failed_checks, measure_plan_residuals
from headrace.features.shedding import SHED_PRICE
from headrace.grid.checks import check_ac_limits, check_dispatchable
from headrace.grid.model import Case
from headrace.ipm.nonlinear.methods import METHODS
from headrace.ipm.rules import RULES
from headrace.linalg.compiling import announce_compiling
from headrace.machine import usable_cores
from headrace.model.schedule import Schedule
from headrace.options import check_choice, check_threads, check_tolerance
from headrace.outputs.outcome import Outcome, Status
from headrace.planning.day.rounds import Rounds
from headrace.planning.day.wear import count_steps
from headrace.results.ac.figures import loss_mwh, total_cost
from headrace.results.ac.solution import AcSolution, stack_periods
from headrace.results.plan.result import Plan, PlanResult
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import expand
from headrace.study.file.keys import MOVE_PRICE
from headrace.study.study import Study

METHOD_NAMES = (*METHODS, *RULES)
_BUSES_PER_THREAD = 400  # with fewer, kernels end before another thread could take the interpreter


def plan(
    study: Study | Case, *, method: str = "auto", tol: float = 1e-6, threads: int | None = None
) -> PlanResult:
    """Plan a day that holds in AC: every unit's output, and every voltage, tap and shunt on its real steps.

    `method` is one of `reactive`, for the AC solves, or one of `dispatch`; `tol` is that of the AC solves.
    A period that cannot be made to hold is named in `violations`, and the others keep their results.
    """
    check_choice("method", method, METHOD_NAMES)
    check_tolerance(tol)
    check_threads(threads)
    watch, cores = Stopwatch(), int(threads or usable_cores())
    with watch.timing("prepare"):
        schedule = expand(study if isinstance(study, Study) else Study(study), priced=True)
        check_dispatchable(schedule.case)
        check_ac_limits(schedule.case, schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu)
        if schedule.overload_price is not None:  # the dispatch has weighed the overloads against their cure
            schedule = replace(schedule, keep_ratings=False)
    side_by_side = min(cores, max(1, len(schedule.case.buses) // _BUSES_PER_THREAD))
    with announce_compiling(), ThreadPoolExecutor(side_by_side) as pool:
        rounds = Rounds(schedule, method, float(tol), cores, pool, watch)
        rounds.run()

    violations = [found for period in rounds.periods for found in period.violations]
    warnings, residuals = [*schedule.warnings, *rounds.warnings], dict(rounds.residuals)
    warnings += _about_failures(rounds)
    is_proven = bool(violations) or bool(rounds.violations and not rounds.gave_up)
    found, failed = _gather(rounds), []
    if found:
        with watch.timing("check"):
            residuals = measure_plan_residuals(found.served, found.solution, found.holds) | residuals
        if failed := failed_checks({name: residuals[name] for name in residuals.keys() - rounds.residuals}):
            warnings.append(f"the solver's answer failed its check against the study: {', '.join(failed)}")
    is_whole = found is not None and found.holds.all() and not rounds.violations and not failed
    status: Status = "optimal" if is_whole else "infeasible" if is_proven else "not_converged"
    outcome = Outcome(
        status=status,
        objective=_objective(schedule, found) if found and is_whole else None,
        method=method,
        iterations=rounds.dispatch_iterations + sum(period.attempts.iterations for period in rounds.periods),
        solve_seconds=watch.seconds,
        warnings=tuple(warnings),
        violations=(*violations, *rounds.violations),
        residuals=residuals,
        phase_seconds=watch.phases,
        history=(*rounds.history, *(trace for period in rounds.periods for trace in period.attempts.history)),
    )
    return PlanResult(outcome, schedule, None if failed else found, rounds.count)


def _about_failures(rounds: Rounds) -> list[str]:
    if rounds.dispatch is None:
        hint = "the dispatch has no solution; `dispatch` writes its elastic schedule"
        return [hint if rounds.violations else "the dispatch made no progress, and found no conflict"]
    warnings = ["the rounds did not settle on outputs that keep every limit"] if rounds.gave_up else []
    return warnings + [warning for period in rounds.periods for warning in period.warnings]


def _gather(rounds: Rounds) -> Plan | None:
    schedule, dispatch, held = rounds.schedule, rounds.dispatch, [period.held for period in rounds.periods]
    example = next((each.solution for each in held if each), None)
    if dispatch is None or example is None:
        return None
    dark = AcSolution(*(np.zeros_like(getattr(example, field.name)) for field in fields(example)))
    dark = replace(dark, ratio=schedule.case.branches.ratio)
    solution = stack_periods([each.solution if each else dark for each in held])
    operation, unpriced = rounds.operation, np.full(solution.vm_pu.shape, np.nan)
    # The AC multipliers are in MW of losses and of moves, so the prices are the dispatch's.
    solution = replace(
        solution,
        p_mw=operation.p_mw,
        price=dispatch.price,
        reactive_price=unpriced,
        voltage_shadow_price=unpriced,
        branch_shadow_price=dispatch.branch_shadow_price,
        angle_shadow_price=np.full(solution.ratio.shape, np.nan),
    )
    mvar = [each.load_mvar if each else schedule.load_mvar[t] for t, each in enumerate(held)]
    return Plan(
        solution=solution,
        dispatch=dispatch,
        served=replace(
            schedule, load_mw=schedule.load_mw - operation.shed_mw, given_load_mvar=np.array(mvar)
        ),
        is_solved=np.array([each is not None for each in held]),
        holds=np.array([period.held is not None and not period.violations for period in rounds.periods]),
        shed_mw=operation.shed_mw,
        steps_moved=count_steps(schedule, rounds.periods),
    )


def _objective(schedule: Schedule, found: Plan) -> float:
    solution = found.solution
    penalties = (schedule.settings[SHED_PRICE] or 0.0) * found.shed_mw.sum()
    penalties += (schedule.overload_price or 0.0) * found.overload_mva.sum()
    return float(
        schedule.cost_weight * (total_cost(schedule, solution) or 0.0)
        + schedule.loss_price * loss_mwh(schedule, solution)
        + penalties * schedule.hours_per_period
        + schedule.settings[MOVE_PRICE] * found.steps_moved
    )
