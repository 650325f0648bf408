"""Solving a program: the attempts it takes to reach a solution or the reason why there is none."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from headrace.arrays import Floats
from headrace.dc.answer.elastic import Change, allow, describe, make_elastic, read_change
from headrace.dc.answer.postsolve import elastic_schedule, postsolve
from headrace.dc.answer.thrift import costs_no_more, make_thrifty
from headrace.dc.methods import Method
from headrace.dc.prepare.islands import Islands, find_islands
from headrace.dc.prepare.pools import check_pools, find_pools, spread_rounding
from headrace.dc.prepare.presolve import presolve
from headrace.dc.prepare.screening import check_lines, check_ties
from headrace.dc.prepare.strain import Strain, measure_strain
from headrace.dc.program import Point, Program, build_program
from headrace.dc.working_set import WorkingSet
from headrace.ipm.convex import Measures, Run, Settings, minimise
from headrace.ipm.rules import RULES
from headrace.model.operation import feature_thrift
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Trace, Violation
from headrace.results.dispatch.solution import DispatchSolution
from headrace.stopwatch import Stopwatch

_NEGLIGIBLE_MW = 5e-4  # in all: a study that lacks less is solved, within the 0.001 that results promise
_CLEARLY_MW = 1.0  # more than a first look could be wrong by
_ROUGHLY_LEAST = 1e-2  # an error at which a change is still worth reporting
_NEARLY_LEAST = 3e-4  # above a lower bound on the least change
_FIRST_LOOK = 1e-4  # an error at which it is clear which rows a solution will break
_ELASTIC = Settings(tolerance=1e-6, start_product=1.0, least_objective=0.1, acceptable=1e-3)


@dataclass
class Solver:
    """After `solve`, there is a solution, or there are violations, or neither if it did not converge."""

    schedule: Schedule
    method: Method
    tolerance: float
    threads: int
    watch: Stopwatch
    report: Callable[[int, Measures], None] | None = None  # sees the iterations, in place of the log
    strain: Strain = field(init=False)
    iterations: int = 0
    history: list[Trace] = field(default_factory=list)
    solution: DispatchSolution | None = None
    violations: list[Violation] = field(default_factory=list)
    elastic_schedule: DispatchSolution | None = None
    near_mw: Floats | None = None  # the outputs of the last point that broke only rows left out
    allowed_mw: float = 0.0  # the negligible violation that was let pass
    total_rounding_mwh: float = 0.0  # the most that a total was moved to make the totals add up

    def solve(self, *, explains: bool = True) -> None:
        with self.watch.timing("prepare"):
            program = build_program(self.schedule)
            self.method.check(self.schedule, program, self.threads)
            self.strain = measure_strain(program)
            self._rows, islands = WorkingSet(program.rows), find_islands(program)
            self.violations = check_lines(self.schedule, program) + check_ties(self.schedule, program)
        if self.violations:  # no change of a limit would help
            return
        # Short steps are a sign of a conflict only with Mehrotra's rule: the others take them anyway.
        usual = Settings(
            self.tolerance,
            wary=self.method.rule == Method.rule,
            deadline=self.method.deadline,
            watch=self.report,
        )
        settings: Settings | None = usual
        if self.strain.is_too_much:  # no need to try, and nearly every step will bind in the explanation
            settings = None
            self._rows.complete()
        rounded = self._attempt(program, program, islands, settings)
        if (
            self.solution
            or not explains
            or (time.perf_counter() > self.method.deadline and not self.violations)
        ):
            return
        change = self._explain(rounded, islands)
        if self.violations:
            return
        if change:
            rounded, self.allowed_mw = allow(rounded, change), change.total_mw
        else:
            self._rows.complete()  # the objective may have had no bound without them
        self._attempt(program, rounded, find_islands(rounded), replace(usual, wary=False, start_product=30.0))

    def _attempt(
        self, original: Program, program: Program, islands: Islands, settings: Settings | None
    ) -> Program:
        """Try to solve `program`. Returns it with its totals' rounding spread.

        With no `settings`, it is only checked for plain causes.
        """
        with self.watch.timing("prepare"):
            presolved = presolve(self.schedule, program, islands)
            self.violations = presolved.violations
            if self.violations:
                return program
            pools = find_pools(presolved.program, islands)
            self.violations = check_pools(self.schedule, pools)
            if self.violations:
                return program
            total = spread_rounding(presolved.program, pools)
            moved = abs(np.nan_to_num(total - program.total)).max(initial=0.0)
            self.total_rounding_mwh += float(moved * self.schedule.hours_per_period)
        if settings is None:
            return program.with_total(total)
        run, point = self._run(reduced := presolved.program.with_total(total), islands, settings)
        if run.verdict == "optimal":
            with self.watch.timing("results"):
                self.solution = postsolve(self.schedule, original, presolved, islands, pools, point)
            if thrift := feature_thrift(self.schedule, self.solution):
                thrifty = make_thrifty(reduced, thrift)
                again, other = self._run(thrifty, islands, settings)
                if again.verdict == "optimal" and costs_no_more(reduced, thrifty, run, again, other):
                    point = replace(point, flow=other.flow, injection=other.injection, angle=other.angle)
                    self.solution = postsolve(self.schedule, original, presolved, islands, pools, point)
        return program.with_total(total)

    def _explain(self, program: Program, islands: Islands) -> Change | None:
        """Find the least change. Unless it is negligible, it becomes the violations."""
        plain = self.violations
        # A slack at one bus of each zone is enough to be feasible; but where power is really lacking, it
        # has to appear at the loads, or carrying it there would be blamed on the branches.
        one_each, every = np.unique(islands.zone, return_index=True)[1], np.arange(len(islands.zone))
        for buses in (every,) if any(found.kind == "balance" for found in plain) else (one_each, every):
            elastic = make_elastic(self.schedule, program, buses)
            self._rows.begin_again()
            run, point, has_grown = self._run_once(elastic, islands, _ELASTIC)
            if buses is not every and abs(read_change(program, elastic, point).lacking).sum() > _CLEARLY_MW:
                continue
            if has_grown:
                run, point = self._mend_rows(elastic, islands, point, run.history[-1].objective)
            change = read_change(program, elastic, point) if run.history[-1].error < _ROUGHLY_LEAST else None
            if change and (buses is every or abs(change.lacking).sum() <= _NEGLIGIBLE_MW):
                break
        if change and (plain or change.total_mw > _NEGLIGIBLE_MW):
            self.elastic_schedule = changed = elastic_schedule(self.schedule, elastic, islands, point)
            found = describe(self.schedule, program, islands, change, changed)
            self.violations = _with_plain_words(found, plain)
        return change

    def _mend_rows(self, elastic: Program, islands: Islands, point: Point, least: float) -> tuple[Run, Point]:
        """With no costs, each new solve would wander into other rows. So first look near `point`."""
        run, point = self._run(self._rows.confine(elastic, point), islands, _ELASTIC)
        if run.verdict == "optimal" and run.history[-1].objective <= (1 + _NEARLY_LEAST) * least:
            return run, point
        return self._run(elastic, islands, _ELASTIC)

    def _run(self, program: Program, islands: Islands, settings: Settings) -> tuple[Run, Point]:
        """Solve again with more rows until the solution breaks none."""
        while True:
            run, point, has_grown = self._run_once(program, islands, settings)
            if not has_grown:
                return run, point

    def _run_once(self, program: Program, islands: Islands, settings: Settings) -> tuple[Run, Point, bool]:
        """The last says that the point breaks rows, which have now joined the working set."""
        method, rows = Method() if settings is _ELASTIC else self.method, self._rows.rows_for(program)
        with method.system(program, islands, rows, settings, self.threads, self.watch) as system:
            first_look = replace(settings, tolerance=max(_FIRST_LOOK, settings.tolerance))
            for stage in [settings] if self._rows.is_complete else [first_look, settings]:
                with self.watch.timing("iterate"):
                    run = minimise(system, RULES[method.rule], stage)
                self._record(run, settings, goes_on=stage is settings and not self._rows.is_complete)
                with self.watch.timing("results"):
                    point = system.point()
                    is_near = run.history[-1].error < _ROUGHLY_LEAST
                    has_grown = is_near and not self._rows.is_complete and self._rows.grow(program, point)
                    if has_grown:
                        self.near_mw = program.by_generator(point.injection)
                if has_grown or run.verdict != "optimal":
                    break
        return run, point, has_grown

    def _record(self, run: Run, settings: Settings, goes_on: bool) -> None:
        self.iterations += run.iterations
        points = tuple((now.objective, now.primal_error, now.dual_error, now.gap) for now in run.history)
        if goes_on:
            points = self.history.pop().points[:-1] + points
        self.history.append(Trace("explanation" if settings is _ELASTIC else "dispatch", None, points))


def _with_plain_words(found: list[Violation], plain: list[Violation]) -> list[Violation]:
    """A plain cause says more than the elastic solve does, where they are the same."""
    by_place = {(cause.kind, cause.element, cause.period): cause for cause in plain}
    merged = []
    for violation in found:
        cause = by_place.get((violation.kind, violation.element, violation.period))
        merged.append(
            cause
            if cause and abs(cause.amount - violation.amount) <= 1e-3 * cause.amount + 1e-4
            else violation
        )
    # Totals that do not add up are one cause, however the elastic solve shares it among them.
    shared = {cause.kind for cause in plain if cause.element is None}
    return plain if {violation.kind for violation in merged} <= shared else merged
