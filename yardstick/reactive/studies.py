"""Reads a reactive study: the limits that hold in it, and its controls. It trusts its input."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from yardstick.ac.topology import Topology, find_topology
from yardstick.arrays import Floats, Ints
from yardstick.cases import Grid, read_grid
from yardstick.studies import Study, expand

KEYS = {
    "reactive": {"voltage", "ratings"},
    "tap": {"branches", "range", "positions", "ratios", "tied"},
    "shunt": {"bus", "mvar"},
}


@dataclass(frozen=True)
class Control:
    rows: Ints  # the branches that share one position, or the one bus
    steps: Floats  # rising ratios, or Mvar

    def nearest(self, value: float) -> float:
        return float(self.steps[abs(self.steps - value).argmin()])


@dataclass(frozen=True)
class ReactiveStudy:
    """`study` carries the model's limits: MW pinned off the reference and free on it, and free angles."""

    study: Study
    topology: Topology
    taps: list[Control]  # only those in service, as are the shunts
    shunts: list[Control]

    @property
    def controls(self) -> list[Control]:
        return self.taps + self.shunts


def read_reactive_study(path: Path) -> ReactiveStudy:
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    grid = read_grid(settings.pop("case"), path.parent)
    own = {"reactive": [settings.pop("reactive", {})]}
    own |= {name: settings.pop(name, []) for name in ("tap", "shunt")}
    for name, tables in own.items():
        if any(table.keys() - KEYS[name] for table in tables):
            raise ValueError(f"the yardstick does not model {name} = {tables}")
    grid = _with_limits(grid, own["reactive"][0])
    study = replace(expand(grid, settings, {}), p_min=grid.p_min)
    topology = find_topology(study, 0)
    if study.periods > 1 or topology.dc_line.any():
        raise ValueError("the yardstick models the reactive dispatch of one period, without DC lines")
    return _with_controls(study, topology, own)


def _with_controls(study: Study, topology: Topology, own: dict[str, Any]) -> ReactiveStudy:
    """`own` has the study's `tap` and `shunt` tables."""
    grid = study.grid
    row_of = {number: row for row, number in enumerate(grid.bus_number.tolist())}
    shunts = [Control(np.array([row_of[table["bus"]]]), np.unique(table["mvar"])) for table in own["shunt"]]
    taps = [tap for table in own["tap"] for tap in _taps(table, topology)]
    return ReactiveStudy(study, topology, taps, [shunt for shunt in shunts if topology.bus[shunt.rows[0]]])


def _with_limits(grid: Grid, table: dict[str, Any]) -> Grid:
    free, unlimited = grid.is_reference[grid.unit_bus], np.full(len(grid.rating), np.inf)
    low, high = table.get("voltage", (grid.vm_min, grid.vm_max))
    return replace(
        grid,
        vm_min=np.full_like(grid.vm_min, low),
        vm_max=np.full_like(grid.vm_max, high),
        p_min=np.where(free, -np.inf, grid.p_set),
        p_max=np.where(free, np.inf, grid.p_set),
        rating=grid.rating if table.get("ratings", True) else unlimited,
        angle_min=-unlimited,
        angle_max=unlimited,
    )


def _taps(table: dict[str, Any], topology: Topology) -> list[Control]:
    steps = np.unique(table.get("ratios") or np.linspace(*table["range"], num=table["positions"]))
    rows = [branch - 1 for branch in table["branches"] if topology.line[branch - 1]]
    groups = [rows] if table.get("tied") else [[row] for row in rows]
    return [Control(np.array(group), steps) for group in groups if group]
