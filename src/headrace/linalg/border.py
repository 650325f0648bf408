"""Extra unknowns w beside those of `pair_ldl`, in each lane:

    [ K   G ] [ z ]   [ b ]
    [ Gᵀ −M ] [ w ] = [ e ]

Column k of G has the pair `weight[k]` at `node[k]`, and may have minus that pair at a later neighbour of the
node. M is diagonal. So S w = GᵀK⁻¹b − e, with S = M + YᵀD⁻¹Y and Y = L⁻¹G.

A column of Y is non-zero only on the path from its node to the root of the elimination tree. Stored from
the root down, two columns overlap in a prefix, so each entry of S is one contiguous inner product.
"""

from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel, routine
from headrace.linalg.lanes import (
    WIDTH,
    Lanes,
    add_to,
    add_to_pair,
    lane,
    load,
    load_pair,
    pack,
    spread,
    store,
    store_pair,
    total,
)
from headrace.linalg.pair_ldl import Factor, divide, eliminate, load_block, substitute, subtract_product
from headrace.linalg.pattern import Pattern
from headrace.linalg.tiles import TILE, multiply_tile


class Border(NamedTuple):
    node: Ints  # per column, rising
    other: Ints  # per column: the neighbour, or −1
    level: Ints  # per node: how far it is from the root
    depth: Ints  # per column: the nodes on its path
    shared: Ints  # per column: how many of them are on the next column's path too
    parent: Ints  # per node
    reached: Ints  # the nodes on any path, rising
    entry_level: Ints  # how far each entry's row is from the root


class BorderSpace(NamedTuple):
    """Working memory of one thread."""

    paths: Floats  # [column, level, 2]: Y
    scaled: Floats  # [column in a tile, level, 2]: D⁻¹Y
    vector: Floats  # [node, 2]; all zero between calls
    tile: Floats


def trace_border(pattern: Pattern, parent: Ints, node: Ints, other: Ints) -> Border:
    depth, shared = np.zeros((2, -(-len(node) // TILE) * TILE), np.int64)
    on_path, level = np.full((2, len(parent)), -1, np.int64)
    _trace_paths(parent, node, depth=depth, shared=shared, on_path=on_path, level=level)
    return Border(
        node=node,
        other=other,
        level=level,
        depth=depth,
        shared=shared,
        parent=parent,
        reached=np.flatnonzero(on_path >= 0),
        entry_level=level[pattern.row],
    )


@kernel
def _trace_paths(parent: Ints, nodes: Ints, depth: Ints, shared: Ints, on_path: Ints, level: Ints) -> None:
    for node in range(len(parent) - 1, -1, -1):
        level[node] = level[parent[node]] + 1 if parent[node] >= 0 else 0
    for column in range(len(nodes)):
        node = nodes[column]
        while node >= 0:
            depth[column] += 1
            if column > 0 and on_path[node] == column - 1:
                shared[column - 1] += 1
            on_path[node] = column
            node = parent[node]


@routine
def put_schur(
    pattern: Pattern,
    factor: Factor,
    border: Border,
    weight: Floats,
    diagonal: Floats,
    space: BorderSpace,
    out: Floats,
) -> None:
    """Put the lower triangle of each lane's S in `out[lane]`, or if `out` holds one, add their sum."""
    count, levels = len(border.node), space.paths.shape[1]
    for top in range(0, count, TILE):
        bottom = min(top + TILE, count)
        common = border.depth[top]  # levels shared by the whole tile
        for column in range(top, top + TILE - 1):
            common = min(common, border.shared[column])
        node = 0
        for column in range(top, bottom):
            node, deepest = border.node[column], border.depth[column] - 1
            for level in range(deepest):
                store_pair(space.paths, column * levels + level, spread(0.0), spread(0.0))
            u, v = load_pair(weight, column)
            store_pair(space.paths, column * levels + deepest, u, v)
            if border.other[column] >= 0:
                store_pair(space.paths, column * levels + border.level[border.other[column]], -u, -v)
            for level in range(deepest, common - 1, -1):
                u, v = _scale(factor, space, node, column, level)
                for entry in range(pattern.column_start[node], pattern.column_start[node + 1]):
                    at = column * levels + border.entry_level[entry]
                    subtract_product(space.paths, at, load_block(factor.blocks, entry), u, v)
                node = border.parent[node]
        _climb_together(pattern, factor, border, space, node, top, common)
        _put_tile_row(border, space, diagonal, top, bottom, common, out)


@inline
def _scale(factor: Factor, space: BorderSpace, node: int, column: int, level: int) -> tuple[Lanes, Lanes]:
    levels = space.paths.shape[1]
    u, v = load_pair(space.paths, column * levels + level)
    u, v = divide(factor.pivots, node, u, v)
    store_pair(space.scaled, column % TILE * levels + level, u, v)
    return u, v


@inline
def _climb_together(
    pattern: Pattern, factor: Factor, border: Border, space: BorderSpace, node: int, top: int, common: int
) -> None:
    """The forward solve of a tile's four columns where their paths have met, reading the factor once."""
    levels = space.paths.shape[1]
    for level in range(common - 1, -1, -1):
        u0, v0 = _scale(factor, space, node, top, level)
        u1, v1 = _scale(factor, space, node, top + 1, level)
        u2, v2 = _scale(factor, space, node, top + 2, level)
        u3, v3 = _scale(factor, space, node, top + 3, level)
        for entry in range(pattern.column_start[node], pattern.column_start[node + 1]):
            block, at = load_block(factor.blocks, entry), top * levels + border.entry_level[entry]
            subtract_product(space.paths, at, block, u0, v0)
            subtract_product(space.paths, at + levels, block, u1, v1)
            subtract_product(space.paths, at + 2 * levels, block, u2, v2)
            subtract_product(space.paths, at + 3 * levels, block, u3, v3)
        node = border.parent[node]


@routine
def _put_tile_row(
    border: Border, space: BorderSpace, diagonal: Floats, top: int, bottom: int, common: int, out: Floats
) -> None:
    stride = 2 * space.paths.shape[1]
    between = border.depth[top]  # levels shared by every column from the end of the left tile to `top`
    for left in range(top, -1, -TILE):
        nearest = between
        if left < top:
            for column in range(left, left + TILE):
                between = min(between, border.shared[column])
            common = min(common, between)
        multiply_tile(
            left=space.scaled,
            left_at=0,
            left_stride=stride,
            right=space.paths,
            right_at=left * stride,
            right_stride=stride,
            length=2 * common,
            out=space.tile,
        )
        if left == top or nearest > common:
            _add_remainders(border, space, top, bottom, left, nearest, common)
        for row in range(top, bottom if left == top else top):
            add_to(space.tile, (TILE + 1) * (row - top), load(diagonal, row))
        for row in range(TILE):
            a, b = load_pair(space.tile, 2 * row)
            c, d = load_pair(space.tile, 2 * row + 1)
            at = ((top + row) * out.shape[2] + left) // WIDTH
            if len(out) == 1:
                add_to(out, at, pack(total(a), total(b), total(c), total(d)))
            else:
                for k in range(WIDTH):
                    store(
                        out,
                        at + k * (out.size // WIDTH**2),
                        pack(lane(a, k), lane(b, k), lane(c, k), lane(d, k)),
                    )


@inline
def _add_remainders(
    border: Border, space: BorderSpace, top: int, bottom: int, left: int, nearest: int, common: int
) -> None:
    """Add the levels that single pairs of a tile share beyond what the whole tile does."""
    stride = 2 * space.paths.shape[1]
    for row in range(top, bottom):
        overlap = border.depth[row]
        if left < top:
            overlap = min(overlap, nearest)
            for column in range(top, row):
                overlap = min(overlap, border.shared[column])
        for column in range(min(row, left + TILE - 1), left - 1, -1):
            if column < row:
                overlap = min(overlap, border.shared[column])
            if overlap <= common:
                break
            first = second = spread(0.0)
            for level in range(common, overlap):
                u, v = load_pair(space.scaled, (row - top) * stride // 2 + level)
                a, b = load_pair(space.paths, column * stride // 2 + level)
                first += u * a
                second += v * b
            add_to(space.tile, TILE * (row - top) + column - left, first + second)


@routine
def add_response(
    pattern: Pattern,
    factor: Factor,
    border: Border,
    weight: Floats,
    forward: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Add GᵀK⁻¹b to `out`, given L⁻¹b in `forward`."""
    for index in range(len(border.reached) - 1, -1, -1):
        substitute(pattern, factor, forward, work, border.reached[index])
    for column in range(len(border.node)):
        (u, v), (a, b) = load_pair(weight, column), load_pair(work, border.node[column])
        if border.other[column] >= 0:
            far_a, far_b = load_pair(work, border.other[column])
            a, b = a - far_a, b - far_b
        add_to(out, column, u * a + v * b)
    for index in range(len(border.reached)):
        store_pair(work, border.reached[index], spread(0.0), spread(0.0))


@routine
def subtract_border(
    pattern: Pattern, factor: Factor, border: Border, weight: Floats, w: Floats, work: Floats, forward: Floats
) -> None:
    """Turn L⁻¹b in `forward` into L⁻¹(b − Gw)."""
    for column in range(len(border.node)):
        (u, v), amount = load_pair(weight, column), load(w, column)
        add_to_pair(work, border.node[column], -u * amount, -v * amount)
        if border.other[column] >= 0:
            add_to_pair(work, border.other[column], u * amount, v * amount)
    for index in range(len(border.reached)):
        node = border.reached[index]
        eliminate(pattern, factor, work, node)
        u, v = load_pair(work, node)
        add_to_pair(forward, node, u, v)
        store_pair(work, node, spread(0.0), spread(0.0))
