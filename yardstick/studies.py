"""Reads a study file and expands it to arrays. It trusts its input, and refuses keys it does not model."""

import csv
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from yardstick.arrays import Bools, Floats, Ints
from yardstick.cases import Grid, read_grid
from yardstick.operating import Operating
from yardstick.tables import Table, read_plants, read_ramps, read_rows, read_target, with_units
from yardstick.water.storage import TABLES, Storage, read_storage

WEEKDAY = (
    *(0.7948, 0.7425, 0.7255, 0.7222, 0.7345, 0.7816, 0.9012, 0.9832, 1.0535, 1.0896, 1.0976, 1.0888),
    *(1.0557, 1.0823, 1.0814, 1.0846, 1.1134, 1.1714, 1.2998, 1.2393, 1.1658, 1.1089, 1.0000, 0.8828),
)
MODELLED_KEYS = {
    "horizon": {"periods", "hours_per_period"},
    "load": {"profile", "scale"},
    "objective": {"loss_price", "cost_weight", "shed_price"},
    "generators": {"table", "targets", "relax_minimum", "ramp_share_per_hour"},
}


@dataclass(frozen=True)
class Study:
    """Two-dimensional arrays are [period, element], both from 0."""

    grid: Grid
    hours: float  # per period
    load_factor: Floats  # per period
    demand_mw: Floats  # load and shunt; zero at a bus that is off
    bus_on: Bools
    unit_on: Bools
    branch_on: Bools
    dc_on: Bools
    p_min: Floats
    target_unit: Ints
    target_mwh: Floats
    loss_price: float
    cost_weight: float
    operating: Operating | None = None
    storage: Storage | None = None

    @property
    def periods(self) -> int:
        return len(self.demand_mw)

    def islands(self, period: int) -> Ints:
        """A label per bus, shared by buses that AC branches join."""
        on = self.branch_on[period]
        buses = len(self.grid.bus_number)
        ends = self.grid.from_bus[on], self.grid.to_bus[on]
        links = coo_array((np.ones(on.sum()), ends), shape=(buses, buses))
        return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def read_study(source: str | Path) -> Study:
    """`source` is a study file, or a bare case for one period."""
    path = Path(source)
    if path.suffix != ".toml":
        return expand(read_grid(source), {}, {})
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    grid = read_grid(settings.pop("case"), path.parent)
    targets = {}
    if name := settings.get("generators", {}).get("targets"):
        with (path.parent / name).open(encoding="utf-8", newline="") as table:
            targets = {int(row["generator"]): float(row["energy_mwh"]) for row in csv.DictReader(table)}
    return expand(
        grid, settings, targets, read_rows(path.parent, settings.get("generators", {}).get("table"))
    )


def expand(
    grid: Grid, settings: dict[str, Any], targets: dict[int, float], units: list[Table] | None = None
) -> Study:
    """`settings` holds the study file's tables; `targets` maps a generator's row from 1 to MWh.

    `units` are the rows of the generators' table.
    """
    for table in settings.keys() - {"outage", "reserve", "plant", "target", *TABLES}:
        if table not in MODELLED_KEYS or settings[table].keys() - MODELLED_KEYS[table]:
            raise ValueError(f"the yardstick does not model {table} = {settings[table]}")
    horizon, load, objective, generators = (settings.get(table, {}) for table in MODELLED_KEYS)
    units = units or []
    grid, plants = with_units(grid, units), read_plants(settings.get("plant", []), units)
    hours = float(horizon.get("hours_per_period", 1))
    factors = load.get("scale", 1.0) * _profile(load.get("profile"), horizon.get("periods"), hours)

    in_case = {"bus": grid.bus_on, "generator": grid.unit_on, "branch": grid.branch_on}
    on = {kind: np.tile(status, (len(factors), 1)) for kind, status in in_case.items()}
    for outage in settings.get("outage", []):
        (kind,) = outage.keys() - {"first", "last"}
        element = grid.bus_number.tolist().index(outage[kind]) if kind == "bus" else outage[kind] - 1
        on[kind][outage["first"] - 1 : outage["last"], element] = False
    bus_on = on["bus"]

    return Study(
        grid=grid,
        hours=hours,
        load_factor=factors,
        demand_mw=np.where(bus_on, np.outer(factors, grid.load_mw) + grid.shunt_mw, 0.0),
        bus_on=bus_on,
        unit_on=on["generator"] & bus_on[:, grid.unit_bus],
        branch_on=on["branch"] & bus_on[:, grid.from_bus] & bus_on[:, grid.to_bus],
        dc_on=grid.dc_on & bus_on[:, grid.dc_from] & bus_on[:, grid.dc_to],
        p_min=np.minimum(grid.p_min, 0) if generators.get("relax_minimum") else grid.p_min,
        target_unit=np.array(list(targets), dtype=np.int64) - 1,
        target_mwh=np.array(list(targets.values()), dtype=float),
        loss_price=objective.get("loss_price", 0.0),
        cost_weight=objective.get("cost_weight", 1.0),
        operating=_operating(grid, settings, units, plants, len(factors)),
        storage=read_storage(settings, grid, plants, len(factors)),
    )


def _operating(
    grid: Grid, settings: Table, units: list[Table], plants: dict[str, list[int]], periods: int
) -> Operating | None:
    limits = Operating(shed_price=settings.get("objective", {}).get("shed_price"))
    up, down, initial = read_ramps(
        grid, units, settings.get("generators", {}).get("ramp_share_per_hour", np.inf)
    )
    for unit in np.flatnonzero(np.isfinite(np.minimum(up, down))).tolist():
        limits.ramps[unit] = up[unit], down[unit]
        if np.isfinite(initial[unit]):
            limits.initial[unit] = initial[unit]
    for reserve in settings.get("reserve", []):
        limits.reserves.append(([row - 1 for row in reserve["generators"]], np.full(periods, reserve["mw"])))
    for each in (read_target(table, plants, periods) for table in settings.get("target", [])):
        limits.targets.append(
            (each.units.tolist(), range(periods)[each.window], each.least_mwh, each.most_mwh)
        )
    return None if limits == Operating() else limits


def _profile(profile: str | list[float] | None, periods: int | None, hours: float) -> Floats:
    if profile is None:
        return np.ones(periods or 1)
    if profile == "weekday":
        # The nudge keeps 3 × (1/3) from rounding down into the hour before.
        return np.array([WEEKDAY[int(period * hours + 1e-9) % 24] for period in range(periods or 24)])
    if isinstance(profile, str) or len(profile) != (periods or len(profile)):
        raise ValueError(f"the yardstick does not model the profile {profile}")
    return np.array(profile, dtype=float)
