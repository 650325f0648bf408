"""The result of a plan."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from headrace import features
from headrace.arrays import Bools, Floats, Ints
from headrace.features.shedding import SHED_PRICE
from headrace.model.operation import feature_table
from headrace.model.schedule import Schedule
from headrace.outputs.columns import OUTPUT_DECIMALS, branch_loading
from headrace.outputs.outcome import Outcome
from headrace.outputs.table import Column, ResultTable
from headrace.results.ac import tables as ac_tables
from headrace.results.ac.control_settings import KINDS, ControlSettings, control_settings, settings_table
from headrace.results.ac.result import AcResult
from headrace.results.ac.solution import AcSolution, branch_mva
from headrace.results.dispatch.solution import DispatchSolution, blank_dispatch
from headrace.results.plan.orders import order_table
from headrace.results.scheduled import with_feature_tables

if TYPE_CHECKING:
    import pandas as pd

_LISTED_ORDERS = 10
_NOISE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Plan:
    """In a period that is not solved, `solution` has the dispatch's MW and no bus energised."""

    solution: AcSolution
    dispatch: DispatchSolution  # the last one, with the losses as load
    served: Schedule  # less the load that is shed
    is_solved: Bools  # per period
    holds: Bools  # solved within all limits
    shed_mw: Floats
    steps_moved: int

    @property
    def overload_mva(self) -> Floats:
        return np.maximum(branch_mva(self.solution) - self.served.ratings, 0.0)


@with_feature_tables
class PlanResult(AcResult):
    _FILES = (*ac_tables.TABLES, *features.TABLES, "periods.csv", "orders.csv", "moves.csv", "controls.csv")

    def __init__(self, outcome: Outcome, schedule: Schedule, plan: Plan | None, rounds: int) -> None:
        super().__init__("plan", outcome, plan.served if plan else schedule, plan.solution if plan else None)
        self._plan, self._rounds, self._load_mw = plan, rounds, schedule.load_mw

    @cached_property
    def periods(self) -> "pd.DataFrame":
        return self._frame("periods.csv")

    @cached_property
    def orders(self) -> "pd.DataFrame":
        return self._frame("orders.csv")

    @cached_property
    def moves(self) -> "pd.DataFrame":
        return self._frame("moves.csv")

    @cached_property
    def controls(self) -> "pd.DataFrame":
        return self._frame("controls.csv")

    @property
    def failed_periods(self) -> list[int]:
        """Those that do not hold in AC, from 1."""
        return [int(period) + 1 for period in np.flatnonzero(~self._filled.holds)]

    @cached_property
    def _filled(self) -> Plan:
        """With no plan, arrays of the right shapes, from which an empty table takes its columns."""
        if self._plan:
            return self._plan
        blank, schedule = self._blank_solution(), self.schedule
        dispatch = blank_dispatch(schedule)
        never = np.zeros(schedule.periods, bool)
        return Plan(blank, dispatch, schedule, never, never, 0 * schedule.load_mw, 0)

    @cached_property
    def _settings(self) -> ControlSettings:
        return control_settings(self.schedule, self._filled.solution)

    @cached_property
    def _redispatch_mw(self) -> Floats:
        """Moved from some units to others; a change of the total is only the rest of the losses."""
        plan = self._filled
        change = plan.solution.p_mw - plan.dispatch.p_mw
        moved = np.minimum(np.maximum(change, 0.0).sum(axis=1), np.maximum(-change, 0.0).sum(axis=1))
        return np.where(moved > _NOISE_MW, moved, 0.0)

    @cached_property
    def _moves_by_period(self) -> Ints:
        settings = self._settings
        is_move = settings.moved & (settings.kind != KINDS.index("voltage"))
        return np.bincount(settings.period[is_move] - 1, minlength=self.schedule.periods)

    def _table(self, name: str, solution: AcSolution) -> ResultTable:
        plan, schedule = self._filled, self.schedule
        if name in features.TABLES:
            flow_mw = np.where(plan.is_solved[:, None], solution.p_from_mw, plan.dispatch.flow_mw)
            return feature_table(schedule, replace(plan.dispatch, p_mw=solution.p_mw, flow_mw=flow_mw), name)
        if name == "periods.csv":
            return self._period_table()
        if name == "orders.csv":
            return order_table(schedule, self._settings)
        if name not in ac_tables.TABLES:
            return settings_table(self._settings, moves_only=name == "moves.csv")
        columns = {column.name: column for column in super()._table(name, solution).columns}
        if name == "branches.csv":
            columns["loading"] = Column("loading", branch_loading(branch_mva(solution), schedule.ratings))
            if schedule.overload_price is not None:
                columns["overload_mw"] = Column("overload_mw", plan.overload_mva)
        for key, column in columns.items():
            if column.values.ndim == 2 and column.values.dtype == float and key != "p_mw":
                columns[key] = replace(
                    column, values=np.where(plan.is_solved[:, None], column.values, np.nan)
                )
        if name == "generators.csv":
            columns["dispatch_mw"] = Column("dispatch_mw", plan.dispatch.p_mw, OUTPUT_DECIMALS)
        if name == "buses.csv" and schedule.settings[SHED_PRICE] is not None:
            columns["shed_mw"] = Column("shed_mw", plan.shed_mw, OUTPUT_DECIMALS)
        return ResultTable(list(columns.values()), schedule.periods)

    def _period_table(self) -> ResultTable:
        plan, solution = self._filled, self._filled.solution
        columns = [
            Column("period", np.arange(1, len(plan.holds) + 1)),
            Column(
                "status",
                np.select([plan.holds, plan.is_solved], ["optimal", "violated"], "failed").astype(object),
            ),
            Column("load_mw", self._load_mw.sum(axis=1)),
            Column("generation_mw", solution.p_mw.sum(axis=1)),
            Column(
                "loss_mw",
                np.where(plan.is_solved, (solution.p_from_mw + solution.p_to_mw).sum(axis=1), np.nan),
            ),
            Column("redispatch_mw", self._redispatch_mw),
            Column("moves", self._moves_by_period),
        ]
        return ResultTable(columns, periods=None)

    def _figures(self) -> dict[str, Any]:
        plan, hours = self._plan, self.schedule.hours_per_period
        orders = order_table(self.schedule, self._settings) if plan else None
        figures, may_overload = super()._figures(), self.schedule.overload_price is not None
        return figures | {
            "loss_mwh": figures["loss_mwh"] if plan and plan.is_solved.all() else None,
            "overload_mwh": plan.overload_mva.sum() * hours * may_overload if plan else None,
            "load_mwh": self._load_mw.sum() * hours,
            "unserved_mwh": 0.0 if plan else None,
            "shed_mwh": plan.shed_mw.sum() * hours if plan else None,
            "failed_periods": self.failed_periods,
            "redispatch_mwh": self._redispatch_mw.sum() * hours if plan else None,
            "redispatched_periods": [
                {"period": period + 1, "mw": self._redispatch_mw[period]}
                for period in np.flatnonzero(self._redispatch_mw)
            ],
            "rounds": self._rounds,
            "taps": len(self.schedule.controls.taps),
            "shunts": len(self.schedule.controls.shunts),
            "moves": self._moves_by_period.sum() if plan else None,
            "steps_moved": plan.steps_moved if plan else None,
            "orders": orders.elements if orders else None,
            "first_orders": [
                {column.name: column.values[row] for column in orders.columns}
                for row in range(min(orders.elements, _LISTED_ORDERS))
            ]
            if orders
            else [],
        }
