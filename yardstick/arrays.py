"""Names for the array types, and the two measures that every auditor takes of them."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def worst(errors: Floats) -> float:
    return float(errors.max(initial=0.0))


def outside(value: Floats, lower: Floats | float, upper: Floats | float) -> Floats:
    return np.maximum(lower - value, value - upper)
