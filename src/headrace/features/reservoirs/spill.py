"""Keeping back the spill that an optimum does not need.

Where water is worth nothing, an interior point spills some of it. With the outputs as they are, a small
linear program on each river's balances finds the least spill, and puts it as late as it can be.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.features.reservoirs.river import (
    HM3_PER_M3S_HOUR,
    Reservoir,
    Water,
    by_reservoir,
    end_value,
    from_the_sources,
    received,
)

_TRACE_M3S = 1e-5  # less spill counts as none
_NO_ROOM, _TOLERANCE = 3e-8, 1e-9  # of a river's largest spill; a sliver of room would stall the solve
_EARLY = 0.01  # spill in the first period counts so much more than in the last
_DEAR = 1e3  # a river's highest end value, beside the cost of spilling
_LOST_SHARE = 1e-7


def without_needless_spill(reservoirs: Sequence[Reservoir], water: Water, hours: float) -> Water:
    mouth, can_store = np.arange(len(reservoirs)), by_reservoir(reservoirs, "is_lake") > 0
    order = from_the_sources(reservoirs)
    for index in order:
        if (below := reservoirs[index].downstream) is not None:
            can_store[below] |= can_store[index]
    for index in reversed(order):
        if (below := reservoirs[index].downstream) is not None:
            mouth[index] = mouth[below]
    most = np.zeros(len(mouth))
    np.maximum.at(most, mouth, water.spill_m3s.max(axis=0) * can_store)
    if (chosen := np.flatnonzero(can_store & (most[mouth] > _TRACE_M3S))).size:
        least = _least_spill(reservoirs, water, hours, chosen, np.maximum(most[mouth[chosen]], 1.0))
        moved = abs(water.outflow_m3s) + abs(received(reservoirs, water.outflow_m3s, hours))
        worth = abs(by_reservoir(reservoirs, "end_value_per_hm3")) @ moved.sum(axis=0)
        lost = end_value(reservoirs, water, hours) - end_value(reservoirs, least, hours)
        water = least if lost <= _LOST_SHARE * HM3_PER_M3S_HOUR * hours * worth else water
    return replace(water, spill_m3s=np.where(water.spill_m3s < _TRACE_M3S, 0.0, water.spill_m3s))


def _least_spill(
    reservoirs: Sequence[Reservoir], water: Water, hours: float, chosen: Ints, unit_m3s: Floats
) -> Water:
    """The unknowns are the changes in the spills and in the volumes, each as [period, chosen]."""
    from scipy.sparse import coo_array  # slow to load, and most days spill nothing

    from headrace.ipm.linear import least_cost_move

    some, periods = [reservoirs[index] for index in chosen], len(water.spill_m3s)
    spill, turbined, volume = (
        values[:, chosen] for values in (water.spill_m3s, water.turbined_m3s, water.volume_hm3)
    )
    place, unit_hm3 = np.arange(spill.size).reshape(spill.shape), HM3_PER_M3S_HOUR * hours * unit_m3s
    terms = [
        (place, place, 1.0),
        (place, place + spill.size, 1.0),
        (place[1:], place[:-1] + spill.size, -1.0),
    ]
    dearer = by_reservoir(some, "end_value_per_hm3")  # than where its outflow goes
    for at, each in enumerate(some):
        if each.downstream is not None:
            below = np.searchsorted(chosen, each.downstream)
            dearer[at] -= reservoirs[each.downstream].end_value_per_hm3
            for delay, share in each.delays(hours):
                terms.append((place[delay:, below], place[: max(periods - delay, 0), at], -share))
    row, column, weight = np.hstack(
        [[rows.ravel(), columns.ravel(), np.full(rows.size, share)] for rows, columns, share in terms]
    )
    matrix = coo_array((weight, (row.astype(int), column.astype(int))), shape=(spill.size, 2 * spill.size))

    required = by_reservoir(some, "min_outflow_m3s")
    least = np.maximum(np.where(required > 0, required - turbined, 0.0), 0.0)
    most = np.minimum(by_reservoir(some, "max_spill_m3s"), by_reservoir(some, "max_outflow_m3s") - turbined)
    lower, upper = (
        np.array([(flow - spill) / unit_m3s, (by_reservoir(some, limit) - volume) / unit_hm3])
        for flow, limit in ((least, "least_hm3"), (most, "max_hm3"))
    )
    far = 2 * (spill / unit_m3s).sum(axis=0).max() + 1
    lower, upper = np.maximum(lower, -far) * (lower < -_NO_ROOM), np.minimum(upper, far) * (upper > _NO_ROOM)
    cost = np.zeros(lower.shape)
    cost[0] = 1 + _EARLY * np.linspace(1, 0, periods)[:, None] + _DEAR * dearer / (abs(dearer).max() or 1.0)
    move = least_cost_move(cost.ravel(), matrix.tocsr(), lower.ravel(), upper.ravel(), _TOLERANCE)
    if move is None:
        return water
    more, gain = np.clip(move.reshape(lower.shape), lower, upper)
    spill, volume = water.spill_m3s.copy(), water.volume_hm3.copy()
    spill[:, chosen] += more * unit_m3s
    volume[:, chosen] += gain * unit_hm3
    return replace(water, spill_m3s=spill, volume_hm3=volume)
