"""The result of a dispatch."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from headrace.grid.model import Case
from headrace.results import dispatch_tables as tables
from headrace.results.dispatch_figures import busiest_branches, price_range
from headrace.results.outcome import Outcome
from headrace.results.result import Result
from headrace.results.solution import DispatchSolution
from headrace.results.table import ResultTable
from headrace.study.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd

_TableMaker = Callable[[Schedule, DispatchSolution], ResultTable]


def dispatch_files(case: Case) -> dict[str, _TableMaker]:
    """The tables that a solved dispatch of this case writes, by file name."""
    files: dict[str, _TableMaker] = {
        "generators.csv": tables.generator_table,
        "branches.csv": tables.branch_table,
        "buses.csv": tables.bus_table,
        "targets.csv": tables.target_table,
    }
    if len(case.dc_lines):
        files["dc_lines.csv"] = tables.dc_line_table
    return files


class DispatchResult(Result):
    """Tables are DataFrames, built on first use. Without a solution they have their columns and no rows."""

    def __init__(self, outcome: Outcome, schedule: Schedule, solution: DispatchSolution | None) -> None:
        super().__init__(outcome, schedule.input_files)
        self.schedule = schedule
        self.solution = solution

    @cached_property
    def generators(self) -> "pd.DataFrame":
        return self._frame(tables.generator_table)

    @cached_property
    def branches(self) -> "pd.DataFrame":
        return self._frame(tables.branch_table)

    @cached_property
    def buses(self) -> "pd.DataFrame":
        return self._frame(tables.bus_table)

    @cached_property
    def targets(self) -> "pd.DataFrame":
        return self._frame(tables.target_table)

    @cached_property
    def dc_lines(self) -> "pd.DataFrame":
        return self._frame(tables.dc_line_table)

    def _frame(self, make_table: _TableMaker) -> "pd.DataFrame":
        if self.solution is None:
            return make_table(self.schedule, _blank_solution(self.schedule)).to_empty_frame()
        return make_table(self.schedule, self.solution).to_frame()

    def _table_files(self) -> dict[str, ResultTable]:
        if self.solution is None:
            return {}
        files = dispatch_files(self.schedule.case)
        return {name: make_table(self.schedule, self.solution) for name, make_table in files.items()}

    def _figures(self) -> dict[str, Any]:
        schedule, solution = self.schedule, self.solution
        return {
            "problem": "dispatch",
            "case": schedule.case.source,
            "periods": schedule.periods,
            "hours_per_period": schedule.hours_per_period,
            "load_mwh": schedule.load_mw.sum() * schedule.hours_per_period,
            "disconnected_mwh": schedule.disconnected_mwh,
            "cost": solution.cost if solution else None,
            "loss_mwh": solution.loss_mwh if solution else None,
            "price_range": price_range(schedule, solution) if solution else None,
            "busiest_branches": busiest_branches(schedule, solution) if solution else [],
        }


def _blank_solution(schedule: Schedule) -> DispatchSolution:
    """Arrays of the right shapes, from which an empty table takes its columns."""
    per_generator, per_branch, per_bus, per_dc_line = (
        np.broadcast_to(np.nan, on.shape)
        for on in (schedule.generator_on, schedule.branch_on, schedule.bus_on, schedule.dc_line_on)
    )
    return DispatchSolution(
        p_mw=per_generator,
        generator_shadow_price=per_generator,
        flow_mw=per_branch,
        branch_shadow_price=per_branch,
        angle_deg=per_bus,
        price=per_bus,
        dc_flow_mw=per_dc_line,
        dc_shadow_price=per_dc_line,
        water_value=np.full(len(schedule.target_mwh), np.nan),
        cost=np.nan,
        loss_mwh=np.nan,
    )
