"""Solving a program of the day: periods that no row joins are solved apart, and threads share the work."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from queue import Empty, SimpleQueue

import numpy as np

from headrace.ac.day.grid import DayGrid
from headrace.ac.day.model import DayModel, Problem
from headrace.ac.day.point import DayPoint
from headrace.ac.day.progress import Progress
from headrace.ac.day.unknowns import Supplies
from headrace.ac.day.working_set import WorkingSet
from headrace.arrays import Bools, Ints
from headrace.ipm.nonlinear.barrier import Barrier, ProbingBarrier
from headrace.ipm.nonlinear.loop import Record, Settings
from headrace.ipm.nonlinear.methods import METHODS
from headrace.ipm.nonlinear.solver import Answer, minimise
from headrace.linalg.crew import Crew
from headrace.outputs.outcome import Trace

# Periods are solved together until they have this many nodes, so that kernels outlast the calls to them.
_GROUP_NODES = 3000
_THREAD_NODES = 2000  # with fewer for each, waking a thread takes longer than its share of a step
_COLD_MU, _GROWN_MU = 0.1, 1e-5
_MU_PER_PU = 3e-4  # of the worst excess of a row that was left out
_JAMMED = 1e5  # a mean multiplier that only a conflict among the rows gives
_WARM_ITERATIONS = 60
_NEAR, _SLOW_ENDING = 1e-3, 30  # so many iterations so near the end mean that damping holds it back


class _AbandonedError(Exception):
    """Another thread was interrupted."""


@dataclass(frozen=True)
class Effort:
    """How a solve starts and how hard it tries."""

    warm_mu: float | None = None  # None to start afresh
    insists: bool = True  # for a program that surely has a solution
    tolerance: float = 0.0  # in place of the user's, if it is looser
    feasibility: float = 0.0
    size: float = 0.0  # of a period's objective: the gap is relative to no less
    method: str = "auto"
    trace: str | None = "ac"  # its name in the history


@dataclass
class DaySolver:
    grid: DayGrid
    supplies: Supplies
    settings: Settings
    threads: int
    progress: Progress
    iterations: int = 0
    history: list[Trace] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._crew, self._abandoned = Crew(min(self.threads, self.grid.schedule.periods)), threading.Event()
        self.working_set = WorkingSet(self.grid, self.supplies)

    def new_point(self) -> DayPoint:
        return DayPoint(self.grid.schedule.periods, len(self.grid.schedule.rows))

    def solve(
        self,
        problem: Problem,
        point: DayPoint,
        wanted: Bools,
        effort: Effort,
        inspect: Callable[[DayModel], None] | None = None,
    ) -> Bools:
        """Solve the periods `wanted` and those that rows join to them, into `point`. Says which were solved.

        `inspect` sees each solved model while its Newton system is still there.
        """
        rows, block, solved = self.grid.schedule.rows, self.blocks(problem), np.zeros(len(wanted), bool)
        wanted = np.isin(block, block[wanted])
        while wanted.any():
            given = replace(problem, rows=problem.rows & self.working_set.given)
            solved = np.where(wanted, self._solve_once(given, point, wanted, effort, inspect), solved)
            solved &= ~np.isin(block, block[wanted & ~solved])
            broken_mw = self.working_set.grow(point, problem.rows & ~given.rows & solved[rows.last])
            joined = self.blocks(replace(problem, rows=problem.rows & self.working_set.given))
            wanted = solved & np.isin(joined, joined[rows.last[broken_mw > 0]])
            # A point that has far to go needs room, or it crawls along its bounds.
            far = broken_mw.max(initial=0.0) / self.grid.schedule.case.base_mva
            effort = replace(effort, warm_mu=float(np.clip(_MU_PER_PU * far, _GROWN_MU, _COLD_MU)))
        return solved

    def _solve_once(
        self,
        problem: Problem,
        point: DayPoint,
        wanted: Bools,
        effort: Effort,
        inspect: Callable[[DayModel], None] | None,
    ) -> Bools:
        groups, nodes = self._groups(problem, wanted), self.grid.circuit.nodes
        workers = max(1, min(self._crew.size, len(groups)))
        waiting, solved = SimpleQueue[list[Ints]](), np.zeros(len(wanted), bool)
        runs: list[tuple[int, Trace]] = []
        errors = np.geterr()
        for group in groups:
            waiting.put(group)
        self.progress.begin_solve(sum(len(block) for group in groups for block in group))

        def solve_group(blocks: list[Ints]) -> None:
            periods = np.concatenate(blocks)
            crew = Crew(max(1, min(self._crew.size // workers, len(periods) * nodes // _THREAD_NODES)))
            model = DayModel(self.grid, self.supplies, problem, periods, crew)
            answers = self._attempt(
                model, point, replace(effort, insists=effort.insists and len(blocks) == 1)
            )
            runs.extend((int(periods[0]), self._trace(model, answer, effort)) for answer in answers)
            if answers[-1].verdict == "optimal":
                if inspect:
                    inspect(model)
                model.save(answers[-1].point, point)
                solved[periods] = True
            elif effort.insists and len(blocks) > 1:  # one hard period must not cost the others their answers
                for half in (blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :]):
                    solve_group(half)

        def work(_: int) -> None:
            try:
                with np.errstate(**errors):  # each thread has its own
                    while True:
                        solve_group(waiting.get_nowait())
            except (Empty, _AbandonedError):
                return
            except BaseException:
                self._abandoned.set()
                raise

        try:
            self._crew.map(work, range(workers))
        except BaseException:
            self._abandoned.set()
            raise
        traces = [trace for _, trace in sorted(runs, key=lambda run: run[0])]
        self.iterations += sum(len(trace.points) - 1 for trace in traces)
        self.history += traces if effort.trace else []
        return solved

    def blocks(self, problem: Problem) -> Ints:
        """A number for each period, the same for those that rows join."""
        rows, periods = self.grid.schedule.rows, self.grid.schedule.periods
        begun, ended = (np.bincount(end[problem.rows], minlength=periods) for end in (rows.first, rows.last))
        return np.append(0, np.cumsum(np.cumsum(begun - ended)[:-1] == 0))

    def _groups(self, problem: Problem, wanted: Bools) -> list[list[Ints]]:
        block = self.blocks(problem)
        periods = np.flatnonzero(np.isin(block, block[wanted]))
        blocks = np.split(periods, np.flatnonzero(np.diff(block[periods])) + 1) if len(periods) else []
        count = min(len(blocks), math.ceil(len(periods) * self.grid.circuit.nodes / _GROUP_NODES))
        return [blocks[k * len(blocks) // count : (k + 1) * len(blocks) // count] for k in range(count)]

    def _attempt(self, model: DayModel, point: DayPoint, effort: Effort) -> list[Answer]:
        """The last answer is the best."""
        program, weight, count = model.program, model.problem.weight, len(model.periods)
        tolerance = max(self.settings.tolerance, effort.tolerance)
        report, near = self.progress.reporter(model.periods, tolerance, *self._in_money(model)), 0

        def watch(iteration: int, now: Record) -> None:
            if self._abandoned.is_set():
                raise _AbandonedError
            report(iteration, now)
            nonlocal near
            near = (near if iteration else 0) + (min(now.gap, now.primal_error) < _NEAR)
            model.arrow.is_lenient = near > _SLOW_ENDING

        settings = replace(
            self.settings,
            tolerance=tolerance,
            feasibility=max(self.settings.feasibility, effort.feasibility),
            least_objective=max(self.settings.least_objective, effort.size) * weight * count,
            objective_offset=model.offset,
            most_multiplier=math.inf if effort.insists else _JAMMED,
            watch=watch,
        )
        start, answers = None if effort.warm_mu is None else model.load(point), []
        if effort.method != "auto":
            return [METHODS[effort.method](program, settings, start)]
        if effort.warm_mu is not None:
            brief = replace(settings, most_iterations=_WARM_ITERATIONS)
            answers.append(
                minimise(program, ProbingBarrier(), brief, start, effort.warm_mu * weight, restores=False)
            )
        for method in (ProbingBarrier(), Barrier())[: 1 + effort.insists]:
            if answers and answers[-1].verdict == "optimal":
                break
            answers.append(minimise(program, method, settings, None, _COLD_MU, restores=effort.insists))
        return answers

    def _in_money(self, model: DayModel) -> tuple[float, float]:
        """What is added to the program's objective, and what it is then multiplied by."""
        return model.offset, self.supplies.money * self.grid.schedule.hours_per_period / model.problem.weight

    def _trace(self, model: DayModel, answer: Answer, effort: Effort) -> Trace:
        (offset, unit), records = self._in_money(model), [*answer.history, *filter(None, [answer.last])]
        points = tuple(((now.objective + offset) * unit, *now[1:]) for now in records)
        return Trace(
            effort.trace or "", int(model.periods[0]) + 1 if len(model.periods) == 1 else None, points
        )
