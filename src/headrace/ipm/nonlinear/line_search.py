"""The filter line search of Wächter and Biegler: a step must improve feasibility or the barrier objective."""

import math
from dataclasses import replace

import numpy as np

from headrace.ipm.nonlinear import vectors
from headrace.ipm.nonlinear.iterate import Iterate, Values
from headrace.ipm.nonlinear.newton import Newton, Step
from headrace.ipm.nonlinear.paces import Paces

_MARGIN = 1e-5  # of the violation, by which a step must improve
_ARMIJO = 1e-8
_SHORTEST = 1e-4  # of the longest step
_MOST_CORRECTIONS = 2


class LineSearch:
    def __init__(self, iterate: Iterate, newton: Newton, tolerance: float) -> None:
        self._at, self._newton, self._tolerance = iterate, newton, tolerance
        self._v, self._rows = np.empty_like(iterate.state.v), np.empty_like(iterate.rows)
        start = max(1.0, iterate.values.violation)
        self._most_violation, self._small_violation = 1e2 * start, 1e-4 * start
        self._filter: list[tuple[float, float]] = []
        self._paces = None if iterate.blocks is None else Paces(iterate, newton.step, iterate.blocks)
        self.lengths = (0.0, 0.0)
        self.halvings = 0
        self.noise = 0.0  # a rise in the barrier objective that is too small to matter

    def forget(self) -> None:
        """Empty the filter, as the barrier objective has changed."""
        self._filter.clear()

    def take(self, step: Step, fraction: float) -> bool:
        """Move at most `fraction` of the way to the bounds. False if no length is acceptable."""
        longest = length = min(1.0, fraction * step.reach.primal_limit)
        self.halvings = 0
        if self._paces and self._take_paces(self._paces, step, fraction):
            return True
        while length >= _SHORTEST * longest:
            values = self._try(length)
            if self._accepts(values, length, step.slope):
                return self._move(values, length, step, fraction)
            if (
                length == longest
                and values.violation >= self._at.values.violation
                and self._correct(step, length, values, fraction)
            ):
                return True
            length /= 2
            self.halvings += 1
        return False

    def _take_paces(self, paces: Paces, step: Step, fraction: float) -> bool:
        common = fraction * step.reach.primal_limit
        if min(common, fraction * step.reach.dual_limit) >= 1:
            return False
        primal, dual = paces.apply(fraction)
        for length in (primal, primal / 2)[: 1 + (primal > 2 * common)]:
            if self._accepts(values := self._try(length), length, paces.mean_share * step.slope):
                paced = step._replace(reach=replace(step.reach, dual_limit=dual / fraction))
                return self._move(values, length, paced, fraction)
        paces.undo()
        return False

    def take_blindly(self, step: Step, fraction: float) -> bool:
        """The longest step at which the functions are defined."""
        length = min(1.0, fraction * step.reach.primal_limit)
        while not math.isfinite(sum(values := self._try(length))):
            if (length := length / 2) < 1e-12:
                return False
        return self._move(values, length, step, fraction)

    def _try(self, length: float) -> Values:
        at = self._at
        at.each(vectors.add_scaled, at.state.v, length, self._newton.step.v, self._v)
        if at.program.curve:
            at.program.curve(at.state.v[: at.size], self._v[: at.size])
        return at.evaluate(self._v, self._rows)

    def _accepts(self, values: Values, length: float, slope: float) -> bool:
        at = self._at
        violation, merit, new_merit = at.values.violation, at.merit(at.values), at.merit(values)
        most = min(self._most_violation, max(2 * violation, 100 * self._small_violation))
        if not (math.isfinite(new_merit) and values.violation <= most):
            return False
        no_worse = values.worst_row <= max(at.values.worst_row, 10 * self._tolerance)
        if no_worse and new_merit - merit <= self.noise:
            return True
        if any(values.violation >= old and new_merit >= old_merit for old, old_merit in self._filter):
            return False
        if violation <= self._small_violation and slope < 0 and length * (-slope) ** 2.3 > violation**1.1:
            return new_merit <= merit + _ARMIJO * length * slope
        entry = ((1 - _MARGIN) * violation, merit - _MARGIN * violation)
        if values.violation <= entry[0] or new_merit <= entry[1]:
            self._filter.append(entry)
            return True
        return False

    def _correct(self, step: Step, length: float, values: Values, fraction: float) -> bool:
        """Second-order corrections: solve again for the rows' curvature, which a full step ran into."""
        if not math.isfinite(values.violation):
            return False
        kept = [part.copy() for part in self._newton.step]
        rows, last = self._at.rows, length
        for _ in range(_MOST_CORRECTIONS):
            rows, before = last * rows + self._rows, values.violation
            if (corrected := self._newton.solve(rows)) is None:
                break
            last = min(1.0, fraction * corrected.reach.primal_limit)
            values = self._try(last)
            if self._accepts(values, length, step.slope):
                return self._move(values, last, corrected, fraction)
            if not values.violation < 0.99 * before:
                break
        for part, copy in zip(self._newton.step, kept, strict=True):
            part[:] = copy
        return False

    def _move(self, values: Values, length: float, step: Step, fraction: float) -> bool:
        at, dual = self._at, min(1.0, fraction * step.reach.dual_limit)
        at.each(
            vectors.move,
            at.shape,
            now=at.state,
            rows=at.rows,
            new_v=self._v,
            new_rows=self._rows,
            step=self._newton.step,
            length=dual,
            centre=at.mu,
        )
        at.values = values
        self.lengths = (length, dual)
        return True
