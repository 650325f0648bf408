"""The result of a plan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from headrace import features
from headrace.arrays import Bools, Floats, Ints
from headrace.model.operation import (
    Operation,
    blank_operation,
    feature_columns,
    feature_figures,
    feature_table,
)
from headrace.model.schedule import Schedule
from headrace.outputs.columns import OUTPUT_DECIMALS, branch_loading
from headrace.outputs.outcome import Outcome
from headrace.outputs.table import Column, ResultTable
from headrace.results.ac import tables as ac_tables
from headrace.results.ac.control_settings import KINDS, ControlSettings, control_settings, settings_table
from headrace.results.ac.result import AcResult
from headrace.results.ac.solution import AcSolution, branch_mva
from headrace.results.plan.orders import order_table
from headrace.results.scheduled import with_feature_tables

if TYPE_CHECKING:
    import pandas as pd

_LISTED_ORDERS = 10
_NOISE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Plan:
    """In a period that is not solved, no bus is energised."""

    solution: AcSolution
    operation: Operation
    served: Schedule  # with the load that the network carries
    is_solved: Bools  # per period
    holds: Bools  # solved within all limits
    dispatch_mw: Floats | None  # of the same study in DC, if it has a solution there


def overload_mva(schedule: Schedule, solution: AcSolution) -> Floats:
    """What `overload_price` is paid for."""
    is_paid = schedule.overload_price is not None and schedule.keep_ratings
    return np.maximum(branch_mva(solution) - schedule.ratings, 0.0) * is_paid


@with_feature_tables
class PlanResult(AcResult):
    _FILES = (*ac_tables.TABLES, *features.TABLES, "periods.csv", "orders.csv", "moves.csv", "controls.csv")

    def __init__(
        self,
        outcome: Outcome,
        schedule: Schedule,
        plan: Plan | None,
        *,
        rounds: int,
        steps_moved: int | None,
        continuous_objective: float | None,
    ) -> None:
        """`steps_moved` is None if the controls are continuous."""
        super().__init__("plan", outcome, plan.served if plan else schedule, plan.solution if plan else None)
        self._plan, self._asked, self._rounds = plan, schedule, rounds
        self._steps_moved, self._continuous_objective = steps_moved, continuous_objective

    @cached_property
    def periods(self) -> "pd.DataFrame":
        """Each period's status and totals."""
        return self._frame("periods.csv")

    @cached_property
    def orders(self) -> "pd.DataFrame":
        """What to switch, and when."""
        return self._frame("orders.csv")

    @cached_property
    def moves(self) -> "pd.DataFrame":
        """The settings that change."""
        return self._frame("moves.csv")

    @cached_property
    def controls(self) -> "pd.DataFrame":
        """Every setting, whether it changes or not."""
        return self._frame("controls.csv")

    @property
    def continuous_objective(self) -> float | None:
        """The objective with taps and shunts free between their end steps, and no price on moves."""
        return self._continuous_objective

    @property
    def gap(self) -> float | None:
        """Relative to the continuous optimum. That is local and no bound, so the gap can be negative."""
        if self.objective is None or not self._continuous_objective:
            return None
        return (self.objective - self._continuous_objective) / abs(self._continuous_objective)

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
        never = np.zeros(schedule.periods, bool)
        return Plan(blank, blank_operation(schedule), schedule, never, never, None)

    @cached_property
    def _settings(self) -> ControlSettings:
        return control_settings(self.schedule, self._filled.solution)

    @cached_property
    def _redispatch_mw(self) -> Floats:
        """Moved from some units to others; a change of the total only covers the losses."""
        plan = self._filled
        if plan.dispatch_mw is None:
            return np.full(self.schedule.periods, np.nan)
        change = plan.solution.p_mw - plan.dispatch_mw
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
            return feature_table(self._asked, plan.operation, name)
        if name == "periods.csv":
            return self._period_table()
        if name == "orders.csv":
            return order_table(schedule, self._settings)
        if name not in ac_tables.TABLES:
            return settings_table(self._settings, moves_only=name == "moves.csv")
        columns = {column.name: column for column in super()._table(name, solution).columns}
        columns |= {column.name: column for column in self._more_columns(name.removesuffix(".csv"))}
        for key, column in columns.items():
            if column.values.ndim == 2 and column.values.dtype == float and not plan.is_solved.all():
                columns[key] = replace(
                    column, values=np.where(plan.is_solved[:, None], column.values, np.nan)
                )
        return ResultTable(list(columns.values()), schedule.periods)

    def _more_columns(self, table: str) -> Iterator[Column]:
        plan, schedule = self._filled, self._asked
        if table == "branches":
            yield Column("loading", branch_loading(branch_mva(plan.solution), schedule.ratings))
            if schedule.overload_price is not None:
                yield Column("overload_mw", overload_mva(schedule, plan.solution))
        if table == "buses" and (storage_mw := plan.operation.storage_mw(schedule)) is not None:
            yield Column("load_mw", np.where(plan.solution.energised, plan.served.load_mw + storage_mw, 0.0))
        if table == "generators":
            blank = np.full(plan.solution.p_mw.shape, np.nan)
            yield Column(
                "dispatch_mw", blank if plan.dispatch_mw is None else plan.dispatch_mw, OUTPUT_DECIMALS
            )
        yield from feature_columns(schedule, plan.operation, table)

    def _period_table(self) -> ResultTable:
        plan, solution = self._filled, self._filled.solution
        columns = [
            Column("period", np.arange(1, len(plan.holds) + 1)),
            Column(
                "status",
                np.select([plan.holds, plan.is_solved], ["optimal", "violated"], "failed").astype(object),
            ),
            Column("load_mw", self._asked.load_mw.sum(axis=1)),
            Column("generation_mw", np.where(plan.is_solved, solution.p_mw.sum(axis=1), np.nan)),
            Column(
                "loss_mw",
                np.where(plan.is_solved, (solution.p_from_mw + solution.p_to_mw).sum(axis=1), np.nan),
            ),
            Column("redispatch_mw", self._redispatch_mw),
            Column("moves", self._moves_by_period),
        ]
        columns += [
            replace(column, values=np.where(plan.is_solved, column.values, np.nan))
            for column in feature_columns(self._asked, plan.operation, "periods")
        ]
        return ResultTable(columns, periods=None)

    def _figures(self) -> dict[str, Any]:
        plan, hours = self._plan, self.schedule.hours_per_period
        orders = order_table(self.schedule, self._settings).dated(self.schedule.horizon) if plan else None
        figures, is_whole = super()._figures(), plan is not None and plan.is_solved.all()
        return figures | {
            "continuous": self._steps_moved is None,
            "continuous_objective": self.continuous_objective,
            "gap": self.gap,
            **{name: figures[name] if is_whole else None for name in ("cost", "loss_mwh")},
            "overload_mwh": overload_mva(self._asked, plan.solution).sum() * hours if plan else None,
            "load_mwh": self._asked.load_mw.sum() * hours,
            **feature_figures(self._asked, plan.operation if plan else None),
            "failed_periods": self.failed_periods,
            "redispatch_mwh": self._redispatch_mw.sum() * hours if plan else None,
            "redispatched_periods": [
                {"period": period + 1, "mw": self._redispatch_mw[period]}
                for period in np.flatnonzero(self._redispatch_mw > 0)
            ],
            "rounds": self._rounds,
            "taps": len(self.schedule.controls.taps),
            "shunts": len(self.schedule.controls.shunts),
            "moves": self._moves_by_period.sum() if plan else None,
            "steps_moved": self._steps_moved if plan else None,
            "orders": orders.elements if orders else None,
            "first_orders": [
                {column.name: column.values[row] for column in orders.columns}
                for row in range(min(orders.elements, _LISTED_ORDERS))
            ]
            if orders
            else [],
        }
