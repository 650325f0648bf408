"""A method of the dispatch: a step rule, and a linear solver for its Newton equations."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Protocol

from headrace.arrays import Ints
from headrace.dc.islands import Islands
from headrace.dc.layout import Layout
from headrace.dc.newton import BusBlockSystem
from headrace.dc.program import Point, Program
from headrace.dc.scaling import choose_scales, first_output
from headrace.ipm.convex import NewtonSystem, Settings
from headrace.stopwatch import Stopwatch
from headrace.study.schedule import Schedule

LINEAR_SOLVERS = ("bus-blocks", "network-flow", "angles-e1", "angles-e1-smw", "angles-e2", "angles-e2-smw")


class System(NewtonSystem, Protocol):
    def point(self) -> Point: ...


@dataclass(frozen=True)
class Method:
    """The published solvers are imported late: they load SciPy's linear algebra, which the default spares."""

    rule: str = "predictor-corrector"
    linear_solver: str = LINEAR_SOLVERS[0]
    deadline: float = math.inf  # by `time.perf_counter`

    def check(self, schedule: Schedule, program: Program, threads: int) -> None:
        """Raise UnsuitableError if the linear solver cannot take the program."""
        if self.linear_solver != Method.linear_solver:
            from headrace.dc.published.choice import check_reduction

            check_reduction(self.linear_solver, schedule, program, threads)

    @contextmanager
    def system(
        self,
        program: Program,
        islands: Islands,
        rows: Ints,
        settings: Settings,
        threads: int,
        watch: Stopwatch,
    ) -> Iterator[System]:
        """For `program` with only these of its rows."""
        with ExitStack() as held:
            if self.linear_solver == Method.linear_solver:
                with watch.timing("analyse"):
                    layout = Layout(program, islands, rows)
                with watch.timing("start"):
                    system: System = held.enter_context(BusBlockSystem(layout, settings, threads))
            else:
                with watch.timing("analyse"):
                    system = self._reduced(program, rows, settings, threads, held)
            yield system

    def _reduced(
        self, program: Program, rows: Ints, settings: Settings, threads: int, held: ExitStack
    ) -> System:
        from headrace.dc.published.choice import REDUCTIONS, refusal
        from headrace.dc.published.reduction import SingularNetworkError
        from headrace.dc.published.statement import Statement
        from headrace.dc.published.system import ReducedSystem

        output = first_output(program)
        statement = Statement(program, rows, choose_scales(program, output), output)
        try:
            return held.enter_context(
                ReducedSystem(statement, REDUCTIONS[self.linear_solver], settings, threads)
            )
        except SingularNetworkError:
            raise refusal(self.linear_solver, "cannot take reactances that cancel around a loop") from None
