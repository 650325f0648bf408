"""The keys of a battery, and what they name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from headrace.inputs.context import Context
from headrace.inputs.elements import find_bus
from headrace.inputs.keys import About, Cost, Entry, Key

Efficiency = Annotated[float, Field(gt=0, le=1)]


class BatteryEntry(Entry):
    name: Annotated[str | None, About("its name in results")] = None
    bus: Annotated[int, About("the number of its bus")]
    mw: Annotated[Cost, About("the most that it takes or gives", "MW")]
    mwh: Annotated[Cost, About("the most that it holds", "MWh")]
    initial_mwh: Annotated[Cost, About("what it holds before period 1, and at least at the end", "MWh")]
    charge_efficiency: Annotated[Efficiency, About("the share of the charge that it keeps")] = 1.0
    discharge_efficiency: Annotated[Efficiency, About("the share of what it loses that it gives")] = 1.0


BATTERY = Key[Sequence[BatteryEntry]]("battery", list[BatteryEntry], (), About("a battery"), "batteries")
KEYS = (BATTERY,)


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
    return tuple(
        Battery(name, find_bus(context.case, entry.bus), **entry.model_dump(exclude={"name", "bus"}))
        for name, entry in zip(context.names(BATTERY), context.settings[BATTERY], strict=True)
    )
