"""The primal-dual logarithmic barrier method, with two ways of lowering the barrier parameter μ."""

import math

from headrace.ipm.nonlinear.loop import Record, Search

_SHORT, _SHORT_STEPS = 0.15, 2  # so many steps this short at the start mean that μ is too small
_WHOLE = 0.9
_CRAWL, _STANDING = 0.01, 1e-3
_MEMORY = 4  # iterations in which probing has to make progress


class Barrier:
    """Fiacco and McCormick's way: lower μ once its barrier problem is roughly solved."""

    most_crawls = 10  # so many very short steps in a row mean that the method is stuck
    most_mu = 100.0

    def __init__(self) -> None:
        self._short_steps = self._crawls = 0
        self._has_arrived = False

    def judge(self, search: Search, now: Record) -> Record:
        return now

    def _is_centred(self, search: Search, now: Record) -> bool:
        at = search.at
        return max(now.primal_error, now.dual_error, at.largest_product - at.mu) <= 10 * at.mu

    def step(self, search: Search, now: Record) -> bool:
        at = search.at
        if self._is_centred(search, now) and at.mu > search.least_mu:
            at.mu = max(min(0.2 * at.mu, at.mu**1.5), 0.5 * search.least_mu)
            search.line.forget()
        if not search.newton.factor():
            return False
        search.newton.aim(at.mu)
        return self._advance(search)

    def _advance(self, search: Search) -> bool:
        at, step, violation = search.at, search.newton.solve(), search.at.values.violation
        if step is None or not search.line.take(step, min(max(0.99, 1 - at.mu), 0.9999)):
            return False
        length = search.line.lengths[0]
        # Once a step has been nearly whole, short ones come from curvature, and a larger μ would only cycle.
        self._has_arrived |= length >= _WHOLE
        self._short_steps = self._short_steps + 1 if length < _SHORT and not self._has_arrived else 0
        if self._short_steps >= _SHORT_STEPS and at.mu < self.most_mu:
            # The multipliers are far larger than was thought, so the point is pressed against its bounds.
            self._short_steps = 0
            at.mu = 5 * max(at.mu, at.mean_product)
            at.lift_multipliers()
            search.line.forget()
        # Rows that conflict only slightly let whole steps pass, since their regularisation takes up the rest.
        is_open = at.values.worst_row > search.settings.feasibility
        stands = is_open and abs(at.values.violation - violation) < _STANDING * violation
        self._crawls = self._crawls + 1 if length < _CRAWL or stands else 0
        return self._crawls == 0 or self._crawls % self.most_crawls > 0


class ProbingBarrier(Barrier):
    """Mehrotra's way: choose μ in each iteration from a trial direction, and correct for its products.

    While that makes no progress it falls back on the way above.
    """

    def __init__(self) -> None:
        super().__init__()
        self._errors: list[float] = []
        self._probing = True

    def step(self, search: Search, now: Record) -> bool:
        at = search.at
        error = at.values.violation / max(len(at.rows), 1) + 0.01 * now.dual_error + at.mean_product
        if len(self._errors) < _MEMORY or error < 0.99 * max(self._errors[-_MEMORY:]):
            self._errors.append(error)
            self._probing = True
        elif self._probing:
            self._stop_probing(search)
            if (
                now.gap <= search.settings.tolerance
            ):  # so near the end, it is rounding that spoils the inertia
                search.newton.loosen_rows()
        if not self._probing or not at.bounds:
            return super().step(search, now)
        if not self._probe(search, now):
            return False
        if not self._advance(search) or search.line.halvings >= 3:
            self._errors = [0.5 * error] * _MEMORY
            self._stop_probing(search)
        return True

    def _stop_probing(self, search: Search) -> None:
        self._probing, search.at.mu = False, max(search.at.mean_product, search.least_mu)
        search.line.forget()

    def _probe(self, search: Search, now: Record) -> bool:
        at, newton = search.at, search.newton
        if not newton.factor():
            return False
        newton.aim(0.0)
        if (trial := newton.solve(refine=False)) is None:
            return False
        primal, dual = min(1.0, trial.reach.primal_limit), min(1.0, trial.reach.dual_limit)
        shrink = min(
            1.0, max(0.1, 1.0 + trial.reach.change_in_products(primal, dual) / max(at.products, 1e-300))
        )
        # Where the problem is not convex, a μ that runs ahead of stationarity leaves the point crawling.
        least = min(at.mean_product, 0.01 * now.dual_error) if newton.has_damped else 0.0
        at.mu = max(shrink**2 * at.mean_product, least, search.least_mu)
        newton.aim(at.mu, math.sqrt(primal * dual))
        search.line.forget()
        return True
