"""Loads, availabilities and ratings that a study gives period by period."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.inputs import elements
from headrace.inputs.keys import MAX_AMOUNT, Key, Settings
from headrace.inputs.origin import Origin
from headrace.inputs.table_files import find_row_branch, find_row_generator, locate_table
from headrace.study.file.keys import AVAILABILITY, LOAD_TABLE, RATING_TABLE
from headrace.study.tables.period_tables import Element, Finder, OtherName, read_by_period


@dataclass(frozen=True, eq=False)
class ByPeriod:
    """Each is [period, element], or None without its table."""

    load_mw: Floats | None  # NaN where the profile applies
    available_mw: Floats | None
    rating_mw: Floats | None


def resolve_by_period(
    case: Case, settings: Settings, periods: int, origin: Origin, warnings: list[str], input_files: list[Path]
) -> ByPeriod:
    def read(
        name: str,
        key: Key[str | None],
        kinds: dict[str, Finder],
        value: str,
        least: float = 0.0,
        other: OtherName | None = None,
    ) -> dict[Element, Floats]:
        input_files.append(locate_table(name, origin, *key.parts))
        return read_by_period(input_files[-1], kinds, value, periods, warnings, least, other)

    load = available = rating = None
    if name := settings[LOAD_TABLE]:
        places: dict[str, Finder] = {
            "bus": partial(elements.find_bus, case),
            "area": partial(_area_shares, case),
        }
        load = _loads(case, periods, read(name, LOAD_TABLE, places, "load_mw", -MAX_AMOUNT))
    if name := settings[AVAILABILITY]:
        available = np.full((periods, len(case.generators)), np.inf)
        units: dict[str, Finder] = {"generator": partial(elements.find_generator, case)}
        other = OtherName(("bus", "unit"), lambda row: find_row_generator(case, row) + 1)
        for (_, row), mw in read(name, AVAILABILITY, units, "available_mw", other=other).items():
            available[:, row - 1] = np.where(np.isnan(mw), np.inf, mw)
    if name := settings[RATING_TABLE]:
        rating = np.tile(case.branches.rating_mva, (periods, 1))
        branches: dict[str, Finder] = {"branch": partial(elements.find_branch, case)}
        other = OtherName(
            ("from", "to", "from_bus", "to_bus", "circuit"), lambda row: find_row_branch(case, row) + 1
        )
        for (_, row), mw in read(name, RATING_TABLE, branches, "rating_mw", other=other).items():
            rating[:, row - 1] = np.where(np.isnan(mw), rating[:, row - 1], np.where(mw == 0, np.inf, mw))
    return ByPeriod(load, available, rating)


def _area_shares(case: Case, area: int) -> Floats:
    """Each bus's share of the area's load in the case."""
    if area not in case.buses.area:
        raise InputError(f"there is no area {area} in {case.source}", field="area", value=area)
    mw = np.where((case.buses.area == area) & case.buses.in_service, case.buses.load_mw, 0.0)
    if mw.sum() <= 0:
        raise InputError(f"area {area} has {mw.sum():g} MW in the case, so its load cannot be shared out")
    shares: Floats = mw / mw.sum()
    return shares


def _loads(case: Case, periods: int, given: dict[Element, Floats]) -> Floats:
    load = np.full((periods, len(case.buses)), np.nan)
    for (kind, number), mw in sorted(given.items()):  # areas first, so that a bus's own row wins
        if kind == "area":
            inside = case.buses.area == number
            load[:, inside] = np.outer(mw, _area_shares(case, number)[inside])
        else:
            bus = elements.find_bus(case, number)
            load[:, bus] = np.where(np.isnan(mw), load[:, bus], mw)
    return load
