"""LDLᵀ of a symmetric matrix with two unknowns (u, v) per node, one matrix per lane.

The matrix is quasi-definite: positive semidefinite in u and negative semidefinite in v. It depends on u
only through differences, so (u, v) = (1, 0) is a null vector of it and of every Schur complement. Each
pivot [h β; β −c] therefore takes h and β from the sum of its column. Subtracting updates from the diagonal
would give the same numbers, but would lose the small weights beside the huge ones of a late interior-point
iteration.

The last node of each set of linked nodes is its anchor: there u is held at zero, and `anchor` is added to
c. An infinite `anchor` holds v at zero too.

A block is (uu, uv, vu, vv), the first letter being the row's unknown. Entries stay unscaled: L = A D⁻¹.
"""

from typing import NamedTuple

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, routine
from headrace.linalg.lanes import (
    Lanes,
    add_to,
    add_to_pair,
    larger,
    load,
    load_pair,
    spread,
    store,
    store_pair,
    where,
)
from headrace.linalg.pattern import Pattern

Block = tuple[Lanes, Lanes, Lanes, Lanes]


class Factor(NamedTuple):
    blocks: Floats  # [entry, 4], and one spare entry that nothing reads
    pivots: Floats  # [node, 3]: before factoring (0, 0, c); after, the inverse's (uu, uv, vv)
    anchor: Floats  # [node]: zero except at anchors


@inline
def load_block(blocks: Floats, entry: int) -> Block:
    at = 4 * entry
    return load(blocks, at), load(blocks, at + 1), load(blocks, at + 2), load(blocks, at + 3)


@inline
def add_block(blocks: Floats, entry: int, uu: Lanes, uv: Lanes, vu: Lanes, vv: Lanes) -> None:
    add_to_pair(blocks, 2 * entry, uu, uv)
    add_to_pair(blocks, 2 * entry + 1, vu, vv)


@inline
def add_diagonal(pivots: Floats, node: int, c: Lanes) -> None:
    add_to(pivots, 3 * node + 2, c)


@inline
def divide(pivots: Floats, node: int, u: Lanes, v: Lanes) -> tuple[Lanes, Lanes]:
    """The node's pivot, inverted, times (u, v)."""
    uv = load(pivots, 3 * node + 1)
    return load(pivots, 3 * node) * u + uv * v, uv * u + load(pivots, 3 * node + 2) * v


@routine
def factorise(pattern: Pattern, factor: Factor, entry_of_row: Ints) -> None:
    blocks, pivots = factor.blocks, factor.pivots
    for node in range(len(pattern.column_start) - 1):
        first, last = pattern.column_start[node], pattern.column_start[node + 1]
        for entry in range(first, last):
            entry_of_row[pattern.row[entry]] = entry

        c = load(pivots, 3 * node + 2)
        for index in range(pattern.row_start[node], pattern.row_start[node + 1]):
            left, column = pattern.row_entry[index], pattern.row_column[index]
            uu, uv, vu, vv = load_block(blocks, left)
            pu, pv = divide(pivots, column, uu, uv)
            qu, qv = divide(pivots, column, vu, vv)
            c += vu * qu + vv * qv
            for entry in range(left + 1, pattern.column_start[column + 1]):
                uu, uv, vu, vv = load_block(blocks, entry)
                at = 2 * entry_of_row[pattern.row[entry]]
                a, b = load_pair(blocks, at)
                store_pair(blocks, at, a - uu * pu - uv * pv, b - uu * qu - uv * qv)
                a, b = load_pair(blocks, at + 1)
                store_pair(blocks, at + 1, a - vu * pu - vv * pv, b - vu * qu - vv * qv)

        h = beta = spread(0.0)
        for entry in range(first, last):
            h -= load(blocks, 4 * entry)
            beta -= load(blocks, 4 * entry + 1)
        h, c = abs(h), abs(c)  # only rounding can make them negative
        scale = 1.0 / larger(h * c + beta * beta, 1e-200)
        anchor = load(factor.anchor, node)
        anchored = anchor > 0.0
        store(pivots, 3 * node, where(anchored, 0.0, c * scale))
        store(pivots, 3 * node + 1, where(anchored, 0.0, beta * scale))
        store(pivots, 3 * node + 2, where(anchored, -1.0 / (c + anchor), -h * scale))


@inline
def subtract_product(vector: Floats, row: int, block: Block, u: Lanes, v: Lanes) -> None:
    a, b = load_pair(vector, row)
    store_pair(vector, row, a - block[0] * u - block[1] * v, b - block[2] * u - block[3] * v)


@inline
def eliminate(pattern: Pattern, factor: Factor, vector: Floats, node: int) -> None:
    """One column of a forward solve."""
    u, v = load_pair(vector, node)
    u, v = divide(factor.pivots, node, u, v)
    for entry in range(pattern.column_start[node], pattern.column_start[node + 1]):
        subtract_product(vector, pattern.row[entry], load_block(factor.blocks, entry), u, v)


@inline
def substitute(pattern: Pattern, factor: Factor, source: Floats, solution: Floats, node: int) -> None:
    """One row of a backward solve, from L⁻¹b in `source`."""
    u, v = load_pair(source, node)
    for entry in range(pattern.column_start[node], pattern.column_start[node + 1]):
        uu, uv, vu, vv = load_block(factor.blocks, entry)
        a, b = load_pair(solution, pattern.row[entry])
        u -= uu * a + vu * b
        v -= uv * a + vv * b
    u, v = divide(factor.pivots, node, u, v)
    store_pair(solution, node, u, v)


@routine
def solve_forward(pattern: Pattern, factor: Factor, vector: Floats) -> None:
    for node in range(len(vector)):
        eliminate(pattern, factor, vector, node)


@routine
def solve_backward(pattern: Pattern, factor: Factor, source: Floats, solution: Floats) -> None:
    for node in range(len(source) - 1, -1, -1):
        substitute(pattern, factor, source, solution, node)
