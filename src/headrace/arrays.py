"""The array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def sum_by(group: Ints, values: Floats, count: int = 0) -> Floats:
    """The sum of the values in each group, for at least `count` groups."""
    return np.asarray(np.bincount(group, values, count), float)


def best_by(group: Ints, values: Floats, count: int) -> Floats:
    """In each row, the largest of each group's columns; −∞ where none is a number."""
    best = np.full((count, len(values)), -np.inf)
    np.fmax.at(best, group, values.T)
    return best.T


def worst(errors: Floats) -> float:
    """The largest, or zero if none is positive."""
    return float(errors.max(initial=0.0))
