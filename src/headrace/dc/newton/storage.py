"""The kernels' memory: making it, putting a program into it, and taking the point out."""

import math

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.dc.newton.kernels import Periods
from headrace.dc.newton.layout import Layout
from headrace.dc.newton.tasks import Workspaces
from headrace.dc.program import Point
from headrace.errors import InputError
from headrace.ipm.box import EXCESS_FIELDS, FIELDS, LIMIT, LOWER, UPPER, Box, X, Z
from headrace.linalg.border import BorderSpace
from headrace.linalg.compiling import kernel
from headrace.linalg.lanes import WIDTH, allocate
from headrace.linalg.pair_ldl import Factor
from headrace.linalg.tiles import TILE

_MOST_RESPONSES = 2**30  # 8 GB


def make_groups(layout: Layout) -> Periods:
    """Every group's data and rough start, as [group, ...]. In lanes past the horizon all is fixed at zero."""
    program, scales, order = layout.program, layout.scales, layout.line_order
    lines, injections = program.lines, program.injections
    m, n, k = len(order), len(layout.node_of_bus), len(layout.border.node) + 1
    soft = 0 if lines.overload_price is None else m
    box_shapes = (len(layout.network.tail), FIELDS), (soft, EXCESS_FIELDS)
    factor_shapes = (len(layout.pattern.row) + 1, 4), (n, 3), (n,)
    shapes = (
        *box_shapes,
        *factor_shapes,
        (m, 2),
        (n, 1),
        (n, 2),
        (n, 2),
        (n, 2),
        (k, 2),
        (k,),
        (k,),
        (k,),
        (k,),
    )
    state, excess, blocks, pivots, anchor, nu, demand, node, d_node, lack, *sites = allocate(
        *((layout.group_count, *shape) for shape in shapes)
    )
    _put_lines(state, lines.on, lines.lower, lines.upper, order, 1 / scales.mw)
    for field, table in (
        (LIMIT + LOWER, injections.lower),
        (LIMIT + UPPER, injections.upper),
        (X, layout.output),
    ):
        _put(state, m, field, np.ascontiguousarray(table), np.arange(table.shape[1]), 1 / scales.mw)
    _put(demand, 0, 0, program.demand, layout.bus_of_node, 1 / scales.mw)
    anchor[-1, :, (len(program.demand) - 1) % WIDTH + 1 :] = np.inf
    anchor[layout.anchor_period // WIDTH, layout.anchor_node, layout.anchor_period % WIDTH] = layout.anchor

    box = Box(state, excess, (lines.overload_price or 0.0) / scales.price)
    return Periods(box, nu, demand, node, d_node, lack, Factor(blocks, pivots, anchor), *sites)


def make_workspaces(layout: Layout, members: int) -> Workspaces:
    border, nodes = layout.border, len(layout.node_of_bus)
    levels, columns = int(border.depth.max(initial=0)) | 1, len(border.depth)
    shapes = [(columns, levels, 2), (TILE, levels, 2), (nodes, 2), (TILE * TILE,), (nodes, 2)]
    *space, change = allocate(*((members, *shape) for shape in shapes))
    count, vectors = layout.group_count * WIDTH if layout.by_period else members, columns // WIDTH | 1
    if count * columns**2 > _MOST_RESPONSES:
        raise InputError(
            f"the targets, ramps, reserves and interfaces that bind involve {len(border.node):,} units and "
            f"branches, beyond the limit of {math.isqrt(_MOST_RESPONSES // count):,} for this horizon"
        )
    responses = allocate((count, columns, vectors))[0].reshape(count, columns, vectors * WIDTH)
    return Workspaces(
        BorderSpace(*space), change, np.zeros((members, nodes), np.int64), responses, layout.by_period
    )


def read_point(layout: Layout, groups: Periods, water: Floats) -> Point:
    program, scales, state = layout.program, layout.scales, groups.box.state
    line_place = np.empty_like(layout.line_order)
    line_place[layout.line_order] = np.arange(len(line_place))

    def table(lanes: Floats, rows: Ints, field: int, scale: float) -> Floats:
        out = np.empty((len(program.demand), len(rows)))
        _take(lanes, rows, field, scale, out)
        return out

    multiplier = np.empty(program.lines.on.shape)
    _take_multipliers(state, line_place, scales.price, multiplier)
    row_multiplier = np.zeros(len(program.rows))
    row_multiplier[layout.row_order] = water[: len(layout.row_order)] * scales.price
    return Point(
        flow=table(state, line_place, X, scales.mw),
        flow_multiplier=multiplier,
        injection=table(state, np.arange(len(line_place), state.shape[1]), X, scales.mw),
        angle=table(groups.node, layout.node_of_bus, 0, 1.0),
        price=table(groups.node, layout.node_of_bus, 1, scales.price),
        row_multiplier=row_multiplier,
    )


@kernel
def _put_lines(state: Floats, on: Bools, lower: Floats, upper: Floats, order: Ints, scale: float) -> None:
    for first in range(0, len(on), WIDTH):
        for row in range(len(order)):
            line = order[row]
            for lane in range(min(WIDTH, len(on) - first)):
                if on[first + lane, line]:
                    state[first // WIDTH, row, LIMIT + LOWER, lane] = (
                        lower[min(first + lane, len(lower) - 1), line] * scale
                    )
                    state[first // WIDTH, row, LIMIT + UPPER, lane] = (
                        upper[min(first + lane, len(upper) - 1), line] * scale
                    )


@kernel
def _put(lanes: Floats, start: int, field: int, table: Floats, columns: Ints, scale: float) -> None:
    for first in range(0, len(table), WIDTH):
        for row in range(len(columns)):
            for lane in range(min(WIDTH, len(table) - first)):
                lanes[first // WIDTH, start + row, field, lane] = table[first + lane, columns[row]] * scale


@kernel
def _take(lanes: Floats, rows: Ints, field: int, scale: float, table: Floats) -> None:
    for first in range(0, len(table), WIDTH):
        for column in range(len(rows)):
            for lane in range(min(WIDTH, len(table) - first)):
                table[first + lane, column] = lanes[first // WIDTH, rows[column], field, lane] * scale


@kernel
def _take_multipliers(state: Floats, rows: Ints, scale: float, table: Floats) -> None:
    """The upper bound's multiplier less the lower's. One that is smaller than its slack counts as zero."""
    for first in range(0, len(table), WIDTH):
        for column in range(len(rows)):
            fields = state[first // WIDTH, rows[column]]
            for lane in range(min(WIDTH, len(table) - first)):
                x, below, above = fields[X, lane], fields[Z + LOWER, lane], fields[Z + UPPER, lane]
                below *= below > x - fields[LIMIT + LOWER, lane]
                above *= above > fields[LIMIT + UPPER, lane] - x
                table[first + lane, column] = (above - below) * scale
