"""A symmetric matrix whose rows each begin at some column: dense, banded, or both.

`panels` factors it.
"""

from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import kernel
from headrace.linalg.lanes import (
    WIDTH,
    add_to,
    allocate,
    load,
    spread,
    total,
)
from headrace.linalg.tiles import TILE

UNSIGNED = np.zeros(0)


class Skyline(NamedTuple):
    """The lower triangle, padded to whole tiles. Entry (row, column) is `values[base[row] + column]`."""

    values: Floats
    base: Ints
    first: Ints  # per row of tiles: its first tile
    stride: Ints  # and the vectors from one of its rows to the next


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
    values = allocate(values=(int(lengths.sum()),))["values"].ravel()
    base = (np.cumsum(lengths) - lengths - np.repeat(first, TILE)) * WIDTH
    return Skyline(values=values, base=base, first=first, stride=stride)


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
