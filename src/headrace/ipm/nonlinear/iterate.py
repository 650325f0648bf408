"""The solver's current point, and what is known about it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.nonlinear import vectors
from headrace.ipm.nonlinear.program import Parts, Point, Program
from headrace.ipm.nonlinear.vectors import Shape, Span, State
from headrace.linalg.crew import ALONE
from headrace.linalg.lanes import WIDTH

Outcome = TypeVar("Outcome")

_FIXED_RANGE = 1e-10  # bounds closer than this are one value


class Values(NamedTuple):
    """A point's function values."""

    objective: float
    violation: float  # Σ |row|
    worst_row: float
    logs: float  # Σ log s


class Iterate:
    """`weight` multiplies the objective; `mu` is the barrier parameter that the point was last aimed at."""

    def __init__(self, program: Program, leeway: float = 0.0) -> None:
        self.program, self.functions, self.weight = program, program.functions, 1.0
        columns, self.size = program.columns, len(program.start)
        self.length = self.size + len(columns)
        lower, upper = self._pad(program.lower, columns.lower), self._pad(program.upper, columns.upper)
        free = upper - lower > _FIXED_RANGE
        self._fixed_at = lower
        none = np.zeros(self.size)
        room = self._pad(np.full(self.size, leeway), np.isnan(columns.start) * leeway)
        self.shape = Shape(
            size=self.size,
            row=columns.row,
            coefficient=columns.coefficient,
            slacks=np.flatnonzero(np.isnan(columns.start) & free[self.size : self.length]),
            lower=np.where(free, lower - room, -np.inf),
            upper=np.where(free, upper + room, np.inf),
            leeway=room,
            free=free.astype(float),
            linear=self._pad(none, columns.linear),
            quadratic=self._pad(none, columns.quadratic),
            per_norm=self._pad(1 / np.maximum(program.variable_norm, 1.0), np.ones(len(columns))),
        )
        self.bounds = int(np.isfinite(self.shape.lower).sum() + np.isfinite(self.shape.upper).sum())
        self.state = self.new_state()
        self.rows = np.zeros_like(self.state.y)
        self.gradient, self.barrier = np.zeros((2, len(lower)))
        self.values = Values(objective=math.nan, violation=math.inf, worst_row=math.inf, logs=math.nan)
        self.mu = self.dual_error = self.products = self.largest_product = self.multipliers = math.nan
        whole = Parts(ALONE, [0, self.size], [0, len(columns)], [0, len(self.rows)])
        parts = program.parts or whole
        self._parts = (
            parts if (parts.columns[-1], parts.rows[-1]) == (len(columns), len(self.rows)) else whole
        )
        self._spans, self.blocks = self._cut(), self._parts.blocks

    def _cut(self) -> list[Span]:
        parts, spans = self._parts, []
        slacks = np.searchsorted(self.shape.slacks, parts.columns).tolist()
        x_lanes = [at // WIDTH for at in parts.x]
        column_lanes = [(self.size + at) // WIDTH for at in parts.columns[:-1]] + [
            len(self.gradient) // WIDTH
        ]
        for k in range(len(slacks) - 1):
            own, following = x_lanes[k + 1] - x_lanes[k], column_lanes[k + 1] - column_lanes[k]
            span = Span(
                first_x=parts.x[k],
                end_x=parts.x[k + 1],
                first_column=parts.columns[k],
                end_column=parts.columns[k + 1],
                first_row=parts.rows[k],
                end_row=parts.rows[k + 1],
                first_slack=slacks[k],
                end_slack=slacks[k + 1],
                lanes=own + following,
                x_lanes=own,
                first_x_lane=x_lanes[k],
                first_column_lane=column_lanes[k],
            )
            spans.append(span)
        return spans

    def each(self, work: Callable[..., Outcome], /, *arguments: Any, **named: Any) -> Outcome:
        """Run a kernel of `vectors` on every span, and combine what it reports."""
        if len(self._spans) == 1:
            return work(self._spans[0], *arguments, **named)
        parts: list[Any] = self._parts.crew.map(lambda span: work(span, *arguments, **named), self._spans)
        whole: Outcome = parts[0] and parts[0]._make(
            (max if name in vectors.LARGEST else sum)(values)
            for name, *values in zip(parts[0]._fields, *parts, strict=True)
        )
        return whole

    def free_slacks(self) -> None:
        """From now on no slack follows its row."""
        self.shape = self.shape._replace(slacks=self.shape.slacks[:0])
        self._spans = self._cut()

    def _pad(self, *parts: Floats) -> Floats:
        return np.concatenate([*parts, np.zeros(-self.length % WIDTH)])

    def new_state(self) -> State:
        v, z_lower, z_upper = np.zeros((3, len(self.shape.free)))
        return State(v=v, y=np.zeros(len(self.program.row_norm)), z_lower=z_lower, z_upper=z_upper)

    def start_cold(self, mu: float, margin: float) -> None:
        """The program's own start, `margin` inside its bounds and centred for `mu`."""
        shape, v = self.shape, self.state.v
        v[:] = self._pad(self.program.start, np.nan_to_num(self.program.columns.start))
        self._move_inside(margin)
        self.functions.evaluate(v[: self.size], self.rows)
        self.rows += np.bincount(shape.row, shape.coefficient * v[self.size : self.length], len(self.rows))
        v[self.size + shape.slacks] -= self.rows[shape.row[shape.slacks]] * shape.coefficient[shape.slacks]
        self._move_inside(margin)
        self.settle(mu)
        self.reset_multipliers()

    def start_warm(self, point: Point, mu: float) -> None:
        """Each bound keeps the larger of its s and z at `point`; the other makes s·z at least `mu`."""
        shape, v, z_lower, z_upper = self.shape, self.state.v, self.state.z_lower, self.state.z_upper
        v[:], self.state.y[:] = self._pad(point.v), point.y
        z_lower[:], z_upper[:] = self._pad(point.z_lower), self._pad(point.z_upper)
        most = 0.25 * (shape.upper - shape.lower)
        # A variable that the rows are very sensitive to would tear them open.
        most[: self.size] = np.minimum(most, 10 * math.sqrt(mu) * shape.per_norm)[: self.size]
        below, above = (np.minimum(mu / np.maximum(z, math.sqrt(mu)), most) for z in (z_lower, z_upper))
        v[:] = np.where(shape.free, np.clip(v, shape.lower + below, shape.upper - above), self._fixed_at)
        self.settle(mu)
        for z, slack in zip((z_lower, z_upper), self.slacks(), strict=True):
            z[:] = np.clip(z, mu / slack, 1e3 * mu / slack)

    def _move_inside(self, margin: float) -> None:
        shape, v = self.shape, self.state.v
        width = shape.upper - shape.lower
        limit = np.where(np.isfinite(shape.lower), shape.lower, np.nan_to_num(shape.upper, posinf=0.0))
        gap = margin * np.minimum(width, np.maximum(abs(limit), 1.0))
        v[:] = np.where(shape.free, np.clip(v, shape.lower + gap, shape.upper - gap), self._fixed_at)

    def settle(self, mu: float) -> None:
        """Take note that v was set from outside."""
        self.mu, self.values = mu, self.evaluate(self.state.v, self.rows)

    def slacks(self) -> tuple[Floats, Floats]:
        v = self.state.v
        return np.maximum(v - self.shape.lower, vectors.TINY), np.maximum(self.shape.upper - v, vectors.TINY)

    def reset_multipliers(self) -> None:
        """Centre the bounds' multipliers. An inequality takes its slack's, so that its curvature is felt."""
        shape, (below, above) = self.shape, self.slacks()
        y, z_lower, z_upper = self.state.y, self.state.z_lower, self.state.z_upper
        z_lower[:], z_upper[:] = self.mu / below, self.mu / above
        y[:] = self.program.start_multiplier * self.weight
        y[shape.row[shape.slacks]] = (z_lower - z_upper)[self.size + shape.slacks] * shape.coefficient[
            shape.slacks
        ]

    def lift_multipliers(self) -> None:
        state, (below, above) = self.state, self.slacks()
        np.maximum(state.z_lower, self.mu / below, out=state.z_lower)
        np.maximum(state.z_upper, self.mu / above, out=state.z_upper)

    def evaluate(self, v: Floats, rows: Floats) -> Values:
        """The values at `v`, whose slack columns follow their rows where they can."""
        objective = self.functions.evaluate(v[: self.size], rows)
        sums = self.each(vectors.complete_rows, self.shape, v, rows)
        return Values(
            objective=objective + sums.cost,
            violation=sums.violation,
            worst_row=sums.worst_row,
            logs=sums.logs,
        )

    @property
    def mean_product(self) -> float:
        return self.products / max(self.bounds, 1)

    def merit(self, values: Values) -> float:
        return self.weight * values.objective - self.mu * values.logs

    def linearise(self) -> None:
        state = self.state
        self.functions.linearise(state.v[: self.size], state.y, self.weight, self.gradient[: self.size])
        found = self.each(
            vectors.complete_gradient, self.shape, state, self.weight, self.gradient, barrier=self.barrier
        )
        self.dual_error, self.products = found.dual_error, found.products
        self.largest_product, self.multipliers = found.largest_product, found.multipliers

    def point(self) -> Point:
        state, scale = self.state, 1 / self.weight if self.weight else 1.0
        return Point(
            v=state.v[: self.length].copy(),
            y=state.y * scale,
            z_lower=state.z_lower[: self.length] * scale,
            z_upper=state.z_upper[: self.length] * scale,
        )
