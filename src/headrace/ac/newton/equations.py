"""The AC network's equations and their derivatives.

Each node has two variables and two rows: for a bus (θ, V) and its (P, Q) balance. A branch sees only

    δ = θ_from − θ_to − shift        u = V_from / ratio        w = V_to

and its four flows (P_from, Q_from, P_to, Q_to) are the four lanes of

    F = α u² + β w² + u w (c cos δ + s sin δ)

Derivatives are kept per branch in (δ, u, w) and carried to the nodes when needed. A ratio may be the first
variable of a node of its own. After the nodes' rows come the limit rows, which are eliminated into their
branch's Hessian: (P² + Q²) / 2S at each end of a branch with a rating S, and δ on one with angle limits.
Where ratings may be passed, that row goes on as √(P² + Q²) − S/2 beyond S, so its excess is the overload.
"""

import math
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.lanes import Lanes, add_to, lane, load, pack, store, total

# A branch's `ends`, of which a missing one is −1.
FROM, TO, ENTRY, RATING_ROW, ANGLE_ROW, TAP, FROM_TAP_ENTRY, TO_TAP_ENTRY, END_FIELDS = range(9)
# Its `constants`, and the lanes of OTHERS.
ALPHA, BETA, COSINE, SINE, OTHERS, CONSTANT_FIELDS = range(6)
COS_SHIFT, SIN_SHIFT, PER_RATIO, PER_RATING = range(4)
# Its `local`: the Jacobian's three columns; the Hessian's (δδ, δu, δw, ·) and (uu, uw, ww, ·); the rating
# rows' gradients, each (δ, u, w, ·); and what carries u to the nodes.
BY_ANGLE, BY_U, BY_W, ANGLE_HESSIAN, VOLTAGE_HESSIAN, FROM_LIMIT, TO_LIMIT, CHAIN, LOCAL_FIELDS = range(9)
# The lanes of CHAIN: ∂u/∂V and ∂u/∂ratio, then what ∂²/∂V∂ratio and ∂²/∂ratio² have beyond the chain rule.
U_BY_V, U_BY_RATIO, V_RATIO_BEND, RATIO_BEND = range(4)


class Wires(NamedTuple):
    ends: Ints  # [branch, END_FIELDS]
    constants: Floats  # [branch, CONSTANT_FIELDS, 4]
    demand: Floats  # [node, 2]: the rows' constant terms
    shunt: Floats  # [node, 2]: what the rows draw at V = 1
    may_overload: bool


class Work(NamedTuple):
    trig: Floats  # [node, 2]
    flows: Floats  # [branch, 4]
    local: Floats  # [branch, LOCAL_FIELDS, 4]
    spring: Floats  # per branch: damping of δ and of u − w
    own: Floats  # [node, 4]: a shunt's ∂²/∂V², and its ∂/∂V in the two rows
    limit_weight: Floats  # per row
    limit_cross: Floats  # per row: the weight between a rating's two rows, at the first
    flow_price: Floats  # per branch: the Lagrangian's further weight on P_from
    vector: Floats  # [node, 4]
    product: Floats  # [node, 4]


class _Across(NamedTuple):
    """What a branch sees of x."""

    per_ratio: float
    u: float
    w: float
    wave: Lanes  # c cos δ + s sin δ
    turn: Lanes  # its derivative


@inline
def _constant(wires: Wires, branch: int, field: int) -> Lanes:
    return load(wires.constants, CONSTANT_FIELDS * branch + field)


@inline
def _at(array: Floats, index: int) -> float:
    value: float = array[np.uint64(index)]  # unsigned, to spare the check for counting from the end
    return value


@inline
def _add(array: Floats, index: int, value: float) -> None:
    array[np.uint64(index)] += value


@inline
def _across(wires: Wires, work: Work, x: Floats, branch: int) -> _Across:
    one, other, tap = wires.ends[branch, FROM], wires.ends[branch, TO], wires.ends[branch, TAP]
    cos_one, sin_one = work.trig[np.uint64(one), 0], work.trig[np.uint64(one), 1]
    cos_other, sin_other = work.trig[np.uint64(other), 0], work.trig[np.uint64(other), 1]
    cos, sin = cos_one * cos_other + sin_one * sin_other, sin_one * cos_other - cos_one * sin_other
    cos_shift, sin_shift = (
        wires.constants[branch, OTHERS, COS_SHIFT],
        wires.constants[branch, OTHERS, SIN_SHIFT],
    )
    cos, sin = cos * cos_shift + sin * sin_shift, sin * cos_shift - cos * sin_shift
    per_ratio = wires.constants[branch, OTHERS, PER_RATIO] if tap < 0 else 1.0 / _at(x, 2 * tap)
    c, s = _constant(wires, branch, COSINE), _constant(wires, branch, SINE)
    return _Across(
        per_ratio=per_ratio,
        u=_at(x, 2 * one + 1) * per_ratio,
        w=_at(x, 2 * other + 1),
        wave=c * cos + s * sin,
        turn=s * cos - c * sin,
    )


@kernel
def evaluate(wires: Wires, work: Work, x: Floats, rows: Floats) -> float:
    """Fill the rows: a balance is what leaves the bus. Returns the branches' losses."""
    for node in range(len(work.trig)):
        work.trig[node, 0], work.trig[node, 1] = math.cos(x[2 * node]), math.sin(x[2 * node])
        for k in range(2):
            rows[2 * node + k] = wires.demand[node, k] + wires.shunt[node, k] * x[2 * node + 1] ** 2
    losses = 0.0
    for branch in range(len(wires.ends)):
        across = _across(wires, work, x, branch)
        u, w = across.u, across.w
        alpha, beta = _constant(wires, branch, ALPHA), _constant(wires, branch, BETA)
        flows = alpha * (u * u) + beta * (w * w) + across.wave * (u * w)
        store(work.flows, branch, flows)
        one, other = wires.ends[branch, FROM], wires.ends[branch, TO]
        _add(rows, 2 * one, lane(flows, 0))
        _add(rows, 2 * one + 1, lane(flows, 1))
        _add(rows, 2 * other, lane(flows, 2))
        _add(rows, 2 * other + 1, lane(flows, 3))
        losses += lane(flows, 0) + lane(flows, 2)
        row = wires.ends[branch, RATING_ROW]
        if row >= 0:
            per_rating = wires.constants[branch, OTHERS, PER_RATING]
            squares = flows * flows
            for end in range(2):
                square = lane(squares, 2 * end) + lane(squares, 2 * end + 1)
                if wires.may_overload and square * per_rating * per_rating > 1:
                    rows[row + end] = math.sqrt(square) - 0.5 / per_rating
                else:
                    rows[row + end] = 0.5 * square * per_rating
        row = wires.ends[branch, ANGLE_ROW]
        if row >= 0:
            rows[row] = _at(x, 2 * one) - _at(x, 2 * other)
    return losses


@inline
def outer(one: Lanes, other: Lanes) -> tuple[Lanes, Lanes]:
    """The upper triangle of the product of two gradients in (δ, u, w), laid out as the Hessian is."""
    u, w = lane(one, 1), lane(one, 2)
    return other * lane(one, 0), pack(lane(other, 1), lane(other, 2), lane(other, 2), 0.0) * pack(
        u, u, w, 0.0
    )


@inline
def spread_to_nodes(
    wires: Wires, work: Work, branch: int, out: Floats, by_angle: float, by_u: float, by_w: float, rows: Lanes
) -> None:
    """Add a gradient in (δ, u, w), and a change of the four flows, to `out`, which is [node, 4]."""
    by_voltage = by_u * work.local[branch, CHAIN, U_BY_V]
    add_to(out, wires.ends[branch, FROM], pack(by_angle, by_voltage, lane(rows, 0), lane(rows, 1)))
    add_to(out, wires.ends[branch, TO], pack(-by_angle, by_w, lane(rows, 2), lane(rows, 3)))
    tap = wires.ends[branch, TAP]
    if tap >= 0:
        out[tap, 0] += by_u * work.local[branch, CHAIN, U_BY_RATIO]


@kernel
def linearise(wires: Wires, work: Work, x: Floats, y: Floats, loss_weight: float, gradient: Floats) -> None:
    """Needs `evaluate` at the same x first."""
    for node in range(len(work.trig)):
        drawn = 2 * (wires.shunt[node, 0] * y[2 * node] + wires.shunt[node, 1] * y[2 * node + 1])
        twice = 2 * x[2 * node + 1]
        store(work.own, node, pack(0.0, drawn, wires.shunt[node, 0] * twice, wires.shunt[node, 1] * twice))
        store(work.product, node, pack(0.0, drawn * x[2 * node + 1], 0.0, 0.0))
    for branch in range(len(wires.ends)):
        across = _across(wires, work, x, branch)
        per_ratio, u, w, wave, turn = across.per_ratio, across.u, across.w, across.wave, across.turn
        alpha, beta = _constant(wires, branch, ALPHA), _constant(wires, branch, BETA)
        by_angle, by_u, by_w = turn * (u * w), alpha * (2 * u) + wave * w, beta * (2 * w) + wave * u
        one, other, at = wires.ends[branch, FROM], wires.ends[branch, TO], LOCAL_FIELDS * branch
        weights = pack(
            _at(y, 2 * one) + loss_weight + work.flow_price[branch],
            _at(y, 2 * one + 1),
            _at(y, 2 * other) + loss_weight,
            _at(y, 2 * other + 1),
        )
        bend = pack(0.0, 0.0, 0.0, 0.0)  # a rating row's curvature in the flows
        angle_hessian = voltage_hessian = bend
        row = wires.ends[branch, RATING_ROW]
        if row >= 0:
            per_rating = wires.constants[branch, OTHERS, PER_RATING]
            flows, near, far = load(work.flows, branch), per_rating, per_rating
            if wires.may_overload:
                squares = flows * flows
                near = min(near, 1 / math.sqrt(lane(squares, 0) + lane(squares, 1)))
                far = min(far, 1 / math.sqrt(lane(squares, 2) + lane(squares, 3)))
            per_size = pack(near, near, far, far)
            bend = pack(y[row], y[row], y[row + 1], y[row + 1]) * per_size
            weights += bend * flows
            flows *= per_size
            a, b, c = flows * by_angle, flows * by_u, flows * by_w
            for end in range(2):
                p, q = 2 * end, 2 * end + 1
                limit = pack(lane(a, p) + lane(a, q), lane(b, p) + lane(b, q), lane(c, p) + lane(c, q), 0.0)
                store(work.local, at + FROM_LIMIT + end, limit)
                if lane(per_size, p) < per_rating:  # beyond its rating, the row is straight along the flow
                    along_angle, along_voltage = outer(limit, limit * lane(bend, p))
                    angle_hessian, voltage_hessian = (
                        angle_hessian - along_angle,
                        voltage_hessian - along_voltage,
                    )
        waves, turns, bent_angle, bent_u = weights * wave, weights * turn, bend * by_angle, bend * by_u
        angle_hessian += pack(
            total(bent_angle * by_angle - waves * (u * w)),
            total(bent_angle * by_u + turns * w),
            total(bent_angle * by_w + turns * u),
            0.0,
        )
        voltage_hessian += pack(
            total(bent_u * by_u + weights * alpha * 2.0),
            total(bent_u * by_w + waves),
            total(bend * by_w * by_w + weights * beta * 2.0),
            0.0,
        )
        pull_angle, pull_u, pull_w = total(weights * by_angle), total(weights * by_u), total(weights * by_w)
        row = wires.ends[branch, ANGLE_ROW]
        if row >= 0:
            pull_angle += y[row]
        curved = pull_u * per_ratio * per_ratio
        store(work.local, at + BY_ANGLE, by_angle)
        store(work.local, at + BY_U, by_u)
        store(work.local, at + BY_W, by_w)
        store(work.local, at + ANGLE_HESSIAN, angle_hessian)
        store(work.local, at + VOLTAGE_HESSIAN, voltage_hessian)
        store(work.local, at + CHAIN, pack(per_ratio, -u * per_ratio, -curved, 2 * u * curved))
        spread_to_nodes(
            wires, work, branch, work.product, by_angle=pull_angle, by_u=pull_u, by_w=pull_w, rows=bend * 0.0
        )
    for node in range(len(work.trig)):
        gradient[2 * node], gradient[2 * node + 1] = work.product[node, 0], work.product[node, 1]
