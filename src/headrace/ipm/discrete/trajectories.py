"""Positions of many controls over many periods, where each step moved has a price.

Each period's cost is modelled around the present positions as max(g·δ, floor) + δᵀQδ/2. One control at a time
takes its best path through the whole horizon, given the others', until none gains.
"""

import math
from typing import NamedTuple

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.ipm.discrete.steps import Steps
from headrace.linalg.compiling import inline, kernel

_MOST_SWEEPS = 8
_LEAST_REACH, _REACH = 2, 0.25  # how far a control may go at once: in steps, and of its range


class Outlook(NamedTuple):
    """[period, control], but where said."""

    positions: Ints
    live: Bools  # one that is not keeps its position for nothing
    slope: Floats
    bend: Floats  # [period, control, control], or only the diagonal as [period, control, 1]
    wall: Floats  # [period, control, down or up]: further curvature that has been met on that side
    floor: Floats  # per period


class _Space(NamedTuple):
    cost: Floats  # [period, position]: of the best path that ends there
    pushed: Floats  # [period, control]: Qδ
    linear: Floats  # per period: g·δ


def steps_moved(positions: Ints, live: Bools, home: Ints) -> int:
    return int(abs(np.diff(held(positions, live, home), axis=0, prepend=home[None])).sum())


def held(positions: Ints, live: Bools, home: Ints) -> Ints:
    """With each control staying where it was while it is out."""
    last = np.maximum.accumulate(np.where(live, np.arange(len(live))[:, None], -1), axis=0)
    return np.where(last < 0, home, np.take_along_axis(positions, last, axis=0))


def propose(steps: Steps, outlook: Outlook, home: Ints, toll: float) -> tuple[Ints, Floats]:
    """Better positions, and the change that the model expects in each period's cost."""
    positions, shape = outlook.positions.copy(), outlook.slope.shape
    space = _Space(
        cost=np.zeros((shape[0], steps.values.shape[1])), pushed=np.zeros(shape), linear=np.zeros(shape[0])
    )
    width = (steps.at(steps.count - 1) - steps.values[:, 0]) / np.maximum(steps.count - 1, 1)
    order = np.argsort(-abs(outlook.slope * outlook.live).sum(axis=0) * width, kind="stable")
    for _ in range(_MOST_SWEEPS):
        if not _sweep(order, steps.values, steps.count, outlook, home, toll, positions, space):
            break
    shift = (steps.at(positions) - steps.at(outlook.positions)) * outlook.live
    bent = space.pushed + np.where(shift > 0, outlook.wall[..., 1], outlook.wall[..., 0]) * shift
    return positions, np.maximum(space.linear, outlook.floor) + 0.5 * (bent * shift).sum(axis=1)


def expected_slopes(outlook: Outlook, shift: Floats) -> Floats:
    is_whole = outlook.bend.shape[2] == shift.shape[1]
    pushed = np.einsum("tij,tj->ti", outlook.bend, shift) if is_whole else outlook.bend[..., 0] * shift
    slopes: Floats = outlook.slope + pushed
    return slopes


def best_mix(now: Ints, other: Ints, change: Floats, home: Ints, toll: float) -> Bools:
    """The periods that should take the `other` positions, which `change` their costs by so much."""
    both, before = np.stack([now, other], axis=1), np.array([home, home])
    cost, came_from = np.zeros(2), np.zeros((len(now), 2), np.int64)
    for period, choices in enumerate(both):
        ways = cost[:, None] + toll * abs(before[:, None] - choices).sum(axis=2)
        came_from[period], before = ways.argmin(axis=0), choices
        cost = ways.min(axis=0) + np.array([0.0, change[period]])
    taken, choice = np.zeros(len(now), bool), int(cost.argmin())
    for period in range(len(now) - 1, -1, -1):
        taken[period], choice = choice, came_from[period, choice]
    return taken


@inline
def _cost(values: Floats, outlook: Outlook, space: _Space, t: int, k: int, now: int, position: int) -> float:
    """In one period, with control k at `position` in place of `now`; but for a constant."""
    if not outlook.live[t, k]:
        return 0.0
    base = values[k, outlook.positions[t, k]]
    old, new = values[k, now] - base, values[k, position] - base
    own = outlook.bend[t, k, k if outlook.bend.shape[2] > 1 else 0]
    linear = max(space.linear[t] + outlook.slope[t, k] * (new - old), outlook.floor[t])
    bend = max(own, 0.0) + outlook.wall[t, k, 1 if new > 0 else 0]
    cost: float = linear + (space.pushed[t, k] - own * old + 0.5 * bend * new) * new
    return cost


@kernel
def _sweep(
    order: Ints,
    values: Floats,
    count: Ints,
    outlook: Outlook,
    home: Ints,
    toll: float,
    positions: Ints,
    space: _Space,
) -> bool:
    """Says whether anything moved."""
    periods, cost, has_moved = len(positions), space.cost, False
    for k in order:
        reach, present, last = max(_LEAST_REACH, int(_REACH * count[k])), 0.0, home[k]
        for t in range(periods):
            for position in range(count[k]):
                cost[t, position] = cost[t - 1, position] if t else toll * abs(position - home[k])
            for position in range(1, count[k]):
                cost[t, position] = min(cost[t, position], cost[t, position - 1] + toll)
            for position in range(count[k] - 2, -1, -1):
                cost[t, position] = min(cost[t, position], cost[t, position + 1] + toll)
            now = positions[t, k]
            staying = _cost(values, outlook, space, t, k, now, now)
            for position in range(count[k]):
                if outlook.live[t, k] and abs(position - outlook.positions[t, k]) > reach:
                    cost[t, position] = math.inf
                else:
                    cost[t, position] += _cost(values, outlook, space, t, k, now, position) - staying
            present, last = present + toll * abs(now - last), now

        following, least = -1, math.inf
        for position in range(count[k]):
            least = min(least, cost[periods - 1, position])
        if not least < present - 1e-3 * toll:
            continue
        has_moved = True
        for t in range(periods - 1, -1, -1):
            best, least = 0, math.inf
            for position in range(count[k]):
                # A slightly lower toll settles a tie for the move that is made latest.
                way = cost[t, position] + (
                    toll * (1 - 1e-9) * abs(position - following) if following >= 0 else 0.0
                )
                if way < least:
                    best, least = position, way
            shift = (values[k, best] - values[k, positions[t, k]]) * outlook.live[t, k]
            positions[t, k] = following = best
            space.linear[t] += outlook.slope[t, k] * shift
            if outlook.bend.shape[2] == 1:
                space.pushed[t, k] += outlook.bend[t, k, 0] * shift
            elif shift:
                for other in range(len(count)):
                    space.pushed[t, other] += outlook.bend[t, k, other] * shift
    return has_moved
