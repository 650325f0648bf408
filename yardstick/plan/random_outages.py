"""Outages that an operator might grant: of lightly loaded elements, and now and then of a whole spur."""

from dataclasses import replace
from random import Random

import numpy as np

from yardstick import peers
from yardstick.arrays import Bools, Floats
from yardstick.studies import Study, expand

Outage = dict[str, int]
_TRIES = 60


def draw_window(random: Random, periods: int) -> dict[str, int]:
    length = random.randint(max(periods // 8, 1), max(periods // 3, 1))
    first = random.randint(1, periods - length + 1)
    return {"first": first, "last": first + length - 1}


def draw_outages(random: Random, peak: Study, flow_mw: Floats, periods: int, may_shed: bool) -> list[Outage]:
    """`peak` is the grid's fullest period, and `flow_mw` its flows."""
    grid, on = peak.grid, peak.branch_on[0].copy()
    outages: list[Outage] = []

    def take(rows: list[int], kind: str, label: int) -> None:
        on[rows] = False
        outages.append({kind: int(label)} | draw_window(random, periods))

    def pick(candidates: Bools) -> list[int]:
        rows = np.flatnonzero(candidates).tolist()
        return random.sample(rows, min(len(rows), _TRIES))

    def cut_off(rows: list[int]) -> Bools:
        """The buses that would leave the main island, if the outages so far all fell together."""
        left = on.copy()
        left[rows] = False
        return _main_island(peak, on) & ~_main_island(peak, left)

    light = abs(flow_mw) <= np.quantile(abs(flow_mw[on]), 0.6)
    wanted = random.randint(1, 3 if len(on) < 150 else 6)
    for row in pick(on & light):
        if len(outages) < wanted and not cut_off([row]).any():
            take([row], "branch", row + 1)

    has_unit = np.isin(np.arange(len(grid.bus_on)), grid.unit_bus[grid.unit_on])
    ends = np.append(grid.from_bus[on], grid.to_bus[on])
    degree = np.bincount(ends, minlength=len(has_unit))
    passing = np.bincount(ends, np.tile(abs(flow_mw[on]), 2), len(has_unit))
    wanted = len(outages) + random.choice([0, 1, 1, 2])
    for bus in pick(grid.bus_on & ~has_unit & (passing <= np.median(passing))):
        rows = np.flatnonzero((grid.from_bus == bus) | (grid.to_bus == bus)).tolist()
        if len(outages) < wanted and cut_off(rows).sum() == 1:
            take(rows, "bus", grid.bus_number[bus])

    while outages and not _has_dc_dispatch(peak, outages):
        outages.pop(0)

    spurs = on & (np.minimum(degree[grid.from_bus], degree[grid.to_bus]) == 1)
    for with_unit in (True, False):
        if random.random() < 0.35:
            careless = random.random() < 0.1
            for row in pick(spurs & on) + pick(on):
                island = cut_off([row])
                if not island.any() or has_unit[island].any() != with_unit:
                    continue
                if _is_small(peak, island) and (careless or _can_stand_alone(peak, island, may_shed)):
                    take([row], "branch", row + 1)
                    break

    small = grid.unit_on & (grid.p_max > 0) & (grid.p_max < 0.15 * peak.demand_mw.sum())
    for unit in pick(small & ~grid.is_reference[grid.unit_bus])[: random.choice([0, 1, 1, 2])]:
        take([], "generator", unit + 1)
    return outages


def undisturbed_units(day: Study) -> Bools:
    """Those that are in service, and on the main island, in every period."""
    steady = day.unit_on.all(axis=0)
    for on in np.unique(day.branch_on, axis=0):
        steady &= _main_island(day, on)[day.grid.unit_bus]
    return steady


def _has_dc_dispatch(peak: Study, outages: list[Outage]) -> bool:
    at_once = [outage | {"first": 1, "last": 1} for outage in outages]
    study = expand(peak.grid, {"load": {"scale": peak.load_factor[0]}, "outage": at_once}, {})
    return peers.solve(replace(study, p_min=peak.p_min), "clarabel").status == "optimal"


def _main_island(study: Study, branch_on: Bools) -> Bools:
    labels = replace(study, branch_on=branch_on[np.newaxis]).islands(0)
    return labels == np.bincount(labels).argmax()


def _is_small(peak: Study, island: Bools) -> bool:
    units = peak.grid.unit_on & island[peak.grid.unit_bus]
    return bool(island.mean() < 0.1 and peak.grid.p_max[units].sum() < 0.1 * peak.demand_mw.sum())


def _can_stand_alone(peak: Study, island: Bools, may_shed: bool) -> bool:
    grid = peak.grid
    units, mw, mvar = grid.unit_on & island[grid.unit_bus], grid.load_mw[island], grid.load_mvar[island]
    if not units.any():
        return bool(((mw == 0) & (mvar == 0) | may_shed & (mw > 0)).all())
    demand = peak.demand_mw[0, island].sum()
    absorbed = mvar.sum() - grid.shunt_mvar[island].sum()
    return bool(
        peak.p_min[units].sum() <= 0.5 * demand <= 0.45 * grid.p_max[units].sum()
        and grid.q_min[units].sum() <= min(absorbed, 0) <= max(absorbed, 0) <= grid.q_max[units].sum()
    )
