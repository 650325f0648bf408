"""A search for good steps that moves many variables at once, so its solves do not grow with their number.

One solve judges a whole batch: the slopes before and after it say what each move gained on its own. The
program should be elastic, so that a poor candidate is dear and not infeasible.
"""

import logging
import math
import time
from dataclasses import dataclass, replace

import numpy as np

from headrace.arrays import Ints
from headrace.ipm.discrete.search import Candidate, slopes
from headrace.ipm.discrete.steps import FREE, Steps
from headrace.ipm.nonlinear.barrier import ProbingBarrier
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.solver import minimise

_log = logging.getLogger("headrace")

_SHARE, _LAST_SHARE = 0.35, 0.01  # fixed in a round: of the free variables, and at least, of all
_WORTH = 1e-5  # of the objective: a move that promises less is not made
_RENEWED = 1.5  # a refused move is tried again once its promise has grown by this factor
_FIRST_BATCH, _LARGEST_BATCH, _MOST_ROUNDS = 8, 32, 25
# A batch tears the rows open too far for a small μ, and choosing steps needs no exact solution.
_MU, _ROUGH, _MOST_ITERATIONS = 1e-2, 1e-4, 150


@dataclass
class BatchSearch:
    program: Program
    steps: Steps
    settings: Settings
    deadline: float  # by `time.perf_counter`; after it, what is still free is rounded at once
    iterations: int = 0
    ran_out: bool = False

    def _is_late(self) -> bool:
        self.ran_out |= time.perf_counter() > self.deadline
        return self.ran_out

    def solve(self, positions: Ints, start: Point) -> Candidate:
        """One that does not converge has an infinite objective, and still a point to go on from."""
        tolerance = _ROUGH if FREE in positions else _WORTH
        rough = replace(
            self.settings, tolerance=tolerance, feasibility=_ROUGH, most_iterations=_MOST_ITERATIONS
        )
        answer = minimise(self.steps.restrict(self.program, positions), ProbingBarrier(), rough, start, _MU)
        self.iterations += len(answer.history)
        return Candidate(
            positions, answer.objective if answer.verdict == "optimal" else math.inf, answer.point
        )

    def dive(self, start: Point) -> Candidate:
        """Fix the widest steps first, while the finer ones are still free to make up for them."""
        steps, now = self.steps, Candidate(np.full(len(self.steps), FREE), math.inf, start)
        while (free := np.flatnonzero(now.positions == FREE)).size:
            below, above = steps.around(now.point.v)
            width = steps.at(above) - steps.at(below)
            is_last = self._is_late() or len(free) <= _LAST_SHARE * len(steps)
            size = len(free) if is_last else math.ceil(_SHARE * len(free))
            batch = free[np.argsort(-width[free], kind="stable")[:size]]
            now = self.solve(_with(now.positions, batch, steps.nearest(now.point.v)), now.point)
        return now

    def improve(self, now: Candidate) -> Candidate:
        """Move the most promising variables by one step, in batches that shrink while they do not pay."""
        steps, size, refused = self.steps, _FIRST_BATCH, np.zeros(len(self.steps))
        for _ in range(_MOST_ROUNDS):
            slope = slopes(self.program, steps, now.point)
            moved = steps.downhill(now.positions, slope)
            shift = steps.at(moved) - steps.at(now.positions)
            promise = -slope * shift
            worth = _WORTH * abs(now.objective) if now.objective < math.inf else 0.0
            fresh = np.flatnonzero(promise > _RENEWED * refused + worth)
            if not len(fresh) or self._is_late():
                break
            batch = fresh[np.argsort(-promise[fresh], kind="stable")[:size]]
            found = self.solve(_with(now.positions, batch, moved), now.point)
            mean_slope = 0.5 * (slope + slopes(self.program, steps, found.point))
            lost = batch[(mean_slope * shift)[batch] > 0]
            if 0 < len(lost) < len(batch):
                without = self.solve(_with(found.positions, lost, now.positions), now.point)
                found = without if without.objective < found.objective else found
            if found.objective < now.objective - worth:
                refused[lost] = promise[lost]
                now, size = found, min(2 * len(batch), _LARGEST_BATCH)
                _log.debug("search: objective %.9g", now.objective * self.settings.objective_unit)
            elif len(batch) == 1 or len(lost) == len(batch):
                refused[batch] = promise[batch]
            else:
                size = max(len(batch) // 4, 1)
        return now


def _with(positions: Ints, which: Ints, others: Ints) -> Ints:
    changed = positions.copy()
    changed[which] = others[which]
    return changed
