"""The value of water where there is none to take away.

Any multiplier above what one more hm³ would earn then fits the optimum, and an interior point returns an
arbitrary one. Here such a period gets the best use of more water: a turbine, a pump, the river or
another period.
"""

from collections.abc import Sequence

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.features.reservoirs.river import Pump, Reservoir, Water, by_reservoir, from_the_sources

_NO_M3S, _NO_HM3 = 1e-3, 1e-5
_NO_GAIN = 1e-3  # per hm³


def of_one_more_hm3(
    reservoirs: Sequence[Reservoir],
    pumps: Sequence[Pump],
    water: Water,
    values: Floats,
    earned: Floats,
    paid: Floats,
    least_m3s: Floats,
    hours: float,
) -> Floats:
    """Arrays are [period, reservoir]. `earned` is by turbining one more hm³, or −∞ if no turbine has room.

    `paid` is [period, pump]: for the power that lifts one more hm³, or NaN if there is none.
    """
    required = by_reservoir(reservoirs, "min_outflow_m3s")
    can_fall = (water.outflow_m3s - least_m3s > _NO_M3S) & (
        (required <= 0) | (water.outflow_m3s - required > _NO_M3S)
    )
    is_known = can_fall.copy()
    for index, each in enumerate(reservoirs):
        if each.downstream is not None:
            is_known[:, each.downstream] |= each.arriving(can_fall[:, index].astype(float), hours, 0.0) > 0
    for pump, mw in zip(pumps, water.pump_mw.T, strict=True):
        is_known[:, [pump.source, pump.sink]] |= (mw > _NO_M3S * pump.mw_per_m3s)[:, None]
    lifted = np.full(values.shape, -np.inf)
    for _ in range(len(values) + len(pumps)):  # water that is lifted may come down and be lifted again
        worth, before = _best_uses(reservoirs, water, values, earned, lifted, is_known, hours), lifted.copy()
        for pump, cost in zip(pumps, paid.T, strict=True):
            if pump.mw:
                lifted[:, pump.source] = np.fmax(lifted[:, pump.source], worth[:, pump.sink] - cost)
        if not (~is_known & (lifted > np.maximum(worth, before) + _NO_GAIN)).any():
            break
    return worth


def _best_uses(
    reservoirs: Sequence[Reservoir],
    water: Water,
    values: Floats,
    earned: Floats,
    lifted: Floats,
    is_known: Bools,
    hours: float,
) -> Floats:
    """`lifted` is what pumping one more hm³ out would gain."""
    values = values.copy()
    for index in reversed(from_the_sources(reservoirs)):
        if is_known[:, index].all():
            continue
        each, spill = reservoirs[index], water.spill_m3s[:, index]
        released = np.maximum(earned[:, index], np.where(spill < each.max_spill_m3s - _NO_M3S, 0.0, -np.inf))
        if (below := each.downstream) is not None:
            later = np.append(values[:, below], reservoirs[below].end_value_per_hm3)
            for delay, share in each.delays(hours):
                released += (
                    share * later[np.minimum(np.arange(len(spill)) + min(delay, len(spill)), len(spill))]
                )
        released[water.outflow_m3s[:, index] > each.max_outflow_m3s - _NO_M3S] = -np.inf
        best = np.where(is_known[:, index], values[:, index], np.maximum(released, lifted[:, index]))
        best = _with_storage(each, water.volume_hm3[:, index], best, is_known[:, index])
        values[:, index] = np.minimum(values[:, index], np.where(best > -np.inf, best, np.inf))
    return values


def _with_storage(each: Reservoir, volume_hm3: Floats, best: Floats, is_known: Bools) -> Floats:
    """More water can be kept for the next period, or let the period before use more."""
    worth = [*best.tolist(), each.end_value_per_hm3]
    can_keep, could_use = volume_hm3 < each.max_hm3 - _NO_HM3, volume_hm3 > each.least_hm3 + _NO_HM3
    for period in np.flatnonzero(can_keep & ~is_known)[::-1].tolist():
        worth[period] = max(worth[period], worth[period + 1])
    for period in np.flatnonzero(could_use[:-1] & ~is_known[1:]).tolist():
        worth[period + 1] = max(worth[period + 1], worth[period])
    return np.array(worth[:-1])
