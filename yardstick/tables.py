"""The parts of a study that the dispatch and the plan read alike: units, plants and targets."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from yardstick.arrays import Floats, Ints
from yardstick.cases import Grid

Table = dict[str, Any]
UNIT_COLUMNS = {
    *("generator", "plant", "p_min_mw", "p_max_mw", "cost_quadratic", "cost_linear", "cost_constant"),
    *("ramp_mw_per_hour", "ramp_up_mw_per_hour", "ramp_down_mw_per_hour", "initial_mw"),
}


@dataclass(frozen=True)
class Target:
    units: Ints
    window: slice
    least_mwh: float
    most_mwh: float


def read_rows(folder: Path, name: str | None) -> list[Table]:
    """Without their blank cells."""
    if name is None:
        return []
    with (folder / name).open(encoding="utf-8", newline="") as file:
        return [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(file)]


def unit_column(units: list[Table], name: str, default: Floats) -> Floats:
    values = default.copy()
    for row in units:
        if name in row:
            values[int(row["generator"]) - 1] = float(row[name])
    return values


def with_units(grid: Grid, units: list[Table]) -> Grid:
    if unknown := {key for row in units for key in row} - UNIT_COLUMNS:
        raise ValueError(f"the yardstick does not model the generators' columns {sorted(unknown)}")
    costs, terms = grid.unit_costs, ("constant", "linear", "quadratic")
    priced = {int(row["generator"]) - 1 for row in units if any(f"cost_{term}" in row for term in terms)}
    costs = replace(
        costs,
        segments={unit: lines for unit, lines in costs.segments.items() if unit not in priced},
        **{term: unit_column(units, f"cost_{term}", getattr(costs, term)) for term in terms},
    )
    p_min, p_max = unit_column(units, "p_min_mw", grid.p_min), unit_column(units, "p_max_mw", grid.p_max)
    return replace(grid, unit_costs=costs, p_min=p_min, p_max=p_max)


def read_target(table: Table, plants: dict[str, list[int]], periods: int) -> Target:
    units = [int(table["generator"])] if "generator" in table else plants[table["plant"].lower()]
    first, last = (int(table.get("period", table.get(*end))) for end in (("first", 1), ("last", periods)))
    least, most = (
        float(table.get("energy_mwh", table.get(*end))) for end in (("min_mwh", -np.inf), ("max_mwh", np.inf))
    )
    return Target(np.array(units) - 1, slice(first - 1, last), least, most)


def read_plants(tables: list[Table], units: list[Table]) -> dict[str, list[int]]:
    """Generators from 1, by the plant's name in lower case."""
    plants = {plant["name"].lower(): list(plant["generators"]) for plant in tables}
    for row in units:
        if "plant" in row:
            plants.setdefault(row["plant"].lower(), []).append(int(row["generator"]))
    return plants


def read_ramps(grid: Grid, units: list[Table], share: float) -> tuple[Floats, Floats, Floats]:
    """By unit: the MW per hour up and down, and the output before period 1 or NaN."""
    movable = grid.p_max > np.maximum(grid.p_min, 0)
    by_share = np.where(movable, share * np.where(movable, grid.p_max, 1), np.inf)
    both = unit_column(units, "ramp_mw_per_hour", by_share)
    up, down = (unit_column(units, f"ramp_{way}_mw_per_hour", both) for way in ("up", "down"))
    return up, down, unit_column(units, "initial_mw", np.full(len(both), np.nan))
