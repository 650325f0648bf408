"""Batteries. Each has three variables: its charge as a negative injection, its discharge, and its gain.

The gain is the energy less the initial one, in MW for a period, and a row carries it to the next period.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from headrace.arrays import Bools, Floats, worst
from headrace.features.batteries import reading
from headrace.features.batteries.charts import CHARTS, charging, discharging
from headrace.features.batteries.reading import Battery
from headrace.horizon import Horizon
from headrace.inputs.context import Context
from headrace.model.feature import Feature, Headline, TableSpec, Thrift
from headrace.model.operation import Solved
from headrace.model.rows import BAND, NO_BUS, Entries, Rows, Variables, make_rows, make_variables
from headrace.model.schedule import Schedule
from headrace.outputs.columns import OUTPUT_DECIMALS, PRICE_DECIMALS, names
from headrace.outputs.outcome import Violation
from headrace.outputs.table import Column, ResultTable
from headrace.outputs.wording import amount, name_periods, rounded_up

_TRACE_MW = 1e-4
_PAYS = 1e-4  # energy whose value is so far below zero, per MWh, is worth wasting
_MOST_NAMED = 5
_FOR_A_PRICE = "because a negative price makes it pay to waste energy"
_FOR_A_SURPLUS = "to waste power that the grid has too much of"


def _table(batteries: "Batteries", solved: Solved) -> ResultTable:
    charge, discharge, energy = batteries.operation(solved)
    columns = [
        names("battery", [each.name for each in batteries.each]),
        Column("charge_mw", charge, OUTPUT_DECIMALS),
        Column("discharge_mw", discharge, OUTPUT_DECIMALS),
        Column("energy_mwh", energy, OUTPUT_DECIMALS),
        Column("energy_value", solved.row_prices().reshape(energy.shape), PRICE_DECIMALS),
        Column("bus", solved.schedule.case.buses.number[[each.bus for each in batteries.each]]),
        Column("max_mw", batteries.all("mw")),
        Column("max_mwh", batteries.all("mwh")),
        Column("initial_mwh", batteries.all("initial_mwh")),
    ]
    return ResultTable(columns, len(energy))


@dataclass(frozen=True, eq=False)
class Batteries(Feature):
    each: tuple[Battery, ...]

    title, kind, keys, weight = "batteries", "battery", reading.KEYS, 12.0
    tables = (TableSpec("batteries", "Each battery in each period.", "battery", _table, texts=("battery",)),)
    headlines = (Headline("charged_mwh", "Charged", "MWh"), Headline("discharged_mwh", "Discharged", "MWh"))
    charts, supply, demand = CHARTS, staticmethod(discharging), staticmethod(charging)

    @classmethod
    def resolve(cls, context: Context) -> Self:
        return cls(reading.read_batteries(context))

    def __bool__(self) -> bool:
        return bool(self.each)

    def band_reach(self, horizon: Horizon) -> list[int]:
        return [1] * len(self.each)

    def all(self, name: str) -> Floats:
        return np.array([getattr(each, name) for each in self.each], float)

    def _most_mw(self, schedule: Schedule) -> Floats:
        most: Floats = schedule.bus_on[:, [each.bus for each in self.each]] * self.all("mw")
        return most

    def _least_mwh(self, periods: int) -> Floats:
        return np.outer(np.arange(periods) == periods - 1, self.all("initial_mwh"))

    def variables(self, schedule: Schedule) -> list[Variables]:
        bus, mw = np.array([each.bus for each in self.each], np.int64), self._most_mw(schedule)
        lowest, highest = (
            (limit + 0 * mw - self.all("initial_mwh")) / schedule.hours_per_period
            for limit in (self._least_mwh(schedule.periods), self.all("mwh"))
        )
        return [
            make_variables(bus, 0.0, -mw, 0 * mw),
            make_variables(bus, 0.0, 0 * mw, mw),
            make_variables(np.full(len(bus), NO_BUS), 0.0, lowest, highest),
        ]

    def rows(self, schedule: Schedule) -> list[Rows]:
        count = len(self.each)
        row = np.arange(schedule.periods * count)
        period, battery = np.divmod(row, count)
        charge, discharge, gain = schedule.first_variable_site + battery + count * np.arange(3)[:, None]
        kept, given = self.all("charge_efficiency")[battery], self.all("discharge_efficiency")[battery]
        entries = Entries(
            row=np.tile(row, 4),
            period=np.concatenate([period, period, period, period - 1]),
            site=np.concatenate([charge, discharge, gain, gain]),
            weight=np.concatenate([kept, 1 / given, np.ones(len(row)), -np.ones(len(row))]),
        )
        first, zero = np.maximum(period - 1, 0), np.zeros(len(row))
        return [make_rows(BAND, battery, first, period, zero, zero, entries.take(entries.period >= 0))]

    def operation(self, solved: Solved) -> tuple[Floats, Floats, Floats]:
        """The charge, the discharge and the energy at the end of the period, as [period, battery]."""
        taken, discharge, gain = np.hsplit(solved.variables, 3)
        return 0.0 - taken, discharge, self.all("initial_mwh") + gain * solved.schedule.hours_per_period

    def tidied(self, solved: Solved) -> Floats:
        """Cancel charge against discharge, as far as there is room for the energy that this saves."""
        (charge, discharge, energy), hours = self.operation(solved), solved.schedule.hours_per_period
        both, lost = (
            np.minimum(charge, discharge),
            1 / self.all("discharge_efficiency") - self.all("charge_efficiency"),
        )
        room = np.minimum.accumulate(np.maximum(self.all("mwh") - energy, 0.0)[::-1])[::-1] / hours
        wanted = np.cumsum(both * lost, axis=0)
        saved = wanted + np.minimum(np.minimum.accumulate(room - wanted), 0.0)
        left = both * lost - np.diff(saved, axis=0, prepend=0.0)
        both -= np.where(left > _TRACE_MW, left / np.where(lost > 0, lost, 1.0), 0.0)
        tidied: Floats = solved.variables + np.hstack([both, -both, saved])
        return tidied

    def _at_once(self, solved: Solved) -> Bools:
        charge, discharge, _ = self.operation(solved)
        at_once: Bools = np.minimum(charge, discharge) > _TRACE_MW
        return at_once

    def _waste_pays(self, solved: Solved) -> Bools:
        return solved.row_prices().reshape(-1, len(self.each)) <= -_PAYS

    def thrift(self, solved: Solved) -> Thrift:
        """Keep each battery to one direction, in the periods in which wasting energy does not pay.

        One that wastes nothing is held too, or it would burn the power of water that is spilt.
        """
        charge, discharge, _ = self.operation(solved)
        is_idle = ~self._waste_pays(solved)
        fills = charge * self.all("charge_efficiency") > discharge / self.all("discharge_efficiency")
        barred = np.hstack([is_idle & ~fills, is_idle & fills, np.zeros_like(fills)])
        is_needed = bool((is_idle & self._at_once(solved)).any())
        return Thrift(waste=np.zeros(barred.shape[1]), barred=barred, is_needed=is_needed)

    def warnings(self, solved: Solved) -> list[str]:
        at_once = self._at_once(solved)
        pays = at_once & self._waste_pays(solved)
        wasteful = np.flatnonzero(at_once.any(axis=0))
        said = [
            f"battery {self.each[index].name} charges and discharges at once in "
            f"{name_periods(np.flatnonzero(at_once[:, index]) + 1)}, "
            f"{_FOR_A_PRICE if pays[:, index].any() else _FOR_A_SURPLUS}; a real battery cannot do both"
            for index in wasteful[:_MOST_NAMED]
        ]
        more = len(wasteful) - _MOST_NAMED
        return said + [f"so do {more:,} more; see the table of batteries"] * (more > 0)

    def explain(self, solved: Solved, excess: Floats) -> list[Violation]:
        energy, found = self.operation(solved)[2], []
        rooms = energy - self._least_mwh(len(energy)), self.all("mwh") - energy
        lacking = excess.reshape(energy.shape) * solved.schedule.hours_per_period
        for sign, room, words in zip(
            (1.0, -1.0), rooms, ("lacks {} MWh", "has no room for {} MWh"), strict=True
        ):
            added = np.cumsum(np.maximum(sign * lacking, 0.0), axis=0)
            for index in np.flatnonzero(added[-1]):
                total, name = float(added[-1, index]), self.each[index].name
                period = int(np.argmax(added[:, index] - room[:, index] > 1e-3 * total)) + 1
                message = f"period {period}: battery {name} {words.format(amount(rounded_up(total)))}"
                message += " from then on, for what the grid needs of it"
                found.append(Violation(self.kind, name, period, total, message))
        return found

    def residuals(self, solved: Solved) -> dict[str, float]:
        if not self:
            return {}
        (charge, discharge, energy), schedule = self.operation(solved), solved.schedule
        net = charge * self.all("charge_efficiency") - discharge / self.all("discharge_efficiency")
        gained = np.diff(energy, axis=0, prepend=self.all("initial_mwh")[None])
        miss = abs(gained - schedule.hours_per_period * net)
        beyond_mw = np.maximum(charge, discharge) - self._most_mw(schedule)
        return {
            "battery_mw": worst(np.array([-charge, -discharge, beyond_mw])),
            "battery_mwh": worst(
                np.array([miss, self._least_mwh(len(energy)) - energy, energy - self.all("mwh")])
            ),
        }

    def columns(self, table: str, solved: Solved) -> list[Column]:
        if table != "periods" or not self:
            return []
        charge, discharge, _ = self.operation(solved)
        return [Column("charge_mw", charge.sum(axis=1)), Column("discharge_mw", discharge.sum(axis=1))]

    def figures(self, solved: Solved | None) -> dict[str, Any]:
        if not self or solved is None:
            return dict.fromkeys(["charged_mwh", "discharged_mwh"] if self else [])
        charged, discharged, _ = (
            part.sum() * solved.schedule.hours_per_period for part in self.operation(solved)
        )
        return {"charged_mwh": float(charged), "discharged_mwh": float(discharged)}
