"""Loads, availabilities and ratings that a study gives period by period."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.horizon import Horizon
from headrace.inputs import elements
from headrace.inputs.context import PlantCap
from headrace.inputs.elements import Plants
from headrace.inputs.keys import MAX_AMOUNT, Key, Settings
from headrace.inputs.table_files import find_row_branch, find_row_generator
from headrace.inputs.table_reader import TableReader
from headrace.study.file.keys import AVAILABILITY, LOAD_TABLE, RATING_TABLE
from headrace.study.tables.period_tables import Element, Layout, OtherName, PeriodTable

PeriodTables = dict[Key[str | None], PeriodTable]
_LARGE_MW = 20.0  # a unit that is hardly meant to stay below 1 MW


@dataclass(frozen=True, eq=False)
class ByPeriod:
    """Each array is [period, element], or None without its table."""

    load_mw: Floats | None  # NaN where the profile applies
    available_mw: Floats | None
    rating_mw: Floats | None
    plant_caps: tuple[PlantCap, ...] = ()  # of plants with several units


def open_period_tables(case: Case, settings: Settings, plants: Plants, reader: TableReader) -> PeriodTables:
    """They are opened before the horizon is known, since their times may settle it."""
    unit = OtherName(("bus", "unit"), lambda row: find_row_generator(case, row) + 1)
    ends = OtherName(
        ("from", "to", "from_bus", "to_bus", "circuit"), lambda row: find_row_branch(case, row) + 1
    )
    layouts = {
        LOAD_TABLE: Layout(
            {"bus": partial(elements.find_bus, case), "area": partial(_area_shares, case)},
            "load_mw",
            -MAX_AMOUNT,
        ),
        AVAILABILITY: Layout(
            {"generator": partial(elements.find_generator, case)}, "available_mw", other=unit, plants=plants
        ),
        RATING_TABLE: Layout({"branch": partial(elements.find_branch, case)}, "rating_mw", other=ends),
    }
    return {
        key: PeriodTable(reader.open(name, *key.parts), reader, layout)
        for key, layout in layouts.items()
        if (name := settings[key])
    }


def resolve_by_period(
    case: Case, tables: PeriodTables, plants: Plants, horizon: Horizon, warnings: list[str]
) -> ByPeriod:
    load = available = rating = None
    caps, shares = [], []
    if LOAD_TABLE in tables:
        load = _loads(case, horizon.periods, tables[LOAD_TABLE].read(horizon))
    if AVAILABILITY in tables:
        available = np.full((horizon.periods, len(case.generators)), np.inf)
        for (_, name), mw in tables[AVAILABILITY].read(horizon).items():
            units = plants.find(name)[1] if isinstance(name, str) else (name - 1,)
            if _looks_like_shares(mw, most := float(case.generators.p_max_mw[list(units)].sum())):
                shares.append((name, most, np.nanmax(mw)))
            if len(units) > 1:
                caps.append(PlantCap(str(name), units, np.fmin(mw, np.inf)))
            else:
                available[:, units[0]] = np.fmin(available[:, units[0]], mw)
    for name, most, share in shares[:1]:
        kind, file = "plant" if isinstance(name, str) else "generator", tables[AVAILABILITY].times.table.file
        warnings.append(
            f"{file}: {kind} {name} never has more than {share:g} MW available; "
            f"for {100 * share:g}% of its capacity, write {share * most:g}"
        )
    if RATING_TABLE in tables:
        rating = np.tile(case.branches.rating_mva, (horizon.periods, 1))
        for (_, row), mw in tables[RATING_TABLE].read(horizon).items():
            branch = int(row) - 1
            rating[:, branch] = np.where(np.isnan(mw), rating[:, branch], np.where(mw == 0, np.inf, mw))
    return ByPeriod(load, available, rating, tuple(caps))


def _looks_like_shares(mw: Floats, capacity: float) -> bool:
    return bool(_LARGE_MW <= capacity < np.inf and (mw > 0).any() and not (mw > 1).any())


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
            load[:, inside] = np.outer(mw, _area_shares(case, int(number))[inside])
        else:
            bus = elements.find_bus(case, int(number))
            load[:, bus] = np.where(np.isnan(mw), load[:, bus], mw)
    return load
