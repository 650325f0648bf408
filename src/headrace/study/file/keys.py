"""The keys of a study that belong to no feature, and the list of all keys."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from headrace.features import FEATURES
from headrace.grid.model import Case
from headrace.inputs.elements import example_units
from headrace.inputs.keys import (
    About,
    Branches,
    BranchReference,
    Cost,
    Duration,
    Entry,
    Factor,
    GeneratorReference,
    Generators,
    Key,
    Name,
    Price,
    When,
    by_shape,
)

MAX_PERIODS = 200_000
MAX_STEPS = 10_000  # of one tap or shunt
MAX_MVAR = 1e6
_EXAMPLE_TAPS = 4

PerUnit = Annotated[float, Field(ge=0.01, le=100)]  # a ratio or a voltage
Mvar = Annotated[float, Field(ge=-MAX_MVAR, le=MAX_MVAR)]
Profile = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[list[Factor], Field(min_length=1), Tag("<list>")],
    by_shape('"weekday", a list of factors or the name of a table file'),
]


def _last_branch(case: Case) -> str | None:
    return str(len(case.branches)) if len(case.branches) else None


def _last_bus_if_alone(case: Case) -> str | None:
    return None if len(case.branches) else str(case.buses.number[-1])


def _some_transformers(case: Case) -> str:
    branches = case.branches
    transformers = np.flatnonzero(branches.is_transformer & branches.in_service & (branches.x_pu != 0))
    return str((transformers[:_EXAMPLE_TAPS] + 1).tolist() or [1])


def _bus_of_largest_shunt(case: Case) -> str:
    return str(case.buses.number[abs(case.buses.shunt_mvar).argmax()])


def _steps_of_largest_shunt(case: Case) -> str:
    mvar = case.buses.shunt_mvar
    return str(sorted({0.0, float(mvar[abs(mvar).argmax()]) or 10.0}))


class OutageEntry(Entry):
    branch: Annotated[BranchReference | None, About("a row, or {from, to, circuit}", "", _last_branch)] = None
    generator: Annotated[GeneratorReference | None, About("a row, or {bus, unit}")] = None
    bus: Annotated[
        int | None, About("a bus's number; with unit, a generator at that bus", "", _last_bus_if_alone)
    ] = None
    unit: Annotated[int | None, About("which of the bus's units, from 1 in row order")] = None
    from_bus: Annotated[int | None, Field(alias="from"), About("the bus at either end of a branch")] = None
    to_bus: Annotated[int | None, Field(alias="to"), About("the bus at its other end")] = None
    circuit: Annotated[int | None, About("which of parallel branches, from 1 in row order")] = None
    first: Annotated[int, About("the first period out, counted from 1", "", "2")] = 1
    last: Annotated[int | None, About("the last period out", "", "7", "the horizon's last")] = None
    start: Annotated[When | None, About("when it goes out, in place of first")] = None
    end: Annotated[When | None, About("when it is back, in place of last")] = None
    duration: Annotated[
        Duration | None, About('in place of last or end: hours, or as in "90 min"', "hours")
    ] = None


class PlantEntry(Entry):
    name: Annotated[Name, About("its name, in any letter case", example='"Upper river"')]
    generators: Annotated[Generators, About("its units: rows, or {bus, unit}", example=example_units)]


class TapEntry(Entry):
    branches: Annotated[Branches, About("rows, or {from, to, circuit}", example=_some_transformers)]
    range: Annotated[list[PerUnit] | None, About("the lowest and the highest ratio", "pu", "[0.9, 1.1]")] = (
        None
    )
    positions: Annotated[
        int | None, Field(ge=1, le=MAX_STEPS), About("how many, evenly spaced, with the ends", example="33")
    ] = None
    ratios: Annotated[
        list[PerUnit] | None,
        Field(min_length=1, max_length=MAX_STEPS),
        About("every ratio, in place of range and positions", "pu"),
    ] = None
    tied: Annotated[
        bool | None,
        About(
            "true: one position for all; false: one each, even in parallel",
            example="false",
            when_absent="a plan moves those in parallel together",
        ),
    ] = None


class ShuntEntry(Entry):
    bus: Annotated[int, About("the bus's number", example=_bus_of_largest_shunt)]
    mvar: Annotated[
        list[Mvar],
        Field(min_length=1, max_length=MAX_STEPS),
        About("its steps: each is the bus's whole shunt at 1 pu", "Mvar", _steps_of_largest_shunt),
    ]


class SlackEntry(Entry):
    weight: Annotated[
        Annotated[Literal["capacity", "output"], Tag("<text>")] | Annotated[Cost, Tag("<number>")],
        Discriminator(lambda value: "<text>" if isinstance(value, str) else "<number>"),
        About('of each unit: a number, or its "capacity" or "output" in MW', example='"capacity"'),
    ]
    generators: Annotated[
        Generators | None, About("the units: rows, or {bus, unit}", "", example_units, "all")
    ] = None


def _table_key(path: str, meaning: str, example: str, **more: Any) -> Key[str | None]:
    return Key(path, Name | None, None, About(meaning, example=f'"{example}"'), **more)


CASE = Key[Any]("case", Name, ..., About("a file, a built-in name, pglib:NAME or matpower:NAME"))
OUTAGE_TABLE = _table_key(
    "outages", "a table of outages, besides each [[outage]]", "outages.csv", takes=(str,)
)
PERIODS = Key[int | None](
    "horizon.periods",
    Annotated[int | None, Field(ge=1, le=MAX_PERIODS)],
    None,
    About(
        "how many periods to plan", "", "24", "the length of the profile or of a table with times, or else 1"
    ),
    starts_on=True,
)
HOURS_PER_PERIOD = Key[float](
    "horizon.hours_per_period",
    Annotated[float, Field(ge=1e-4, le=1e4)],
    1.0,
    About("the length of each period", "hours", "1.0", "the step of a table with times, or else 1"),
    starts_on=True,
)
START = Key[str | None](
    "horizon.start",
    When | None,
    None,
    About(
        "the date and time at which period 1 begins", "", "2025-10-11T00:00:00", "a table's first timestamp"
    ),
)
TIME_ZONE = Key[str | None](
    "horizon.time_zone",
    Name | None,
    None,
    About("for days on which the clocks change", "", '"Europe/Lisbon"', "the offsets that the times show"),
)
ENCODING = Key[str | None](
    "tables.encoding", Name | None, None, About("of tables that are not Unicode", "", '"cp1252"', "detected")
)
DAY_FIRST = Key[bool | None](
    "tables.day_first",
    bool | None,
    None,
    About("true: 11/10/2025 is 11 October; false: 10 November", "", "true", "the dates must show it"),
)
PERIOD_ENDING = Key[bool | None](
    "tables.period_ending",
    bool | None,
    None,
    About("true: a row's time is the end of its period", "", "false", "the start, but for hours 1 to 24"),
)
PROFILE = Key[str | list[float] | None](
    "load.profile",
    Profile | None,
    None,
    About('a factor per period: "weekday", a list, or a table with a column "factor"', "", '"weekday"', "1"),
    starts_on=True,
    in_scenarios=True,
)
SCALE = Key[float](
    "load.scale",
    Factor,
    1.0,
    About("multiplies every load in every period", example="0.75"),
    starts_on=True,
    in_scenarios=True,
)
LOAD_TABLE = _table_key(
    "load.table",
    "a table of MW, with the columns period, bus or area, and load_mw",
    "load.csv",
    argument="load_table",
    in_scenarios=True,
)
LOSS_PRICE = Key[float](
    "objective.loss_price", Cost, 0.0, About("the price of branch losses", "per MWh", "0.0"), starts_on=True
)
COST_WEIGHT = Key[float](
    "objective.cost_weight", Cost, 1.0, About("multiplies the case's costs", "", "1.0"), starts_on=True
)
OVERLOAD_PRICE = Key[float | None](
    "objective.overload_price",
    Price | None,
    None,
    About("lets branches pass their limits at this price", "per MWh", "1000.0", "limits are hard"),
)
MOVE_PRICE = Key[float](
    "objective.move_price", Cost, 0.0, About("the wear of a tap or a shunt, in a plan", "per step", "20.0")
)
RELAX_MINIMUM = Key[bool](
    "generators.relax_minimum",
    bool,
    False,
    About("true: minimum output becomes min(Pmin, 0)", example="true"),
    starts_on=True,
)
UNIT_TABLE = _table_key(
    "generators.table",
    "a table of limits, costs and plants by unit, in place of the case's",
    "units.csv",
    argument="generator_table",
)
AVAILABILITY = _table_key(
    "generators.availability",
    "a table of the most MW, with the columns period, generator or plant, and available_mw",
    "wind.csv",
    in_scenarios=True,
)
RATING_TABLE = _table_key(
    "branches.ratings",
    "a table of ratings, with the columns period, branch and rating_mw",
    "ratings.csv",
    argument="branch_ratings",
)
OUTAGE = Key[Sequence[OutageEntry]](
    "outage",
    list[OutageEntry],
    (),
    About(
        "a branch, bus or generator that is out from first to last, or from start to end or for a duration"
    ),
    "outages",
)
PLANT = Key[Sequence[PlantEntry]](
    "plant", list[PlantEntry], (), About("a group of units that other keys can name"), "plants"
)
SLACK = Key[Sequence[SlackEntry]](
    "slack",
    list[SlackEntry],
    (),
    About(
        "units that share a power flow's imbalance. For a unit in several, the last counts",
        when_absent="each island's reference takes it up",
    ),
)
VOLTAGE = Key[list[float] | None](
    "reactive.voltage",
    list[PerUnit] | None,
    None,
    About("the lowest and highest voltage at every bus", "pu", "[0.95, 1.05]", "the case's limits"),
)
KEEP_RATINGS = Key[bool](
    "reactive.ratings", bool, True, About("keep MVA ratings at both ends of each branch", example="true")
)
TAP = Key[Sequence[TapEntry] | None](
    "tap",
    list[TapEntry] | None,
    None,
    About(
        "transformers whose ratios may be set. For uneven steps, give ratios in place of range and positions",
        when_absent="those that the case declares",
    ),
    "taps",
)
SHUNT = Key[Sequence[ShuntEntry] | None](
    "shunt",
    list[ShuntEntry] | None,
    None,
    About("a bus whose shunt may be switched", when_absent="those that the case declares"),
    "shunts",
)

CONTROL_KEYS: tuple[Key[Any], ...] = (VOLTAGE, KEEP_RATINGS, TAP, SHUNT)
# All but the case, which `Study(...)` takes as an object.
KEYS: tuple[Key[Any], ...] = (
    *(PERIODS, HOURS_PER_PERIOD, START, TIME_ZONE, PROFILE, SCALE, LOAD_TABLE),
    *(LOSS_PRICE, COST_WEIGHT, OVERLOAD_PRICE),
    *(MOVE_PRICE, RELAX_MINIMUM, UNIT_TABLE, AVAILABILITY, RATING_TABLE, OUTAGE, OUTAGE_TABLE, PLANT),
    *(key for feature in FEATURES for key in feature.keys),
    *(SLACK, ENCODING, DAY_FIRST, PERIOD_ENDING),
    *CONTROL_KEYS,
)
