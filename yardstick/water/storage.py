"""A study's reservoirs, pumps and batteries as arrays, and the values that a solution gives them."""

from dataclasses import dataclass, fields

import numpy as np

from yardstick.arrays import Floats, Ints
from yardstick.cases import Grid
from yardstick.tables import Table

HM3_PER_M3S_HOUR = 0.0036
SEA = -1  # where water goes that no reservoir receives
TABLES = ("reservoir", "pump", "battery")


@dataclass(frozen=True)
class Reservoirs:
    name: list[str]
    generators: list[Ints]
    downstream: Ints
    inflow_m3s: Floats  # [period, reservoir]; the others are by reservoir
    mw_per_m3s: Floats
    min_hm3: Floats
    max_hm3: Floats
    initial_hm3: Floats
    final_min_hm3: Floats
    end_value_per_hm3: Floats
    min_outflow_m3s: Floats
    max_outflow_m3s: Floats
    max_spill_m3s: Floats
    travel_hours: Floats
    past_outflow_m3s: Floats


@dataclass(frozen=True)
class Pumps:
    name: list[str]
    bus: Ints
    source: Ints
    destination: Ints
    mw: Floats
    mw_per_m3s: Floats


@dataclass(frozen=True)
class Batteries:
    name: list[str]
    bus: Ints
    mw: Floats
    mwh: Floats
    initial_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats


@dataclass(frozen=True)
class Storage:
    """Buses, generators and reservoirs are named by their row from 0."""

    reservoirs: Reservoirs
    pumps: Pumps
    batteries: Batteries


@dataclass(frozen=True)
class Operation:
    """Arrays are [period, element]. Volumes and energies are those at the end of the period."""

    volume_hm3: Floats
    turbined_m3s: Floats
    spill_m3s: Floats
    water_value_per_hm3: Floats
    pump_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    energy_mwh: Floats


_DEFAULTS = {
    **dict.fromkeys(["final_min_hm3", "min_outflow_m3s"], -np.inf),
    **dict.fromkeys(["max_outflow_m3s", "max_spill_m3s"], np.inf),
    **dict.fromkeys(["end_value_per_hm3", "travel_hours", "past_outflow_m3s"], 0.0),
    **dict.fromkeys(["charge_efficiency", "discharge_efficiency"], 1.0),
}


def read_storage(settings: Table, grid: Grid, plants: dict[str, list[int]], periods: int) -> Storage | None:
    lakes, pumps, batteries = (settings.get(name, []) for name in TABLES)
    if not lakes and not batteries:
        return None
    place = {lake["name"].lower(): row for row, lake in enumerate(lakes)}
    row_of = {number: row for row, number in enumerate(grid.bus_number.tolist())}

    def reservoirs(tables: list[Table], key: str) -> Ints:
        return np.array([place[table[key].lower()] if key in table else SEA for table in tables], dtype=int)

    def buses(tables: list[Table]) -> Ints:
        return np.array([row_of[table["bus"]] for table in tables], dtype=int)

    units = [
        plants[lake["plant"].lower()] if "plant" in lake else lake.get("generators", []) for lake in lakes
    ]
    inflows = [np.full(periods, lake["inflow_m3s"], dtype=float) for lake in lakes]
    # A lake with no turbines need not say what they would give.
    lakes = [lake if own else {"mw_per_m3s": 1.0} | lake for lake, own in zip(lakes, units, strict=True)]
    of_lakes = {
        "generators": [np.array(own, dtype=int) - 1 for own in units],
        "downstream": reservoirs(lakes, "downstream"),
        "inflow_m3s": np.reshape(inflows, (-1, periods)).T,
    }
    of_pumps = {
        "bus": buses(pumps),
        "source": reservoirs(pumps, "from"),
        "destination": reservoirs(pumps, "to"),
    }
    return Storage(
        Reservoirs(**_columns(Reservoirs, lakes, of_lakes, {"plant"})),
        Pumps(**_columns(Pumps, pumps, of_pumps, {"from", "to"})),
        Batteries(**_columns(Batteries, batteries, {"bus": buses(batteries)}, set())),
    )


def _columns(kind: type, tables: list[Table], given: Table, other_keys: set[str]) -> Table:
    """Every field of `kind`. Those not `given` are plain numbers under their own key."""
    keys = {field.name for field in fields(kind)}
    if unknown := {key for table in tables for key in table} - keys - other_keys:
        raise ValueError(f"the yardstick does not model the keys {sorted(unknown)}")
    columns = given | {"name": [table["name"] for table in tables]}
    for key in keys - columns.keys():
        columns[key] = np.array([(_DEFAULTS | table)[key] for table in tables], dtype=float)
    return columns
