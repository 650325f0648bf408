"""The Newton system of `equations`: assembling its 4×4 blocks, solving with them, and multiplying.

A node's unknowns are its two variables, then the multipliers of its two rows.
"""

import math
from typing import NamedTuple

from headrace.ac.newton.equations import (
    ANGLE_HESSIAN,
    ANGLE_ROW,
    BY_ANGLE,
    BY_U,
    BY_W,
    CHAIN,
    ENTRY,
    FROM,
    FROM_LIMIT,
    FROM_TAP_ENTRY,
    LOCAL_FIELDS,
    RATING_ROW,
    RATIO_BEND,
    TAP,
    TO,
    TO_LIMIT,
    TO_TAP_ENTRY,
    U_BY_RATIO,
    U_BY_V,
    V_RATIO_BEND,
    VOLTAGE_HESSIAN,
    Wires,
    Work,
    outer,
    spread_to_nodes,
)
from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel, routine
from headrace.linalg.lanes import Lanes, add_to, lane, load, pack, spread, store, total
from headrace.linalg.pattern import Pattern
from headrace.linalg.quad_ldl import QuadFactor, diagonal_block, factorise, solve_backward, solve_forward

_SPRING = 10.0  # a branch's damping, per unit of admittance, beside that of a variable
_BEND, _WHOLE_BEND = 1e7, 1.05  # the share of a branch's negative curvature removed: per damping, and at most


class Terms(NamedTuple):
    """Further entries of the symmetric matrix, one for each pair. Unknown k of a node is at 4 · node + k."""

    one: Ints
    other: Ints
    block: Ints  # the factor's block that holds it
    value: Floats


class End(NamedTuple):
    """A branch's Jacobian in the two variables of one of its ends."""

    by_angle: Lanes
    by_voltage: Lanes
    first_flow: int  # the lane of this end's P; its Q is next


@inline
def _add_block(
    blocks: Floats, block: int, row: End, column: End, aa: float, av: float, va: float, vv: float
) -> None:
    """Add the block between two ends. `av` is the Hessian in the row's angle and the column's voltage."""
    p, q, at_column = row.first_flow, row.first_flow + 1, column.first_flow
    add_to(blocks, 4 * block, pack(aa, va, lane(column.by_angle, p), lane(column.by_angle, q)))
    add_to(blocks, 4 * block + 1, pack(av, vv, lane(column.by_voltage, p), lane(column.by_voltage, q)))
    for k in range(2):
        add_to(
            blocks,
            4 * block + 2 + k,
            pack(lane(row.by_angle, at_column + k), lane(row.by_voltage, at_column + k), 0.0, 0.0),
        )


@inline
def _add_tap_coupling(blocks: Floats, block: int, bus_is_row: bool, values: Lanes) -> None:
    for k in range(4):
        if bus_is_row:
            blocks[block, 0, k] += lane(values, k)
        else:
            blocks[block, k, 0] += lane(values, k)


@inline
def _hessian(work: Work, branch: int) -> tuple[Lanes, Lanes]:
    at, spring = LOCAL_FIELDS * branch, work.spring[branch]
    first = load(work.local, at + ANGLE_HESSIAN) + pack(spring, 0.0, 0.0, 0.0)
    return first, load(work.local, at + VOLTAGE_HESSIAN) + pack(spring, -spring, spring, 0.0)


@inline
def _assemble_branch(wires: Wires, work: Work, pattern: Pattern, blocks: Floats, branch: int) -> None:
    at, ends = LOCAL_FIELDS * branch, wires.ends[branch]
    first, second = _hessian(work, branch)
    row = ends[RATING_ROW]
    if row >= 0:
        for end in range(2):
            limit, opposite = load(work.local, at + FROM_LIMIT + end), load(work.local, at + TO_LIMIT - end)
            weighted = limit * work.limit_weight[row + end] + opposite * work.limit_cross[row]
            by_angle, by_voltage = outer(limit, weighted)
            first, second = first + by_angle, second + by_voltage
    dd, du, dw = lane(first, 0), lane(first, 1), lane(first, 2)
    uu, uw, ww = lane(second, 0), lane(second, 1), lane(second, 2)
    row = ends[ANGLE_ROW]
    if row >= 0:
        dd += work.limit_weight[row]

    chain, by_angle, by_u = (
        load(work.local, at + CHAIN),
        load(work.local, at + BY_ANGLE),
        load(work.local, at + BY_U),
    )
    one, other, k = ends[FROM], ends[TO], lane(chain, U_BY_V)
    near = End(by_angle=by_angle, by_voltage=by_u * k, first_flow=0)
    far = End(by_angle=-by_angle, by_voltage=load(work.local, at + BY_W), first_flow=2)
    block = diagonal_block(pattern, one)
    _add_block(blocks, block, row=near, column=near, aa=dd, av=du * k, va=du * k, vv=uu * k * k)
    block = diagonal_block(pattern, other)
    _add_block(blocks, block, row=far, column=far, aa=dd, av=-dw, va=-dw, vv=ww)
    # A branch from a bus to itself has both of these in the diagonal block.
    block = ends[ENTRY] if one != other else diagonal_block(pattern, one)
    if one >= other:
        _add_block(blocks, block, row=near, column=far, aa=-dd, av=dw, va=-du * k, vv=uw * k)
    if one <= other:
        _add_block(blocks, block, row=far, column=near, aa=-dd, av=-du * k, va=dw, vv=uw * k)

    tap = ends[TAP]
    if tap >= 0:
        t = lane(chain, U_BY_RATIO)
        blocks[diagonal_block(pattern, tap), 0, 0] += uu * t * t + lane(chain, RATIO_BEND)
        values = pack(du, uu * k, lane(by_u, 0), lane(by_u, 1)) * t + pack(
            0.0, lane(chain, V_RATIO_BEND), 0.0, 0.0
        )
        _add_tap_coupling(blocks, ends[FROM_TAP_ENTRY], one > tap, values)
        _add_tap_coupling(
            blocks, ends[TO_TAP_ENTRY], other > tap, pack(-du, uw, lane(by_u, 2), lane(by_u, 3)) * t
        )


@kernel
def set_springs(work: Work, stiffness: Floats, damping: float, has_taps: bool) -> None:
    """Negative curvature sits across stiff branches. Damping each variable enough to cover it would all but
    freeze the smooth changes that move power far.

    Taps add true saddles, each at its own place. So each branch then also gets a share of the spring that
    just removes its negative curvature in δ and u − w.
    """
    if damping == 0:
        for branch in range(len(stiffness)):
            work.spring[branch] = 0.0
        return
    by_stiffness, by_bend = damping * _SPRING, min(damping * _BEND, _WHOLE_BEND) if has_taps else 0.0
    for branch in range(len(stiffness)):
        first = load(work.local, LOCAL_FIELDS * branch + ANGLE_HESSIAN)
        second = load(work.local, LOCAL_FIELDS * branch + VOLTAGE_HESSIAN)
        angle, mixed = lane(first, 0), 0.5 * (lane(first, 1) - lane(first, 2))
        drop = 0.25 * (lane(second, 0) + lane(second, 2)) - 0.5 * lane(second, 1)
        least = 0.5 * (angle + drop) - math.sqrt(0.25 * (angle - drop) ** 2 + mixed**2)
        work.spring[branch] = by_stiffness * stiffness[branch] + by_bend * max(-least, 0.0)


@kernel
def factor_system(
    wires: Wires,
    work: Work,
    terms: Terms,
    pattern: Pattern,
    factor: QuadFactor,
    curvature: Floats,
    give: Floats,
    shared_give: Floats,
) -> int:
    """Returns how many more negative eigenvalues there are than at a minimum; below zero if it is singular.

    `shared_give` is [pair of rows, 3]: a symmetric block to add to `give` in each, or else empty.
    """
    blocks, nodes = factor.blocks, len(work.own)
    for index in range(4 * diagonal_block(pattern, 0)):
        store(blocks, index, 0.0)
    for node in range(nodes):
        at, own = 4 * diagonal_block(pattern, node), load(work.own, node)
        store(blocks, at, pack(curvature[2 * node], 0.0, 0.0, 0.0))
        store(blocks, at + 1, own + pack(0.0, curvature[2 * node + 1], 0.0, 0.0))
        store(blocks, at + 2, pack(0.0, lane(own, 2), -give[2 * node], 0.0))
        store(blocks, at + 3, pack(0.0, lane(own, 3), 0.0, -give[2 * node + 1]))
    for row in range(2 * nodes, len(give)):
        work.limit_weight[row] = 1.0 / give[row]
    for pair in range(len(shared_give)):
        first, mixed, second = shared_give[pair, 0], shared_give[pair, 1], shared_give[pair, 2]
        if pair < nodes:
            at = 4 * diagonal_block(pattern, pair)
            add_to(blocks, at + 2, pack(0.0, 0.0, -first, -mixed))
            add_to(blocks, at + 3, pack(0.0, 0.0, -mixed, -second))
        else:  # summed so that nothing cancels where the block is singular
            near, far = give[2 * pair], give[2 * pair + 1]
            scale = 1.0 / (near * (far + second) + far * first + max(first * second - mixed * mixed, 0.0))
            work.limit_weight[2 * pair] = (far + second) * scale
            work.limit_weight[2 * pair + 1] = (near + first) * scale
            work.limit_cross[2 * pair] = -mixed * scale
    for branch in range(len(wires.ends)):
        _assemble_branch(wires, work, pattern, blocks, branch)
    for term in range(len(terms.one)):
        column, row = min(terms.one[term], terms.other[term]), max(terms.one[term], terms.other[term])
        blocks[terms.block[term], column % 4, row % 4] += terms.value[term]
        if column // 4 == row // 4 and column != row:
            blocks[terms.block[term], row % 4, column % 4] += terms.value[term]
    return factorise(pattern, factor) - 2 * nodes


@inline
def _local_step(wires: Wires, work: Work, branch: int) -> Lanes:
    """(dδ, du, dw, 0) from the nodes' steps in `work.vector`."""
    near, far = load(work.vector, wires.ends[branch, FROM]), load(work.vector, wires.ends[branch, TO])
    du = lane(near, 1) * work.local[branch, CHAIN, U_BY_V]
    tap = wires.ends[branch, TAP]
    if tap >= 0:
        du += work.vector[tap, 0] * work.local[branch, CHAIN, U_BY_RATIO]
    return pack(lane(near, 0) - lane(far, 0), du, lane(far, 1), 0.0)


@inline
def _limit_pull(wires: Wires, work: Work, branch: int, amounts: Floats) -> Lanes:
    """The branch's limit rows, transposed, times their `amounts`."""
    pull = spread(0.0)
    row = wires.ends[branch, RATING_ROW]
    if row >= 0:
        at = LOCAL_FIELDS * branch + FROM_LIMIT
        pull = load(work.local, at) * amounts[row] + load(work.local, at + 1) * amounts[row + 1]
    row = wires.ends[branch, ANGLE_ROW]
    if row >= 0:
        pull += pack(amounts[row], 0.0, 0.0, 0.0)
    return pull


@inline
def _gather(work: Work, x: Floats, y: Floats) -> None:
    for node in range(len(work.vector)):
        store(work.vector, node, pack(x[2 * node], x[2 * node + 1], y[2 * node], y[2 * node + 1]))


@inline
def _weigh(work: Work, row: int, near: float, far: float) -> tuple[float, float]:
    """The inverse of the give of a rating's two rows, times a pair."""
    cross = work.limit_cross[row]
    return near * work.limit_weight[row] + far * cross, far * work.limit_weight[row + 1] + near * cross


@routine
def begin_solve(wires: Wires, work: Work, pattern: Pattern, factor: QuadFactor, x: Floats, y: Floats) -> None:
    """Leaves the forward solve in `work.vector`."""
    _gather(work, x, y)
    for branch in range(len(wires.ends) if len(y) > 2 * len(work.vector) else 0):
        row = wires.ends[branch, RATING_ROW]
        if row >= 0:
            y[row], y[row + 1] = _weigh(work, row, y[row], y[row + 1])
        row = wires.ends[branch, ANGLE_ROW]
        if row >= 0:
            y[row] *= work.limit_weight[row]
        pull = _limit_pull(wires, work, branch, y)
        spread_to_nodes(
            wires,
            work,
            branch,
            work.vector,
            by_angle=lane(pull, 0),
            by_u=lane(pull, 1),
            by_w=lane(pull, 2),
            rows=spread(0.0),
        )
    solve_forward(pattern, factor, work.vector)


@routine
def end_solve(wires: Wires, work: Work, pattern: Pattern, factor: QuadFactor, x: Floats, y: Floats) -> None:
    solve_backward(pattern, factor, work.vector)
    nodes = len(work.vector)
    for node in range(nodes):
        for k in range(2):
            x[2 * node + k], y[2 * node + k] = work.vector[node, k], work.vector[node, 2 + k]
    for branch in range(len(wires.ends) if len(y) > 2 * nodes else 0):
        step, at = _local_step(wires, work, branch), LOCAL_FIELDS * branch
        row = wires.ends[branch, RATING_ROW]
        if row >= 0:
            near, far = load(work.local, at + FROM_LIMIT), load(work.local, at + TO_LIMIT)
            near, far = _weigh(work, row, total(near * step), total(far * step))
            y[row], y[row + 1] = near - y[row], far - y[row + 1]
        row = wires.ends[branch, ANGLE_ROW]
        if row >= 0:
            y[row] = lane(step, 0) * work.limit_weight[row] - y[row]


@kernel
def solve_system(
    wires: Wires, work: Work, pattern: Pattern, factor: QuadFactor, x: Floats, y: Floats
) -> None:
    begin_solve(wires, work, pattern, factor, x, y)
    end_solve(wires, work, pattern, factor, x, y)


@kernel
def subtract_product(
    wires: Wires, work: Work, terms: Terms, dx: Floats, dy: Floats, x: Floats, y: Floats
) -> None:
    _gather(work, dx, dy)
    out, steps = work.product, work.vector
    for node in range(len(out)):
        own, step = load(work.own, node), load(steps, node)
        store(
            out,
            node,
            pack(0.0, total(own * step), lane(own, 2) * lane(step, 1), lane(own, 3) * lane(step, 1)),
        )
    for branch in range(len(wires.ends)):
        at, step = LOCAL_FIELDS * branch, _local_step(wires, work, branch)
        one, other = wires.ends[branch, FROM], wires.ends[branch, TO]
        near, far = load(steps, one), load(steps, other)
        prices = pack(lane(near, 2), lane(near, 3), lane(far, 2), lane(far, 3))
        by_angle, by_u, by_w = (
            load(work.local, at + BY_ANGLE),
            load(work.local, at + BY_U),
            load(work.local, at + BY_W),
        )
        first, second = _hessian(work, branch)
        d, u, w = lane(step, 0), lane(step, 1), lane(step, 2)
        pull = _limit_pull(wires, work, branch, dy) + first * d
        spread_to_nodes(
            wires,
            work,
            branch,
            out,
            by_angle=lane(pull, 0) + lane(first, 1) * u + lane(first, 2) * w + total(by_angle * prices),
            by_u=lane(pull, 1) + lane(second, 0) * u + lane(second, 1) * w + total(by_u * prices),
            by_w=lane(pull, 2) + lane(second, 1) * u + lane(second, 2) * w + total(by_w * prices),
            rows=by_angle * d + by_u * u + by_w * w,
        )
        tap = wires.ends[branch, TAP]
        if tap >= 0:
            mixed = work.local[branch, CHAIN, V_RATIO_BEND]
            out[one, 1] += mixed * steps[tap, 0]
            out[tap, 0] += mixed * lane(near, 1) + work.local[branch, CHAIN, RATIO_BEND] * steps[tap, 0]
        row = wires.ends[branch, RATING_ROW]
        if row >= 0:
            for end in range(2):
                y[row + end] -= total(load(work.local, at + FROM_LIMIT + end) * step)
        row = wires.ends[branch, ANGLE_ROW]
        if row >= 0:
            y[row] -= d
    for term in range(len(terms.one)):
        one, other = terms.one[term], terms.other[term]
        out[one // 4, one % 4] += terms.value[term] * steps[other // 4, other % 4]
        if one != other:
            out[other // 4, other % 4] += terms.value[term] * steps[one // 4, one % 4]
    for node in range(len(out)):
        for k in range(2):
            x[2 * node + k] -= out[node, k]
            y[2 * node + k] -= out[node, 2 + k]


@kernel
def solve_springs(
    wires: Wires, work: Work, pattern: Pattern, factor: QuadFactor, stiffness: Floats, ground: Floats
) -> None:
    """Solve the four problems in `work.vector`, each with the Laplacian of `stiffness` plus its `ground`."""
    blocks = factor.blocks
    for index in range(4 * len(blocks)):
        store(blocks, index, 0.0)
    for k in range(4):
        for node in range(len(ground)):
            blocks[diagonal_block(pattern, node), k, k] = ground[node, k]
        for branch in range(len(wires.ends)):
            if wires.ends[branch, FROM] != wires.ends[branch, TO]:
                blocks[diagonal_block(pattern, wires.ends[branch, FROM]), k, k] += stiffness[branch]
                blocks[diagonal_block(pattern, wires.ends[branch, TO]), k, k] += stiffness[branch]
                blocks[wires.ends[branch, ENTRY], k, k] -= stiffness[branch]
    factorise(pattern, factor)
    solve_forward(pattern, factor, work.vector)
    solve_backward(pattern, factor, work.vector)
