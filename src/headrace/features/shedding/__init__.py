"""Shedding: load that may go unserved, at a price."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from headrace.arrays import Floats, Ints, worst
from headrace.inputs.context import Context
from headrace.inputs.keys import About, Key, Price
from headrace.model.feature import Alarm, Feature
from headrace.model.operation import Solved
from headrace.model.rows import Variables, make_variables
from headrace.model.schedule import Schedule
from headrace.outputs import chart as look
from headrace.outputs.columns import OUTPUT_DECIMALS
from headrace.outputs.table import Column
from headrace.outputs.view import View

SHED_PRICE = Key[float | None](
    "objective.shed_price",
    Price | None,
    None,
    About("lets load be shed at this price", "per MWh", "5000.0", "all load is served"),
)
_NOTICED_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Shedding(Feature):
    price: float | None

    title, kind, keys, cuts_load = SHED_PRICE.twin, "shedding", (SHED_PRICE,), True
    alarms = (Alarm("shed_mwh", "Shed", "of load is shed", "sheds load"),)

    @classmethod
    def resolve(cls, context: Context) -> Self:
        return cls(context.settings[SHED_PRICE])

    def __bool__(self) -> bool:
        return self.price is not None

    def variables(self, schedule: Schedule) -> list[Variables]:
        """Load that is shed takes its share of Mvar with it."""
        buses = _loaded(schedule)
        most = np.maximum(schedule.load_mw[:, buses], 0.0)
        share = schedule.load_mvar[:, buses] / np.where(most > 0, most, np.inf)
        return [make_variables(buses, self.price or 0.0, np.zeros_like(most), most, share)]

    def capped(self, schedule: Schedule, price: Floats) -> Floats:
        """More load could always be shed."""
        return np.where(schedule.bus_on & (schedule.load_mw >= 0), np.fmin(price, self.price or 0.0), price)

    def _shed_mw(self, solved: Solved) -> Floats:
        mw = np.zeros(solved.schedule.load_mw.shape)
        if self:
            mw[:, _loaded(solved.schedule)] = solved.variables
        return mw

    def residuals(self, solved: Solved) -> dict[str, float]:
        if not self:
            return {}
        mw = self._shed_mw(solved)
        return {"shed_mw": worst(np.maximum(-mw, mw - np.maximum(solved.schedule.load_mw, 0.0)))}

    def columns(self, table: str, solved: Solved) -> list[Column]:
        """In a schedule that breaks limits, the column also holds what is lacking, less what is spilt."""
        lacking = solved.operation.lacking_mw
        if table != "buses" or not (self or lacking is not None):
            return []
        return [
            Column("shed_mw", self._shed_mw(solved) + (0.0 if lacking is None else lacking), OUTPUT_DECIMALS)
        ]

    def figures(self, solved: Solved | None) -> dict[str, Any]:
        if solved is None:
            return {"shed_mwh": None}
        return {"shed_mwh": float(np.maximum(solved.variables, 0.0).sum()) * solved.schedule.hours_per_period}

    @staticmethod
    def supply(view: View) -> tuple[str, Floats, str] | None:
        if (
            "shed_mw" not in view.buses
            or (mw := np.nansum(view.buses["shed_mw"], axis=1)).max() <= _NOTICED_MW
        ):
            return None
        return "Lacking" if view.summary.get("elastic") else "Shed", mw, look.RED


def _loaded(schedule: Schedule) -> Ints:
    return np.flatnonzero((schedule.load_mw > 0).any(axis=0))
