"""The solver's passes over its vectors.

Vectors over v = (x, u) are padded to whole lanes with fixed variables. A missing bound is infinite and has
z = 0, and so are both bounds of a fixed variable. s is a bound's slack, and t what s·z is aimed at.

A bound with a `leeway` ε is moved out by it, and aimed at t + ε z. The solution is the same, but the
weight z/s stays below z/ε. Uncapped, it grows until rounding spoils the inertia and the last steps stall.
"""

import math
from typing import NamedTuple

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.lanes import (
    WIDTH,
    Lanes,
    add_to,
    lane,
    larger,
    largest,
    load,
    smaller,
    spread,
    store,
    total,
    where,
)

TINY = 1e-16
_CENTRALITY = 1e10  # no s·z strays further than this factor from its aim
_KEPT_SLACK = 0.5  # a slack column follows its row if that keeps this share of its distance from the bounds


class Shape(NamedTuple):
    """What does not change during a solve."""

    size: int  # of x
    row: Ints  # per column
    coefficient: Floats
    slacks: Ints  # the columns that follow their rows
    lower: Floats
    upper: Floats
    leeway: Floats
    free: Floats  # 1 or 0
    linear: Floats
    quadratic: Floats
    per_norm: Floats  # scales the residual of stationarity


class State(NamedTuple):
    v: Floats
    y: Floats
    z_lower: Floats
    z_upper: Floats


class RowSums(NamedTuple):
    violation: float  # Σ |row|
    worst_row: float
    cost: float  # of the columns
    logs: float  # Σ log s


class Optimality(NamedTuple):
    dual_error: float  # the largest residual of stationarity
    products: float  # Σ s·z
    largest_product: float


class Movement(NamedTuple):
    """What a direction does."""

    primal_rate: float  # the largest −ds/s
    dual_rate: float  # the largest −dz/z
    ds_z: float
    s_dz: float
    ds_dz: float
    slope: float  # of the barrier Lagrangian


@inline
def _slacks(shape: Shape, v: Floats, index: int) -> tuple[Lanes, Lanes]:
    value = load(v, index)
    return larger(value - load(shape.lower, index), TINY), larger(load(shape.upper, index) - value, TINY)


@inline
def _product(s: Lanes, z: Lanes) -> Lanes:
    return where(z > 0.0, s * z, 0.0)


@kernel
def complete_rows(shape: Shape, v: Floats, rows: Floats) -> RowSums:
    """Add E u to g(x)."""
    for column in range(len(shape.row)):
        rows[shape.row[column]] += shape.coefficient[column] * v[shape.size + column]
    for index in range(len(shape.slacks)):
        column = shape.slacks[index]
        at, row = shape.size + column, shape.row[column]
        wanted = v[at] - rows[row] * shape.coefficient[column]  # a slack's coefficient is ±1
        room = min(v[at] - shape.lower[at], shape.upper[at] - v[at])
        if min(wanted - shape.lower[at], shape.upper[at] - wanted) >= _KEPT_SLACK * room:
            v[at], rows[row] = wanted, 0.0
    violation = worst = 0.0
    for row in range(len(rows)):
        violation += abs(rows[row])
        worst = max(worst, abs(rows[row]))

    cost, product, logs = spread(0.0), spread(1.0), 0.0
    count = len(v) // WIDTH
    for index in range(count):
        value = load(v, index)
        cost += (load(shape.linear, index) + 0.5 * load(shape.quadratic, index) * value) * value
        below, above = _slacks(shape, v, index)
        product *= where(below < 1e16, below, 1.0) * where(above < 1e16, above, 1.0)
        if index % 8 == 7 or index == count - 1:  # one logarithm serves as many slacks as cannot overflow
            for which in range(WIDTH):
                logs += math.log(lane(product, which))
            product = spread(1.0)
    return RowSums(violation=violation, worst_row=worst, cost=total(cost), logs=logs)


@kernel
def complete_gradient(
    shape: Shape, now: State, weight: float, gradient: Floats, barrier: Floats
) -> Optimality:
    """Extend the Lagrangian's gradient to the columns, and put each variable's Σ z/s in `barrier`."""
    for column in range(len(shape.row)):
        gradient[shape.size + column] = shape.coefficient[column] * now.y[shape.row[column]]
    error = products = most = spread(0.0)
    for index in range(len(now.v) // WIDTH):
        slope = load(shape.linear, index) + load(shape.quadratic, index) * load(now.v, index)
        value = (load(gradient, index) + weight * slope) * load(shape.free, index)
        store(gradient, index, value)
        below, above = _slacks(shape, now.v, index)
        z_lower, z_upper = load(now.z_lower, index), load(now.z_upper, index)
        store(barrier, index, z_lower / below + z_upper / above)
        error = larger(abs(value - z_lower + z_upper) * load(shape.per_norm, index), error)
        leeway = load(shape.leeway, index)
        one, other = _product(abs(below - leeway), z_lower), _product(abs(above - leeway), z_upper)
        products += one + other
        most = larger(larger(one, other), most)
    return Optimality(dual_error=largest(error), products=total(products), largest_product=largest(most))


@kernel
def fold_columns(
    shape: Shape,
    barrier: Floats,
    weight: float,
    damping: float,
    least: float,
    curvature: Floats,
    give: Floats,
) -> None:
    """The diagonals of the Newton system. `give` comes in holding the rows' regularisation."""
    for index in range(shape.size):
        curvature[index] = barrier[index] + damping + least if shape.free[index] else 1e13
    for column in range(len(shape.row)):
        at = shape.size + column
        # From here on a column's curvature is kept inverted.
        curvature[at] = shape.free[at] / (barrier[at] + weight * shape.quadratic[at] + least)
        give[shape.row[column]] += shape.coefficient[column] ** 2 * curvature[at]


@kernel
def right_side(
    shape: Shape,
    v: Floats,
    gradient: Floats,
    aim_lower: Floats,
    aim_upper: Floats,
    rows: Floats,
    curvature: Floats,
    push: Floats,
    lack: Floats,
) -> None:
    """Put minus the barrier Lagrangian's gradient in `push`, and the rows' right side in `lack`."""
    for index in range(len(v) // WIDTH):
        below, above = _slacks(shape, v, index)
        store(
            push,
            index,
            load(aim_lower, index) / below - load(aim_upper, index) / above - load(gradient, index),
        )
    for row in range(len(rows)):
        lack[row] = -rows[row]
    for column in range(len(shape.row)):
        at = shape.size + column
        lack[shape.row[column]] -= shape.coefficient[column] * curvature[at] * push[at]


@kernel
def leftover(
    shape: Shape, curvature: Floats, give: Floats, dv: Floats, dy: Floats, x: Floats, y: Floats
) -> tuple[float, float]:
    """Take the diagonals' part from a solve's residual (x, y), and return the largest of each half."""
    dual = primal = check = 0.0
    for index in range(shape.size):
        dv[index] *= shape.free[index]
        x[index] = (x[index] - curvature[index] * dv[index]) * shape.free[index]
        dual = max(dual, abs(x[index]) * shape.per_norm[index])
        check += x[index]
    for row in range(len(y)):
        y[row] += give[row] * dy[row]
        primal = max(primal, abs(y[row]))
    return (primal, dual) if math.isfinite(check) else (math.inf, math.inf)


@kernel
def finish_direction(
    shape: Shape,
    now: State,
    step: State,
    push: Floats,
    curvature: Floats,
    aim_lower: Floats,
    aim_upper: Floats,
) -> Movement:
    """Fill in du and dz."""
    for column in range(len(shape.row)):
        at = shape.size + column
        step.v[at] = curvature[at] * (push[at] - shape.coefficient[column] * step.y[shape.row[column]])
    primal = dual = ds_z = s_dz = ds_dz = slope = spread(0.0)
    for index in range(len(now.v) // WIDTH):
        below, above = _slacks(shape, now.v, index)
        dv, z_lower, z_upper = (
            load(step.v, index) * load(shape.free, index),
            load(now.z_lower, index),
            load(now.z_upper, index),
        )
        store(step.v, index, dv)
        per_below, per_above = 1.0 / below, 1.0 / above
        dz_lower = (load(aim_lower, index) - z_lower * dv) * per_below - z_lower
        dz_upper = (load(aim_upper, index) + z_upper * dv) * per_above - z_upper
        store(step.z_lower, index, dz_lower)
        store(step.z_upper, index, dz_upper)
        primal = larger(larger(-dv * per_below, dv * per_above), primal)
        dual = larger(-dz_lower / z_lower, larger(-dz_upper / z_upper, dual))  # 0/0 is passed over
        ds_z += dv * (z_lower - z_upper)
        leeway = load(shape.leeway, index)
        s_dz += where(z_lower > 0.0, (below - leeway) * dz_lower, 0.0)
        s_dz += where(z_upper > 0.0, (above - leeway) * dz_upper, 0.0)
        ds_dz += dv * (dz_lower - dz_upper)
        slope -= load(push, index) * dv
    return Movement(
        primal_rate=largest(primal),
        dual_rate=largest(dual),
        ds_z=total(ds_z),
        s_dz=total(s_dz),
        ds_dz=total(ds_dz),
        slope=total(slope),
    )


@kernel
def aim_at(
    shape: Shape,
    now: State,
    step: State,
    centre: float,
    second_order: float,
    aim_lower: Floats,
    aim_upper: Floats,
) -> None:
    """t = `centre`, less a share of the products ds·dz of `step`."""
    for index in range(len(step.v) // WIDTH):
        dv = load(step.v, index) * second_order
        leeway = load(shape.leeway, index)
        store(aim_lower, index, centre + leeway * load(now.z_lower, index) - dv * load(step.z_lower, index))
        store(aim_upper, index, centre + leeway * load(now.z_upper, index) + dv * load(step.z_upper, index))


@kernel
def add_scaled(base: Floats, length: float, change: Floats, out: Floats) -> None:
    for index in range(len(out)):
        out[index] = base[index] + length * change[index]


@inline
def _move_multiplier(z: Floats, dz: Floats, index: int, length: float, s: Lanes, centre: float) -> None:
    add_to(z, index, length * load(dz, index))
    central = centre / s
    store(z, index, larger(smaller(load(z, index), central * _CENTRALITY), central * (1 / _CENTRALITY)))


@kernel
def move_multipliers(shape: Shape, now: State, step: State, length: float, centre: float) -> None:
    for row in range(len(now.y)):
        now.y[row] += length * step.y[row]
    for index in range(len(now.v) // WIDTH):
        below, above = _slacks(shape, now.v, index)
        _move_multiplier(now.z_lower, step.z_lower, index, length, below, centre)
        _move_multiplier(now.z_upper, step.z_upper, index, length, above, centre)
