"""The result of a dispatch."""

from typing import Any

import numpy as np

from headrace import features
from headrace.arrays import Floats
from headrace.model.operation import feature_figures, feature_table
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Outcome
from headrace.outputs.table import Column, ResultTable
from headrace.results.dispatch.solution import DispatchSolution, blank_dispatch
from headrace.results.dispatch.tables import TABLES
from headrace.results.figures import bus_range, rank_branches
from headrace.results.scheduled import ScheduledResult, with_feature_tables


def price_range(schedule: Schedule, solution: DispatchSolution) -> dict[str, Any] | None:
    return bus_range(schedule.case, "price", solution.price, schedule.bus_on)


def busiest_branches(schedule: Schedule, solution: DispatchSolution) -> list[dict[str, Any]]:
    branches, mw = schedule.case.branches, np.abs(solution.flow_mw)
    return rank_branches(
        schedule.case,
        schedule.branch_on,
        mw=mw,
        mva=mw,
        across_deg=solution.angle_deg[:, branches.from_bus] - solution.angle_deg[:, branches.to_bus],
        shadow_price=solution.branch_shadow_price,
        ratings=schedule.ratings,
    )


@with_feature_tables
class DispatchResult(ScheduledResult[DispatchSolution]):
    _FILES = (*TABLES, *features.TABLES)

    def __init__(self, outcome: Outcome, schedule: Schedule, solution: DispatchSolution | None) -> None:
        super().__init__("dispatch", outcome, schedule, solution)

    @property
    def elastic(self) -> bool:
        """Not public: whether the tables hold a schedule that breaks the limits in `violations`."""
        return self.solution is not None and self.solution.is_elastic

    def _table(self, name: str, solution: DispatchSolution) -> ResultTable:
        make = TABLES.get(name)
        table = make(self.schedule, solution) if make else feature_table(self.schedule, solution, name)
        if solution.is_elastic:
            table.columns.append(Column("elastic", np.ones(table.elements, bool)))
        return table

    def _energy(self, mw: Floats | None) -> float:
        return 0.0 if mw is None else float(np.maximum(mw, 0.0).sum()) * self.schedule.hours_per_period

    def _figures(self) -> dict[str, Any]:
        schedule, solution = self.schedule, None if self.elastic else self.solution
        return super()._figures() | {
            "elastic": self.elastic,
            **feature_figures(schedule, solution),
            "overload_mwh": self._energy(solution.overload_mw) if solution else None,
            "cost": solution.cost if solution else None,
            "loss_mwh": solution.loss_mwh if solution else None,
            "price_range": price_range(schedule, solution) if solution else None,
            "busiest_branches": busiest_branches(schedule, solution) if solution else [],
        }

    def _blank_solution(self) -> DispatchSolution:
        return blank_dispatch(self.schedule)
