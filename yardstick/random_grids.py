"""Random small grids with every awkward feature of real ones, as yet without ratings or angle limits."""

from itertools import accumulate, pairwise
from math import inf
from random import Random

from yardstick.sketches import Branch, Bus, Cost, DcLine, Sketch, Unit


def chance(random: Random, probability: float) -> bool:
    return random.random() < probability


def between(random: Random, low: float, high: float, digits: int = 2) -> float:
    return round(random.uniform(low, high), digits)


def random_grid(random: Random, linear: bool) -> Sketch:
    """`linear` leaves out quadratic costs."""
    buses = _buses(random)
    numbers = [bus.number for bus in buses]
    units = [_unit(random, random.choice(numbers), linear) for _ in range(random.randint(2, len(buses) + 2))]
    if chance(random, 0.15):
        units.append(Unit(random.choice(numbers), inf, random_cost(random, 0, 100, linear)))
    if not linear and chance(random, 0.1):
        # Only a quadratic cost keeps a unit with no limit on either side from trading without end.
        cost = Cost(between(random, 20, 40), between(random, 0.05, 0.2, 3))
        units.append(Unit(random.choice(numbers), inf, cost, p_min=-inf))
    dc_lines = [_dc_line(random, numbers, linear) for _ in range(random.choice([0, 0, 0, 1, 2]))]
    base_mva = random.choice([100.0, 100.0, 100.0, 50.0, 1000.0])
    return Sketch(buses, units, _branches(random, numbers), dc_lines, base_mva)


def random_cost(random: Random, low: float, high: float, linear: bool) -> Cost:
    """A convex cost for outputs from about `low` to `high`."""
    if chance(random, 0.25):
        # The points need not span the unit's range: the end segments continue.
        widths = [between(random, 1, 2 + (high - low) / 2) for _ in range(random.randint(1, 5))]
        slopes = sorted(random.sample(range(5, 70), len(widths)))
        mw = accumulate(widths, initial=low + random.choice([0, 0, -5, 10]))
        rises = (width * slope for width, slope in zip(widths, slopes, strict=True))
        cost = accumulate(rises, initial=between(random, 0, 200))
        return Cost(points=[(round(x, 6), round(y, 6)) for x, y in zip(mw, cost, strict=True)])
    return Cost(
        linear=random.choice([0.0, 20.0]) if chance(random, 0.15) else between(random, 5, 60),
        quadratic=0.0 if linear or chance(random, 0.3) else between(random, 0.001, 0.2, 4),
        constant=random.choice([0.0, between(random, 0, 300)]),
    )


def _buses(random: Random) -> list[Bus]:
    count = random.randint(2, 14)
    numbers = random.sample(range(1, 900_000), count) if chance(random, 0.4) else range(1, count + 1)
    buses = [Bus(number) for number in numbers]
    for bus in buses:
        if chance(random, 0.7):
            bus.load = -between(random, 1, 25) if chance(random, 0.12) else between(random, 5, 80)
        if chance(random, 0.1):
            bus.shunt = between(random, -1, 4)
    for bus in random.sample(buses, min(count, random.choice([0, 1, 1, 1, 2, 3]))):
        bus.kind = 3
    if count > 3 and chance(random, 0.1):
        random.choice(buses).kind = 4
    return buses


def _unit(random: Random, bus: int, linear: bool) -> Unit:
    size = between(random, 30, 220)
    ranges = {
        (0.0, size): 10,
        (round(size * random.uniform(0.05, 0.3), 2), size): 4,
        (round(size / 8, 2), round(size / 8, 2)): 1.5,  # fixed output
        (0.0, 0.0): 0.5,  # a synchronous condenser
        (-round(size / 4, 2), 0.0): 1.5,  # a dispatchable load
        (-round(size / 4, 2), size): 1,  # pumped storage
    }
    ((p_min, p_max),) = random.choices(list(ranges), list(ranges.values()))
    return Unit(bus, p_max, random_cost(random, p_min, p_max, linear), p_min, on=chance(random, 0.95))


def _branches(random: Random, numbers: list[int]) -> list[Branch]:
    tree = [(number, random.choice(numbers[:row])) for row, number in enumerate(numbers) if row]
    chords = [random.sample(numbers, 2) for _ in range(random.randint(0, len(numbers)))]
    parallel = [ends for ends in tree if chance(random, 0.15)]
    branches = [_branch(random, *random.sample(ends, 2)) for ends in (*tree, *chords, *parallel)]

    # Shifts around a loop of ties would contradict each other, so only a lone tie gets one.
    if chance(random, 0.15):
        tie = random.choice(branches)
        tie.x, tie.shift = 0.0, random.choice([0.0, between(random, -3, 3)])
    elif chance(random, 0.2):
        ring = random.sample(numbers, min(len(numbers), random.randint(2, 4)))  # two buses: ties in parallel
        resistances = random.choice([[0.0], [0.0, 0.002], [0.001, 0.002]])
        branches += [
            Branch(*ends, x=0.0, r=random.choice(resistances)) for ends in pairwise([*ring, ring[0]])
        ]
    random.shuffle(branches)
    return branches


def _branch(random: Random, from_bus: int, to_bus: int) -> Branch:
    branch = Branch(from_bus, to_bus, x=between(random, 0.02, 0.3, 4), on=chance(random, 0.96))
    if chance(random, 0.85):
        branch.r = round(branch.x * random.uniform(-0.02, 0.3), 5)
    if chance(random, 0.06):
        branch.x = -between(random, 0.003, 0.015, 5)
    elif chance(random, 0.04):
        branch.x = between(random, 1e-4, 1e-3, 6)
    elif chance(random, 0.1):
        branch.shift = between(random, -4, 4)
    if chance(random, 0.2):
        branch.ratio = between(random, 0.9, 1.1, 3)
    return branch


def _dc_line(random: Random, numbers: list[int], linear: bool) -> DcLine:
    size = between(random, 10, 60)
    p_min = random.choice([0.0, -size, -size, round(size / 5, 2), size])
    from_bus, to_bus = random.sample(numbers, 2)
    line = DcLine(from_bus, to_bus, p_min, size, on=chance(random, 0.9))
    if chance(random, 0.6):
        line.loss_mw, line.loss_share = between(random, 0, 2), between(random, 0, 0.05, 3)
    if chance(random, 0.4):
        line.cost = random_cost(random, p_min, size, linear)
    return line
