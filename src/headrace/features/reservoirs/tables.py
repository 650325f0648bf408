"""The result tables of the reservoirs and of the pumps."""

from collections.abc import Sequence

import numpy as np

from headrace.arrays import Floats
from headrace.features.reservoirs.river import Pump, Reservoir, Water, by_reservoir, received
from headrace.model.feature import Headline
from headrace.model.schedule import Schedule
from headrace.outputs.columns import OUTPUT_DECIMALS, PRICE_DECIMALS, names
from headrace.outputs.table import Column, ResultTable

HEADLINES = (
    Headline("end_value", "End value", "", "of water gained", is_tile=True),
    Headline("spill_hm3", "Spilt", "hm³", is_tile=True),
    Headline("pumped_mwh", "Pumped", "MWh"),
)


def reservoir_table(
    reservoirs: Sequence[Reservoir], water: Water, values: Floats, schedule: Schedule
) -> ResultTable:
    shape = water.volume_hm3.shape
    inflow = by_reservoir(reservoirs, "inflow_m3s").reshape(shape)
    below = ["" if each.downstream is None else reservoirs[each.downstream].name for each in reservoirs]
    arrivals = received(reservoirs, water.outflow_m3s, schedule.hours_per_period) - inflow
    columns = [
        names("reservoir", [each.name for each in reservoirs]),
        Column("volume_hm3", water.volume_hm3, OUTPUT_DECIMALS),
        Column("turbined_m3s", water.turbined_m3s, OUTPUT_DECIMALS),
        Column("spill_m3s", water.spill_m3s, OUTPUT_DECIMALS),
        Column("water_value_per_hm3", values, PRICE_DECIMALS),
        Column("p_mw", water.turbined_m3s * by_reservoir(reservoirs, "mw_per_m3s")),
        Column("inflow_m3s", inflow),
        Column("arrivals_m3s", arrivals),
        Column("min_hm3", by_reservoir(reservoirs, "min_hm3")),
        Column("max_hm3", by_reservoir(reservoirs, "max_hm3")),
        Column("initial_hm3", by_reservoir(reservoirs, "initial_hm3")),
        Column("final_min_hm3", by_reservoir(reservoirs, "final_min_hm3")),
        names("downstream", below),
        Column("travel_hours", by_reservoir(reservoirs, "travel_hours")),
    ]
    return ResultTable(columns, schedule.periods)


def pump_table(
    reservoirs: Sequence[Reservoir], pumps: Sequence[Pump], water: Water, schedule: Schedule
) -> ResultTable:
    columns = [
        names("pump", [pump.name for pump in pumps]),
        Column("p_mw", water.pump_mw, OUTPUT_DECIMALS),
        Column("flow_m3s", water.pump_mw / [pump.mw_per_m3s for pump in pumps]),
        Column("bus", schedule.case.buses.number[[pump.bus for pump in pumps]]),
        Column("max_mw", np.array([pump.mw for pump in pumps])),
        names("from_reservoir", [reservoirs[pump.source].name for pump in pumps]),
        names("to_reservoir", [reservoirs[pump.sink].name for pump in pumps]),
    ]
    return ResultTable(columns, schedule.periods)


def unit_column(reservoirs: Sequence[Reservoir], schedule: Schedule) -> Column:
    owners = {unit: each.name for each in reservoirs for unit in each.generators}
    return names("reservoir", [owners.get(unit, "") for unit in range(len(schedule.case.generators))])
