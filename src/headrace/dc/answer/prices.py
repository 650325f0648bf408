"""Prices and totals' prices where the solver's multipliers are not the only ones that fit."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.pools import Pools
from headrace.dc.prepare.presolve import Presolved
from headrace.dc.program import Injections, Point, Program
from headrace.grid.islands import label_islands

_AT_LIMIT_MW = 1e-4


def settle_prices(
    program: Program, presolved: Presolved, islands: Islands, island: Ints, pools: Pools, point: Point
) -> tuple[Floats, Floats, Floats]:
    """Prices, totals' prices and the injections' margins. `island` is that of each bus in each period."""
    totals, power = len(program.total), point.injection
    is_plain = np.bincount(program.injections.total.ravel() + 1, minlength=len(program.rows) + 1)[1:] > 0
    # The multipliers of the other rows stay as they are, so they count as costs.
    entries = program.rows.entries
    pull = np.zeros((len(power), program.generators + program.variables + 1))
    first_variable, site = program.generators + program.branches, program.injection_site
    is_flow = (entries.site >= program.generators) & (entries.site < first_variable)
    entries = entries.take(~is_plain[entries.row] & ~is_flow)
    column, own = (at - program.branches * (at >= first_variable) for at in (entries.site, site))
    np.add.at(pull, (entries.period, column), entries.weight * point.row_multiplier[entries.row])
    linear = program.injections.linear + pull[:, own]
    injections = replace(program.injections, linear=linear)

    price, total_price = _restore(presolved, linear, islands, island, pools, point)
    rise = _rise_to_next_mwh(
        injections, islands, power, _margins(injections, power, price, total_price), totals
    )
    if rise[: len(islands)].any():
        price = price + rise.take(island)
    total_price = total_price + rise[len(islands) :]
    margin = _margins(injections, power, price, total_price)
    return price, np.where(is_plain[:totals], total_price, point.row_multiplier[:totals]), margin


def _rise_to_next_mwh(
    injections: Injections, islands: Islands, power: Floats, margin: Floats, totals: int
) -> Floats:
    """How far to shift the prices of each island, then each total's price.

    Injections between their limits tie islands and totals into sets. A set in which no other unit is between
    its limits fits a whole range of prices, and takes the end that the next MWh of load would bring.
    """
    count, is_link = len(islands) + totals, injections.is_link
    nowhere = count  # where the power of a unit without a total comes from
    head = islands.at(injections.bus)
    tail = np.where(injections.total >= 0, len(islands) + injections.total, nowhere)
    tail[:, is_link] = islands.at(injections.source[is_link])
    can_rise, can_fall = injections.upper - power > _AT_LIMIT_MW, power - injections.lower > _AT_LIMIT_MW
    can_rise, can_fall = can_rise & (injections.gain != 0), can_fall & (injections.gain != 0)
    between = can_rise & can_fall
    lossy = between & (injections.gain != 1)
    label = label_islands(
        count + 1,
        np.append(head[between], head[lossy]),
        np.append(tail[between], np.full(lossy.sum(), nowhere)),
    )
    rise = np.zeros(count + 1)
    head, tail = label[head], label[tail]
    edge = (can_rise ^ can_fall) & ((head != label[nowhere]) | (tail != label[nowhere]))
    if not edge.any():
        return rise[:-1]

    gain = np.broadcast_to(injections.gain, edge.shape)[edge]
    head, tail, margin, way = head[edge], tail[edge], margin[edge], np.where(can_rise[edge], 1.0, -1.0)
    group = np.append(head, tail)
    share = np.append(gain - (head == tail), -1.0 * (head != tail))  # of a set's rise that the margin gains
    open_sets = np.arange(count + 1) != label[nowhere]
    has_load = np.isin(np.arange(count + 1), label[: len(islands)])
    for direction, chosen in ((1.0, has_load), (-1.0, open_sets)):
        slack = np.tile(-way * (margin + gain * rise[head] - rise[tail]), 2)
        closing = direction * share * np.tile(way, 2)
        room = np.full(count + 1, np.nan)
        np.fmin.at(room, group[closing > 0], slack[closing > 0] / closing[closing > 0])
        moves = chosen & open_sets & ~np.isnan(room)
        rise[moves] = direction * room[moves]
        open_sets = open_sets & ~moves
    return rise[label[:-1]]


def _margins(injections: Injections, power: Floats, price: Floats, total_price: Floats) -> Floats:
    """What one more MW of each injection would earn beyond its cost."""
    paid = np.where(injections.is_link, price.take(injections.source, axis=1), 0.0)
    cost = injections.linear + injections.quadratic * power + np.append(total_price, 0.0)[injections.total]
    margin: Floats = injections.gain * price.take(injections.bus, axis=1) - paid - cost
    return margin


def _best(group: Ints, margin: Floats, at_lower: Bools, at_upper: Bools, count: int) -> Floats:
    """Per group, the margin of the first injection that would move off its limit; NaN if there is none."""
    best = np.full(count, np.nan)
    np.fmax.at(best, group[at_lower], margin[at_lower])
    np.fmin.at(best, group[at_upper], margin[at_upper])
    return best


def _restore(
    presolved: Presolved, linear: Floats, islands: Islands, island: Ints, pools: Pools, point: Point
) -> tuple[Floats, Floats]:
    injections, power = replace(presolved.program.injections, linear=linear), point.injection
    count = len(pools.of_total)
    # In a closed pool only differences mean anything: totals' prices are given a mean of zero.
    solved = np.bincount(injections.total[injections.free] + 1, minlength=count + 1)[1:] > 0
    total_price = np.where(solved, point.row_multiplier[:count], np.nan)
    members = np.bincount(pools.of_total[solved], minlength=len(pools.closed))
    level = np.bincount(pools.of_total[solved], total_price[solved], len(pools.closed))
    level = np.where(pools.closed, level / np.maximum(members, 1), 0.0)
    total_price = total_price - level[pools.of_total]
    offset = np.where(islands.have_free_injection(injections), level[pools.of_island], np.nan)

    for fixing in reversed(presolved.fixings):
        if fixing.by_total:
            margin = _margins(
                injections, power, point.price - offset.take(island), np.zeros_like(total_price)
            )
            best = _best(injections.total, margin, fixing.at_lower, fixing.at_upper, len(total_price))
            total_price = np.where(np.isnan(best), total_price, best)
        else:
            margin = _margins(injections, power, point.price, total_price)
            best = _best(islands.at(injections.bus), margin, fixing.at_lower, fixing.at_upper, len(islands))
            offset = np.where(np.isnan(best), offset, best)
    return point.price - offset.take(island), total_price
