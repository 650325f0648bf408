"""The barrier algebra of bounded variables, lane by lane.

Each bound of a variable x has a slack s and a multiplier z. A bound that is missing has z = 0 for ever; so
have both bounds of a fixed variable, whose limits are equal. Aiming s·z at t gives

    dz = t/s − z − (z/s) ds

which leaves the weight z/s in the Hessian.

A soft bound may be passed by an excess e ≥ 0 at the price π. Then s includes e, whose own multiplier is
ζ = π − z. Aiming e·ζ at t′ too gives the weight w = 1/(s/z + e/ζ). With d the step away from the limit,

    dz = w (t/z − s − t′/ζ + e − d)        de = t′/ζ − e + (e/ζ) dz        ds = d + de
"""

from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.convex import Aim
from headrace.ipm.reports import Report
from headrace.linalg.compiling import inline, routine
from headrace.linalg.lanes import (
    Lanes,
    Mask,
    add_to,
    larger,
    largest,
    load,
    smaller,
    spread,
    store,
    total,
    where,
)

_TINY = 1e-15  # a slack is a difference, and can round to zero


# A variable's fields lie together, so that a pass over the variables reads memory as one stream.
LOWER, UPPER = 0, 1  # added to the fields that each bound has
LIMIT, Z, DZ, X, DX, FIELDS = 0, 2, 4, 6, 7, 8
E, DE, EXCESS_FIELDS = 0, 2, 4
START_MARGIN = 0.4  # of a variable's range
STEEP = 3.0  # a slope beyond this starts its variable near a bound


class Box(NamedTuple):
    state: Floats  # [variable, FIELDS]
    excess: Floats  # [variable, EXCESS_FIELDS] for the soft variables, which come first
    penalty: float  # π


class Side(NamedTuple):
    """One bound's state. All but ζ are zero if the bound is missing."""

    s: Lanes
    z: Lanes
    inverse: Lanes  # 1/s
    weight: Lanes
    e: Lanes
    zeta: Lanes


class Variable(NamedTuple):
    row: int
    soft: bool
    x: Lanes
    free: Mask
    lower: Side
    upper: Side


@inline
def _side(box: Box, end: int, index: int, soft: bool, distance: Lanes) -> Side:
    z = load(box.state, FIELDS * index + Z + end)
    present = z > 0.0
    e = load(box.excess, EXCESS_FIELDS * index + E + end) if soft else spread(0.0)
    s = larger(distance + e if soft else distance, _TINY * (abs(load(box.state, FIELDS * index + X)) + _TINY))
    inverse = where(present, 1.0 / s, 0.0)
    s, zeta = where(present, s, 0.0), larger(box.penalty - z, _TINY * box.penalty)
    weight = where(present, z * zeta / (s * zeta + e * z), 0.0) if soft else z * inverse
    return Side(s=s, z=z, inverse=inverse, weight=weight, e=e, zeta=zeta)


@inline
def variable(box: Box, index: int, soft: bool) -> Variable:
    x, lower, upper = (
        load(box.state, FIELDS * index + X),
        load(box.state, FIELDS * index + LIMIT + LOWER),
        load(box.state, FIELDS * index + LIMIT + UPPER),
    )
    below = _side(box, LOWER, index, soft, x - lower)
    above = _side(box, UPPER, index, soft, upper - x)
    return Variable(row=index, soft=soft, x=x, free=upper > lower, lower=below, upper=above)


@inline
def barrier_weight(at: Variable) -> Lanes:
    return at.lower.weight + at.upper.weight


@inline
def _aim(box: Box, end: int, index: int, soft: bool, side: Side, away: Lanes, aim: Aim) -> Lanes:
    last = load(box.state, FIELDS * index + DZ + end) * aim.second_order
    centre, dropped = aim.centre, 1.0 - aim.kept
    if soft:
        de = load(box.excess, EXCESS_FIELDS * index + DE + end)
        rest = (centre + de * last) / side.zeta - side.e * dropped
        dz = where(
            side.z > 0.0,
            side.weight * ((centre - (away + de) * last) / side.z - side.s * dropped - rest),
            0.0,
        )
        store(
            box.excess,
            EXCESS_FIELDS * index + DE + end,
            where(side.z > 0.0, rest + side.e / side.zeta * dz, 0.0),
        )
    else:
        dz = (centre - away * last) * side.inverse - side.z * dropped
    store(box.state, FIELDS * index + DZ + end, dz)
    return side.z + dz


@inline
def begin_direction(box: Box, at: Variable, aim: Aim) -> Lanes:
    """Start a direction with dx = 0. Returns the push of the bounds on x."""
    dx = load(box.state, FIELDS * at.row + DX)
    store(box.state, FIELDS * at.row + DX, 0.0)
    up = _aim(box, LOWER, at.row, at.soft, at.lower, dx, aim)
    return up - _aim(box, UPPER, at.row, at.soft, at.upper, -dx, aim)


@inline
def _follow(box: Box, end: int, index: int, soft: bool, side: Side, away: Lanes) -> None:
    add_to(box.state, FIELDS * index + DZ + end, -side.weight * away)
    if soft:
        add_to(box.excess, EXCESS_FIELDS * index + DE + end, -side.weight * away * side.e / side.zeta)


@inline
def extend_direction(box: Box, at: Variable, change: Lanes) -> Lanes:
    """Add `change` to dx. Returns x + dx."""
    dx = load(box.state, FIELDS * at.row + DX) + change
    store(box.state, FIELDS * at.row + DX, dx)
    _follow(box, LOWER, at.row, at.soft, at.lower, change)
    _follow(box, UPPER, at.row, at.soft, at.upper, -change)
    return at.x + dx


class Reach(NamedTuple):
    """What a direction does to the bounds, gathered over variables."""

    primal_rate: Lanes  # the largest −ds/s
    dual_rate: Lanes  # the largest −dz/z
    ds_z: Lanes
    s_dz: Lanes
    ds_dz: Lanes


@inline
def no_reach() -> Reach:
    zero = spread(0.0)
    return Reach(primal_rate=zero, dual_rate=zero, ds_z=zero, s_dz=zero, ds_dz=zero)


@inline
def _reach_pair(reach: Reach, s: Lanes, inverse: Lanes, ds: Lanes, z: Lanes, dz: Lanes) -> Reach:
    # A missing bound gives 0/0, which `larger` passes over.
    return Reach(
        primal_rate=larger(-ds * inverse, reach.primal_rate),
        dual_rate=larger(-dz / z, reach.dual_rate),
        ds_z=reach.ds_z + ds * z,
        s_dz=reach.s_dz + s * dz,
        ds_dz=reach.ds_dz + ds * dz,
    )


@inline
def _reach_side(reach: Reach, box: Box, end: int, index: int, soft: bool, side: Side, ds: Lanes) -> Reach:
    dz = load(box.state, FIELDS * index + DZ + end)
    if soft:
        de = load(box.excess, EXCESS_FIELDS * index + DE + end)
        reach = _reach_pair(reach, s=side.e, inverse=1.0 / side.e, ds=de, z=side.zeta, dz=-dz)
        ds += de
    return _reach_pair(reach, s=side.s, inverse=side.inverse, ds=ds, z=side.z, dz=dz)


@inline
def count_reach(reach: Reach, box: Box, at: Variable) -> Reach:
    dx = load(box.state, FIELDS * at.row + DX)
    reach = _reach_side(reach, box, LOWER, at.row, at.soft, at.lower, dx)
    return _reach_side(reach, box, UPPER, at.row, at.soft, at.upper, -dx)


@inline
def report_reach(reach: Reach, report: Report) -> None:
    report.primal_rate, report.dual_rate = largest(reach.primal_rate), largest(reach.dual_rate)
    report.ds_z, report.s_dz, report.ds_dz = total(reach.ds_z), total(reach.s_dz), total(reach.ds_dz)


@inline
def move(box: Box, index: int, soft: bool, primal_step: float, dual_step: float) -> None:
    add_to(box.state, FIELDS * index + X, primal_step * load(box.state, FIELDS * index + DX))
    add_to(box.state, FIELDS * index + Z + LOWER, dual_step * load(box.state, FIELDS * index + DZ + LOWER))
    add_to(box.state, FIELDS * index + Z + UPPER, dual_step * load(box.state, FIELDS * index + DZ + UPPER))
    if soft:
        add_to(
            box.excess,
            EXCESS_FIELDS * index + E + LOWER,
            primal_step * load(box.excess, EXCESS_FIELDS * index + DE + LOWER),
        )
        add_to(
            box.excess,
            EXCESS_FIELDS * index + E + UPPER,
            primal_step * load(box.excess, EXCESS_FIELDS * index + DE + UPPER),
        )


class Tally(NamedTuple):
    """Optimality of the variables, gathered."""

    objective: Lanes
    products: Lanes  # Σ s·z + e·ζ
    dual_error: Lanes  # the largest residual of stationarity
    dual_effect: Lanes  # Σ x · that residual: its part of the duality gap
    give: Lanes  # how far moving within the bounds could lower the multipliers' sum of the equations


@inline
def no_tally() -> Tally:
    zero = spread(0.0)
    return Tally(objective=zero, products=zero, dual_error=zero, dual_effect=zero, give=zero)


@inline
def count(
    tally: Tally, box: Box, at: Variable, linear: float, quadratic: float, pull: Lanes, far: float
) -> Tally:
    """Count in a variable that costs `linear` x + `quadratic` x²/2 and whose part of Aᵀy is `pull`.

    `far` stands in for the distance to a bound that is missing or soft.
    """
    lower, upper = at.lower, at.upper
    residual = where(at.free, linear + quadratic * at.x + pull - lower.z + upper.z, 0.0)
    objective = (linear + 0.5 * quadratic * at.x) * at.x
    products = lower.s * lower.z + upper.s * upper.z
    room = where(pull > 0.0, lower.s, upper.s)
    room = where(room > 0.0, smaller(room, far), far)
    if at.soft:
        objective += box.penalty * (lower.e + upper.e)
        products += lower.e * lower.zeta + upper.e * upper.zeta
        room = spread(far)
    return Tally(
        objective=tally.objective + objective,
        products=tally.products + products,
        dual_error=larger(abs(residual) * (1.0 / max(1.0, 1e-4 * abs(linear))), tally.dual_error),
        dual_effect=tally.dual_effect + residual * at.x,
        give=tally.give + where(at.free, abs(pull) * room, 0.0),
    )


@inline
def _start_side(
    box: Box, end: int, index: int, free: Mask, distance: Lanes, product: float, size: Lanes
) -> Lanes:
    soft = index < len(box.excess)
    e = 2.0 * product / box.penalty if soft else 0.0
    z = where(free, product * size / (distance + e), 0.0)
    store(box.state, FIELDS * index + Z + end, z)
    if soft:
        store(box.excess, EXCESS_FIELDS * index + E + end, where(z > 0.0, spread(e), 0.0))
    return where(z > 0.0, spread(2.0 if soft else 1.0), 0.0)


@routine
def centre_start(box: Box, slope: Floats, size: Floats, product: float) -> float:
    """Move x inside its bounds, and set z so that every s·z is `product`. Returns the number of products.

    A variable with a steep `slope` starts so near the bound that it is pushed to that z takes up the slope.
    One whose `size` is above 1 starts as much further inside, with products as much larger.
    """
    products = spread(0.0)
    for index in range(len(box.state)):
        lower, upper = (
            load(box.state, FIELDS * index + LIMIT + LOWER),
            load(box.state, FIELDS * index + LIMIT + UPPER),
        )
        gap = smaller(START_MARGIN * (upper - lower), max(size[index], 1.0))
        x = smaller(larger(load(box.state, FIELDS * index + X), lower + gap), upper - gap)
        steepness = slope[index] * (size[index] == 0)  # rows pull harder on those with a size
        if steepness > STEEP:
            x = where(lower > -np.inf, smaller(lower + product / slope[index], x), x)
        elif steepness < -STEEP:
            x = where(upper < np.inf, larger(upper + product / slope[index], x), x)
        store(box.state, FIELDS * index + X, x)
        products += _start_side(box, LOWER, index, upper > lower, x - lower, product, larger(gap, 1.0))
        products += _start_side(box, UPPER, index, upper > lower, upper - x, product, larger(gap, 1.0))
    number: float = total(products)
    return number
