"""Cholesky factorisation of a matrix whose rows each begin at some column: dense, banded, or both.

Unlike LAPACK's, it does not stop at a dependent row.
"""

import math
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.lanes import WIDTH, add_to, allocate, load, pack, spread, store, total
from headrace.linalg.tiles import TILE, multiply_tile

_PANEL = 4  # rows of tiles that are factored together, so that each row above is fetched once for all
UNSIGNED = np.zeros(0)


class Skyline(NamedTuple):
    """The lower triangle, padded to whole tiles. Entry (row, column) is `values[base[row] + column]`."""

    values: Floats
    base: Ints
    first: Ints  # per row of tiles: its first tile
    stride: Ints  # and the vectors from one of its rows to the next
    tile: Floats  # working memory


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
    arrays = allocate(values=(int(lengths.sum()),), tile=(TILE * TILE,))
    base = (np.cumsum(lengths) - lengths - np.repeat(first, TILE)) * WIDTH
    return Skyline(
        values=arrays["values"].ravel(), base=base, first=first, stride=stride, tile=arrays["tile"]
    )


@inline
def _reduced(matrix: Skyline, row: int, left: int, k: int) -> float:
    """An entry of the current tile, less the inner product of the two rows before the tile."""
    value: float = matrix.values[np.uint64(matrix.base[row] + left + k)] - total(
        load(matrix.tile, TILE * (row % TILE) + k)
    )
    return value


@inline
def _finish_tile(matrix: Skyline, top: int, left: int) -> None:
    values, base = matrix.values, matrix.base
    one, two, three = base[left + 1] + left, base[left + 2] + left, base[left + 3] + left
    d0 = values[base[left] + left]
    l10, d1 = values[one], values[one + 1]
    l20, l21, d2 = values[two], values[two + 1], values[two + 2]
    l30, l31, l32, d3 = values[three], values[three + 1], values[three + 2], values[three + 3]
    for row in range(top, top + TILE):
        x0 = _reduced(matrix, row, left, 0) * d0
        x1 = (_reduced(matrix, row, left, 1) - x0 * l10) * d1
        x2 = (_reduced(matrix, row, left, 2) - x0 * l20 - x1 * l21) * d2
        x3 = (_reduced(matrix, row, left, 3) - x0 * l30 - x1 * l31 - x2 * l32) * d3
        store(values, (base[row] + left) // WIDTH, pack(x0, x1, x2, x3))


@inline
def _finish_diagonal(matrix: Skyline, top: int, floor: Floats) -> None:
    values, base = matrix.values, matrix.base
    for row in range(top, top + TILE):
        for column in range(top, row + 1):
            value = _reduced(matrix, row, top, column - top)
            for inner in range(top, column):
                value -= values[base[row] + inner] * values[base[column] + inner]
            if row == column:
                values[base[row] + row] = 1.0 / math.sqrt(
                    max(abs(value), floor[row] if row < len(floor) else 1.0)
                )
            else:
                values[base[row] + column] = value * values[base[column] + column]


@inline
def _factor_tile(matrix: Skyline, upper: int, other: int, floor: Floats) -> None:
    start, top, left = max(matrix.first[upper], matrix.first[other]), upper * TILE, other * TILE
    at, other_at = matrix.base[top] // WIDTH + start, matrix.base[left] // WIDTH + start
    values, stride = matrix.values, matrix.stride
    multiply_tile(
        left=values,
        left_at=at,
        left_stride=stride[upper],
        right=values,
        right_at=other_at,
        right_stride=stride[other],
        length=other - start,
        out=matrix.tile,
    )
    if other < upper:
        _finish_tile(matrix, top, left)
    else:
        _finish_diagonal(matrix, top, floor)


@kernel
def cholesky(matrix: Skyline, floor: Floats) -> None:
    """Factor in place, leaving the diagonal inverted.

    A pivot is raised to its `floor`, the size of its rounding error, so dependent rows do no harm.
    """
    for begin in range(0, len(matrix.first), _PANEL):
        end, leftmost = min(begin + _PANEL, len(matrix.first)), begin
        for upper in range(begin, end):
            leftmost = min(leftmost, matrix.first[upper])
        for other in range(leftmost, end):
            for upper in range(max(begin, other), end):
                if matrix.first[upper] <= other:
                    _factor_tile(matrix, upper, other, floor)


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
