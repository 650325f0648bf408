"""The keys of reservoirs and pumps, and what they name."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from headrace.features.reservoirs.river import Pump, Reservoir
from headrace.formats.words import name_key
from headrace.inputs.context import Context
from headrace.inputs.elements import find_bus, find_units
from headrace.inputs.keys import About, Amount, ByPeriod, Cost, Entry, Generators, Key, Name, Price


class ReservoirEntry(Entry):
    name: Annotated[Name, About("its name")]
    generators: Annotated[Generators | None, About("its turbines: rows, or {bus, unit}")] = None
    plant: Annotated[Name | None, About("a plant, in place of generators")] = None
    mw_per_m3s: Annotated[Price | None, About("what its turbines give for a flow", "MW per m³/s")] = None
    min_hm3: Annotated[Cost, About("its least volume", "hm³")]
    max_hm3: Annotated[Cost, About("its greatest volume", "hm³")]
    initial_hm3: Annotated[Cost, About("its volume before period 1", "hm³")]
    inflow_m3s: Annotated[ByPeriod, About("its own, without what comes from upstream", "m³/s")]
    final_min_hm3: Annotated[Cost | None, About("its least volume at the end", "hm³")] = None
    end_value_per_hm3: Annotated[Amount, About("what water left at the end is worth", "per hm³")] = 0.0
    min_outflow_m3s: Annotated[ByPeriod, About("turbined and spilt together", "m³/s")] = 0.0
    max_outflow_m3s: Annotated[ByPeriod | None, About("turbined and spilt together", "m³/s")] = None
    max_spill_m3s: Annotated[ByPeriod | None, About("the most that it can spill", "m³/s")] = None
    downstream: Annotated[Name | None, About("the reservoir that its outflow reaches")] = None
    travel_hours: Annotated[Cost, About("how long that takes", "hours")] = 0.0
    past_outflow_m3s: Annotated[Cost, About("its outflow before period 1", "m³/s")] = 0.0


class PumpEntry(Entry):
    name: Annotated[Name | None, About("its name in results")] = None
    bus: Annotated[int, About("the bus that feeds it")]
    source: Annotated[Name, Field(alias="from"), About("the reservoir that it draws from")]
    to: Annotated[Name, About("the reservoir that it fills")]
    mw: Annotated[Cost, About("the most that it takes", "MW")]
    mw_per_m3s: Annotated[Price, About("what it takes for a flow", "MW per m³/s")]


RESERVOIR = Key[Sequence[ReservoirEntry]](
    "reservoir", list[ReservoirEntry], (), About("a lake, or a run-of-river plant"), "reservoirs"
)
PUMP = Key[Sequence[PumpEntry]]("pump", list[PumpEntry], (), About("a pump between two reservoirs"), "pumps")
KEYS = (RESERVOIR, PUMP)


def read_rivers(context: Context) -> tuple[tuple[Reservoir, ...], tuple[Pump, ...]]:
    place = {name_key(name): index for index, name in enumerate(context.names(RESERVOIR))}

    def limit(name: str, value: float | list[float] | None) -> np.ndarray:
        return context.per_period(name, np.inf if value is None else value)

    reservoirs = tuple(
        Reservoir(
            name=entry.name,
            generators=context.plants.find(entry.plant)[1]
            if entry.plant
            else find_units(context.case, entry.generators or []),
            mw_per_m3s=entry.mw_per_m3s or 0.0,
            min_hm3=entry.min_hm3,
            max_hm3=entry.max_hm3,
            initial_hm3=entry.initial_hm3,
            inflow_m3s=limit("inflow_m3s", entry.inflow_m3s),
            final_min_hm3=max(entry.final_min_hm3 or 0.0, entry.min_hm3),
            end_value_per_hm3=entry.end_value_per_hm3,
            min_outflow_m3s=limit("min_outflow_m3s", entry.min_outflow_m3s),
            max_outflow_m3s=limit("max_outflow_m3s", entry.max_outflow_m3s),
            max_spill_m3s=limit("max_spill_m3s", entry.max_spill_m3s),
            downstream=place[name_key(entry.downstream)] if entry.downstream else None,
            travel_hours=entry.travel_hours,
            past_outflow_m3s=entry.past_outflow_m3s,
        )
        for entry in context.settings[RESERVOIR]
    )
    pumps = tuple(
        Pump(
            name,
            find_bus(context.case, entry.bus),
            place[name_key(entry.source)],
            place[name_key(entry.to)],
            entry.mw,
            entry.mw_per_m3s,
        )
        for name, entry in zip(context.names(PUMP), context.settings[PUMP], strict=True)
    )
    return reservoirs, pumps
