"""Dense kernels on rows of vectors: tiles of inner products, and a Cholesky factorisation.

They stand in for BLAS and LAPACK, whose own threads would compete with the solver's, and whose Cholesky
stops at a dependent row.
"""

import math

import numpy as np

from headrace.arrays import Floats
from headrace.linalg.compiling import inline, kernel, routine
from headrace.linalg.lanes import WIDTH, Lanes, allocate, load, spread, total

TILE = 4


@inline
def _add_row(out: Floats, row: int, column: int, sign: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    out[row, column] += sign * total(a)
    out[row, column + 1] += sign * total(b)
    out[row, column + 2] += sign * total(c)
    out[row, column + 3] += sign * total(d)


@routine
def add_tile(
    left: Floats,
    left_at: int,
    right: Floats,
    right_at: int,
    stride: int,
    length: int,
    sign: float,
    out: Floats,
    row: int,
    column: int,
) -> None:
    """Add the inner products of four runs of `left` with four of `right`, each `stride` after the last."""
    s00 = s01 = s02 = s03 = s10 = s11 = s12 = s13 = spread(0.0)
    s20 = s21 = s22 = s23 = s30 = s31 = s32 = s33 = spread(0.0)
    for index in range(length):
        at = right_at + index
        b0, b1 = load(right, at), load(right, at + stride)
        b2, b3 = load(right, at + 2 * stride), load(right, at + 3 * stride)
        at = left_at + index
        a = load(left, at)
        s00, s01, s02, s03 = s00 + a * b0, s01 + a * b1, s02 + a * b2, s03 + a * b3
        a = load(left, at + stride)
        s10, s11, s12, s13 = s10 + a * b0, s11 + a * b1, s12 + a * b2, s13 + a * b3
        a = load(left, at + 2 * stride)
        s20, s21, s22, s23 = s20 + a * b0, s21 + a * b1, s22 + a * b2, s23 + a * b3
        a = load(left, at + 3 * stride)
        s30, s31, s32, s33 = s30 + a * b0, s31 + a * b1, s32 + a * b2, s33 + a * b3
    _add_row(out, row, column, sign, s00, s01, s02, s03)
    _add_row(out, row + 1, column, sign, s10, s11, s12, s13)
    _add_row(out, row + 2, column, sign, s20, s21, s22, s23)
    _add_row(out, row + 3, column, sign, s30, s31, s32, s33)


def squares(count: int, size: int) -> Floats:
    """Zero matrices for `size` unknowns, padded to whole tiles."""
    tiles = -(-size // TILE)
    (vectors,) = allocate(
        (count, tiles * TILE, tiles | 1)
    )  # an odd row length spreads a column over the cache
    return vectors.reshape(count, tiles * TILE, (tiles | 1) * WIDTH)


@kernel
def cholesky(matrix: Floats, floor: Floats) -> None:
    """Factor the lower triangle in place, leaving the diagonal inverted.

    A pivot is raised to its `floor`, the size of its rounding error, so dependent rows do no harm.
    """
    stride = matrix.shape[1] // WIDTH
    for top in range(0, len(matrix), TILE):
        for left in range(0, top + 1, TILE):
            add_tile(
                matrix, top * stride, matrix, left * stride, stride, left // WIDTH, -1.0, matrix, top, left
            )
            for column in range(left, left + TILE):
                for row in range(max(top, column), top + TILE):
                    value = matrix[row, column]
                    for inner in range(left, column):
                        value -= matrix[row, inner] * matrix[column, inner]
                    if row == column:
                        matrix[row, row] = 1.0 / math.sqrt(max(abs(value), floor[row]))
                    else:
                        matrix[row, column] = value * matrix[column, column]


@kernel
def cholesky_solve(matrix: Floats, vector: Floats) -> None:
    stride = matrix.shape[1] // WIDTH
    for row in range(len(vector)):
        products = spread(0.0)
        for index in range(row // WIDTH):
            products += load(matrix, row * stride + index) * load(vector, index)
        value = vector[row] - total(products)
        for column in range(row - row % WIDTH, row):
            value -= matrix[row, column] * vector[column]
        vector[row] = value * matrix[row, row]
    for row in range(len(vector) - 1, -1, -1):
        value = vector[row] = vector[row] * matrix[row, row]
        for column in range(np.uint64(row)):
            vector[column] -= matrix[row, column] * value
