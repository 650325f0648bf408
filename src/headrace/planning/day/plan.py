"""The plan, from a study to its result."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from headrace.ac.day.changes import SPARE, network_changes, row_changes, spare_on_steps
from headrace.ac.day.grid import DayGrid
from headrace.ac.day.model import Problem
from headrace.ac.day.progress import Progress
from headrace.ac.day.readout import PRICES, Day, read_day
from headrace.ac.day.settling import Settled, settle
from headrace.ac.day.solver import DaySolver
from headrace.ac.day.stepping import StepSearch
from headrace.ac.day.thrift import least_wasteful
from headrace.ac.day.unknowns import Supplies
from headrace.ac.optimum.attempts import feasibility_for
from headrace.ac.optimum.screening import check_unsupplied
from headrace.ac.residuals import failed_checks, measure_plan_residuals
from headrace.arrays import Bools
from headrace.dc.methods import Method
from headrace.dc.solving import Solver
from headrace.grid.checks import check_ac_limits, check_dispatchable
from headrace.grid.model import Case
from headrace.grid.parallel_taps import in_step, out_of_step_warnings
from headrace.ipm.discrete.trajectories import steps_moved
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.methods import METHODS
from headrace.ipm.rules import RULES
from headrace.linalg.compiling import announce_compiling
from headrace.machine import usable_cores
from headrace.model.operation import Operation, feature_residuals, feature_warnings
from headrace.model.schedule import Schedule
from headrace.options import check_choice, check_seconds, check_threads, check_tolerance
from headrace.outputs.outcome import Outcome, Status, Violation
from headrace.outputs.wording import name_periods, reversed_dc_lines
from headrace.planning.day.size import check_memory
from headrace.results.ac.figures import loss_mwh, total_cost
from headrace.results.ac.solution import AcSolution
from headrace.results.plan.result import Plan, PlanResult, overload_mva
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import schedule_for
from headrace.study.file.keys import MOVE_PRICE
from headrace.study.study import Study

METHOD_NAMES = (*METHODS, *RULES)
_DC_TOLERANCE = 1e-8


def plan(
    study: Study | Case,
    *,
    continuous: bool = False,
    method: str = "auto",
    tol: float = 1e-6,
    threads: int | None = None,
    time_limit: float | None = None,
) -> PlanResult:
    """Plan the day of least cost in AC: every unit's output, and every voltage, tap and shunt.

    Taps and shunts are on their steps unless `continuous`. `time_limit`, in seconds, ends the search for
    better steps. `method` is one of `reactive`, for the AC solves, or one of `dispatch`, for the DC schedule
    that the plan is compared with. The optimum is local. If there is none, `violations` gives the least
    change that makes one, and the tables hold the day with that change.
    """
    check_choice("method", method, METHOD_NAMES)
    check_tolerance(tol)
    check_threads(threads)
    check_seconds("time_limit", time_limit)
    watch, deadline = Stopwatch(), time.perf_counter() + (time_limit or math.inf)
    threads = int(threads or usable_cores())
    with watch.timing("prepare"):
        schedule = schedule_for("plan", study)
        check_dispatchable(schedule.case)
        check_ac_limits(schedule.case, schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu)
        check_memory(schedule, threads)
    with announce_compiling(), np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        run = _Run(schedule, method, float(tol), threads, watch)
        run.solve(None if continuous else deadline)
        run.spare_waste()
        return run.conclude()


class _Run:
    def __init__(
        self, schedule: Schedule, method: str, tolerance: float, threads: int, watch: Stopwatch
    ) -> None:
        self._method, self._watch, self._warnings = method, watch, list(schedule.warnings)
        self._warnings += out_of_step_warnings(schedule.case, schedule.controls)
        self._schedule = replace(schedule, controls=in_step(schedule.case, schedule.controls))
        if schedule.overload_price is not None and not schedule.keep_ratings:
            self._warnings.append(
                "with ratings = false the plan keeps no ratings, so it pays no overload_price"
            )
        progress = Progress()
        with watch.timing("analyse"):
            self._grid = DayGrid(self._schedule)
            supplies = Supplies(self._grid)
            least = max(Settings.least_objective, supplies.least_objective)
            settings = Settings(tolerance, feasibility_for(schedule.case, tolerance), least)
            self._solver = DaySolver(self._grid, supplies, settings, threads, progress)
        progress.stage("Dispatching the day in DC")
        with watch.timing("dispatch"):
            # The plan is compared with it, if it has a solution.
            rule = Method(method) if method in RULES else Method()
            dc = Solver(
                self._schedule,
                rule,
                _DC_TOLERANCE,
                threads,
                Stopwatch(),
                progress.dc_reporter(_DC_TOLERANCE, schedule.hours_per_period),
            )
            dc.solve(explains=False)
        self._dispatch_mw = dc.solution.p_mw if dc.solution else None
        self._dc_iterations, self._dc_history = dc.iterations, dc.history
        if (near_mw := dc.solution.p_mw if dc.solution else dc.near_mw) is not None:
            self._solver.working_set.expect(near_mw)
        self._day: Day | None = None
        self._continuous_objective: float | None = None
        self._steps_moved: int | None = None
        self._rounds, self._was_hurried = 0, False

    def _settle(self, phase: str, words: str, problem: Problem, earlier: Settled | None) -> Settled:
        method = self._method if self._method in METHODS else "auto"
        with self._watch.timing(phase):
            settled = settle(self._solver, problem, earlier.point if earlier else None, method, words)
        with self._watch.timing("results"):
            is_solved, supplies = settled.is_solved, self._solver.supplies
            self._day = read_day(self._grid, supplies, settled.point, is_solved) if is_solved.any() else None
            self._changes = self._find_changes(SPARE)
        self._rounds, self._settled = self._rounds + 1, settled
        if settled.fell_back:
            self._warnings.append(f"{method} found no solution, so the default method took over")
        return settled

    def _find_changes(self, spare: float) -> list[Violation]:
        grid, day = self._grid, self._day
        dark = np.flatnonzero((self._schedule.bus_on & ~grid.energised).any(axis=1))
        served = day.served if day else self._schedule
        found = [cause for period in dark.tolist() for cause in check_unsupplied(served, period)]
        return [*found, *network_changes(grid, day, spare), *row_changes(grid, day, spare)] if day else found

    def solve(self, deadline: float | None) -> None:
        """With no `deadline`, the controls stay continuous."""
        schedule, grid = self._schedule, self._grid
        problem, move_price = Problem(np.ones(len(schedule.rows), bool)), schedule.settings[MOVE_PRICE]
        relaxed = self._settle("continuous", "Solving the day in AC", problem, None)
        could_hold = bool(relaxed.is_solved.all()) and not self._changes
        self._continuous_objective = _objective(schedule, self._day) if self._day and could_hold else None
        if deadline is None:
            if move_price and len(grid.steps):
                self._warnings.append("continuous taps and shunts have no steps, so move_price is not used")
            return
        self._steps_moved = 0
        if not len(grid.steps) or not relaxed.is_solved.any():
            return
        toll = move_price / (self._solver.supplies.money * schedule.hours_per_period)
        search = StepSearch(self._solver, relaxed, toll, deadline)
        with self._watch.timing("discrete"):
            positions, point = search.run()
        near, least_changes = replace(relaxed, point=point), self._changes
        final = self._settle(
            "closing", "Solving the day on its steps", replace(problem, positions=positions), near
        )
        if self._changes:
            self._changes = self._find_changes(spare_on_steps(self._changes, least_changes))
        self._steps_moved = steps_moved(
            positions, grid.control_live & final.is_solved[:, None], grid.home_positions()
        )
        self._was_hurried = search.ran_out and could_hold and bool(self._changes)
        if search.ran_out:
            self._warnings.append("the time limit ended the search for better steps")
        if self._was_hurried:
            self._warnings.append(
                "no setting on steps that keeps the limits was found in time; allow more time"
            )
        elif could_hold and self._changes:
            self._warnings.append(
                "no setting on steps was found that keeps the limits, though a continuous one does; "
                "the violations are those of the best setting found"
            )

    def spare_waste(self) -> None:
        if self._day and self._day.is_solved.all() and not self._changes:
            objective = partial(_objective, self._schedule)
            with self._watch.timing("continuous" if self._rounds == 1 else "closing"):
                self._day = least_wasteful(self._solver, self._settled, self._day, objective)

    def conclude(self) -> PlanResult:
        schedule, day, changes, residuals, failed = self._schedule, self._day, self._changes, {}, []
        holds = _holding(schedule, day, changes)
        if day:
            with self._watch.timing("check"):
                on_steps = self._steps_moved is not None
                residuals = measure_plan_residuals(day.served, day.solution, holds, on_steps=on_steps)
                spanning = feature_residuals(schedule, day.operation) if day.is_solved.all() else {}
            failed = failed_checks(residuals if changes else residuals | spanning)
            residuals |= spanning
            self._warnings += reversed_dc_lines(schedule.case, day.solution.dc_flow_mw)
            self._warnings += [] if changes else feature_warnings(schedule, day.operation)
        if failed:
            self._warnings.append(
                f"the solver's answer failed its check against the study: {', '.join(failed)}"
            )
        if unsolved := [t + 1 for t in range(schedule.periods) if not (day and day.is_solved[t])]:
            self._warnings.append(
                f"{name_periods(unsolved)}: the solver found neither a solution nor a conflict"
            )
        is_proven = bool(changes) and not self._was_hurried and not failed
        is_whole = not (changes or unsolved or failed)
        status: Status = "optimal" if is_whole else "infeasible" if is_proven else "not_converged"
        moves = schedule.settings[MOVE_PRICE] * (self._steps_moved or 0)
        outcome = Outcome(
            status=status,
            objective=_objective(schedule, day) + moves if day and is_whole else None,
            method=self._method,
            iterations=self._dc_iterations + self._solver.iterations,
            solve_seconds=self._watch.seconds,
            warnings=tuple(dict.fromkeys(self._warnings)),
            violations=tuple(changes),
            residuals=residuals,
            phase_seconds=self._watch.phases,
            history=(*self._dc_history, *self._solver.history),
        )
        found = None
        if day and not failed:
            solution, operation = (
                (day.solution, day.operation) if is_whole else self._with_fair_prices(day, holds)
            )
            found = Plan(solution, operation, day.served, day.is_solved, holds, self._dispatch_mw)
        return PlanResult(
            outcome,
            schedule,
            found,
            rounds=self._rounds,
            steps_moved=self._steps_moved,
            continuous_objective=self._continuous_objective,
        )

    def _with_fair_prices(self, day: Day, holds: Bools) -> tuple[AcSolution, Operation]:
        """A limit that gives way passes its penalty on to the prices of the periods that it covers."""
        schedule, rows, operation = self._schedule, self._schedule.rows, day.operation
        block = self._solver.blocks(Problem(np.ones(len(rows), bool)))
        tainted = [(change.period or 1) - 1 for change in row_changes(self._grid, day)]
        is_fair = holds & ~np.isin(block, block[tainted])
        touches_fair = np.where(
            rows.is_total, np.isin(block, block[is_fair])[rows.last], is_fair[rows.first] & is_fair[rows.last]
        )
        prices = {name: np.where(is_fair[:, None], getattr(day.solution, name), np.nan) for name in PRICES}
        assert operation.row_price is not None
        return replace(day.solution, **prices), replace(
            operation,
            row_price=np.where(touches_fair, operation.row_price, np.nan),
            lacking_mw=day.lacking_mw if abs(day.lacking_mw).max() > 1e-6 * schedule.case.base_mva else None,
        )


def _holding(schedule: Schedule, day: Day | None, changes: list[Violation]) -> Bools:
    """The periods that are solved within their own limits. A total belongs to no one period."""
    holds, rows = day.is_solved.copy() if day else np.zeros(schedule.periods, bool), schedule.rows
    totals = {schedule.features[feature].kind for feature in np.unique(rows.feature[rows.is_total])}
    holds[[change.period - 1 for change in changes if change.period and change.kind not in totals]] = False
    return holds


def _objective(schedule: Schedule, day: Day) -> float:
    overload_mwh = overload_mva(schedule, day.solution).sum() * schedule.hours_per_period
    return float(
        schedule.cost_weight * (total_cost(schedule, day.solution) or 0.0)
        + schedule.loss_price * loss_mwh(schedule, day.solution)
        + (schedule.overload_price or 0.0) * overload_mwh
        + day.operation.feature_cost(schedule)
    )
