"""Polyak's modified barrier, −μ Σ ρ log(s/μ + 1), in which a slack s may fall to −μ.

The estimates ρ converge to the multipliers, so the point can end on its limits while μ is still large.
"""

import math
from dataclasses import replace

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.nonlinear.iterate import Iterate, Values
from headrace.ipm.nonlinear.loop import Record, Search, Settings, Verdict, run
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.published.elastic import Limits, reach
from headrace.ipm.nonlinear.restoration import restore
from headrace.ipm.nonlinear.solver import Answer

_COLD_MU, _WARM_MU = 0.1, 1e-4
_COLD_SHIFT, _WARM_SHIFT = 0.05, 1e-4
_CLEAR = 0.01  # a slack above this share of the shift is clearly positive
_FRACTION = 0.995
_SHORT = 0.5  # of a step
_CRAWL, _MOST_CRAWLS = 0.01, 10


class ShiftedIterate(Iterate):
    """`shift` is the method's μ and `estimates` its ρ. `mu` is only a floor under their product."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.limits = Limits(self.shape)
        self.shift, self.estimates = 0.0, np.zeros(len(self.limits))

    @property
    def room(self) -> Floats:
        return self.limits.room(self.state.v)

    @property
    def violation(self) -> float:
        return -float(self.room.min(initial=0.0))

    @property
    def aims(self) -> Floats:
        return self.shift * self.estimates

    def relax(self, shift: float, estimates: Floats) -> None:
        limits, shape = self.limits, self.shape
        self.shift, self.estimates = shift, estimates
        limits.put(limits.value - limits.sign * shift, shape.lower, shape.upper)
        shape.leeway[:] = shift  # so that the gap is measured from the true limits
        self.settle(self.mu)

    def begin(self, shift: float, estimates: Floats) -> None:
        """Relax the limits, and give them the multipliers that these estimates imply."""
        # A slack that followed its row would pass the row's curvature on to the estimate.
        self.free_slacks()
        self.relax(shift, estimates)
        self.limits.put(self.aims / (self.room + shift), self.state.z_lower, self.state.z_upper)

    def centre(self, shift: float) -> None:
        """Begin with the estimates that keep the present multipliers."""
        self.begin(shift, self.limits.multipliers(self.state) * (self.room / shift + 1))

    def evaluate(self, v: Floats, rows: Floats) -> Values:
        values = super().evaluate(v, rows)
        shifted = np.maximum(self.limits.room(v) + self.shift, 1e-300)
        return values._replace(logs=float((self.aims * np.log(shifted)).sum()))

    def merit(self, values: Values) -> float:
        return self.weight * values.objective - values.logs


def next_shift(shift: float, slacks: Floats) -> float:
    """Melman and Polyak's rule."""
    nearest = float(slacks[slacks > _CLEAR * shift].min(initial=math.inf))
    return shift * (1 - 1 / (nearest / shift + 1) / math.sqrt(max(len(slacks), 1)))


class ModifiedBarrier:
    def __init__(self, at: ShiftedIterate) -> None:
        self._at, self._crawls = at, 0
        self._errors = (math.inf, math.inf)  # at the last two updates

    def judge(self, search: Search, now: Record) -> Record:
        return now._replace(primal_error=max(now.primal_error, self._at.violation))

    def step(self, search: Search, now: Record) -> bool:
        at, newton = self._at, search.newton
        at.limits.put(at.aims, newton.aim_lower, newton.aim_upper)
        if not newton.factor() or (step := newton.solve()) is None:
            return False
        longest = min(1.0, _FRACTION * step.reach.primal_limit)
        clear = at.room > _CLEAR * at.shift
        to_limit = reach(at.room[clear], at.limits.change(newton.step.v)[clear])
        # Stopping on every limit in the way would take an iteration for each.
        if _SHORT * longest <= to_limit < longest:
            step = step._replace(reach=replace(step.reach, primal_limit=to_limit / _FRACTION))
        is_safe = self._is_safe(newton.step.v * min(1.0, _FRACTION * step.reach.primal_limit))
        if not (search.line.take_blindly if is_safe else search.line.take)(step, _FRACTION):
            return False
        length = search.line.lengths[0]
        if min(search.line.lengths) >= _SHORT:  # else the slacks say little about the multipliers
            self._update(search, now)
        self._crawls = self._crawls + 1 if length < _CRAWL else 0
        return self._crawls == 0 or self._crawls % _MOST_CRAWLS > 0

    def _is_safe(self, change: Floats) -> bool:
        """A step needs no line search if it lowers the merit and keeps the rows within the shift."""
        at = self._at
        values = at.evaluate(at.state.v + change, np.empty_like(at.rows))
        return values.worst_row <= at.shift and at.merit(values) < at.merit(at.values)

    def _update(self, search: Search, now: Record) -> None:
        at, slacks = self._at, self._at.room
        shift = next_shift(at.shift, slacks)
        error = (
            float((abs(slacks) * at.limits.multipliers(at.state)).sum()) + at.violation + at.values.worst_row
        )
        if error > 0.25 * self._errors[0]:  # the estimates converge at a rate that is proportional to μ
            shift = min(shift, 0.5 * at.shift)
        self._errors = (self._errors[1], error)
        shift = max(shift, min(2 * at.violation, at.shift), search.settings.feasibility)
        estimates = at.estimates * np.minimum(shift / (slacks + shift), 2.0)
        # An estimate that has collapsed cannot hold its limit if the point turns towards it later.
        at.mu = max(min(0.5 * at.mu, max(0.1 * at.mu, 0.01 * now.dual_error)), search.least_mu)
        at.relax(shift, np.maximum(estimates, at.mu / shift))
        search.line.forget()

    def rescue(self, search: Search) -> Verdict | None:
        if (verdict := restore(search)) is None:
            self._at.centre(self._at.shift)
        return verdict


def minimise_shifted(program: Program, settings: Settings, start: Point | None) -> Answer:
    at = ShiftedIterate(program)
    if start is None:
        at.start_cold(_COLD_MU, 0.1)
        # A variable that starts outside its limits stays there, and the shift is made to cover it.
        outside = (program.start < at.shape.lower[: at.size]) | (program.start > at.shape.upper[: at.size])
        at.state.v[: at.size][outside] = program.start[outside]
    else:
        at.start_warm(start, _WARM_MU)
    at.centre(max(_COLD_SHIFT if start is None else _WARM_SHIFT, 2 * at.violation))
    search, method = Search(at, settings), ModifiedBarrier(at)
    verdict = run(search, method, method.rescue)
    return Answer(verdict, at.point(), at.values.objective, search.history, search.last)
