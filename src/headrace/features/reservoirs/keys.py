"""The keys of reservoirs, pumps and inflows, with the examples that `init` writes."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Discriminator, Field, Tag

from headrace.grid.defaults import default_limits, running_units
from headrace.grid.model import Case
from headrace.inputs.keys import About, Entry, Generators, Key, Name

MAX_HM3 = MAX_MW = 1e9
MAX_M3S = 1e6  # three times the greatest flood of the Amazon
MAX_TRAVEL_HOURS = 1e6
MW_PER_M3S = (1e-6, 1e4)
_EXAMPLE_MW = 200.0
_EXAMPLE_LASTS_MW = 2000.0  # the example's lake can give this much all day


def _shape(value: object) -> str:
    return "<list>" if isinstance(value, list) else "<number>"


# Their ranges are checked later, for headings and table rows alike.
_Number = Annotated[float, Tag("<number>")]
_List = Annotated[list[float], Tag("<list>")]
Flow = Annotated[_Number | _List, Discriminator(_shape)]
Inflow = Annotated[
    _Number | _List | Annotated[Name, Tag("<text>")],
    Discriminator(lambda value: "<text>" if isinstance(value, str) else _shape(value)),
]


def _example_unit(case: Case) -> tuple[int, int]:
    """A unit of a fitting size, and by what the lake's head must be multiplied to feed it all day."""
    generators = case.generators
    least, most = default_limits(case) if case.takes_defaults else (generators.p_min_mw, generators.p_max_mw)
    if not len(most):
        return 0, 1
    most = np.clip(most, 0.0, 10 * _EXAMPLE_LASTS_MW)
    unit = int(np.lexsort((abs(most - _EXAMPLE_MW), least < 0, most == 0, ~running_units(case)))[0])
    return unit, max(math.ceil(most[unit] / _EXAMPLE_LASTS_MW), 1)


def _example_turbines(case: Case) -> str:
    return f"[{_example_unit(case)[0] + 1}]"


def _example_bus(case: Case) -> str:
    return str(case.buses.number[case.generators.bus[_example_unit(case)[0]] if len(case.generators) else 0])


_LOWER = """\
name = "Lower"
max_hm3 = 20.0
initial_hm3 = 10.0
inflow_m3s = 15.0"""


class ReservoirEntry(Entry):
    name: Annotated[Name, About("its name, in any letter case", example='"Upper"')]
    generators: Annotated[
        Generators | None, About("its turbines: rows, or {bus, unit}", "", _example_turbines, "no turbines")
    ] = None
    plant: Annotated[Name | None, About("a plant, in place of generators")] = None
    mw_per_m3s: Annotated[
        float | None,
        About(
            "what its turbines give for a flow",
            "MW per m³/s",
            lambda case: f"{0.85 * _example_unit(case)[1]:.2f}",
            "required with turbines",
        ),
    ] = None
    min_hm3: Annotated[
        float, About("its least volume; equal to max_hm3 for run of river", "hm³", "100.0")
    ] = 0.0
    max_hm3: Annotated[float, About("its greatest volume", "hm³", "480.0")]
    initial_hm3: Annotated[
        float | None, About("its volume before period 1", "hm³", "300.0", "required, but for run of river")
    ] = None
    inflow_m3s: Annotated[
        Inflow | None,
        About(
            "its own, without what comes from upstream: one number, one per period, or a table",
            "m³/s",
            "210.0",
            "required, unless inflows has it",
        ),
    ] = None
    final_min_hm3: Annotated[float | None, About("its least volume at the end", "hm³", None, "min_hm3")] = (
        None
    )
    end_value_per_hm3: Annotated[float, About("what water left at the end is worth", "per hm³", "9000.0")] = (
        0.0
    )
    min_outflow_m3s: Annotated[
        Flow, About("the least that is turbined and spilt: one number, or one per period", "m³/s", "50.0")
    ] = 0.0
    max_outflow_m3s: Annotated[
        Flow | None, About("the most that is turbined and spilt: one number, or one per period", "m³/s")
    ] = None
    max_spill_m3s: Annotated[
        Flow | None, About("the most that is spilt: one number, or one per period", "m³/s")
    ] = None
    downstream: Annotated[Name | None, About("the reservoir that its outflow reaches", "", '"Lower"')] = None
    travel_hours: Annotated[float, About("how long its outflow takes to get there", "hours", "2.5")] = 0.0
    past_outflow_m3s: Annotated[
        float, About("its outflow before period 1, which is still on its way", "m³/s", "200.0")
    ] = 0.0


class PumpEntry(Entry):
    name: Annotated[Name | None, About("its name in results", "", '"Lift"', "its position")] = None
    bus: Annotated[int, About("the number of the bus that feeds it", example=_example_bus)]
    source: Annotated[Name, Field(alias="from"), About("the reservoir that it draws from", "", '"Lower"')]
    to: Annotated[Name, About("the reservoir that it fills", example='"Upper"')]
    mw: Annotated[float, About("the most that it takes", "MW", "40.0")]
    mw_per_m3s: Annotated[
        float,
        About("what it takes for a flow", "MW per m³/s", lambda case: f"{1.1 * _example_unit(case)[1]:.1f}"),
    ]


def _table_key(path: str, meaning: str) -> Key[str | None]:
    return Key(path, Name | None, None, About(meaning, example=f'"{path}.csv"'), takes=(str,))


RESERVOIR = Key[Sequence[ReservoirEntry]](
    "reservoir",
    list[ReservoirEntry],
    (),
    About("a lake or a run-of-river plant, which may feed another", example=_LOWER),
    "reservoirs",
)
PUMP = Key[Sequence[PumpEntry]](
    "pump", list[PumpEntry], (), About("a pump that lifts water from one reservoir to another"), "pumps"
)
RESERVOIR_TABLE = _table_key("reservoirs", "a table of reservoirs, besides each [[reservoir]]")
PUMP_TABLE = _table_key("pumps", "a table of pumps, besides each [[pump]]")
INFLOWS = Key[str | None](
    "inflows",
    Name | None,
    None,
    About("a table with the column period, and one for each reservoir", "m³/s", '"inflows.csv"'),
    in_scenarios=True,
)
KEYS = (RESERVOIR, RESERVOIR_TABLE, INFLOWS, PUMP, PUMP_TABLE)
