"""Reserves: MW that a group of units keeps spare between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np

from headrace.arrays import Floats, worst
from headrace.errors import InputError
from headrace.inputs.context import Context
from headrace.inputs.elements import example_units, find_units
from headrace.inputs.keys import About, ByPeriod, Entry, Generators, Key, Name
from headrace.model.feature import ChartSpec, Feature, TableSpec
from headrace.model.operation import Solved
from headrace.model.rows import Rows, rows_by_period
from headrace.model.schedule import Schedule
from headrace.outputs.chart import Chart
from headrace.outputs.columns import PRICE_DECIMALS, by_period, names
from headrace.outputs.table import Column, ResultTable
from headrace.outputs.view import View, against_limits
from headrace.outputs.wording import amount

_TOKEN_SHARE = 0.005  # of the units' capacity: nobody would ask for so little


class ReserveEntry(Entry):
    name: Annotated[Name | None, About("its name in results", "", '"south"', "its position")] = None
    generators: Annotated[Generators, About("the units: rows, or {bus, unit}", example=example_units)]
    mw: Annotated[ByPeriod, About("to keep spare: one number, or one per period", "MW", "50.0")]


RESERVE = Key[Sequence[ReserveEntry]](
    "reserve", list[ReserveEntry], (), About("MW that these units keep spare between them"), "reserves"
)


@dataclass(frozen=True, eq=False)
class Reserve:
    name: str
    generators: tuple[int, ...]  # none twice
    mw: Floats  # per period


def _table(reserves: "Reserves", solved: Solved) -> ResultTable:
    periods = solved.schedule.periods
    columns = [
        names("reserve", [each.name for each in reserves.each]),
        Column("reserve_mw", reserves.spare_mw(solved)),
        Column("required_mw", by_period([each.mw for each in reserves.each], periods)),
        Column("price", solved.shadow_prices(len(reserves.each)), PRICE_DECIMALS),
    ]
    return ResultTable(columns, periods)


def _chart(view: View) -> Chart | None:
    if not (table := view.record.table("reserves")):
        return None
    mw, required = table["reserve_mw"], table["required_mw"]
    note = "Spare capacity, against what is required (dashed)."
    return against_limits(view, "Reserves", note, table["reserve"], mw, [required], mw - required)


@dataclass(frozen=True, eq=False)
class Reserves(Feature):
    each: tuple[Reserve, ...]

    title, kind, keys, weight = "reserves", "reserve", (RESERVE,), 0.8
    tables = (TableSpec("reserves", "Each reserve in each period.", "reserve", _table, texts=("reserve",)),)
    charts = (ChartSpec("reserves", "prices", _chart),)

    @classmethod
    def resolve(cls, context: Context) -> Self:
        reserves, case, origin = [], context.case, context.origin
        for index, name in enumerate(context.names(RESERVE)):
            entry = context.settings[RESERVE][index]
            with origin.blaming(RESERVE.path, index, "generators"):
                units = find_units(case, entry.generators)
                for unit in units:
                    if np.isinf(case.generators.p_max_mw[unit]):
                        raise InputError(f"generator {unit + 1} has no Pmax, so its reserve has no size")
            with origin.blaming(RESERVE.path, index, "mw"):
                mw = context.per_period("mw", entry.mw)
                if (least := float(mw.min())) < 0:
                    problem = f"mw must be at least 0, not {least:g}; a reserve is room to rise"
                    raise InputError(problem, value=least)
            reserves.append(Reserve(name, units, mw))
            capacity = case.generators.p_max_mw[list(units)].sum()
            if 0 < (most := mw.max()) < min(1.0, _TOKEN_SHARE * capacity):
                problem = (
                    f"mw = {most:g} is in MW; for {100 * most:g}% of these units, write {most * capacity:g}"
                )
                context.warnings.append(origin.warning(problem, RESERVE.path, index, "mw"))
        return cls(tuple(reserves))

    def __bool__(self) -> bool:
        return bool(self.each)

    def rows(self, schedule: Schedule) -> list[Rows]:
        """The units' outputs add up to no more than their capacity less the reserve."""
        parts, no_limit = [], np.full(schedule.periods, -np.inf)
        for index, reserve in enumerate(self.each):
            units = np.array(reserve.generators, np.int64)
            on = schedule.generator_on[:, units]
            most = np.where(on, schedule.output_limits[1][:, units], 0.0).sum(axis=1) - reserve.mw
            most[reserve.mw <= 0] = np.inf  # the units' own limits see to that
            parts.append(rows_by_period(index, units, np.ones(len(units)), on, no_limit, most))
        return parts

    def subject(self, element: int) -> tuple[str, str]:
        return self.each[element].name, f"reserve {self.each[element].name}"

    def shortfall(self, excess: float) -> str:
        return f"is {amount(abs(excess))} MW short"

    def spare_mw(self, solved: Solved) -> Floats:
        schedule = solved.schedule
        spare = np.where(schedule.generator_on, schedule.output_limits[1] - solved.operation.p_mw, 0.0)
        return by_period([spare[:, list(each.generators)].sum(axis=1) for each in self.each], len(spare))

    def residuals(self, solved: Solved) -> dict[str, float]:
        if not self:
            return {}
        return {"reserve_mw": worst(np.transpose([each.mw for each in self.each]) - self.spare_mw(solved))}
