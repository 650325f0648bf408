"""Reservoirs in cascade, and the pumps between them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from headrace.arrays import Floats, worst
from headrace.features.reservoirs import reading, scenarios, shortfalls, shown, tables
from headrace.features.reservoirs.charts import CHARTS, pumping, turbines
from headrace.features.reservoirs.equations import Equations
from headrace.features.reservoirs.river import (
    HM3_PER_M3S_HOUR,
    Pump,
    Reservoir,
    Water,
    by_reservoir,
    end_value,
    pumped_in,
    received,
)
from headrace.features.reservoirs.spill import without_needless_spill
from headrace.features.reservoirs.tables import HEADLINES
from headrace.horizon import Horizon
from headrace.inputs.context import Context, ScenarioRows
from headrace.inputs.keys import Settings
from headrace.inputs.table_reader import TableReader
from headrace.model.feature import Feature, TableSpec, Thrift
from headrace.model.operation import Solved
from headrace.model.rows import Rows, Variables
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation
from headrace.outputs.table import Column, ResultTable

_NOTICED_M3S = _NOTICED_MW = 1e-3
_NO_PRICE = 1e-3  # per MWh
_NOISE = 1e-7  # of the largest shortfall


def _reservoir_table(rivers: "Reservoirs", solved: Solved) -> ResultTable:
    water = rivers.water(solved)
    values = rivers.equations(solved.schedule).water_values(solved) if rivers else water.volume_hm3
    return tables.reservoir_table(rivers.each, water, values, solved.schedule)


def _pump_table(rivers: "Reservoirs", solved: Solved) -> ResultTable:
    return tables.pump_table(rivers.each, rivers.pumps, rivers.water(solved), solved.schedule)


@dataclass(frozen=True, eq=False)
class Reservoirs(Feature):
    each: tuple[Reservoir, ...]
    pumps: tuple[Pump, ...]

    title, kind, keys, weight = "reservoirs", shortfalls.KIND, reading.KEYS, 0.95
    scenario_columns, window_columns = scenarios.COLUMNS, (scenarios.OWNER,)
    tables = (
        TableSpec(
            "reservoirs",
            "Each reservoir in each period, with its water value.",
            "reservoir",
            _reservoir_table,
            texts=("reservoir", "downstream"),
        ),
        TableSpec(
            "pumps",
            "Each pump in each period.",
            "pump",
            _pump_table,
            texts=("pump", "from_reservoir", "to_reservoir"),
        ),
    )
    charts, headlines = CHARTS, HEADLINES
    marked_units, demand, remarks = staticmethod(turbines), staticmethod(pumping), staticmethod(shown.remarks)

    @classmethod
    def open_tables(cls, settings: Settings, reader: TableReader) -> reading.Opened:
        return reading.Opened(settings, reader)

    @classmethod
    def resolve(cls, context: Context) -> Self:
        return cls(*reading.read_rivers(context))

    def varied(self, scenario: ScenarioRows, context: Context) -> Self:
        return replace(self, each=scenarios.vary(self.each, scenario, context))

    def __bool__(self) -> bool:
        return bool(self.each)

    def band_reach(self, horizon: Horizon) -> list[int]:
        """A balance goes back to the oldest outflow that reaches it. A release is short."""
        reach = [1] * len(self.each)
        for each in self.each:
            for delay, _ in each.delays(horizon.hours_per_period):
                if each.downstream is not None and delay < horizon.periods:
                    reach[each.downstream] = max(reach[each.downstream], 1 + delay)
        return reach + [0] * len(self.each)

    def equations(self, schedule: Schedule) -> Equations:
        return Equations(self.each, self.pumps, schedule)

    def water(self, solved: Solved) -> Water:
        if not self:  # for the columns of the empty tables
            return Water(*np.zeros((4, solved.schedule.periods, 0)))
        return self.equations(solved.schedule).water(solved)

    def variables(self, schedule: Schedule) -> list[Variables]:
        return self.equations(schedule).variables()

    def rows(self, schedule: Schedule) -> list[Rows]:
        return self.equations(schedule).rows()

    def tidied(self, solved: Solved) -> Floats:
        equations = self.equations(solved.schedule)
        water = equations.water(solved)
        least = without_needless_spill(self.each, water, solved.schedule.hours_per_period)
        return equations.respilt(solved, water, least)

    def thrift(self, solved: Solved) -> Thrift | None:
        """A turbine could take the spill in place of another unit that costs nothing.

        Nor need a pump lift water with free power into a reservoir that spills.
        With priced losses, only one set of flows is best.
        """
        if solved.schedule.loss_price:
            return None
        equations = self.equations(solved.schedule)
        water = equations.water(solved)
        could_turbine = np.minimum(water.spill_m3s, equations.most_m3s - water.turbined_m3s) > _NOTICED_M3S
        is_free = abs(solved.operation.price[:, [pump.bus for pump in self.pumps]]) < _NO_PRICE
        is_vain = is_free & (water.spill_m3s[:, [pump.sink for pump in self.pumps]] > _NOTICED_M3S)
        if not (could_turbine.any() or (water.pump_mw[is_vain] > _NOTICED_MW).any()):
            return None
        barred = np.zeros(solved.variables.shape, bool)
        waste = np.zeros(solved.variables.shape[1])
        waste[equations.spills], barred[:, equations.pumping] = 1.0, is_vain
        return Thrift(waste=waste, barred=barred)

    def explain(self, solved: Solved, excess: Floats) -> list[Violation]:
        equations = self.equations(solved.schedule)
        water, m3s = equations.water(solved), np.array(equations.in_m3s(excess))
        lacking, unreleased = m3s * (abs(m3s).max(axis=1, keepdims=True) > _NOISE * abs(m3s).max())
        hours, outflow, found = solved.schedule.hours_per_period, water.outflow_m3s, list[Violation]()
        for k, each in enumerate(self.each):
            found += shortfalls.unbalanced(each, lacking[:, k], outflow[:, k], water.volume_hm3[:, k], hours)
            found += shortfalls.unreleased(each, unreleased[:, k])
        return found

    def residuals(self, solved: Solved) -> dict[str, float]:
        if not self:
            return {}
        each, water, schedule = self.each, self.water(solved), solved.schedule
        volume, outflow, hours = water.volume_hm3, water.outflow_m3s, schedule.hours_per_period
        net = received(each, outflow, hours) + pumped_in(self.pumps, water.pump_mw, len(each)) - outflow
        gained = np.diff(volume, axis=0, prepend=by_reservoir(each, "initial_hm3")[None])
        required = by_reservoir(each, "min_outflow_m3s")
        beyond = [
            np.where(required > 0, required - outflow, 0.0),
            outflow - by_reservoir(each, "max_outflow_m3s"),
            -water.spill_m3s,
            water.spill_m3s - by_reservoir(each, "max_spill_m3s"),
        ]
        most_mw = schedule.bus_on[:, [pump.bus for pump in self.pumps]] * [pump.mw for pump in self.pumps]
        return {
            "water_balance_hm3": worst(abs(gained - HM3_PER_M3S_HOUR * hours * net)),
            "volume_limit_hm3": worst(
                np.maximum(by_reservoir(each, "least_hm3") - volume, volume - by_reservoir(each, "max_hm3"))
            ),
            "outflow_limit_m3s": worst(np.array(beyond)),
            **({"pump_mw": worst(np.maximum(-water.pump_mw, water.pump_mw - most_mw))} if self.pumps else {}),
        }

    def columns(self, table: str, solved: Solved) -> list[Column]:
        if table == "periods" and self.pumps:
            return [Column("pump_mw", self.water(solved).pump_mw.sum(axis=1))]
        return [tables.unit_column(self.each, solved.schedule)] if table == "generators" and self else []

    def figures(self, solved: Solved | None) -> dict[str, Any]:
        if not self:
            return {}
        if solved is None:
            return dict.fromkeys(["end_value", "spill_hm3", "pumped_mwh"])
        water, hours = self.water(solved), solved.schedule.hours_per_period
        return {
            "end_value": end_value(self.each, water, hours),
            "spill_hm3": float(water.spill_m3s.sum()) * HM3_PER_M3S_HOUR * hours,
            "pumped_mwh": float(water.pump_mw.sum()) * hours,
        }
