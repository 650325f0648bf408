"""Seeded random studies: most feasible, many congested, some infeasible.

Each is built around a witness, a balanced dispatch that ignores cost. Targets are the witness's energies
and limits sit a little outside its flows, so a solution exists and the cheapest one presses on the limits.
About one study in six is then spoiled, which usually, but not always, makes it infeasible.
"""

from math import inf, isfinite
from pathlib import Path
from random import Random

import numpy as np

from yardstick.arrays import Floats
from yardstick.cases import parse_grid
from yardstick.random_grids import between, chance, random_cost, random_grid
from yardstick.sketches import Sketch, Unit
from yardstick.studies import Study, expand

UNLIMITED_MW = 300.0  # how far the witness runs a unit that has no limit
HEADROOM_MW = 2.0


def write_random_study(folder: str | Path, seed: int) -> Path:
    """Writes grid.m, targets.csv and study.toml into `folder`, and returns the last."""
    return random_sketch(seed).write(Path(folder))


def random_sketch(seed: int) -> Sketch:
    random = Random(seed)
    linear = chance(random, 0.3)
    sketch = random_grid(random, linear)
    _choose_settings(random, sketch, linear)
    _choose_outages(random, sketch)

    pinned = _pin_units(random, sketch)
    transfers = np.array([random.uniform(line.p_min, line.p_max) for line in sketch.dc_lines])
    while unbalanced := _first_unbalanced_island(_expand(sketch), pinned, transfers):
        bus, need = unbalanced
        size = round(abs(need) * random.uniform(1.1, 2) + 10, 2)
        p_min, p_max = (0.0, size) if need > 0 else (-size, 10.0)
        sketch.units.append(Unit(bus, p_max, random_cost(random, p_min, p_max, linear), p_min))

    study = _expand(sketch)
    outputs = _witness_outputs(random, study, pinned, transfers)
    _choose_targets(random, sketch, study, outputs, pinned)
    if chance(random, 0.88):
        _choose_limits(random, sketch, study, _witness_flows(study, outputs, transfers))
    if chance(random, 0.17):
        _spoil(random, sketch)
    return sketch


def _expand(sketch: Sketch) -> Study:
    return expand(parse_grid(sketch.case_text()), sketch.settings(), sketch.targets)


def _choose_settings(random: Random, sketch: Sketch, linear: bool) -> None:
    sketch.periods = random.choice([1, 2, 3, 4, 5, 6, 8, 9, 13, 24, 30])
    factors = [between(random, 0.6, 1.3, 3) for _ in range(sketch.periods)]
    sketch.profile = "weekday" if chance(random, 0.3) else factors
    sketch.hours = random.choice([1.0, 1.0, 0.5, 2.0, 0.25])
    sketch.scale = random.choice([1.0, 0.75])
    sketch.relax_minimum = chance(random, 0.3)
    sketch.loss_price = 0.0 if linear else random.choice([0.0, 40.0, 40.0, 500.0])
    sketch.cost_weight = random.choice([1.0, 1.0, 1.0, 0.5, 3.0])
    if sketch.loss_price and all(isfinite(unit.p_min) for unit in sketch.units) and chance(random, 0.08):
        sketch.cost_weight = 0.0


def _choose_outages(random: Random, sketch: Sketch) -> None:
    grid, periods = parse_grid(sketch.case_text()), sketch.periods or 1
    in_service = {
        "branch": 1 + np.flatnonzero(grid.branch_on & grid.bus_on[grid.from_bus] & grid.bus_on[grid.to_bus]),
        "generator": 1 + np.flatnonzero(grid.unit_on & grid.bus_on[grid.unit_bus]),
        "bus": grid.bus_number[grid.bus_on],
    }
    for kind in random.choices(list(in_service), [6, 2, 1], k=random.choice([0, 1, 2, 3, 5])):
        if len(in_service[kind]):
            first, last = sorted(random.randint(1, periods) for _ in range(2))
            sketch.outages.append({kind: int(random.choice(in_service[kind])), "first": first, "last": last})


def _pin_units(random: Random, sketch: Sketch) -> dict[int, float]:
    """Units, from 0, whose target will be nothing or full output, with the MW which that forces."""
    pinned = {}
    for row, unit in enumerate(sketch.units):
        if unit.p_min == 0 and unit.p_max < inf and chance(random, 0.08):
            pinned[row] = random.choice([0.0, unit.p_max])
    return pinned


def _output_range(study: Study, pinned: dict[int, float]) -> tuple[Floats, Floats]:
    low = np.where(np.isfinite(study.p_min), study.p_min, -UNLIMITED_MW)
    high = np.where(np.isfinite(study.grid.p_max), study.grid.p_max, UNLIMITED_MW)
    low[list(pinned)] = high[list(pinned)] = list(pinned.values())
    return low * study.unit_on, high * study.unit_on


def _net_demand(study: Study, transfers: Floats) -> Floats:
    grid, demand = study.grid, study.demand_mw.copy()
    for line, sent in enumerate(transfers):
        arriving = sent * (1 - grid.dc_loss_share[line]) - grid.dc_loss_mw[line]
        demand[:, grid.dc_from[line]] += sent * study.dc_on[:, line]
        demand[:, grid.dc_to[line]] -= arriving * study.dc_on[:, line]
    return demand


def _first_unbalanced_island(
    study: Study, pinned: dict[int, float], transfers: Floats
) -> tuple[int, float] | None:
    """A bus of an island that its units cannot balance with room to spare, and the MW it lacks."""
    low, high = _output_range(study, pinned)
    for period, demand in enumerate(_net_demand(study, transfers)):
        islands = study.islands(period)
        for island in np.unique(islands):
            buses = islands == island
            units, need = buses[study.grid.unit_bus], demand[buses].sum()
            least, most = low[period, units].sum(), high[period, units].sum()
            if need == 0 and least <= 0 <= most:
                continue
            bus = int(study.grid.bus_number[buses][0])
            if need > most - HEADROOM_MW:
                return bus, float(need - most + HEADROOM_MW)
            if need < least + HEADROOM_MW:
                return bus, float(need - least - HEADROOM_MW)
    return None


def _witness_outputs(random: Random, study: Study, pinned: dict[int, float], transfers: Floats) -> Floats:
    """A random point in each unit's range, moved towards one end until its island balances."""
    low, high = _output_range(study, pinned)
    outputs = low + (high - low) * [random.uniform(0.2, 0.8) for _ in study.p_min]
    for period, demand in enumerate(_net_demand(study, transfers)):
        islands = study.islands(period)
        for island in np.unique(islands):
            units = islands[study.grid.unit_bus] == island
            lack = demand[islands == island].sum() - outputs[period, units].sum()
            room = ((high if lack > 0 else low) - outputs)[period, units]
            if room.any():
                outputs[period, units] += room * lack / room.sum()
    return outputs


def _witness_flows(study: Study, outputs: Floats, transfers: Floats) -> Floats:
    grid, flows = study.grid, np.zeros(study.branch_on.shape)
    identity = np.eye(len(grid.bus_number))
    injections = outputs @ identity[grid.unit_bus] - _net_demand(study, transfers)
    for period, on in enumerate(study.branch_on):
        incidence = identity[grid.from_bus[on]] - identity[grid.to_bus[on]]
        laws = np.block([[np.diag(grid.reactance[on]), -incidence], [incidence.T, 0 * identity]])
        right_side = np.concatenate([-grid.shift[on], injections[period] / grid.base_mva])
        # Least squares, since each island's angles and the flows around loops of ties are free.
        flows[period, on] = grid.base_mva * np.linalg.lstsq(laws, right_side, rcond=1e-12)[0][: on.sum()]
    return flows


def _choose_targets(
    random: Random, sketch: Sketch, study: Study, outputs: Floats, pinned: dict[int, float]
) -> None:
    share = random.choice([0.0, 0.3, 0.3, 0.6, 1.0])
    running = np.flatnonzero(study.unit_on.any(axis=0)).tolist()
    chosen = [unit for unit in running if unit in pinned or chance(random, share)]
    random.shuffle(chosen)
    sketch.targets = {unit + 1: round(study.hours * float(outputs[:, unit].sum()), 10) for unit in chosen}


def _choose_limits(random: Random, sketch: Sketch, study: Study, flows: Floats) -> None:
    grid = study.grid
    spreads = np.degrees(flows / grid.base_mva * grid.reactance + grid.shift)
    for branch, flow, spread in zip(sketch.branches, flows.T, spreads.T, strict=True):
        if chance(random, 0.7):
            branch.rating = round(float(abs(flow).max()) * random.choice([1.02, 1.1, 1.5, 3]) + 0.5, 2)
        if chance(random, 0.1):
            branch.angle_min = branch.angle_max = 0.0
        elif chance(random, 0.25):
            margin = 0.01 + 0.1 * float(abs(spread).max())
            branch.angle_min = random.choice([round(float(spread.min()) - margin, 3)] * 3 + [-360.0] * 2)
            branch.angle_max = random.choice([round(float(spread.max()) + margin, 3)] * 3 + [360.0] * 2)


def _spoil(random: Random, sketch: Sketch) -> None:
    way = random.choice(["ratings", "ratings", "load", "target", "units"])
    if way == "ratings":
        for branch in sketch.branches:
            branch.rating = round(branch.rating * random.uniform(0.2, 0.9), 2)
    elif way == "target" and sketch.targets:
        unit = random.choice(list(sketch.targets))
        sketch.targets[unit] = round(2 * abs(sketch.targets[unit]) + 25, 2)
    elif way == "units":
        for generator in sketch.units:
            generator.p_max = max(generator.p_min, round(generator.p_max * 0.4, 2))
    else:
        sketch.scale *= random.choice([0.125, 2.0, 4.0])
