"""Interfaces: limits on weighted sums of branch flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from headrace.arrays import Floats, worst
from headrace.errors import InputError
from headrace.inputs.context import Context
from headrace.inputs.elements import find_directed_branch, refuse_repeats
from headrace.inputs.keys import MAX_FACTOR, About, Branches, ByPeriod, Entry, Key, Name
from headrace.model.feature import ChartSpec, Feature, TableSpec
from headrace.model.operation import Solved
from headrace.model.rows import Rows, rows_by_period
from headrace.model.schedule import Schedule
from headrace.outputs.chart import Chart
from headrace.outputs.columns import PRICE_DECIMALS, by_period, limits, names
from headrace.outputs.table import Column, ResultTable
from headrace.outputs.view import View, against_limits
from headrace.outputs.wording import amount

Weight = Annotated[float, Field(ge=-MAX_FACTOR, le=MAX_FACTOR)]


class InterfaceEntry(Entry):
    name: Annotated[Name | None, About("its name in results", "", '"east"', "its position")] = None
    branches: Annotated[Branches, About("rows, or {from, to, circuit} in the flow's direction", "", "[1]")]
    weights: Annotated[list[Weight] | None, About("one per branch", "", "[1.0]", "1 for each")] = None
    mw: Annotated[
        ByPeriod | None, About("the limit both ways: one number, or one per period", "MW", "250.0")
    ] = None
    min_mw: Annotated[ByPeriod | None, About("the least flow, in place of mw", "MW")] = None
    max_mw: Annotated[ByPeriod | None, About("the most flow, in place of mw", "MW")] = None


INTERFACE = Key[Sequence[InterfaceEntry]](
    "interface",
    list[InterfaceEntry],
    (),
    About(
        "a limit on a weighted sum of flows. For unequal directions, give min_mw and max_mw in place of mw"
    ),
    "interfaces",
)


@dataclass(frozen=True, eq=False)
class Interface:
    name: str
    branches: tuple[int, ...]  # none twice
    weights: tuple[float, ...]  # of each branch's flow from its from bus
    least_mw: Floats  # per period; infinite for no limit
    most_mw: Floats

    def flow_mw(self, solved: Solved) -> Floats:
        flow: Floats = solved.operation.flow_mw[:, list(self.branches)] @ np.array(self.weights)
        return flow


def _table(interfaces: "Interfaces", solved: Solved) -> ResultTable:
    every, periods = interfaces.each, solved.schedule.periods
    columns = [
        names("interface", [each.name for each in every]),
        Column("flow_mw", by_period([each.flow_mw(solved) for each in every], periods)),
        limits("min_mw", by_period([each.least_mw for each in every], periods)),
        limits("max_mw", by_period([each.most_mw for each in every], periods)),
        Column("price", solved.shadow_prices(len(every)), PRICE_DECIMALS),
    ]
    return ResultTable(columns, periods)


def _chart(view: View) -> Chart | None:
    if not (table := view.record.table("interfaces")):
        return None
    mw, least, most = table["flow_mw"], table["min_mw"], table["max_mw"]
    note, room = "Flows, against their limits (dashed).", np.fmin(mw - least, most - mw)
    return against_limits(view, "Interfaces", note, table["interface"], mw, [least, most], room)


@dataclass(frozen=True, eq=False)
class Interfaces(Feature):
    each: tuple[Interface, ...]

    title, kind, keys, weight = "interfaces", "interface", (INTERFACE,), 0.95
    tables = (
        TableSpec("interfaces", "Each interface in each period.", "interface", _table, texts=("interface",)),
    )
    charts = (ChartSpec("interfaces", "prices", _chart),)

    @classmethod
    def resolve(cls, context: Context) -> Self:
        return cls(tuple(_resolve(context, *each) for each in enumerate(context.names(INTERFACE))))

    def __bool__(self) -> bool:
        return bool(self.each)

    def rows(self, schedule: Schedule) -> list[Rows]:
        parts = []
        for index, each in enumerate(self.each):
            branches, weights = np.array(each.branches, np.int64), np.array(each.weights, float)
            sites, on = branches + schedule.first_flow_site, schedule.branch_on[:, branches]
            parts.append(rows_by_period(index, sites, weights, on, each.least_mw, each.most_mw))
        return parts

    def subject(self, element: int) -> tuple[str, str]:
        return self.each[element].name, f"interface {self.each[element].name}"

    def shortfall(self, excess: float) -> str:
        return f"needs {amount(abs(excess))} MW {'above its most' if excess > 0 else 'below its least'}"

    def residuals(self, solved: Solved) -> dict[str, float]:
        flows = [(each, each.flow_mw(solved)) for each in self.each]
        beyond = [np.maximum(each.least_mw - flow, flow - each.most_mw) for each, flow in flows]
        return {"interface_mw": worst(np.array(beyond))} if self else {}


def _resolve(context: Context, index: int, name: str) -> Interface:
    entry, origin, place = context.settings[INTERFACE][index], context.origin, (INTERFACE.path, index)
    with origin.blaming(*place, "branches"):
        branches, signs = zip(
            *(find_directed_branch(context.case, named) for named in entry.branches), strict=True
        )
        refuse_repeats("branch", branches)
    weights = [1.0] * len(branches) if entry.weights is None else entry.weights
    if len(weights) != len(branches):
        raise origin.error(
            f"there are {len(weights)} weights for {len(branches)} branches", *place, "weights"
        )
    if not any(weights):
        context.warnings.append(
            origin.warning("all weights are 0, so no flow counts; the default is 1", *place, "weights")
        )
    with origin.blaming(*place):
        least, most = _limits(context, entry)
    return Interface(name, branches, tuple(np.multiply(signs, weights).tolist()), least, most)


def _limits(context: Context, entry: InterfaceEntry) -> tuple[Floats, Floats]:
    if (entry.mw is None) == (entry.min_mw is None and entry.max_mw is None):
        raise InputError("give either mw, for both directions, or one or both of min_mw and max_mw")
    if entry.mw is not None:
        most = context.per_period("mw", entry.mw)
        least = -most
    else:
        least = context.per_period("min_mw", -np.inf if entry.min_mw is None else entry.min_mw)
        most = context.per_period("max_mw", np.inf if entry.max_mw is None else entry.max_mw)
    for period in np.flatnonzero(least > most):
        raise InputError(
            f"period {period + 1}: the least, {least[period]:g}, is above the most, {most[period]:g}",
            field="min_mw" if entry.mw is None else "mw",
            value=float(least[period] if entry.mw is None else most[period]),
        )
    return least, most
