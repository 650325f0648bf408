"""The curve along which a free tap takes its step.

A branch sees V_from / ratio. Where the two can rise together at no cost, a straight step would tear the rows
open, so the ratio bends to keep that quotient on its straight line.
"""

import numpy as np

from headrace.ac.newton import equations
from headrace.arrays import Floats, Ints

_LEAST_QUOTIENT = 0.1


class TapCurves:
    """`lower` and `upper` are [period, variable]."""

    def __init__(self, ends: Ints, lower: Floats, upper: Floats) -> None:
        tapped = ends[ends[:, equations.TAP] >= 0]
        tapped = tapped[np.unique(tapped[:, equations.TAP], return_index=True)[1]]
        tapped = tapped[(upper > lower)[:, 2 * tapped[:, equations.TAP]].any(axis=0)]
        self._ratio, self._voltage = 2 * tapped[:, equations.TAP], 2 * tapped[:, equations.FROM] + 1
        self._lower, self._upper = lower[:, self._ratio], upper[:, self._ratio]

    def __len__(self) -> int:
        return len(self._ratio)

    def __call__(self, x: Floats, trial: Floats) -> None:
        x, trial = (values.reshape(len(self._lower), -1) for values in (x, trial))
        ratio, straight = x[:, self._ratio], trial[:, self._ratio]
        change = straight - ratio
        quotient = np.maximum(trial[:, self._voltage] / x[:, self._voltage] - change / ratio, _LEAST_QUOTIENT)
        least = np.minimum(straight, (straight + self._lower) / 2)
        most = np.maximum(straight, (straight + self._upper) / 2)
        trial[:, self._ratio] = np.clip(ratio + change / quotient, least, most)
