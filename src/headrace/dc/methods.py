"""A method of the dispatch: a step rule, a linear solver, and a way to take branches out."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from headrace.arrays import Ints
from headrace.dc.newton.layout import Layout
from headrace.dc.newton.system import BusBlockSystem
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.scaling import choose_scales, first_output
from headrace.dc.program import Point, Program
from headrace.errors import InputError
from headrace.ipm.convex import NewtonSystem, Settings
from headrace.model.schedule import Schedule
from headrace.stopwatch import Stopwatch

SWITCHINGS = ("real", "simulated")
_SQUEEZED_MW = 0.001


def simulate_switching(schedule: Schedule) -> Schedule:
    """Outages of buses and generators stay real."""
    branches, bus_on = schedule.case.branches, schedule.bus_on
    connected = branches.in_service & bus_on[:, branches.from_bus] & bus_on[:, branches.to_bus]
    squeezed = connected & ~schedule.branch_on
    if not squeezed.any():
        return schedule
    if schedule.overload_price is not None:
        raise InputError("simulated switching cannot take overload_price, which would undo the outages")
    warning = (
        f"switching is simulated: a branch that is out keeps a limit of {_SQUEEZED_MW:g} MW and ties the "
        "angles at its ends, so this is not the study's problem, and is for comparison only"
    )
    return replace(
        schedule,
        branch_on=connected,
        rating_mw=np.where(squeezed, _SQUEEZED_MW, schedule.ratings),
        warnings=(*schedule.warnings, warning),
    )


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
