"""Islands and totals that share energy, and whether that energy adds up.

A total links the islands that its unit is in over the periods, and a DC line without losses links two in
one period. Such a pool is closed when every unit that is free in it has a total. Its equations are then
dependent: the totals must add up to the demand, and prices are fixed only up to a constant.
"""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.screening import ROUNDING_MW, total_range
from headrace.dc.program import Program
from headrace.grid.islands import label_islands
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount

_ROUNDING_SHARE = 1e-6  # of a pool's demand


@dataclass(frozen=True)
class Pools:
    of_island: Ints
    of_total: Ints
    closed: Bools  # per pool
    demand: Floats
    surplus: Floats  # what the totals give beyond the most that the pool can take; negative if too little


def find_pools(program: Program, islands: Islands) -> Pools:
    injections, count = program.injections, len(islands) + len(program.total)
    free = injections.free
    is_link, bound = injections.is_link, injections.total >= 0
    head, tail = islands.at(injections.bus), islands.at(injections.source[is_link])
    other = np.where(bound, len(islands) + injections.total, head)
    other[:, is_link] = tail
    joins = free & (bound | is_link)
    label = label_islands(count, head[joins], other[joins])

    # Count each injection where it enters and leaves: a total, like a DC line, is a place that it leaves.
    share = np.where(label[head] == label[other], injections.gain - (bound | is_link), injections.gain)
    pool = np.concatenate([label[head].ravel(), label[other].ravel()])
    share = np.concatenate([share.ravel(), -1.0 * (label[head] != label[other]).ravel()])
    ends = [
        share * np.where(share == 0, 0.0, np.tile(end.ravel(), 2))
        for end in (injections.lower, injections.upper)
    ]
    least, most = (sum_by(pool, pick(*ends), count) for pick in (np.minimum, np.maximum))

    of_island, of_total = label[: len(islands)], label[len(islands) :]
    needed = sum_by(label, np.concatenate([islands.demand, -np.nan_to_num(program.total, neginf=0.0)]), count)
    has_both = (np.bincount(of_island, minlength=count) > 0) & (np.bincount(of_total, minlength=count) > 0)
    surplus = np.where(has_both, np.clip(needed, least, most) - needed, 0.0)
    demand = sum_by(of_island, abs(islands.demand), count)
    return Pools(of_island, of_total, has_both & (least == most), demand, surplus)


def check_pools(schedule: Schedule, pools: Pools) -> list[Violation]:
    found = []
    for pool in np.flatnonzero(abs(pools.surplus) > _ROUNDING_SHARE * pools.demand + ROUNDING_MW):
        members, rows = np.flatnonzero(pools.of_total == pool), schedule.rows
        feature = schedule.features[rows.feature[members[0]]]
        gap = float(abs(pools.surplus[pool]) * schedule.hours_per_period)
        whose, element = f"{len(members):,} {feature.kind}s give", None
        if len(members) == 1:
            element, name = feature.subject(int(rows.element[members[0]]))
            whose = f"the {feature.kind} of {name} gives"
        verdict = "more than the load can take" if pools.surplus[pool] > 0 else "less than the load needs"
        others = (
            "no other unit can make up for it"
            if pools.closed[pool]
            else "the other units are at their limits"
        )
        message = f"{whose} {amount(gap)} MWh {verdict}, and {others}"
        found.append(Violation(feature.kind, element, None, gap, message))
    return found


def spread_rounding(program: Program, pools: Pools) -> Floats:
    """The totals, with each pool's small surplus shared among them: evenly, where they have the room."""
    surplus = pools.surplus[pools.of_total]
    least, most = total_range(program.injections, len(program.total))
    weight = np.clip(np.where(surplus > 0, program.total - least, most - program.total), 0.0, abs(surplus))
    weights = sum_by(pools.of_total, weight)[pools.of_total]
    total: Floats = program.total - surplus * weight / np.where(weights > 0, weights, 1.0)
    return total
