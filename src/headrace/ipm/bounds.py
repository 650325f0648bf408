"""The barrier algebra of bounded variables in plain arrays, with slacks that are variables of their own.

A bound is side · (x − limit) = s ≥ 0, with multiplier z and residual r. Aiming s·z at t gives

    ds = side · dx + r + δ dz        dz = (t − s z − z (side · dx + r)) / (s + δ z)

The proximal term δ caps the weight z / (s + δ z) that the bound leaves in the Hessian.
"""

import numpy as np

from headrace.arrays import Floats, sum_by
from headrace.ipm.box import START_MARGIN, STEEP
from headrace.ipm.convex import Aim, Direction


class Bounds:
    def __init__(self, lower: Floats, upper: Floats) -> None:
        below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self._lower, self._upper = lower, upper
        self.variable = np.append(below, above)
        self.side = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.limit = np.append(lower[below], upper[above])
        self.s, self.z, self._ds, self._dz = np.zeros((4, len(self.variable)))

    def __len__(self) -> int:
        return len(self.variable)

    def start(self, x: Floats, slope: Floats, product: float) -> Floats:
        """As `box.centre_start`. Returns x inside its bounds."""
        lower, upper = self._lower, self._upper
        gap = np.minimum(START_MARGIN * (upper - lower), 1.0)
        x, near = np.clip(x, lower + gap, upper - gap), product / np.maximum(abs(slope), STEEP)
        x = np.where((slope > STEEP) & np.isfinite(lower), np.minimum(lower + near, x), x)
        x = np.where((slope < -STEEP) & np.isfinite(upper), np.maximum(upper - near, x), x)
        self.s = self.side * (x[self.variable] - self.limit)
        self.z = product / self.s
        return x

    def residual(self, x: Floats) -> Floats:
        residual: Floats = self.side * (x[self.variable] - self.limit) - self.s
        return residual

    def push(self, z: Floats) -> Floats:
        """Of these multipliers, on each variable."""
        return sum_by(self.variable, self.side * z, len(self._lower))

    def binding_multipliers(self) -> Floats:
        """Per variable: the upper's less the lower's. One that is smaller than its slack counts as zero."""
        return -self.push(self.z * (self.z > self.s))

    def weigh(self, x: Floats, delta: float) -> Floats:
        """Prepare for directions from `x`. Returns each variable's weight."""
        self._delta, self._residual, self._inverse = delta, self.residual(x), 1 / (self.s + delta * self.z)
        return sum_by(self.variable, self.z * self._inverse, len(x))

    def begin_direction(self, aim: Aim) -> Floats:
        """Returns the bounds' push on x, if dx were zero."""
        wanted = aim.centre - aim.second_order * self._ds * self._dz - (1 - aim.kept) * self.s * self.z
        self._dz = (wanted - self.z * self._residual) * self._inverse
        return self.push(self.z + self._dz)

    def finish_direction(self, dx: Floats) -> Direction:
        away, s, z = self.side * dx[self.variable], self.s, self.z
        dz = self._dz = self._dz - z * self._inverse * away
        ds = self._ds = away + self._residual + self._delta * dz
        return Direction(
            primal_limit=1 / float((-ds / s).max(initial=1e-30)),
            dual_limit=1 / float((-dz / z).max(initial=1e-30)),
            ds_z=float(np.einsum("i,i", ds, z)),  # BLAS would wake its threads
            s_dz=float(np.einsum("i,i", s, dz)),
            ds_dz=float(np.einsum("i,i", ds, dz)),
        )

    def move(self, primal: float, dual: float) -> None:
        self.s, self.z = self.s + primal * self._ds, self.z + dual * self._dz
