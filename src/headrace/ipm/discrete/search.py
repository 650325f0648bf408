"""A search for good steps: a dive from the continuous optimum, then single moves ranked by sensitivity.

Every candidate is judged by solving the program again from a neighbouring point, which takes a few
iterations. The program should be elastic, so that a poor candidate is dear and not infeasible.
"""

import itertools
import logging
import math
import time
from dataclasses import dataclass, replace

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.ipm.discrete.steps import FREE, Steps
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.solver import resume

_log = logging.getLogger("headrace")

_ON_STEP = 1e-3  # of the distance between two steps
_CHEAP = 1e-5  # of the objective: a rounding that costs less is not worth a second look
_WORTH = 2e-6  # and a move that gains less is not worth making
_RENEWED = 1.3  # a refused move is tried again once its promise has grown by this factor


@dataclass(frozen=True)
class Candidate:
    positions: Ints
    objective: float
    point: Point


@dataclass
class StepSearch:
    program: Program
    steps: Steps
    settings: Settings
    deadline: float  # by `time.perf_counter`; after it, what is still free is rounded at once
    iterations: int = 0
    ran_out: bool = False

    def _is_late(self) -> bool:
        self.ran_out |= time.perf_counter() > self.deadline
        return self.ran_out

    def solve(
        self, positions: Ints, start: Point, cutoff: float = math.inf, *, patient: bool = True
    ) -> Candidate | None:
        """A candidate whose objective is above `cutoff` may be only roughly solved."""
        answer = resume(
            self.steps.restrict(self.program, positions),
            replace(self.settings, cutoff=cutoff),
            start,
            patient=patient,
        )
        self.iterations += len(answer.history)
        return Candidate(positions, answer.objective, answer.point) if answer.verdict == "optimal" else None

    def dive(self, now: Candidate) -> Candidate | None:
        """Fix the free variables in batches that shrink while rounding is dear, down to a choice of sides."""
        scale, size = max(abs(now.objective), self.settings.least_objective), 4
        while (free := np.flatnonzero(now.positions == FREE)).size:
            x = now.point.v
            nearest, (below, above) = self.steps.nearest(x), self.steps.around(x)
            width = self.steps.at(above) - self.steps.at(below)
            miss = abs(self.steps.at(nearest) - x[self.steps.variable])
            waiting = free[miss[free] > _ON_STEP * width[free] + 1e-9]
            # The furthest from a step go first, while the others are still free to make up for them.
            batch = waiting[np.argsort(-miss[waiting], kind="stable")[:size]]
            if self._is_late() or not waiting.size:
                batch = free
            positions = now.positions.copy()
            positions[batch] = nearest[batch]
            cheap, can_split = (
                now.objective + _CHEAP * scale * len(batch) ** 0.5,
                len(batch) > 1 and batch is not free,
            )
            found = self.solve(positions, now.point, cheap if can_split else math.inf, patient=not can_split)
            is_cheap = found is not None and found.objective <= cheap
            if not is_cheap and can_split:
                size = max(len(batch) // 4, 1)
                continue
            if not is_cheap and len(batch) == 1 and not self._is_late():
                positions = positions.copy()
                positions[batch] = (below + above - nearest)[batch]
                found = better(
                    found,
                    self.solve(
                        positions, now.point, found.objective if found else math.inf, patient=not found
                    ),
                )
            if found is None:
                return None
            now, size = found, 2 * size if is_cheap else size
        return now

    def improve(self, now: Candidate) -> Candidate:
        """Move one variable at a time by one step, the most promising first, until none gains."""
        worth = _WORTH * max(abs(now.objective), self.settings.least_objective)
        refused = np.zeros(len(self.steps))  # the promise of each variable's last move that did not pay
        promise, moved = self._promises(now)
        while not self._is_late():
            fresh = np.where(promise > _RENEWED * refused + worth, promise, 0.0)
            which, goal = int(fresh.argmax()), now.objective - worth
            if not fresh[which]:
                break
            found = self._move(now, which, moved[which], goal)
            if found is not None and found.objective >= goal:
                found = self._follow_up(found, which, promise, goal)
            if found is not None and found.objective < goal:
                now, refused[which] = found, 0.0
                promise, moved = self._promises(now)
                _log.debug("search: objective %.9g", now.objective * self.settings.objective_unit)
            else:
                refused[which] = promise[which]
        return now

    def try_all(self, start: Point) -> Candidate | None:
        best = None
        for positions in itertools.product(*map(range, self.steps.count.tolist())):
            if self._is_late():
                break
            best = better(best, self.solve(np.array(positions), start))
        return best

    def _move(self, now: Candidate, which: int, position: int, goal: float) -> Candidate | None:
        positions = now.positions.copy()
        positions[which] = position
        return self.solve(positions, now.point, goal, patient=False)

    def _follow_up(self, now: Candidate, moved_one: int, earlier: Floats, goal: float) -> Candidate | None:
        """A move that lost may pay together with the move that it has made most attractive."""
        promise, moved = self._promises(now)
        gain = promise - earlier
        gain[moved_one] = 0.0
        which = int(gain.argmax())
        return (
            self._move(now, which, moved[which], goal)
            if gain[which] > 0 and promise[which] > 2 * (now.objective - goal)
            else None
        )

    def _promises(self, now: Candidate) -> tuple[Floats, Ints]:
        """What each variable's downhill neighbour gains to first order: the most it can, if all is convex."""
        slope = slopes(self.program, self.steps, now.point)
        moved = self.steps.downhill(now.positions, slope)
        return slope * (self.steps.at(now.positions) - self.steps.at(moved)), moved


def slopes(program: Program, steps: Steps, solution: Point) -> Floats:
    """Of the optimum, in each variable that is fixed on a step."""
    gradient = np.empty(len(program.start))
    program.functions.linearise(solution.v[: len(gradient)], solution.y, 1.0, gradient)
    return gradient[steps.variable]


def better(one: Candidate | None, other: Candidate | None) -> Candidate | None:
    return min((found for found in (one, other) if found), key=lambda found: found.objective, default=None)
