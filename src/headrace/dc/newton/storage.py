"""The kernels' memory: making it, putting a program into it, and taking the point out."""

import math

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.dc.newton.kernels import ANGLE, PRICE, Periods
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
    m, n, k = len(order), len(layout.node_of_bus), layout.columns + 1
    soft = 0 if lines.overload_price is None else m
    arrays = allocate(
        (layout.group_count,),
        state=(len(layout.network.tail), FIELDS),
        excess=(soft, EXCESS_FIELDS),
        blocks=(len(layout.pattern.row) + 1, 4),
        pivots=(n, 3),
        anchor=(n,),
        nu=(m, 2),
        demand=(n, 1),
        node=(n, 2),
        d_node=(n, 2),
        lack=(n, 2),
        site_weight=(k, 2),
        site_diagonal=(k,),
        site_sum=(k,),
        site_pull=(k,),
        site_step=(k,),
    )
    penalty = (lines.overload_price or 0.0) / scales.price
    box = Box(state=arrays.pop("state"), excess=arrays.pop("excess"), penalty=penalty)
    factor = Factor(blocks=arrays.pop("blocks"), pivots=arrays.pop("pivots"), anchor=arrays.pop("anchor"))
    groups = Periods(box=box, factor=factor, **arrays)

    per_mw, anchor = 1 / scales.mw, factor.anchor
    _put_lines(box.state, on=lines.on, lower=lines.lower, upper=lines.upper, order=order, scale=per_mw)
    for field, given in (
        (LIMIT + LOWER, injections.lower),
        (LIMIT + UPPER, injections.upper),
        (X, layout.output),
    ):
        table, columns = np.ascontiguousarray(given), np.arange(given.shape[1])
        _put(box.state, start=m, field=field, table=table, columns=columns, scale=per_mw)
    _put(groups.demand, start=0, field=0, table=program.demand, columns=layout.bus_of_node, scale=per_mw)
    anchor[-1, :, (len(program.demand) - 1) % WIDTH + 1 :] = np.inf
    anchor[layout.anchor_period // WIDTH, layout.anchor_node, layout.anchor_period % WIDTH] = layout.anchor
    return groups


def make_workspaces(layout: Layout, members: int) -> Workspaces:
    border, nodes = layout.border, len(layout.node_of_bus)
    levels, columns = int(border.depth.max(initial=0)) | 1, len(border.depth)
    arrays = allocate(
        (members,),
        paths=(columns, levels, 2),
        scaled=(TILE, levels, 2),
        vector=(nodes, 2),
        tile=(TILE * TILE,),
        change=(nodes, 2),
    )
    change = arrays.pop("change")
    count, vectors = layout.group_count * WIDTH if layout.by_period else members, columns // WIDTH | 1
    if count * columns**2 > _MOST_RESPONSES:
        raise InputError(
            f"the limits that bind across units or periods involve {len(border.node):,} units and "
            f"branches, beyond the limit of {math.isqrt(_MOST_RESPONSES // count):,} for this horizon"
        )
    responses = allocate(responses=(count, columns, vectors))["responses"]
    return Workspaces(
        border=BorderSpace(**arrays),
        change=change,
        entry_of_row=np.zeros((members, nodes), np.int64),
        responses=responses.reshape(count, columns, vectors * WIDTH),
        by_period=layout.by_period,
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
        angle=table(groups.node, layout.node_of_bus, ANGLE, 1.0),
        price=table(groups.node, layout.node_of_bus, PRICE, scales.price),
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
