"""Solving a program: the attempts it takes to reach a solution or the reason why there is none."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace

from headrace.dc.elastic import allow, describe, make_elastic, read_change
from headrace.dc.islands import Islands, find_islands
from headrace.dc.layout import Layout
from headrace.dc.newton import BusBlockSystem
from headrace.dc.pools import check_pools, find_pools, spread_rounding
from headrace.dc.postsolve import postsolve
from headrace.dc.presolve import presolve
from headrace.dc.program import Point, Program, build_program
from headrace.dc.screening import check_ties
from headrace.ipm.convex import Run, Settings, StepRule, minimise
from headrace.results.outcome import Violation
from headrace.results.solution import DispatchSolution
from headrace.stopwatch import Stopwatch
from headrace.study.schedule import Schedule

_NEGLIGIBLE_MW = 5e-4  # in all: a study that lacks less is solved, within the 0.001 that results promise
_ROUGHLY_LEAST = 1e-2  # an error at which a change is still worth reporting


@dataclass
class Solver:
    """After `solve`, there is a solution, or there are violations, or neither if it did not converge."""

    schedule: Schedule
    rule: StepRule
    tolerance: float
    threads: int
    watch: Stopwatch
    iterations: int = 0
    solution: DispatchSolution | None = None
    violations: list[Violation] = field(default_factory=list)
    allowed_mw: float = 0.0  # the negligible violation that was let pass
    target_rounding_mwh: float = 0.0  # the most that a target was moved to make the targets add up

    def solve(self) -> None:
        with self.watch.timing("prepare"):
            program = build_program(self.schedule)
            islands = find_islands(program)
        rounded = self._attempt(program, program, islands, Settings(self.tolerance, wary=True))
        if self.solution or self.violations:
            return

        settings = Settings(tolerance=1e-6, start_product=0.1, least_objective=0.1, acceptable=1e-3)
        run, point = self._run(make_elastic(rounded, islands), islands, settings)
        if run.history[-1].error < _ROUGHLY_LEAST:
            change = read_change(rounded, islands, point)
            if change.total_mw > _NEGLIGIBLE_MW:
                self.violations = describe(self.schedule, rounded, islands, change)
                return
            rounded, self.allowed_mw = allow(rounded, change), change.total_mw
        self._attempt(program, rounded, find_islands(rounded), Settings(self.tolerance, start_product=30.0))

    def _attempt(self, original: Program, program: Program, islands: Islands, settings: Settings) -> Program:
        """Try to solve `program`. Returns it with its targets' rounding spread."""
        with self.watch.timing("prepare"):
            presolved = presolve(self.schedule, program, islands)
            self.violations = presolved.violations or check_ties(self.schedule, program)
            if self.violations:
                return program
            pools = find_pools(presolved.program, islands)
            self.violations = check_pools(self.schedule, pools)
            if self.violations:
                return program
            target = spread_rounding(presolved.program, pools)
            moved = abs(target - program.target).max(initial=0.0)
            self.target_rounding_mwh += float(moved * self.schedule.hours_per_period)
        run, point = self._run(replace(presolved.program, target=target), islands, settings)
        if run.verdict == "optimal":
            with self.watch.timing("results"):
                self.solution = postsolve(self.schedule, original, presolved, islands, pools, point)
        return replace(program, target=target)

    def _run(self, program: Program, islands: Islands, settings: Settings) -> tuple[Run, Point]:
        with self.watch.timing("analyse"):
            layout = Layout(program, islands)
        with ExitStack() as threads:
            with self.watch.timing("start"):
                system = threads.enter_context(BusBlockSystem(layout, settings, self.threads))
            with self.watch.timing("iterate"):
                run = minimise(system, self.rule, settings)
            self.iterations += run.iterations
            with self.watch.timing("results"):
                return run, system.point()
