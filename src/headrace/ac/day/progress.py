"""Which stage a plan is in, and how far that has come."""

import logging
import math
from collections.abc import Callable

import numpy as np

from headrace.arrays import Ints
from headrace.ipm.convex import Measures
from headrace.ipm.nonlinear.loop import Record

_log = logging.getLogger("headrace")


class Progress:
    """A stage is cut into equal parts, each a solve. A solve is as far as the digits that it has gained."""

    def __init__(self) -> None:
        self.stage("")

    def stage(self, words: str, parts: int = 1) -> None:
        self._words, self._parts, self._part, self._shown = words, parts, -1, 0.0
        self._periods, self._done = 1, dict[int, float]()
        if words:
            _log.debug("%s: 0%%", words)

    def begin_solve(self, periods: int) -> None:
        self._part, self._periods, self._done = min(self._part + 1, self._parts - 1), max(periods, 1), {}

    def dc_reporter(self, tolerance: float, hours: float) -> Callable[[int, Measures], None]:
        """For the iterations of the DC schedule, which is one solve of all periods."""
        self.begin_solve(1)
        report = self.reporter(np.zeros(1, np.int64), tolerance, 0.0, hours)
        return lambda count, now: report(
            count, Record(now.objective, now.primal_error, now.dual_error, now.gap)
        )

    def reporter(
        self, periods: Ints, tolerance: float, offset: float, unit: float
    ) -> Callable[[int, Record], None]:
        """For the iterations on these periods."""

        def report(iteration: int, now: Record) -> None:
            error = max(*now[1:], tolerance)
            share = math.log(error) / math.log(tolerance) if error < 1 else 0.0
            self._done[int(periods[0])] = share * len(periods)
            within = min(sum(list(self._done.values())) / self._periods, 1.0)
            self._shown = max(self._shown, (self._part + within) / self._parts)
            _log.debug(
                "%s: %d%% (iteration %d: objective %.9g, primal %.1e, dual %.1e, gap %.1e)",
                *(self._words, 100 * self._shown, iteration, (now.objective + offset) * unit, *now[1:]),
            )

        return report
