"""LDLᵀ of a symmetric indefinite matrix with four unknowns per node, and its inertia.

Nodes are eliminated in the pattern's order and pivoting stays inside a node's block, so the blocks' inertias
add up to the matrix's. A block is [column, row]: each of its columns is one vector.
"""

from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, routine
from headrace.linalg.lanes import Lanes, allocate, lane, load, pack, spread, store, total
from headrace.linalg.pattern import Pattern

SINGULAR = -1
_GROWTH = 0.64  # Bunch and Parlett's threshold between a single pivot and a pair

Block = tuple[Lanes, Lanes, Lanes, Lanes]


class QuadFactor(NamedTuple):
    blocks: Floats  # the lower triangle's entries, a spare one, then the diagonal, which becomes inverses
    lower: Floats  # L
    entry_of_row: Ints


def make_factor(pattern: Pattern, *leading: int) -> QuadFactor:
    entries, nodes = len(pattern.row), len(pattern.column_start) - 1
    arrays = allocate(leading, blocks=(entries + 1 + nodes, 4), lower=(entries, 4))
    return QuadFactor(entry_of_row=np.zeros((*leading, nodes), np.int64), **arrays)


@inline
def diagonal_block(pattern: Pattern, node: int) -> int:
    return len(pattern.row) + 1 + node


@inline
def load_block(blocks: Floats, entry: int) -> Block:
    at = 4 * entry
    return load(blocks, at), load(blocks, at + 1), load(blocks, at + 2), load(blocks, at + 3)


@inline
def times(block: Block, vector: Lanes) -> Lanes:
    first = block[0] * lane(vector, 0) + block[1] * lane(vector, 1)
    return first + (block[2] * lane(vector, 2) + block[3] * lane(vector, 3))


@inline
def _subtract_product(factor: QuadFactor, changed: int, entry: int, left: int) -> None:
    """Take the block `entry` times the transpose of L's block `left` from the block `changed`."""
    a, b, c, d = load_block(factor.blocks, entry)
    at, lower = np.uint64(left), factor.lower
    for column in range(4):
        value = (
            load(factor.blocks, 4 * changed + column) - a * lower[at, 0, column] - b * lower[at, 1, column]
        )
        store(
            factor.blocks, 4 * changed + column, value - (c * lower[at, 2, column] + d * lower[at, 3, column])
        )


@inline
def _sweep_one(a: Floats, k: int) -> None:
    i, j, m = k ^ 1, k ^ 2, k ^ 3
    inverse = 1.0 / a[k, k]
    ai, aj, am = a[k, i], a[k, j], a[k, m]
    li, lj, lm = ai * inverse, aj * inverse, am * inverse
    a[i, i] -= ai * li
    a[j, j] -= aj * lj
    a[m, m] -= am * lm
    a[i, j] = a[j, i] = a[i, j] - ai * lj
    a[i, m] = a[m, i] = a[i, m] - ai * lm
    a[j, m] = a[m, j] = a[j, m] - aj * lm
    a[k, i] = a[i, k] = li
    a[k, j] = a[j, k] = lj
    a[k, m] = a[m, k] = lm
    a[k, k] = -inverse


@inline
def _sweep_two(a: Floats, p: int, q: int) -> None:
    i = p ^ 1 if p ^ q != 1 else p ^ 2
    j = i ^ p ^ q
    scale = 1.0 / (a[p, p] * a[q, q] - a[p, q] * a[p, q])
    pp, pq, qq = a[q, q] * scale, -a[p, q] * scale, a[p, p] * scale
    pi, qi, pj, qj = a[p, i], a[q, i], a[p, j], a[q, j]
    lpi, lqi, lpj, lqj = pp * pi + pq * qi, pq * pi + qq * qi, pp * pj + pq * qj, pq * pj + qq * qj
    a[i, i] -= pi * lpi + qi * lqi
    a[j, j] -= pj * lpj + qj * lqj
    a[i, j] = a[j, i] = a[i, j] - (pi * lpj + qi * lqj)
    a[p, i] = a[i, p] = lpi
    a[q, i] = a[i, q] = lqi
    a[p, j] = a[j, p] = lpj
    a[q, j] = a[j, q] = lqj
    a[p, p], a[q, q] = -pp, -qq
    a[p, q] = a[q, p] = -pq


@inline
def _invert(a: Floats) -> int:
    """Replace a symmetric block by minus its inverse. Returns its negative eigenvalues, or `SINGULAR`."""
    negative, done = 0, 0
    while done != 15:
        best, k, best_pair, p, q = 0.0, 0, 0.0, 0, 0
        for row in range(4):
            size = 0.0 if done >> row & 1 else abs(a[row, row])
            if size > best:
                best, k = size, row
            for column in range(row):
                size = 0.0 if done & (1 << row | 1 << column) else abs(a[column, row])
                if size > best_pair:
                    best_pair, p, q = size, column, row
        if not 1e-100 < best + best_pair < 1e100:
            return SINGULAR
        if best >= _GROWTH * best_pair:
            negative += a[k & 3, k & 3] < 0
            done |= 1 << k
            _sweep_one(a, k & 3)
        else:
            negative += 1
            done |= 1 << p | 1 << q
            _sweep_two(a, p & 3, q & 3)
    return negative


@routine
def factorise(pattern: Pattern, factor: QuadFactor) -> int:
    """Returns the number of negative eigenvalues, or `SINGULAR`."""
    negative = 0
    for node in range(len(factor.entry_of_row)):
        first, last, own = (
            pattern.column_start[node],
            pattern.column_start[node + 1],
            diagonal_block(pattern, node),
        )
        for entry in range(first, last):
            factor.entry_of_row[pattern.row[entry]] = entry
        for index in range(pattern.row_start[node], pattern.row_start[node + 1]):
            left = pattern.row_entry[index]
            _subtract_product(factor, own, left, left)
            for entry in range(left + 1, pattern.column_start[pattern.row_column[index] + 1]):
                _subtract_product(
                    factor, factor.entry_of_row[np.uint64(pattern.row[np.uint64(entry)])], entry, left
                )

        pivot = factor.blocks[own]
        for row in range(4):
            for column in range(row):
                pivot[row, column] = pivot[column, row]
        count = _invert(pivot)
        if count == SINGULAR:
            return SINGULAR
        negative += count
        for entry in range(first, last):
            a, b, c, d = load_block(factor.blocks, entry)
            for column in range(4):
                value = (
                    a * pivot[column, 0]
                    + b * pivot[column, 1]
                    + (c * pivot[column, 2] + d * pivot[column, 3])
                )
                store(factor.lower, 4 * entry + column, -value)
    return negative


@inline
def eliminate(pattern: Pattern, factor: QuadFactor, vector: Floats, node: int) -> None:
    """One node of the forward solve, with its pivot. `vector` is [node, 4]."""
    value = load(vector, node)
    for entry in range(pattern.column_start[node], pattern.column_start[node + 1]):
        row = pattern.row[np.uint64(entry)]
        store(vector, row, load(vector, row) - times(load_block(factor.lower, entry), value))
    store(vector, node, -times(load_block(factor.blocks, diagonal_block(pattern, node)), value))


@inline
def substitute(pattern: Pattern, factor: QuadFactor, forward: Floats, out: Floats, node: int) -> None:
    """One node of the backward solve."""
    s0 = s1 = s2 = s3 = spread(0.0)
    for entry in range(pattern.column_start[node], pattern.column_start[node + 1]):
        a, b, c, d = load_block(factor.lower, entry)
        value = load(out, pattern.row[np.uint64(entry)])
        s0, s1, s2, s3 = s0 + a * value, s1 + b * value, s2 + c * value, s3 + d * value
    store(out, node, load(forward, node) - pack(total(s0), total(s1), total(s2), total(s3)))


@routine
def solve_forward(pattern: Pattern, factor: QuadFactor, vector: Floats) -> None:
    for node in range(len(vector)):
        eliminate(pattern, factor, vector, node)


@routine
def solve_backward(pattern: Pattern, factor: QuadFactor, vector: Floats) -> None:
    for node in range(len(vector) - 1, -1, -1):
        substitute(pattern, factor, vector, vector, node)
