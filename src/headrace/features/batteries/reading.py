"""The keys of a battery, and their checks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from headrace.formats.tables import Row
from headrace.grid.model import Case
from headrace.inputs.context import Context
from headrace.inputs.elements import find_bus
from headrace.inputs.entries import Doubt, Listed, check_count, doubt_warnings
from headrace.inputs.entry_tables import Listing, text_cell
from headrace.inputs.keys import About, Entry, Key, Name

_MOST = 1e9  # MW or MWh
_LEAST_EFFICIENCY = 1e-3
_LIKE_A_LOSS = 0.2  # no store has so low an efficiency
_LARGE_MWH = 20.0  # a battery that is hardly meant to start with 1 MWh or less
_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")


def _bus_of_largest_load(case: Case) -> str:
    return str(case.buses.number[np.where(case.buses.in_service, case.buses.load_mw, -np.inf).argmax()])


class BatteryEntry(Entry):
    name: Annotated[Name | None, About("its name in results", "", '"Depot"', "its position")] = None
    bus: Annotated[int, About("the number of its bus", example=_bus_of_largest_load)]
    mw: Annotated[float, About("the most that it takes from the grid or gives to it", "MW", "50.0")]
    mwh: Annotated[float, About("the most that it holds", "MWh", "200.0")]
    initial_mwh: Annotated[
        float, About("what it holds before period 1, and at least at the end", "MWh", "80.0")
    ] = 0.0
    charge_efficiency: Annotated[float, About("MWh stored for each MWh taken, up to 1", "", "0.96")] = 1.0
    discharge_efficiency: Annotated[float, About("MWh given for each MWh drawn, up to 1", "", "0.95")] = 1.0


BATTERY = Key[Sequence[BatteryEntry]](
    "battery", list[BatteryEntry], (), About("a battery, or another store of energy at a bus"), "batteries"
)
BATTERY_TABLE = Key[str | None](
    "batteries",
    Name | None,
    None,
    About("a table of batteries, besides each [[battery]]", example='"batteries.csv"'),
    takes=(str,),
)
KEYS = (BATTERY, BATTERY_TABLE)
_LISTING = Listing(
    BatteryEntry,
    BATTERY,
    BATTERY_TABLE,
    header=("bus", "mwh"),
    cells={"name": text_cell, "bus": Row.integer, **dict.fromkeys(_EFFICIENCIES, Row.factor)},
    spellings={
        "name": ("battery",),
        "mw": ("max_mw", "power_mw"),
        "mwh": ("max_mwh", "energy_mwh", "capacity_mwh"),
    },
)


@dataclass(frozen=True, eq=False)
class Battery:
    name: str
    bus: int
    mw: float
    mwh: float
    initial_mwh: float  # no more than mwh
    charge_efficiency: float
    discharge_efficiency: float


def read_batteries(context: Context) -> tuple[Battery, ...]:
    listed = _LISTING.read(context.settings, context.tables)
    check_count(listed, BATTERY.twin, context.periods)
    batteries = tuple(_battery(each, context.case) for each in listed)
    context.warnings.extend(
        doubt_warnings(
            doubt for pair in zip(listed, batteries, strict=True) for doubt in _doubts(*pair, context)
        )
    )
    return batteries


def _battery(listed: Listed[BatteryEntry], case: Case) -> Battery:
    entry = listed.entry
    for key in ("mw", "mwh", "initial_mwh"):
        listed.check_within(key, 0.0, _MOST)
    if entry.initial_mwh > entry.mwh:
        problem = f"initial_mwh, {entry.initial_mwh:.10g}, is above mwh, {entry.mwh:.10g}"
        raise listed.error(problem, "initial_mwh", entry.initial_mwh)
    for key in _EFFICIENCIES:
        if not 0 < (share := getattr(entry, key)) <= 1:
            advice = f"; for {share:g}%, write {share / 100:g}" * (2 <= share <= 100)
            raise listed.error(f"{key} must be above 0 and at most 1, not {share:.10g}{advice}", key, share)
        listed.check_within(key, _LEAST_EFFICIENCY, 1.0)
    with listed.blaming("bus"):
        return Battery(listed.name, find_bus(case, entry.bus), **entry.model_dump(exclude={"name", "bus"}))


def _doubts(listed: Listed[BatteryEntry], battery: Battery, context: Context) -> Iterator[Doubt]:
    if battery.bus in context.dead_buses:
        yield Doubt(listed, "bus", "bus {} is out in every period, so it does nothing", (listed.entry.bus,))
    for key in ("mw", "mwh"):
        if not getattr(battery, key):
            yield Doubt(listed, key, f"{key} is 0, so it stores nothing")
    if 0 < (share := battery.initial_mwh) <= 1 and battery.mwh >= _LARGE_MWH:
        problem = "it starts with {:g} MWh; for {:g}% of what it holds, write {:g}"
        yield Doubt(listed, "initial_mwh", problem, (share, 100 * share, share * battery.mwh))
    for key in _EFFICIENCIES:
        if (share := getattr(battery, key)) <= _LIKE_A_LOSS:
            problem = key + " = {:g} loses nearly all; for a loss of {:g}%, write {:g}"
            yield Doubt(listed, key, problem, (share, 100 * share, 1 - share))
