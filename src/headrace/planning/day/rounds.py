"""The rounds between the dispatch and the AC periods.

1. The losses go back into the dispatch as load, with continuous controls, until they settle.
2. Each period takes its steps, and the dispatch takes the losses once more.
3. The periods close their balance within the units' leeway. If they had to go beyond it, a correction
   restores the targets, ramps and reserves, and they close again.
"""

import logging
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from headrace.ac.optimum.following import MOVE_PRICE, Course, Leeway
from headrace.arrays import Floats
from headrace.dc.correction import Linkage, Operation
from headrace.dc.methods import Method
from headrace.dc.solving import Solver
from headrace.ipm.rules import RULES
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Trace, Violation
from headrace.planning.day.period import Period, at_ends
from headrace.planning.day.wear import spare_moves
from headrace.results.ac.solution import branch_mva
from headrace.results.dispatch.solution import DispatchSolution
from headrace.stopwatch import Stopwatch

_log = logging.getLogger("headrace")

_DISPATCH_TOLERANCE = 1e-8
_MOST_LOSS_ROUNDS, _SETTLED = 4, 0.01  # of a period's losses
_MOST_CLOSINGS, _PATIENCE = 20, 4  # so many closings must halve the worst miss
_FIRST_SURCHARGE, _MOST_SURCHARGE = 0.5 * MOVE_PRICE, 20 * MOVE_PRICE
_NOISE_MW = 1e-3


class Rounds:
    """After `run`, there is a `dispatch` and the periods' solutions, or there is no dispatch."""

    def __init__(
        self,
        schedule: Schedule,
        method: str,
        tolerance: float,
        threads: int,
        pool: Executor,
        watch: Stopwatch,
    ) -> None:
        self.schedule, self._threads, self._pool, self._watch = schedule, threads, pool, watch
        self._dispatch_method = Method(method) if method in RULES else Method()
        self._method, self._tolerance = "auto" if method in RULES else method, tolerance
        self.periods: list[Period] = []
        self.dispatch: DispatchSolution | None = None
        self.violations: list[Violation] = []  # of the dispatch, or of the limits that span periods
        self.warnings: list[str] = []
        self.residuals: dict[str, float] = {}
        self.history: list[Trace] = []  # of the dispatches
        self.count = self.dispatch_iterations = 0
        self.gave_up = False  # a correction exists, but the rounds did not settle on one
        self._losses = np.zeros(schedule.load_mw.shape)

    def run(self) -> None:
        schedule, first = self.schedule, self._solve_dispatch()
        if first.solution is None:
            self.violations = first.violations
            self.warnings += first.strain.describe()
            return
        self.dispatch, self._dispatched = first.solution, first.schedule
        resistance = np.maximum(schedule.case.branches.r_pu, 0.0) / schedule.case.base_mva
        self._losses = np.array([at_ends(schedule, resistance * flow**2) for flow in first.solution.flow_mw])
        with self._watch.timing("analyse"):
            self.periods = [
                Period(schedule, index, self._method, self._tolerance) for index in range(schedule.periods)
            ]
        for _ in range(_MOST_LOSS_ROUNDS):
            is_new = self._dispatch_again()
            self._follow("continuous", self._planned())
            if self._take_losses() <= _SETTLED or not is_new:
                break
        _log.debug("choosing the steps")
        with self._watch.timing("discrete"):
            self._each(Period.choose_steps)
            spare_moves(schedule, self.periods, self.dispatch)
        self._take_losses()
        if not self._dispatch_again():
            self.warnings.append(
                "with the losses as load the dispatch has no solution, so they were added to an earlier one"
            )
        self._close()

    def _solve_dispatch(self) -> Solver:
        loaded = replace(self.schedule, load_mw=self.schedule.load_mw + self._losses)
        solver = Solver(loaded, self._dispatch_method, _DISPATCH_TOLERANCE, self._threads, Stopwatch())
        with self._watch.timing("dispatch"), np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            solver.solve()
        self.dispatch_iterations += solver.iterations
        self.history += solver.history
        return solver

    def _dispatch_again(self) -> bool:
        solver = self._solve_dispatch()
        if solver.solution:
            self.dispatch, self._dispatched = solver.solution, solver.schedule
        return solver.solution is not None

    def _planned(self) -> Operation:
        assert self.dispatch
        load, solution = np.maximum(self.schedule.load_mw, 0.0), self.dispatch
        shed = np.minimum(solution.injected_mw(self._dispatched), load)
        shed = np.where([period.energised for period in self.periods], shed * (shed > _NOISE_MW), load)
        return Operation(solution.p_mw, shed, solution.flow_mw, abs(solution.flow_mw))

    def _each(self, work: Callable[[Period], None]) -> None:
        list(self._pool.map(work, self.periods))

    def _follow(self, phase: str, given: Operation, leeways: list[Leeway] | None = None) -> None:
        assert self.dispatch
        self.count += 1
        _log.debug("round %d: solving every period in AC", self.count)
        courses = [
            Course(
                given.p_mw[t], self.dispatch.dc_flow_mw[t], given.shed_mw[t], leeways[t] if leeways else None
            )
            for t in range(len(self.periods))
        ]
        with self._watch.timing(phase):
            self._each(lambda period: period.follow(courses[period.index]))

    def _take_losses(self) -> float:
        """Returns the largest relative change in a period's total."""
        before = self._losses.sum(axis=1)
        for period in self.periods:
            if (losses := period.losses_mw()) is not None:
                self._losses[period.index] = losses
        after = self._losses.sum(axis=1)
        return float((abs(after - before) / np.maximum(abs(after), 1.0)).max())

    def _reached(self, given: Operation) -> Operation:
        """A period that has failed counts as it was given."""
        now = Operation(*(array.copy() for array in vars(given).values()))
        for t, period in enumerate(self.periods):
            if held := period.held:
                solution = held.solution
                now.p_mw[t], now.shed_mw[t], now.flow_mw[t] = solution.p_mw, held.shed_mw, solution.p_from_mw
                now.used_mva[t] = branch_mva(solution) if self.schedule.keep_ratings else abs(now.flow_mw[t])
        return now

    def _close(self) -> None:
        linkage, given = Linkage(self.schedule), self._planned()
        misses: list[float] = []
        pressed: Floats = np.zeros(given.p_mw.shape)  # the way that a limit of the AC network moved each unit
        while True:
            surcharge = min(_FIRST_SURCHARGE * 2.0 ** len(misses), _MOST_SURCHARGE)
            self._follow(
                "closing", given, [Leeway(*mw, surcharge) for mw in zip(*linkage.leeway(given), strict=True)]
            )
            now = self._reached(given)
            misses.append(linkage.worst(now))
            is_stuck = len(misses) > _PATIENCE and misses[-1] > 0.5 * misses[-1 - _PATIENCE]
            if misses[-1] <= 1 or is_stuck or len(misses) == _MOST_CLOSINGS:
                self.gave_up = misses[-1] > 1
                break
            move = now.p_mw - given.p_mw
            is_swap = np.minimum(move.max(axis=1), -move.min(axis=1)) > _NOISE_MW
            pressed = np.where(is_swap[:, None] & (abs(move) > _NOISE_MW), np.sign(move), pressed)
            with (
                self._watch.timing("correction"),
                np.errstate(over="ignore", invalid="ignore", divide="ignore"),
            ):
                failed = [period.index for period in self.periods if period.has_failed]
                corrected = linkage.correct(now, pressed, failed, self._threads)
            self.gave_up = corrected is None
            if corrected is None or linkage.worst(corrected) > max(1.0, 0.9 * misses[-1]):
                break
            given = corrected
        self.operation, self.violations, self.residuals = now, linkage.violations(now), linkage.residuals(now)
