"""Cholesky factorisation of a matrix whose rows each begin at some column: dense, banded, or both.

Unlike LAPACK's, it does not stop at a dependent row.
"""

import math
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.lanes import (
    WIDTH,
    Lanes,
    add_to,
    allocate,
    lane,
    load,
    pack,
    spread,
    store,
    store_pair,
    total,
)
from headrace.linalg.tiles import TILE

_PANEL = 3  # rows of tiles that are factored together: their sums against one tile just fill the registers
UNSIGNED = np.zeros(0)


class Skyline(NamedTuple):
    """The lower triangle, padded to whole tiles. Entry (row, column) is `values[base[row] + column]`."""

    values: Floats
    base: Ints
    first: Ints  # per row of tiles: its first tile
    stride: Ints  # and the vectors from one of its rows to the next
    panel: Floats  # working memory: the rows being factored, as [column, row of tiles]
    sums: Floats  # and their products with the rows of one tile, as [row of tiles, row]


def first_columns(first: Ints, last: Ints, row: Ints, period: Ints, unknown: Ints) -> Ints:
    """For rows that each span the periods `first` to `last`, in the order of `last`, from their entries.

    An entry with an `unknown` of −1 meets all such entries of its period, and any other only its like.
    """
    is_alone = unknown >= 0
    if not is_alone.any():
        return np.searchsorted(last, first)
    begins, columns = np.full(len(first), last[-1] + 1), np.arange(len(first))
    np.minimum.at(begins, row[~is_alone], period[~is_alone])
    earliest = np.full(unknown.max() + 1, len(first))
    np.minimum.at(earliest, unknown[is_alone], row[is_alone])
    np.minimum.at(columns, row[is_alone], earliest[unknown[is_alone]])
    return np.minimum(columns, np.searchsorted(last, begins))


def make_skyline(first_column: Ints) -> Skyline:
    rows = np.arange(-(-len(first_column) // TILE) * TILE)
    first = np.append(first_column, rows[len(first_column) :]).reshape(-1, TILE).min(axis=1) // TILE
    stride = (np.arange(len(first)) - first + 1) | 1  # odd, to spread a column over the cache
    lengths = np.repeat(stride, TILE)
    arrays = allocate(
        values=(int(lengths.sum()),),
        panel=(TILE * int(stride.max(initial=0) + _PANEL), _PANEL),
        sums=(_PANEL, TILE),
    )
    base = (np.cumsum(lengths) - lengths - np.repeat(first, TILE)) * WIDTH
    return Skyline(values=arrays.pop("values").ravel(), base=base, first=first, stride=stride, **arrays)


@inline
def _multiply(matrix: Skyline, left: int, begin: int, origin: int) -> None:
    """The panel, which starts at column `origin`, times the four rows from `left`, from column `begin`."""
    values, base, panel = matrix.values, matrix.base, matrix.panel
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = spread(0.0)
    one, two, three, four = base[left], base[left + 1], base[left + 2], base[left + 3]
    for column in range(begin, left):
        at = _PANEL * (column - origin)
        a, b, c = load(panel, at), load(panel, at + 1), load(panel, at + 2)
        x = values[np.uint64(one + column)]
        a0, b0, c0 = a0 + a * x, b0 + b * x, c0 + c * x
        x = values[np.uint64(two + column)]
        a1, b1, c1 = a1 + a * x, b1 + b * x, c1 + c * x
        x = values[np.uint64(three + column)]
        a2, b2, c2 = a2 + a * x, b2 + b * x, c2 + c * x
        x = values[np.uint64(four + column)]
        a3, b3, c3 = a3 + a * x, b3 + b * x, c3 + c * x
    store_pair(matrix.sums, 0, a0, a1)
    store_pair(matrix.sums, 1, a2, a3)
    store_pair(matrix.sums, 2, b0, b1)
    store_pair(matrix.sums, 3, b2, b3)
    store_pair(matrix.sums, 4, c0, c1)
    store_pair(matrix.sums, 5, c2, c3)


@inline
def _turned(a: Lanes, b: Lanes, c: Lanes, d: Lanes, k: int) -> Lanes:
    return pack(lane(a, k), lane(b, k), lane(c, k), lane(d, k))


@inline
def _finish_tile(matrix: Skyline, top: int, left: int, part: int, place: int) -> None:
    """`part` is the tile's row in the panel, and `place` where its first column goes there."""
    values, base, sums = matrix.values, matrix.base, matrix.sums
    at, stride = (base[top] + left) // WIDTH, matrix.stride[top // TILE]
    second, third, fourth = at + stride, at + 2 * stride, at + 3 * stride
    a, b, c, d = load(values, at), load(values, second), load(values, third), load(values, fourth)
    one, two, three = base[left + 1] + left, base[left + 2] + left, base[left + 3] + left
    x0 = (_turned(a, b, c, d, 0) - load(sums, TILE * part)) * values[base[left] + left]
    x1 = (_turned(a, b, c, d, 1) - load(sums, TILE * part + 1) - x0 * values[one]) * values[one + 1]
    x2 = _turned(a, b, c, d, 2) - load(sums, TILE * part + 2) - x0 * values[two] - x1 * values[two + 1]
    x2 *= values[two + 2]
    x3 = _turned(a, b, c, d, 3) - load(sums, TILE * part + 3) - x0 * values[three] - x1 * values[three + 1]
    x3 = (x3 - x2 * values[three + 2]) * values[three + 3]
    _put_columns(matrix.panel, place, x0, x1, x2, x3)
    store(values, at, _turned(x0, x1, x2, x3, 0))
    store(values, second, _turned(x0, x1, x2, x3, 1))
    store(values, third, _turned(x0, x1, x2, x3, 2))
    store(values, fourth, _turned(x0, x1, x2, x3, 3))


@inline
def _put_columns(panel: Floats, place: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    store(panel, place, a)
    store(panel, place + _PANEL, b)
    store(panel, place + 2 * _PANEL, c)
    store(panel, place + 3 * _PANEL, d)


@inline
def _finish_diagonal(matrix: Skyline, top: int, part: int, floor: Floats) -> None:
    values, base = matrix.values, matrix.base
    for row in range(top, top + TILE):
        for column in range(top, row + 1):
            value = values[base[row] + column] - matrix.sums[part, column - top, row - top]
            for inner in range(top, column):
                value -= values[base[row] + inner] * values[base[column] + inner]
            if row == column:
                values[base[row] + row] = 1.0 / math.sqrt(
                    max(abs(value), floor[row] if row < len(floor) else 1.0)
                )
            else:
                values[base[row] + column] = value * values[base[column] + column]


@kernel
def cholesky(matrix: Skyline, floor: Floats) -> None:
    """Factor in place, leaving the diagonal inverted.

    A pivot is raised to its `floor`, the size of its rounding error, so dependent rows do no harm.
    """
    first, zero = matrix.first, spread(0.0)
    for begin in range(0, len(first), _PANEL):
        end, leftmost = min(begin + _PANEL, len(first)), begin
        for upper in range(begin, end):
            leftmost = min(leftmost, first[upper])
        for other in range(leftmost, end):
            _multiply(matrix, TILE * other, TILE * max(first[other], leftmost), TILE * leftmost)
            for part in range(_PANEL):
                upper, place = begin + part, _PANEL * TILE * (other - leftmost) + part
                if upper < end and first[upper] <= other < upper:
                    _finish_tile(matrix, TILE * upper, TILE * other, part, place)
                    continue
                _put_columns(matrix.panel, place, zero, zero, zero, zero)
                if upper == other:
                    _finish_diagonal(matrix, TILE * upper, part, floor)


@kernel
def signed_cholesky(matrix: Skyline, floor: Floats, signs: Floats, scaled: Floats) -> int:
    """Factor an indefinite matrix as L · signs · Lᵀ, without pivoting. Returns its negative eigenvalues.

    `scaled` is working memory as long as a row.
    """
    values, negative = matrix.values, 0
    for row in range(len(signs)):
        base, first = matrix.base[row], matrix.first[row // TILE]
        for column in range(first * TILE, row + 1):
            other, products = matrix.base[column], spread(0.0)
            for index in range(max(first, matrix.first[column // TILE]), column // TILE):
                products += load(values, other // WIDTH + index) * load(scaled, index)
            value = values[base + column] - total(products)
            for inner in range(column - column % TILE, column):
                value -= values[other + inner] * scaled[inner]
            if column < row:
                scaled[column] = value * values[other + column]
                values[base + column] = scaled[column] * signs[column]
            else:
                signs[row] = -1.0 if value < -floor[row] else 1.0
                values[base + row] = 1.0 / math.sqrt(max(abs(value), floor[row]))
                negative += signs[row] < 0
    return negative


@kernel
def cholesky_solve(matrix: Skyline, vector: Floats, signs: Floats) -> None:
    """`signs` is empty for a plain factor."""
    values = matrix.values
    for row in range(len(vector)):
        base, products = matrix.base[row], spread(0.0)
        for index in range(matrix.first[row // TILE], row // TILE):
            products += load(values, base // WIDTH + index) * load(vector, index)
        value = vector[row] - total(products)
        for column in range(row - row % TILE, row):
            value -= values[base + column] * vector[column]
        vector[row] = value * values[base + row]
    for row in range(len(signs)):
        vector[row] *= signs[row]
    for row in range(len(vector) - 1, -1, -1):
        base = matrix.base[row]
        value = vector[row] * values[base + row]
        vector[row] = value
        for column in range(row - row % TILE, row):
            vector[column] -= values[base + column] * value
        for index in range(matrix.first[row // TILE], row // TILE):
            add_to(vector, index, load(values, base // WIDTH + index) * -value)
