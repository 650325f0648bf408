"""The penalty-interior-point methods of Delgado, after Curtis: two ways of lowering μ and the weight ρ."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.nonlinear.line_search import LineSearch
from headrace.ipm.nonlinear.loop import Record, Search, Settings, run
from headrace.ipm.nonlinear.program import Point, Program
from headrace.ipm.nonlinear.published.elastic import ElasticIterate, ElasticNewton
from headrace.ipm.nonlinear.restoration import restore
from headrace.ipm.nonlinear.solver import Answer

_FRACTION = 0.9995
_LEAST_WEIGHT = 1e-8  # a limit that is still broken at this weight cannot be met
_MU_DIVISOR, _WEIGHT_DIVISOR = 2.4, 10.0
_MU_SHARES, _WEIGHT_SHARES = (5 / 12) ** np.arange(9), (5 / 6) ** np.arange(9)
_PROGRESS = 0.01  # of what a step for feasibility alone would gain
_NEARLY_BEST = 1.5


class Penalty(ABC):
    def __init__(self, at: ElasticIterate) -> None:
        self.at, self.is_infeasible = at, False

    def judge(self, search: Search, now: Record) -> Record:
        at, settings, excess = self.at, search.settings, self.at.excess
        worst = float(excess.max(initial=0.0))
        self.is_infeasible = (
            at.weight <= _LEAST_WEIGHT
            and now.primal_error <= settings.feasibility < worst
            and at.dual_error <= settings.tolerance
            and at.products <= settings.tolerance * max(excess.sum(), settings.least_objective)
        )
        return now._replace(primal_error=max(now.primal_error, worst))

    def step(self, search: Search, now: Record) -> bool:
        at, newton = self.at, search.newton
        if not newton.factor():
            return False
        weight, mu = self.choose(search, now)
        weight, mu = max(weight, min(at.weight, _LEAST_WEIGHT)), max(mu, self.least_mu(search))
        if (weight, mu) != (at.weight, at.mu):
            reweighted, at.weight = weight != at.weight, weight
            at.settle(mu)
            search.line.forget()
            if reweighted:
                at.linearise()
                if not newton.factor():
                    return False
        at.gradient[:] = at.aimed_gradient(mu)
        if (step := newton.solve()) is None or not search.line.take(step, _FRACTION):
            return False
        at.move_multipliers(search.line.lengths[1] * at.move_along(newton.step.v, mu).dpi)
        return True

    @property
    def is_centred(self) -> bool:
        """Whether the problem for the present ρ and μ is roughly solved."""
        at = self.at
        return max(at.weight * at.values.worst_row, at.dual_error, at.largest_product - at.mu) <= 10 * at.mu

    def least_mu(self, search: Search) -> float:
        """While limits are broken, it is their violation that must be found to the tolerance."""
        for_violation = 0.01 * search.settings.tolerance * self.at.excess.sum() / max(self.at.bounds, 1)
        return max(search.least_mu, min(float(for_violation), self.at.mu))

    @abstractmethod
    def choose(self, search: Search, now: Record) -> tuple[float, float]:
        """The next ρ and μ. The Newton system is factored."""


class ConservativePenalty(Penalty):
    """Divide μ once its problem is roughly solved, and ρ too if the violation has not fallen with it."""

    _last_violation = np.inf

    def choose(self, search: Search, now: Record) -> tuple[float, float]:
        at = self.at
        if not self.is_centred:
            return at.weight, at.mu
        violation = float(at.excess.sum())
        is_stuck = violation > max(0.9 * self._last_violation, search.settings.feasibility)
        self._last_violation = violation
        return at.weight / (_WEIGHT_DIVISOR if is_stuck else 1.0), at.mu / _MU_DIVISOR


class AdaptivePenalty(Penalty):
    """Try a grid of smaller ρ and μ in every iteration. Directions are linear in both: few solves serve."""

    def choose(self, search: Search, now: Record) -> tuple[float, float]:
        at = self.at
        weight, mus = at.weight, np.maximum(at.mu * _MU_SHARES, self.least_mu(search))
        # Until the rows hold better than the limits, a broken limit says nothing about the weight.
        if at.excess.max(initial=0.0) > max(search.settings.feasibility, at.values.worst_row):
            weight, mus = self._steer(search, mus)
        if self.is_centred and len(mus) > 1:  # standing still would have the least error for ever
            mus = mus[1:]
        return weight, self._best_mu(search, mus)

    def _direction(self, search: Search, gradient: Floats, rows: Floats) -> Floats:
        self.at.gradient[:] = gradient
        solved = search.newton.solve(rows, refine=False)
        return search.newton.step.v.copy() if solved else np.zeros_like(gradient)

    def _steer(self, search: Search, mus: Floats) -> tuple[float, Floats]:
        """The largest ρ whose step keeps a share of the possible progress to feasibility, and its μs."""
        at = self.at
        objective = at.objective_gradient()
        stationarity = abs((at.residual - at.weight * objective) * at.shape.per_norm).max()
        error = max(stationarity, at.largest_product)
        if error**2 < at.weight and error < 0.1 * at.excess.max():  # near a minimum of the violation
            return at.weight * _WEIGHT_SHARES[-1], mus
        unaimed = at.aimed_gradient(0.0)
        parts = np.array([unaimed - at.weight * objective, at.aimed_gradient(1.0) - unaimed, objective])
        # Steps along the rows: one that also mends them may have to raise the merit.
        steps = np.array([self._direction(search, part, np.zeros_like(at.rows)) for part in parts])
        gains = -np.einsum("iv,jv->ij", parts, steps)
        feasibility = np.column_stack([np.ones_like(mus), mus, np.zeros_like(mus)])
        possible = np.einsum("mi,ij,mj->m", feasibility, gains, feasibility)
        for weight in at.weight * _WEIGHT_SHARES:
            both = feasibility + np.array([0.0, 0.0, weight])
            linear = np.einsum("mi,ij,mj->m", feasibility, gains, both)
            quadratic = 0.5 * np.einsum("mi,ij,mj->m", both, gains, both)
            if (admissible := (np.minimum(linear, quadratic) >= _PROGRESS * possible) & (possible > 0)).any():
                return float(weight), mus[admissible]
        return at.weight, mus[:1]

    def _best_mu(self, search: Search, mus: Floats) -> float:
        """The largest μ whose step leaves nearly the least error in stationarity and complementarity."""
        at = self.at
        if mus[0] == mus[-1]:
            return float(mus[0])
        steps = np.array([self._direction(search, at.aimed_gradient(mu), at.rows) for mu in mus[[0, -1]]])
        residuals = np.zeros((2, at.size))
        for dv, residual in zip(steps, residuals, strict=True):
            at.functions.subtract_product(dv[: at.size], 0 * at.rows, residual, 0 * at.rows)
        residuals *= (at.shape.per_norm * at.shape.free)[: at.size]
        errors = []
        for mu in mus:
            share = (mu - mus[-1]) / (mus[0] - mus[-1])
            move = at.move_along(share * steps[0] + (1 - share) * steps[1], mu)
            primal, dual = (min(1.0, _FRACTION * limit) for limit in (move.primal_limit, move.dual_limit))
            pi = at.pi + dual * move.dpi
            products = np.maximum((at.s + primal * move.ds) * pi, (at.r + primal * move.dr) * (1 - pi))
            stationarity = abs(share * residuals[0] + (1 - share) * residuals[1]).max()
            errors.append(max(stationarity, products.max(initial=0.0)))
        return float(mus[np.argmax(np.array(errors) <= _NEARLY_BEST * min(errors))])


def minimise_elastic(
    rule: Callable[[ElasticIterate], Penalty], program: Program, settings: Settings, start: Point | None
) -> Answer:
    """With the verdict `infeasible`, the point keeps the rows and breaks the limits by the least sum."""
    at = ElasticIterate(program, start)
    search, method = Search(at, settings), rule(at)
    search.newton = ElasticNewton(at, settings.feasibility)
    search.line = LineSearch(at, search.newton, settings.feasibility)
    verdict = run(search, method, restore, until=lambda: method.is_infeasible)
    verdict = "infeasible" if method.is_infeasible else verdict
    return Answer(verdict, at.point(), at.values.objective, search.history, search.last)
