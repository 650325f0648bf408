"""Reads a plan's study into arrays. It trusts its input, and refuses what it does not model."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from yardstick.ac.topology import Topology, find_topology
from yardstick.arrays import Floats, Ints
from yardstick.cases import Grid, read_grid
from yardstick.plan.converted import read_converted
from yardstick.reactive.studies import Control, ReactiveStudy
from yardstick.studies import Study, expand
from yardstick.tables import Table, Target, read_plants, read_ramps, read_rows, read_target


@dataclass(frozen=True)
class Reserve:
    units: Ints
    mw: Floats  # by period, as are an interface's limits


@dataclass(frozen=True)
class Interface:
    branches: Ints
    weights: Floats
    least_mw: Floats
    most_mw: Floats


@dataclass(frozen=True)
class PlanStudy:
    """Two-dimensional arrays are [period, element], both from 0. A missing limit is infinite."""

    study: Study  # its grid has the voltage limits that hold
    p_min: Floats
    p_max: Floats
    rating: Floats
    rise_mw: Floats  # from one period to the next, by unit
    fall_mw: Floats
    initial_mw: Floats  # NaN if not given
    targets: list[Target]  # those of the table file first
    reserves: list[Reserve]
    interfaces: list[Interface]
    taps: list[Control]  # tied branches share one
    shunts: list[Control]
    shed_price: float | None
    overload_price: float | None
    move_price: float

    def period(self, index: int) -> ReactiveStudy:
        """One period's limits and live controls, with every unit free between its limits."""
        limits = {"p_min": self.p_min[index], "p_max": self.p_max[index], "rating": self.rating[index]}
        study = replace(self.study, grid=replace(self.study.grid, **limits), p_min=self.p_min[index])
        topology = find_topology(study, index)
        taps = [Control(rows, tap.steps) for tap in self.taps if len(rows := live_rows(tap, topology))]
        return ReactiveStudy(
            study, topology, taps, [each for each in self.shunts if topology.bus[each.rows[0]]]
        )


def live_rows(tap: Control, topology: Topology) -> Ints:
    return tap.rows[topology.line[tap.rows]]


def read_plan_study(path: Path, case: Path | None = None) -> PlanStudy:
    """`case` is a MATPOWER file that stands in for a case in another format."""
    settings, folder = tomllib.loads(path.read_text(encoding="utf-8")), path.parent
    named, reactive = settings.pop("case"), settings.pop("reactive", {})
    if case is None and ":" not in named and not named.endswith(".m"):
        raise ValueError(f"the yardstick cannot read {named}; give it as a MATPOWER file")
    grid, declared = read_converted(case) if case else (read_grid(named, folder), {})
    own = {
        name: settings.pop(name, declared.get(name, []))
        for name in ("tap", "shunt", "target", "reserve", "interface")
    }
    generators, objective = settings.get("generators", {}), settings.get("objective", {})
    prices = {name: objective.pop(name, None) for name in ("shed_price", "overload_price", "move_price")}
    units = read_rows(folder, generators.pop("table", None))
    available = read_rows(folder, generators.pop("availability", None))
    ratings = read_rows(folder, settings.pop("branches", {}).get("ratings"))
    targets, share = generators.pop("targets", None), generators.pop("ramp_share_per_hour", np.inf)
    if isinstance(targets, dict):
        targets = [{"generator": row, "energy_mwh": mwh} for row, mwh in targets.items()]
    else:
        targets = read_rows(folder, targets)

    low, high = reactive.get("voltage", (grid.vm_min, grid.vm_max))
    grid = replace(grid, vm_min=np.full_like(grid.vm_min, low), vm_max=np.full_like(grid.vm_max, high))
    study = expand(grid, settings, {}, units)
    grid, periods = study.grid, study.periods
    p_max = np.minimum(grid.p_max, _by_period(grid.p_max, periods, available, "generator", "available_mw"))
    rating = _by_period(grid.rating, periods, ratings, "branch", "rating_mw")
    up, down, initial = read_ramps(grid, units, share)
    plants = read_plants(settings.get("plant", []), units)
    row_of = {number: row for row, number in enumerate(grid.bus_number.tolist())}
    return PlanStudy(
        study=study,
        p_min=np.minimum(study.p_min, p_max),
        p_max=p_max,
        rating=np.where((rating > 0) & reactive.get("ratings", True), rating, np.inf),
        rise_mw=study.hours * up,
        fall_mw=study.hours * down,
        initial_mw=initial,
        targets=[read_target(table, plants, periods) for table in targets + own["target"]],
        reserves=[
            Reserve(np.array(t["generators"]) - 1, np.full(periods, t["mw"], float)) for t in own["reserve"]
        ],
        interfaces=[_interface(table, grid, periods) for table in own["interface"]],
        taps=_taps(own["tap"], grid),
        shunts=[Control(np.array([row_of[t["bus"]]]), np.unique(t["mvar"])) for t in own["shunt"]],
        shed_price=prices["shed_price"],
        overload_price=prices["overload_price"],
        move_price=prices["move_price"] or 0.0,
    )


def _by_period(default: Floats, periods: int, rows: list[Table], element: str, column: str) -> Floats:
    values = np.tile(default, (periods, 1))
    for row in rows:
        if cell := row.get(column, row.get("mw")):
            values[int(row["period"]) - 1, int(row[element]) - 1] = float(cell)
        elif row.keys() - {"period", element}:
            raise ValueError(f"the yardstick does not model the row {row}")
    return values


def _branch(name: int | Table, grid: Grid) -> tuple[int, float]:
    """Its row, and -1 if it is named against the case's direction."""
    if isinstance(name, int):
        return name - 1, 1.0
    one, other = grid.bus_number[grid.from_bus], grid.bus_number[grid.to_bus]
    along = (one == name["from"]) & (other == name["to"])
    row = np.flatnonzero(along | (one == name["to"]) & (other == name["from"]))[name.get("circuit", 1) - 1]
    return int(row), 1.0 if along[row] else -1.0


def _interface(table: Table, grid: Grid, periods: int) -> Interface:
    rows, signs = map(np.array, zip(*(_branch(name, grid) for name in table["branches"]), strict=True))
    both = np.full(periods, table.get("mw", np.inf), float)
    least, most = (np.full(periods, table.get(*end), float) for end in (("min_mw", -both), ("max_mw", both)))
    return Interface(rows, signs * table.get("weights", 1.0), least, most)


def _taps(tables: list[Table], grid: Grid) -> list[Control]:
    groups, steps_of, first_of = DisjointSet(), {}, {}
    for table in tables:
        steps = np.unique(table.get("ratios") or np.linspace(*table["range"], num=table["positions"]))
        rows = [row for name in table["branches"] if grid.branch_on[row := _branch(name, grid)[0]]]
        for row in rows:
            groups.add(row)
            steps_of[row] = steps
            if table.get("tied"):
                groups.merge(rows[0], row)
            if table.get("tied") is not False:
                kind = grid.from_bus[row], grid.to_bus[row], *steps.round(12)
                groups.merge(first_of.setdefault(kind, row), row)
    return [Control(np.array(rows), steps_of[rows[0]]) for rows in sorted(map(sorted, groups.subsets()))]
