"""The solver's passes over its vectors.

Vectors over v = (x, u) are padded to whole lanes with fixed variables. A missing bound is infinite and has
z = 0, and so are both bounds of a fixed variable. s is a bound's slack, and t what s·z is aimed at.

A bound with a `leeway` ε is moved out by it, and aimed at t + ε z. The solution is the same, but the
weight z/s stays below z/ε. Uncapped, it grows until rounding spoils the inertia and the last steps stall.
"""

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel, steady_kernel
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

Report = TypeVar("Report", bound=tuple[float, ...])

TINY = 1e-16
FIXED = 1e13  # the curvature that holds a fixed variable
_FIRST_DAMPING, _LEAST_DAMPING, MOST_DAMPING = 1e-2, 1e-8, 1e12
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


class Span(NamedTuple):
    """The share of the vectors that one thread takes. Its columns enter only its rows."""

    first_x: int
    end_x: int
    first_column: int
    end_column: int
    first_row: int
    end_row: int
    first_slack: int
    end_slack: int
    lanes: int  # how many vectors of v its x and its columns fill
    x_lanes: int
    first_x_lane: int
    first_column_lane: int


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
    multipliers: float  # Σ |y|


class Leftover(NamedTuple):
    """The largest residuals of a solve."""

    primal: float
    dual: float
    given: float  # by the rows' regularisation


class Movement(NamedTuple):
    """What a direction does."""

    primal_rate: float  # the largest −ds/s
    dual_rate: float  # the largest −dz/z
    ds_z: float
    s_dz: float
    ds_dz: float
    slope: float  # of the barrier objective


# Of the spans' reports, these figures combine as the largest, and the others add up.
LARGEST = {"worst_row", "dual_error", "largest_product", *Leftover._fields, "primal_rate", "dual_rate"}


@kernel
def first_damping(before: float, last_needed: float) -> float:
    """Straight after a correction of the inertia, trying without one mostly wastes a factorisation."""
    return last_needed / 3 if before > 1e-3 else 0.0


@kernel
def next_damping(failed: float, last_needed: float) -> float:
    return max(8 * failed, _LEAST_DAMPING, last_needed / 3 if last_needed else _FIRST_DAMPING)


@inline
def _plain(report: Report) -> Report:
    """As `steady_kernel` needs it."""
    return report[:]  # type: ignore[return-value]


@inline
def _lane_of(span: Span, place: int) -> int:
    return (
        span.first_x_lane + place if place < span.x_lanes else span.first_column_lane + place - span.x_lanes
    )


@inline
def _each(first: int, end: int) -> Any:
    return range(np.uint64(first), np.uint64(end))  # unsigned, to spare the check for counting from the end


@inline
def _slacks(shape: Shape, v: Floats, index: int) -> tuple[Lanes, Lanes]:
    value = load(v, index)
    return larger(value - load(shape.lower, index), TINY), larger(load(shape.upper, index) - value, TINY)


@inline
def _product(s: Lanes, z: Lanes) -> Lanes:
    return where(z > 0.0, s * z, 0.0)


@steady_kernel
def complete_rows(span: Span, shape: Shape, v: Floats, rows: Floats) -> RowSums:
    """Add E u to g(x)."""
    u = v[shape.size :]
    for column in _each(span.first_column, span.end_column):
        rows[np.uint64(shape.row[column])] += shape.coefficient[column] * u[column]
    for index in _each(span.first_slack, span.end_slack):
        column = np.uint64(shape.slacks[index])
        at, row = np.uint64(shape.size) + column, np.uint64(shape.row[column])
        wanted = v[at] - rows[row] * shape.coefficient[column]  # a slack's coefficient is ±1
        room = min(v[at] - shape.lower[at], shape.upper[at] - v[at])
        if min(wanted - shape.lower[at], shape.upper[at] - wanted) >= _KEPT_SLACK * room:
            v[at], rows[row] = wanted, 0.0
    violation = worst = 0.0
    for row in _each(span.first_row, span.end_row):
        violation += abs(rows[row])
        worst = max(worst, abs(rows[row]))

    cost, product, logs = spread(0.0), spread(1.0), 0.0
    for place in range(span.lanes):
        index = _lane_of(span, place)
        value = load(v, index)
        cost += (load(shape.linear, index) + 0.5 * load(shape.quadratic, index) * value) * value
        below, above = _slacks(shape, v, index)
        product *= where(below < 1e16, below, 1.0) * where(above < 1e16, above, 1.0)
        if place % 8 == 7 or place == span.lanes - 1:  # one logarithm serves all slacks that cannot overflow
            for which in range(WIDTH):
                logs += math.log(lane(product, which))
            product = spread(1.0)
    return _plain(RowSums(violation=violation, worst_row=worst, cost=total(cost), logs=logs))


@steady_kernel
def complete_gradient(
    span: Span, shape: Shape, now: State, weight: float, gradient: Floats, barrier: Floats
) -> Optimality:
    """Extend the Lagrangian's gradient to the columns, and put each variable's Σ z/s in `barrier`."""
    of_columns, multipliers = gradient[shape.size :], 0.0
    for column in _each(span.first_column, span.end_column):
        of_columns[column] = shape.coefficient[column] * now.y[np.uint64(shape.row[column])]
    for row in _each(span.first_row, span.end_row):
        multipliers += abs(now.y[row])
    error = products = most = spread(0.0)
    for place in range(span.lanes):
        index = _lane_of(span, place)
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
    return _plain(
        Optimality(
            dual_error=largest(error),
            products=total(products),
            largest_product=largest(most),
            multipliers=multipliers,
        )
    )


@steady_kernel
def fold_columns(
    span: Span,
    shape: Shape,
    barrier: Floats,
    weight: float,
    damping: float,
    least: float,
    row_give: Floats,
    curvature: Floats,
    give: Floats,
) -> None:
    """The diagonals of the Newton system. `row_give` is the rows' regularisation."""
    for index in _each(span.first_x, span.end_x):
        curvature[index] = barrier[index] + damping + least if shape.free[index] else FIXED
    for row in _each(span.first_row, span.end_row):
        give[row] = row_give[row]
    for column in _each(span.first_column, span.end_column):
        at = np.uint64(shape.size) + column
        # From here on a column's curvature is kept inverted.
        curvature[at] = shape.free[at] / (barrier[at] + weight * shape.quadratic[at] + least)
        give[np.uint64(shape.row[column])] += shape.coefficient[column] ** 2 * curvature[at]


@steady_kernel
def right_side(
    span: Span,
    shape: Shape,
    v: Floats,
    gradient: Floats,
    aim_lower: Floats,
    aim_upper: Floats,
    rows: Floats,
    curvature: Floats,
    push: Floats,
    lack: Floats,
    step: State,
) -> None:
    """Put minus the barrier Lagrangian's gradient in `push`, the rows' side in `lack`, and both in `step`."""
    for place in range(span.lanes):
        index = _lane_of(span, place)
        below, above = _slacks(shape, v, index)
        value = load(aim_lower, index) / below - load(aim_upper, index) / above - load(gradient, index)
        store(push, index, value)
    for row in _each(span.first_row, span.end_row):
        lack[row] = -rows[row]
    for column in _each(span.first_column, span.end_column):
        at = np.uint64(shape.size) + column
        lack[np.uint64(shape.row[column])] -= shape.coefficient[column] * curvature[at] * push[at]
    _copy_pair(span, push, lack, step.v, step.y)


@inline
def _copy_pair(span: Span, x: Floats, y: Floats, to_x: Floats, to_y: Floats) -> None:
    for index in _each(span.first_x, span.end_x):
        to_x[index] = x[index]
    for row in _each(span.first_row, span.end_row):
        to_y[row] = y[row]


@steady_kernel
def copy_pair(span: Span, x: Floats, y: Floats, to_x: Floats, to_y: Floats) -> None:
    _copy_pair(span, x, y, to_x, to_y)


@steady_kernel
def add_pair(span: Span, x: Floats, y: Floats, share: float, step: State) -> None:
    for index in _each(span.first_x, span.end_x):
        step.v[index] += share * x[index]
    for row in _each(span.first_row, span.end_row):
        step.y[row] += share * y[row]


@steady_kernel
def leftover(
    span: Span,
    shape: Shape,
    curvature: Floats,
    give: Floats,
    row_give: Floats,
    step: State,
    x: Floats,
    y: Floats,
) -> Leftover:
    """Take the diagonals' part from a solve's residual (x, y)."""
    dual = primal = given = check = 0.0
    for index in _each(span.first_x, span.end_x):
        step.v[index] *= shape.free[index]
        x[index] = (x[index] - curvature[index] * step.v[index]) * shape.free[index]
        dual = max(dual, abs(x[index]) * shape.per_norm[index])
        check += x[index]
    for row in _each(span.first_row, span.end_row):
        y[row] += give[row] * step.y[row]
        primal, given = max(primal, abs(y[row])), max(given, abs(row_give[row] * step.y[row]))
    if not math.isfinite(check):
        primal = dual = math.inf
    return _plain(Leftover(primal=primal, dual=dual, given=given))


@steady_kernel
def finish_direction(
    span: Span,
    shape: Shape,
    now: State,
    step: State,
    rows: Floats,
    push: Floats,
    curvature: Floats,
    aim_lower: Floats,
    aim_upper: Floats,
) -> Movement:
    """Fill in du and dz."""
    for column in _each(span.first_column, span.end_column):
        at, row = np.uint64(shape.size) + column, np.uint64(shape.row[column])
        step.v[at] = curvature[at] * (push[at] - shape.coefficient[column] * step.y[row])
    # The step changes the rows by −rows, which turns the Lagrangian's slope into the objective's.
    mended = 0.0
    for row in _each(span.first_row, span.end_row):
        mended += now.y[row] * rows[row]
    primal = dual = ds_z = s_dz = ds_dz = slope = spread(0.0)
    for place in range(span.lanes):
        index = _lane_of(span, place)
        below, above = _slacks(shape, now.v, index)
        dv = load(step.v, index) * load(shape.free, index)
        z_lower, z_upper = load(now.z_lower, index), load(now.z_upper, index)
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
    return _plain(
        Movement(
            primal_rate=largest(primal),
            dual_rate=largest(dual),
            ds_z=total(ds_z),
            s_dz=total(s_dz),
            ds_dz=total(ds_dz),
            slope=total(slope) + mended,
        )
    )


@steady_kernel
def aim_at(
    span: Span,
    shape: Shape,
    now: State,
    step: State,
    centre: float,
    second_order: float,
    aim_lower: Floats,
    aim_upper: Floats,
) -> None:
    """t = `centre`, less a share of the products ds·dz of `step`."""
    for place in range(span.lanes):
        index = _lane_of(span, place)
        dv = load(step.v, index) * second_order
        leeway = load(shape.leeway, index)
        store(aim_lower, index, centre + leeway * load(now.z_lower, index) - dv * load(step.z_lower, index))
        store(aim_upper, index, centre + leeway * load(now.z_upper, index) + dv * load(step.z_upper, index))


@steady_kernel
def add_scaled(span: Span, base: Floats, length: float, change: Floats, out: Floats) -> None:
    for place in range(span.lanes):
        index = _lane_of(span, place)
        store(out, index, load(base, index) + length * load(change, index))


@inline
def _move_multiplier(z: Floats, dz: Floats, index: int, length: float, s: Lanes, centre: float) -> None:
    add_to(z, index, length * load(dz, index))
    central = centre / s
    store(z, index, larger(smaller(load(z, index), central * _CENTRALITY), central * (1 / _CENTRALITY)))


@steady_kernel
def move(
    span: Span,
    shape: Shape,
    now: State,
    rows: Floats,
    new_v: Floats,
    new_rows: Floats,
    step: State,
    length: float,
    centre: float,
) -> None:
    """Take the new v and rows, and move the multipliers by `length` along `step`."""
    for row in _each(span.first_row, span.end_row):
        now.y[row] += length * step.y[row]
        rows[row] = new_rows[row]
    for place in range(span.lanes):
        index = _lane_of(span, place)
        store(now.v, index, load(new_v, index))
        below, above = _slacks(shape, now.v, index)
        _move_multiplier(now.z_lower, step.z_lower, index, length, below, centre)
        _move_multiplier(now.z_upper, step.z_upper, index, length, above, centre)
