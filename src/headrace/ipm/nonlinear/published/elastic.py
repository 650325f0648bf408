"""A point whose limits are all elastic: each has room s − r, with s, r > 0, and r is paid for.

The merit is ρ f + Σ r − μ Σ (log s + log r), where ρ is `Iterate.weight`. Since s and r are reset to its
minimum at every point, a limit's only state is its multiplier π, which lies between 0 and 1. All three fold
into the diagonal of the Newton system, so the shared code sees variables without bounds.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.nonlinear.iterate import Iterate, Values
from headrace.ipm.nonlinear.newton import Newton, Step
from headrace.ipm.nonlinear.program import Point, Program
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


_FIRST_WEIGHT, _COLD_MU = 0.084, 0.015
_WARM_MU = 1e-4  # for a weight of 1
_CENTRALITY = 1e10


def reset_slacks(room: Floats, mu: float) -> tuple[Floats, Floats]:
    """The s, r > 0 with s − r = `room` that minimise r − μ (log s + log r)."""
    smaller = mu + 2 * mu * mu / (np.hypot(room, 2 * mu) + abs(room))
    return smaller + np.maximum(room, 0.0), smaller + np.maximum(-room, 0.0)


class Move(NamedTuple):
    """A direction's changes in s, r and π, and the lengths at which one of them would leave its range."""

    ds: Floats
    dr: Floats
    dpi: Floats
    primal_limit: float
    dual_limit: float


class ElasticIterate(Iterate):
    def __init__(self, program: Program, start: Point | None) -> None:
        inside = Iterate(program)
        self.limits = Limits(inside.shape)
        if start is None:
            weight = _FIRST_WEIGHT
            inside.start_cold(_COLD_MU / weight, 0.1)
        else:
            inside.start_warm(start, _WARM_MU)
            weight = min(_FIRST_WEIGHT, 0.25 / self.limits.multipliers(inside.state).max(initial=1.0))
        super().__init__(_without_limits(program, inside.shape.free))
        # A slack that followed its row would turn the row's curvature into a violation at full price.
        self.free_slacks()
        self.weight, self.bounds = weight, len(self.limits)
        self.state.v[:], self.state.y[:] = inside.state.v, weight * inside.state.y
        self.pi = np.minimum(weight * self.limits.multipliers(inside.state), 0.5)
        self.settle(weight * inside.mu)

    @property
    def excess(self) -> Floats:
        """By how much each limit is broken."""
        return np.maximum(-self.limits.room(self.state.v), 0.0)

    def settle(self, mu: float) -> None:
        self.mu = mu  # first, as s and r depend on it
        super().settle(mu)

    def evaluate(self, v: Floats, rows: Floats) -> Values:
        s, r = reset_slacks(self.limits.room(v), self.mu)
        return super().evaluate(v, rows)._replace(logs=float((np.log(s) + np.log(r) - r / self.mu).sum()))

    def linearise(self) -> None:
        super().linearise()
        limits = self.limits
        self._room, self._lagrangian = limits.room(self.state.v), self.gradient.copy()
        self.s, self.r = reset_slacks(self._room, self.mu)
        self._stiffness = 1 / (self.s / self.pi + self.r / (1 - self.pi))
        self.barrier[:] = limits.per_variable(self._stiffness)
        self.residual = self._lagrangian - limits.per_variable(limits.sign * self.pi)
        self.dual_error = float(abs(self.residual * self.shape.per_norm).max())
        self.products = float((abs(self._room) * np.where(self._room > 0, self.pi, 1 - self.pi)).sum())
        self.largest_product = float(np.maximum(self.s * self.pi, self.r * (1 - self.pi)).max(initial=0.0))

    def objective_gradient(self) -> Floats:
        weight, y = self.weight, self.state.y.copy()
        self.weight, self.state.y[:] = 1.0, 0.0
        super().linearise()
        gradient = self.gradient.copy()
        self.weight, self.state.y[:] = weight, y
        self.linearise()
        return gradient

    def _drift(self, mu: float) -> Floats:
        """The change in π that `mu` asks for if v stays."""
        drift: Floats = self._stiffness * (mu / self.pi - mu / (1 - self.pi) - self._room)
        return drift

    def aimed_gradient(self, mu: float) -> Floats:
        """The gradient whose Newton step aims s·π and r·(1 − π) at `mu`."""
        return self.residual - self.limits.per_variable(self.limits.sign * self._drift(mu))

    def move_along(self, dv: Floats, mu: float) -> Move:
        s, r, pi = self.s, self.r, self.pi
        dpi = self._drift(mu) - self._stiffness * self.limits.change(dv)
        ds, dr = (mu - s * dpi) / pi - s, (mu + r * dpi) / (1 - pi) - r
        return Move(ds, dr, dpi, min(reach(s, ds), reach(r, dr)), min(reach(pi, dpi), reach(1 - pi, -dpi)))

    def move_multipliers(self, change: Floats) -> None:
        s, r = reset_slacks(self.limits.room(self.state.v), self.mu)
        most = 1 - np.maximum(self.mu / r / _CENTRALITY, 1e-15)
        self.pi = np.clip(self.pi + change, self.mu / s / _CENTRALITY, most)

    def reset_multipliers(self) -> None:
        self.state.y[:] = self.program.start_multiplier * self.weight
        self.pi = np.minimum(self.mu / reset_slacks(self.limits.room(self.state.v), self.mu)[0], 1 - 1e-15)

    def point(self) -> Point:
        point = super().point()
        self.limits.put(self.pi / self.weight, point.z_lower, point.z_upper)
        return point


class ElasticNewton(Newton):
    """Its steps reach as far as s, r and π allow."""

    def __init__(self, iterate: ElasticIterate, tolerance: float) -> None:
        super().__init__(iterate, tolerance)
        self._elastic = iterate

    def solve(self, rows: Floats | None = None, *, refine: bool = True) -> Step | None:
        if (step := super().solve(rows, refine=refine)) is None:
            return None
        move = self._elastic.move_along(self.step.v, self._elastic.mu)
        return step._replace(
            reach=replace(step.reach, primal_limit=move.primal_limit, dual_limit=move.dual_limit)
        )


def _without_limits(program: Program, free: Floats) -> Program:
    size, columns = len(program.start), program.columns
    x, u = free[:size], free[size : size + len(columns)]
    return replace(
        program,
        lower=np.where(x, -np.inf, program.lower),
        upper=np.where(x, np.inf, program.upper),
        columns=replace(
            columns, lower=np.where(u, -np.inf, columns.lower), upper=np.where(u, np.inf, columns.upper)
        ),
    )
