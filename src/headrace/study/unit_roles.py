"""What a study says of its units beyond limits and costs: their plants and their ramps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.formats.tables import Row
from headrace.study.file.settings import MAX_AMOUNT

ROLE_COLUMNS = ("plant", "ramp_mw_per_hour", "ramp_up_mw_per_hour", "ramp_down_mw_per_hour", "initial_mw")


@dataclass(frozen=True, eq=False)
class UnitRoles:
    """Arrays are per generator, and NaN where nothing is given. Ramps are MW per hour."""

    ramp_up: Floats
    ramp_down: Floats
    initial_mw: Floats
    plant_of: dict[int, str]  # as first spelt

    @classmethod
    def blank(cls, generators: int) -> "UnitRoles":
        up, down, initial = np.full((3, generators), np.nan)
        return cls(up, down, initial, {})

    def read(self, unit: int, row: Row) -> None:
        both = _amount(row, "ramp_mw_per_hour", 0.0, np.nan)
        self.ramp_up[unit] = _amount(row, "ramp_up_mw_per_hour", 0.0, both)
        self.ramp_down[unit] = _amount(row, "ramp_down_mw_per_hour", 0.0, both)
        self.initial_mw[unit] = _amount(row, "initial_mw", -MAX_AMOUNT, np.nan)
        if plant := row.text("plant"):
            self.join(plant, [unit])

    def join(self, plant: str, units: Sequence[int]) -> None:
        for unit in units:
            if self.plant_of.setdefault(unit, plant).casefold() != plant.casefold():
                raise InputError(
                    f"generator {unit + 1} is in two plants, {self.plant_of[unit]!r} and {plant!r}"
                )

    def plants(self) -> dict[str, list[int]]:
        """The units of each plant, by its name without regard to case."""
        members: dict[str, list[int]] = {}
        for unit, plant in sorted(self.plant_of.items()):
            members.setdefault(plant.casefold(), []).append(unit)
        return members


def _amount(row: Row, column: str, least: float, blank: float) -> float:
    if not row.text(column):
        return blank
    if not least <= (mw := row.number(column)) <= MAX_AMOUNT:
        raise InputError(f"{column} must be from {least:g} to {MAX_AMOUNT:g}, not {mw:g}")
    return mw
