"""The bounds of v as one list of inequalities, for methods that let the point cross them."""

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.nonlinear.vectors import Shape, State


class Limits:
    """Lower bounds first, then upper ones. `sign` is the direction in which each leaves more room."""

    def __init__(self, shape: Shape) -> None:
        below, above = np.flatnonzero(np.isfinite(shape.lower)), np.flatnonzero(np.isfinite(shape.upper))
        self.variable = np.concatenate([below, above])
        self.sign = np.concatenate([np.ones(len(below)), -np.ones(len(above))])
        self.value = np.concatenate([shape.lower[below], shape.upper[above]])
        self._below, self._above, self._length = below, above, len(shape.lower)

    def __len__(self) -> int:
        return len(self.variable)

    def room(self, v: Floats) -> Floats:
        """How far `v` is inside each limit; negative outside."""
        room: Floats = self.sign * (v[self.variable] - self.value)
        return room

    def change(self, dv: Floats) -> Floats:
        change: Floats = self.sign * dv[self.variable]
        return change

    def multipliers(self, state: State) -> Floats:
        return np.concatenate([state.z_lower[self._below], state.z_upper[self._above]])

    def put(self, values: Floats, lower: Floats, upper: Floats) -> None:
        lower[self._below], upper[self._above] = np.split(values, [len(self._below)])

    def per_variable(self, values: Floats) -> Floats:
        return np.bincount(self.variable, values, self._length).astype(float)


def reach(values: Floats, changes: Floats) -> float:
    """The step length at which the first of the positive `values` falls to zero."""
    return 1 / float((-changes / values).max(initial=1e-30))
