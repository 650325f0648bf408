"""Seeded random AC cases that are known to have a solution.

Each is built around a witness. Currents are chosen first, so its voltages come from one linear system, and
the loads are then whatever balances it exactly. Limits sit a little outside the witness, and the cheapest
solution presses on them.
"""

from math import inf
from random import Random

import numpy as np

from yardstick.ac.topology import Topology, find_topology
from yardstick.arrays import Complexes
from yardstick.cases import Grid, parse_grid
from yardstick.random_grids import between, chance, random_cost, random_grid
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit
from yardstick.studies import expand

UNLIMITED_MW = 100.0  # how far the witness runs a unit that has no limit
STIFF = 0.02  # across less reactance, a tap or a shift would drive absurd flows around a loop
WIDEST_SWING = 0.25  # of the witness's complex voltages from 1 pu
MOST_ATTEMPTS = 7  # each with half the impedance of the one before


def random_ac_sketch(seed: int) -> Sketch:
    random = Random(seed)
    linear = chance(random, 0.3)
    sketch = random_grid(random, linear)
    _add_ac_features(random, sketch)
    heads = _supply_islands(random, sketch)
    grid, topology = _expand(sketch)

    outputs = _witness_outputs(random, sketch, grid, topology)
    supplied = _witness_transfers(random, sketch, grid, topology)
    np.add.at(supplied, grid.unit_bus, outputs)
    for attempts_left in reversed(range(MOST_ATTEMPTS)):
        voltage, ends = _witness_network(grid, topology, supplied - topology.load_mva, list(heads))
        if not attempts_left or abs(voltage[topology.bus] - 1).max() <= WIDEST_SWING:
            break
        for branch in sketch.branches:
            branch.r, branch.x = branch.r / 2, branch.x / 2
        grid, _ = _expand(sketch)

    loads = supplied - (grid.shunt_mw - 1j * grid.shunt_mvar) * abs(voltage) ** 2
    np.subtract.at(loads, np.append(grid.from_bus, grid.to_bus), ends.ravel())
    for row, unit in heads.items():
        _size_unit(random, unit, topology.load_mva[row] - loads[row], linear)
        loads[row] = topology.load_mva[row]
    for row in np.flatnonzero(topology.bus):
        _set_bus(random, sketch.buses[row], loads[row], abs(voltage[row]), is_head=row in heads)
    across = np.angle(voltage[grid.from_bus] * voltage[grid.to_bus].conj(), deg=True)
    for row in np.flatnonzero(topology.branch):
        _set_limits(random, sketch.branches[row], abs(ends[:, row]).max(), across[row])
    return sketch


def spoil(sketch: Sketch, seed: int) -> None:
    """Tightens limits or raises loads, which often, but not always, leaves no solution."""
    random = Random(seed)
    way = random.choice(["ratings", "load", "mvar", "voltage"])
    if way == "ratings":
        for branch in sketch.branches:
            branch.rating = round(branch.rating * random.uniform(0.1, 0.7), 2)
    elif way == "load":
        sketch.scale = random.choice([1.5, 3.0])
    elif way == "mvar":
        random.choice(sketch.buses).load_mvar += random.choice([-300, 300])
    else:
        for bus in random.sample(sketch.buses, 2):
            bus.vm_min, bus.vm_max = random.choice([(0.7, 0.8), (1.2, 1.3)])


def _expand(sketch: Sketch) -> tuple[Grid, Topology]:
    study = expand(parse_grid(sketch.case_text()), sketch.settings(), {})
    return study.grid, find_topology(study, 0)


def _add_ac_features(random: Random, sketch: Sketch) -> None:
    for bus in sketch.buses:
        bus.load_mvar = round(bus.load * random.uniform(-0.1, 0.5), 2)
        if chance(random, 0.2):
            bus.shunt_mvar = between(random, -10, 20)
    for branch in sketch.branches:
        if abs(branch.x) < STIFF:
            branch.ratio = 0.0
        elif branch.ratio:
            branch.ratio = between(random, 0.95, 1.05, 3)
        if chance(random, 0.6 if branch.x else 0.15):
            branch.charging = between(random, 0, 6) / sketch.base_mva
        if branch.shift and not branch.x:
            branch.r = 0.0
    if chance(random, 0.12):
        bus, ratio = random.choice(sketch.buses).number, random.choice([0.0, 0.97])
        sketch.branches.append(
            Branch(bus, bus, r=0.01, ratio=ratio, shift=random.choice([0, 2]), charging=0.02)
        )
    priced = chance(random, 0.2)
    for unit in sketch.units:
        size = between(random, 10, 90)
        ranges = [(-size, size)] * 5 + [(0.0, size), (size / 10, size / 10), (-inf, inf), (-size, inf)]
        unit.q_min, unit.q_max = random.choice(ranges)
        if priced and chance(random, 0.7):
            kinked = Cost(points=[(-40, between(random, 10, 80)), (0, 0), (40, between(random, 10, 80))])
            unit.reactive_cost = random.choice(
                [kinked, Cost(between(random, -1, 1), between(random, 0.01, 0.1))]
            )
    for line in sketch.dc_lines:
        line.q_from, line.q_to = random.choices([(-50.0, 50.0), (0.0, 0.0), (-5.0, 20.0), (-inf, 10.0)], k=2)
    if chance(random, 0.15):
        sketch.loss_price, sketch.cost_weight, sketch.hours = 40.0, random.choice([1.0, 0.5]), 0.5


def _supply_islands(random: Random, sketch: Sketch) -> dict[int, Unit]:
    """Gives each island a unit that will close its balance, by its bus's row. A bare one may be left dead."""
    grid, topology = _expand(sketch)
    heads, linked = {}, topology.island[np.append(grid.dc_from, grid.dc_to)]
    for island in np.unique(topology.island[grid.bus_on]):
        rows = np.flatnonzero(topology.island == island).tolist()
        if heads and not topology.bus[rows[0]] and island not in linked and chance(random, 0.5):
            for row in rows:
                sketch.buses[row].load = sketch.buses[row].load_mvar = 0.0
        else:
            row = random.choice(rows)
            heads[row] = Unit(sketch.buses[row].number, 0.0, Cost(), q_min=0.0, q_max=0.0)
            sketch.units.append(heads[row])
    return heads


def _witness_outputs(random: Random, sketch: Sketch, grid: Grid, topology: Topology) -> Complexes:
    """Low enough in each unit's range that the units together are near the load."""
    low = np.where(np.isfinite(grid.p_min), grid.p_min, -UNLIMITED_MW) * topology.unit
    room = np.where(np.isfinite(grid.p_max), grid.p_max, UNLIMITED_MW) * topology.unit - low
    share = np.clip((topology.load_mva.real.sum() - low.sum()) / max(room.sum(), 1.0), 0.1, 0.7)
    active = low + room * share * [random.uniform(0.6, 1.2) for _ in room]
    reactive = np.array([_near_zero(random, unit.q_min, unit.q_max) for unit in sketch.units])
    return (active + 1j * reactive) * topology.unit


def _witness_transfers(random: Random, sketch: Sketch, grid: Grid, topology: Topology) -> Complexes:
    """What the DC lines inject at each bus."""
    injected = np.zeros(len(sketch.buses), complex)
    for row in np.flatnonzero(topology.dc_line):
        line = sketch.dc_lines[row]
        sent = random.uniform(line.p_min, line.p_max)
        injected[grid.dc_from[row]] += complex(-sent, _near_zero(random, *line.q_from))
        arriving = sent * (1 - line.loss_share) - line.loss_mw
        injected[grid.dc_to[row]] += complex(arriving, _near_zero(random, *line.q_to))
    return injected


def _near_zero(random: Random, low: float, high: float) -> float:
    return random.uniform(max(low, -10.0), min(high, 15.0))


def _witness_network(
    grid: Grid, topology: Topology, injected_mva: Complexes, heads: list[int]
) -> tuple[Complexes, Complexes]:
    """Voltages, and the MVA entering each branch as [end, branch], with the heads at 1 pu."""
    buses, on = len(injected_mva), topology.branch
    identity = np.eye(buses)
    near = identity[grid.from_bus] * (on / (grid.ratio * np.exp(1j * grid.shift)))[:, np.newaxis]
    far = identity[grid.to_bus] * on[:, np.newaxis]
    half = 0.5j * grid.charging
    shunts = near.conj().T * half @ near + far.T * half @ far
    shunts += np.diag(grid.shunt_mw + 1j * grid.shunt_mvar) / grid.base_mva
    laws = np.block(
        [[shunts, (near - far).conj().T], [near - far, -np.diag(np.where(on, grid.impedance, 1))]]
    )
    right_side = np.append(injected_mva.conj() / grid.base_mva, np.zeros(len(on)))
    held = [*heads, *np.flatnonzero(~topology.bus)]
    laws[held], right_side[held] = np.eye(len(laws))[held], topology.bus[held]
    # Least squares, since the current around a loop of ties is free.
    voltage, current = np.split(np.linalg.lstsq(laws, right_side, rcond=1e-12)[0], [buses])
    sides = np.array([near @ voltage, far @ voltage])
    return voltage, sides * (np.array([current, -current]) + half * sides).conj() * grid.base_mva


def _size_unit(random: Random, unit: Unit, output: complex, linear: bool) -> None:
    unit.p_min = round(min(output.real - between(random, 5, 40), 0.0), 2)
    unit.p_max = round(output.real + between(random, 5, 80), 2)
    unit.q_min = round(output.imag - between(random, 5, 60), 2)
    unit.q_max = round(output.imag + between(random, 5, 60), 2)
    unit.cost = random_cost(random, unit.p_min, unit.p_max, linear)


def _set_bus(random: Random, bus: Bus, load: complex, vm: float, is_head: bool) -> None:
    bus.load, bus.load_mvar = round(load.real, 9), round(load.imag, 9)
    if chance(random, 0.25 if is_head else 0.03):
        bus.vm_min = bus.vm_max = round(vm, 12)
    else:
        bus.vm_min = round(vm - random.choice([0.01, 0.05, 0.1]), 3)
        bus.vm_max = round(vm + random.choice([0.01, 0.05, 0.1]), 3)


def _set_limits(random: Random, branch: Branch, mva: float, across: float) -> None:
    if chance(random, 0.6):
        branch.rating = round(mva * random.choice([1.02, 1.1, 1.5, 3]) + 0.5, 2)
    if chance(random, 0.3):
        margin = 0.05 + 0.1 * abs(across)
        branch.angle_min = random.choice([round(across - margin, 3)] * 3 + [-360.0] * 2)
        branch.angle_max = random.choice([round(across + margin, 3)] * 3 + [360.0] * 2)
