"""Newton directions: regularisation, inertia correction and refinement, above any factorisation."""

import math
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.convex import Direction
from headrace.ipm.nonlinear import vectors
from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.vectors import MOST_DAMPING, first_damping, next_damping

_LEAST_CURVATURE = 1e-12
# Each row gives by this much times its norm squared, which caps the weight of a binding inequality. Left
# alone, that weight grows until rounding spoils the inertia.
_ROW_GIVE, _MOST_ROW_GIVE = 1e-12, 1e-8
_MOST_REFINEMENTS, _MOST_CONJUGATE_STEPS = 4, 10
_ACCURACY, _FAILED = 1e-3, 0.3  # a solve's residual as a share of the point's


class Step(NamedTuple):
    reach: Direction
    slope: float  # of the barrier objective


class Newton:
    """Holds the last direction in `step`, and the aims t for the next in `aim_lower` and `aim_upper`."""

    def __init__(self, iterate: Iterate, tolerance: float) -> None:
        self._at, self._floor = iterate, 0.1 * tolerance
        self.step = iterate.new_state()
        self.aim_lower, self.aim_upper, self._curvature, self._push, self._x = np.zeros((5, len(self.step.v)))
        self._give, self._lack, self._y, self._row_give = np.zeros((4, len(self.step.y)))
        self._norms = np.maximum(iterate.program.row_norm, 1.0) ** 2
        self._row_give[:] = _ROW_GIVE * self._norms
        self._give_level = _ROW_GIVE
        self.least_damping = 0.0
        self.damping = self._last_damping = self._given = 0.0

    @property
    def has_damped(self) -> bool:
        return self._last_damping > 0 or bool(self._at.program.own_damping.any())

    def factor(self, at_least: float = 0.0) -> bool:
        """Factor with the least damping of the Hessian that gives the inertia of a minimum."""
        at = self._at
        damping = max(at_least, self.least_damping, first_damping(self.damping, self._last_damping))
        while damping < MOST_DAMPING:
            at.each(
                vectors.fold_columns,
                at.shape,
                barrier=at.barrier,
                weight=at.weight,
                damping=damping,
                least=_LEAST_CURVATURE,
                row_give=self._row_give,
                curvature=self._curvature,
                give=self._give,
            )
            if at.functions.factor(self._curvature[: at.size], self._give, damping):
                self.damping = damping
                self._last_damping = damping or self._last_damping
                return True
            damping = next_damping(damping, self._last_damping)
        return False

    def loosen_rows(self) -> None:
        self._give_level = min(100 * self._give_level, _MOST_ROW_GIVE)
        self._row_give[:] = self._give_level * self._norms

    def aim(self, centre: float, second_order: float = 0.0) -> None:
        self._at.each(
            vectors.aim_at,
            self._at.shape,
            now=self._at.state,
            step=self.step,
            centre=centre,
            second_order=second_order,
            aim_lower=self.aim_lower,
            aim_upper=self.aim_upper,
        )

    def solve(self, rows: Floats | None = None, *, refine: bool = True) -> Step | None:
        """The direction that removes `rows`, by default the point's own. None if no factorisation serves."""
        at, rows = self._at, self._at.rows if rows is None else rows
        for attempt in range(4):
            at.each(
                vectors.right_side,
                at.shape,
                v=at.state.v,
                gradient=at.gradient,
                aim_lower=self.aim_lower,
                aim_upper=self.aim_upper,
                rows=rows,
                curvature=self._curvature,
                push=self._push,
                lack=self._lack,
                step=self.step,
            )
            at.functions.solve(self.step.v[: at.size], self.step.y)
            inexact = self._refine() if refine else 0.0
            if inexact <= _FAILED or (attempt == 3 and inexact < math.inf):
                if refine:
                    self._take_back_give()
                return self._finish(rows)
            self.loosen_rows()
            if not self.factor(max(10 * self.damping, 1e-6 * 100**attempt)):
                break
        return None

    def _refine(self) -> float:
        """Improve the solve while that pays. Returns its residual as a share of the point's."""
        at, x, y = self._at, self._x[: self._at.size], self._y
        dx, dy = self.step.v[: at.size], self.step.y
        primal_scale = max(at.values.worst_row, at.mu, self._floor)
        dual_scale = max(at.dual_error, at.mu, self._floor)
        before = math.inf
        for turn in range(_MOST_REFINEMENTS + 1):
            at.each(vectors.copy_pair, self._push, self._lack, to_x=x, to_y=y)
            at.functions.subtract_product(dx, dy, x, y)
            left = at.each(
                vectors.leftover,
                at.shape,
                curvature=self._curvature,
                give=self._give,
                row_give=self._row_give,
                step=self.step,
                x=x,
                y=y,
            )
            self._given, error = left.given, max(left.primal / primal_scale, left.dual / dual_scale)
            if error <= _ACCURACY or not error < 0.5 * before or turn == _MOST_REFINEMENTS:
                break
            before = error
            at.functions.solve(x, y)
            at.each(vectors.add_pair, x, y, 1.0, self.step)
        return error

    def _take_back_give(self) -> None:
        """Remove what the rows' regularisation leaves of their residual, by conjugate gradients.

        Refinement would crawl where a row is nearly dependent on others, as two limits of one thing are.
        """
        at, give, x, y = self._at, self._row_give, self._x[: self._at.size], self._y
        goal = 0.05 * max(at.values.worst_row, self._floor)
        if self._given <= goal:
            return
        residual = -give * self.step.y
        search, size = residual, 1.0
        for turn in range(_MOST_CONJUGATE_STEPS):
            if abs(residual).max(initial=0.0) <= goal:
                break
            before, size = size, (residual * residual / give).sum()
            search = residual + (size / before if turn else 0.0) * search
            x[:], y[:] = 0.0, search
            at.functions.solve(x, y)
            image = search + give * y
            if not (bend := (search * image / give).sum()) > 1e-6 * size:
                break
            at.each(vectors.add_pair, x, y, size / bend, self.step)
            residual = residual - size / bend * image

    def _finish(self, rows: Floats) -> Step:
        at = self._at
        moved = at.each(
            vectors.finish_direction,
            at.shape,
            now=at.state,
            step=self.step,
            rows=rows,
            push=self._push,
            curvature=self._curvature,
            aim_lower=self.aim_lower,
            aim_upper=self.aim_upper,
        )
        reach = Direction(
            primal_limit=1 / max(moved.primal_rate, 1e-30),
            dual_limit=1 / max(moved.dual_rate, 1e-30),
            ds_z=moved.ds_z,
            s_dz=moved.s_dz,
            ds_dz=moved.ds_dz,
        )
        return Step(reach, moved.slope)
