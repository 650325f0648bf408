"""What `headrace convert` adds to a MATPOWER file: the case's own controls, and a call for default costs."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from yardstick.cases import Grid, parse_grid, table_rows


def read_converted(path: Path) -> tuple[Grid, dict[str, list[dict[str, Any]]]]:
    """The grid, and its controls as a study's `tap` and `shunt` tables."""
    text = path.read_text(encoding="latin-1")
    grid = parse_grid(text)

    def grouped(table: str) -> dict[int, list[float]]:
        groups = defaultdict(list)
        for key, value in table_rows(text, f"headrace_{table}"):
            groups[int(key)].append(value)
        return groups

    ratios = grouped("tap_ratios")
    taps = [
        {"branches": list(map(int, rows)), "ratios": ratios[tap], "tied": True}
        for tap, rows in grouped("tap_branches").items()
    ]
    shunts = [{"bus": bus, "mvar": steps} for bus, steps in grouped("shunt_steps").items()]
    takes_defaults = table_rows(text, "headrace_takes_defaults") == [[1]]
    return _with_defaults(grid) if takes_defaults else grid, {"tap": taps, "shunt": shunts}


def _with_defaults(grid: Grid) -> Grid:
    """The manual's limits and costs, for a solved case: one whose stored outputs cover its load."""
    stored, balances = grid.p_set, grid.is_reference[grid.unit_bus]
    if stored[grid.unit_on].sum() < grid.load_mw[grid.bus_on].sum():
        raise ValueError("the yardstick has no default limits for a case whose outputs do not cover its load")
    keeps_min = (grid.p_min > -9999) & (grid.p_min <= stored)
    blank = np.isin(np.floor(grid.p_max), [9999, 99999, np.inf]) | (grid.p_max == 0) & ~(
        keeps_min & (grid.p_min < 0)
    )
    cases = [stored >= 0, balances]
    p_min = np.where(keeps_min, grid.p_min, np.select(cases, [0.0, 1.5 * stored], stored))
    p_max = np.where(
        blank | (grid.p_max < stored), np.select(cases, [1.5 * stored, -1.5 * stored], stored), grid.p_max
    )
    size = np.maximum(abs(p_min), abs(p_max))
    costs = replace(grid.unit_costs, quadratic=50 / np.where(size > 0, size, np.inf))
    return replace(grid, p_min=p_min, p_max=p_max, unit_costs=costs)
