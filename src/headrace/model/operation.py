"""What a solver found, as far as the features are concerned, and each feature's share of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from headrace.arrays import Floats
from headrace.model.feature import Feature, Thrift, explain_row
from headrace.model.rows import NO_BUS
from headrace.model.schedule import Schedule
from headrace.outputs.columns import OUTPUT_DECIMALS
from headrace.outputs.outcome import Violation
from headrace.outputs.table import Column, ResultTable


@dataclass(frozen=True, eq=False, kw_only=True)
class Operation:
    """Two-dimensional arrays are [period, element]. Variables and rows are the schedule's."""

    p_mw: Floats
    flow_mw: Floats  # at the from end
    variables: Floats
    price: Floats  # per bus; NaN where there is none
    row_price: Floats | None  # what raising each row's limits by one MWh would save; None without prices
    # Per generator: what one more MW would earn beyond its cost and its rows' prices; −∞ if it has no room.
    margin: Floats | None = None
    lacking_mw: Floats | None = None  # per bus, in a schedule that breaks limits; negative where it is spilt

    def injected_mw(self, schedule: Schedule) -> Floats:
        """Per bus: all that is neither a unit's nor a DC line's."""
        mw = schedule.variables.at_buses(self.variables, len(schedule.case.buses))
        return mw if self.lacking_mw is None else mw + self.lacking_mw

    def storage_mw(self, schedule: Schedule) -> Floats | None:
        """Per bus: what variables give without cutting the load, or None if there are no such variables."""
        variables = schedule.variables
        if not (is_store := ~schedule.cuts_load & (variables.bus != NO_BUS)).any():
            return None
        return variables.at_buses(self.variables * is_store, len(schedule.case.buses))

    def feature_cost(self, schedule: Schedule) -> float:
        return float((self.variables * schedule.variables.cost).sum()) * schedule.hours_per_period


def blank_operation(schedule: Schedule) -> Operation:
    """Arrays of the right shapes, from which an empty table takes its columns."""
    shapes = schedule.generator_on.shape, schedule.branch_on.shape, schedule.variables.lower.shape
    p_mw, flow_mw, variables = (np.broadcast_to(np.nan, shape) for shape in shapes)
    price = np.broadcast_to(np.nan, schedule.bus_on.shape)
    return Operation(p_mw=p_mw, flow_mw=flow_mw, variables=variables, price=price, row_price=None)


@dataclass(frozen=True, eq=False)
class Solved:
    """An operation as one feature sees it."""

    schedule: Schedule
    operation: Operation
    place: int  # of the feature

    @property
    def variables(self) -> Floats:
        """[period, variable], in the order in which the feature gave them."""
        return self.operation.variables[:, self.schedule.variables.feature == self.place]

    def row_prices(self) -> Floats:
        """In the order in which the feature gave its rows, totals first; NaN without prices."""
        own, prices = self.schedule.rows.feature == self.place, self.operation.row_price
        return np.full(own.sum(), np.nan) if prices is None else prices[own]

    def shadow_prices(self, elements: int) -> Floats:
        """[period, element]: what one more MW of room would save per hour."""
        rows = self.schedule.rows
        own, unpriced = rows.feature == self.place, self.operation.row_price is None
        prices = np.full((self.schedule.periods, elements), np.nan if unpriced else 0.0)
        prices[rows.last[own], rows.element[own]] = abs(self.row_prices())
        return prices


def _shares(schedule: Schedule, operation: Operation) -> Iterator[tuple[Feature, Solved]]:
    return ((feature, Solved(schedule, operation, place)) for place, feature in enumerate(schedule.features))


def _in_use(schedule: Schedule, operation: Operation) -> Iterator[tuple[Feature, Solved]]:
    return (share for share in _shares(schedule, operation) if share[0])


def tidied_variables(schedule: Schedule, operation: Operation) -> Floats:
    parts = [feature.tidied(solved) for feature, solved in _in_use(schedule, operation)]
    return np.hstack([operation.variables[:, :0], *parts])


def feature_thrift(schedule: Schedule, operation: Operation) -> Thrift | None:
    """Over all the variables. None if no feature would gain from a second solve."""
    shares = [(solved.place, feature.thrift(solved)) for feature, solved in _in_use(schedule, operation)]
    if not any(own and own.is_needed for _, own in shares):
        return None
    thrift = Thrift(np.zeros(len(schedule.variables)), np.zeros(operation.variables.shape, bool))
    for place, own in shares:
        if own:
            columns = schedule.variables.feature == place
            thrift.waste[columns], thrift.barred[:, columns] = own.waste, own.barred
    return thrift


def feature_warnings(schedule: Schedule, operation: Operation) -> list[str]:
    return [said for feature, solved in _in_use(schedule, operation) for said in feature.warnings(solved)]


def explain_rows(
    schedule: Schedule, operation: Operation, excess: Floats, shown: Callable[[float], float] = float
) -> list[Violation]:
    """`excess` is zero for a row that counts as kept. `shown` rounds an amount for its message."""
    found = []
    for feature, solved in _in_use(schedule, operation):
        rows = np.flatnonzero(schedule.rows.feature == solved.place)
        if (broken := rows[excess[rows] != 0]).size:
            found += feature.explain(solved, excess[rows]) or [
                explain_row(schedule, row, float(excess[row]), shown) for row in broken.tolist()
            ]
    return found


def feature_residuals(schedule: Schedule, operation: Operation) -> dict[str, float]:
    parts = (feature.residuals(solved) for feature, solved in _shares(schedule, operation))
    return {name: value for part in parts for name, value in part.items()}


def feature_columns(schedule: Schedule, operation: Operation, table: str) -> list[Column]:
    shares = _shares(schedule, operation)
    columns = [column for feature, solved in shares for column in feature.columns(table, solved)]
    if table == "buses" and (storage_mw := operation.storage_mw(schedule)) is not None:
        columns.append(Column("storage_mw", storage_mw, OUTPUT_DECIMALS))
    return columns


def feature_table(schedule: Schedule, operation: Operation, file: str) -> ResultTable:
    shares = _shares(schedule, operation)
    return next(
        spec.make(feature, solved)
        for feature, solved in shares
        for spec in feature.tables
        if spec.file == file
    )


def feature_figures(schedule: Schedule, operation: Operation | None) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for place, feature in enumerate(schedule.features):
        figures |= feature.figures(Solved(schedule, operation, place) if operation else None)
    return figures
