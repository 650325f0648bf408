"""Islands and targets that share energy, and whether that energy adds up.

A target links the islands that its unit is in over the periods, and a DC line without losses links two in
one period. Such a pool is closed when every unit that is free in it has a target. Its equations are then
dependent: the targets must add up to the demand, and prices are fixed only up to a constant.
"""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.screening import ROUNDING_MW, target_range
from headrace.dc.program import Program
from headrace.grid.islands import label_islands
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount

_ROUNDING_SHARE = 1e-6  # of a pool's demand


@dataclass(frozen=True)
class Pools:
    of_island: Ints
    of_target: Ints
    closed: Bools  # per pool
    demand: Floats
    surplus: Floats  # what the targets give beyond the most that the pool can take; negative if too little


def find_pools(program: Program, islands: Islands) -> Pools:
    injections, count = program.injections, len(islands) + len(program.target)
    free = injections.free
    is_link, bound = injections.is_link, injections.target >= 0
    head, tail = islands.at(injections.bus), islands.at(injections.source[is_link])
    other = np.where(bound, len(islands) + injections.target, head)
    other[:, is_link] = tail
    joins = free & (bound | is_link)
    label = label_islands(count, head[joins], other[joins])

    # Count each injection where it enters and leaves: a target, like a DC line, is a place that it leaves.
    share = np.where(label[head] == label[other], injections.gain - (bound | is_link), injections.gain)
    pool = np.concatenate([label[head].ravel(), label[other].ravel()])
    share = np.concatenate([share.ravel(), -1.0 * (label[head] != label[other]).ravel()])
    ends = [
        share * np.where(share == 0, 0.0, np.tile(end.ravel(), 2))
        for end in (injections.lower, injections.upper)
    ]
    least, most = (sum_by(pool, pick(*ends), count) for pick in (np.minimum, np.maximum))

    of_island, of_target = label[: len(islands)], label[len(islands) :]
    needed = sum_by(
        label, np.concatenate([islands.demand, -np.nan_to_num(program.target, neginf=0.0)]), count
    )
    has_both = (np.bincount(of_island, minlength=count) > 0) & (np.bincount(of_target, minlength=count) > 0)
    surplus = np.where(has_both, np.clip(needed, least, most) - needed, 0.0)
    demand = sum_by(of_island, abs(islands.demand), count)
    return Pools(of_island, of_target, has_both & (least == most), demand, surplus)


def check_pools(schedule: Schedule, pools: Pools) -> list[Violation]:
    found = []
    for pool in np.flatnonzero(abs(pools.surplus) > _ROUNDING_SHARE * pools.demand + ROUNDING_MW):
        targets = [schedule.targets[index] for index in np.flatnonzero(pools.of_target == pool)]
        gap = float(abs(pools.surplus[pool]) * schedule.hours_per_period)
        whose, element = f"{len(targets):,} targets give", None
        if len(targets) == 1:
            whose, element = (
                f"the target of {targets[0].label} gives",
                targets[0].plant or targets[0].generators[0] + 1,
            )
        verdict = "more than the load can take" if pools.surplus[pool] > 0 else "less than the load needs"
        others = (
            "no other unit can make up for it"
            if pools.closed[pool]
            else "the other units are at their limits"
        )
        message = f"{whose} {amount(gap)} MWh {verdict}, and {others}"
        found.append(Violation("target", element, None, gap, message))
    return found


def spread_rounding(program: Program, pools: Pools) -> Floats:
    """The targets, with each pool's small surplus shared among them: evenly, where they have the room."""
    surplus = pools.surplus[pools.of_target]
    least, most = target_range(program.injections, len(program.target))
    weight = np.clip(np.where(surplus > 0, program.target - least, most - program.target), 0.0, abs(surplus))
    weights = sum_by(pools.of_target, weight)[pools.of_target]
    target: Floats = program.target - surplus * weight / np.where(weights > 0, weights, 1.0)
    return target
