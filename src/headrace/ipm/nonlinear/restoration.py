"""Restoration: when no step is acceptable, forget the objective and lessen the violation."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.nonlinear.barrier import Barrier
from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.loop import Record, Search, Verdict, run
from headrace.ipm.nonlinear.program import Functions, Program, columns, join

_ENOUGH = 0.1  # of the violation at which restoration began
_PATIENCE, _SLIGHT = 4, 1e-4  # so many objectives this close together have settled
_LONG, _LEAST_COUNTED = 0.3, 0.05


def split_violation(violation: Floats, mu: Floats | float) -> tuple[Floats, Floats]:
    """The p, n > 0 with p − n = `violation` that minimise p + n − μ (log p + log n)."""
    size = abs(violation)
    small = mu + 2 * mu * mu / (np.hypot(size, 2 * mu) + size)
    return small + np.maximum(violation, 0.0), small + np.maximum(-violation, 0.0)


def with_elastic_rows(
    program: Program, v: Floats, rows: Floats, mu: float, price: Floats | float = 1.0
) -> Program:
    """Minimise the rows' violation, starting at `v` where they are `rows`. Needs an objective weight of 1."""
    size, every = len(program.start), np.arange(len(rows))
    above, below = split_violation(rows, mu / price)
    nothing = np.zeros(len(program.columns))
    start = v[size : size + len(nothing)]
    return replace(
        program,
        functions=WithoutObjective(program.functions),
        start=v[:size],
        columns=join(
            replace(program.columns, linear=nothing, quadratic=nothing, start=start),
            columns(every, -1.0, 0.0, np.inf, linear=price, start=above),
            columns(every, 1.0, 0.0, np.inf, linear=price, start=below),
        ),
        start_multiplier=price - mu / above,
    )


class WithoutObjective:
    def __init__(self, functions: Functions) -> None:
        self._functions = functions
        self.factor, self.solve = functions.factor, functions.solve
        self.subtract_product = functions.subtract_product

    def evaluate(self, x: Floats, rows: Floats) -> float:
        self._functions.evaluate(x, rows)
        return 0.0

    def linearise(self, x: Floats, y: Floats, weight: float, gradient: Floats) -> None:
        self._functions.linearise(x, y, 0.0, gradient)


class Damped(Barrier):
    """With no objective many directions are flat, and damping keeps the steps along them short."""

    most_crawls = 100  # there is nothing left to fall back on

    most_mu = 0.1  # beyond the rows' price, the barrier itself would open them

    def __init__(self) -> None:
        super().__init__()
        self._objectives: list[float] = []  # since μ last changed, each a long step after the last
        self._walked = 0.0
        self._brake = 0.0

    def _has_settled(self, search: Search) -> bool:
        """Along flat directions the point drifts for ever, while the violation all but stands."""
        recent = self._objectives[-_PATIENCE:]
        slight = max(0.01 * search.at.products, _SLIGHT * search.objective_size)
        return len(recent) == _PATIENCE and max(recent) - min(recent) <= slight

    def _is_centred(self, search: Search, now: Record) -> bool:
        return super()._is_centred(search, now) or self._has_settled(search)

    def judge(self, search: Search, now: Record) -> Record:
        if now.gap <= search.settings.tolerance and self._has_settled(search):
            self._brake = min(10 * max(self._brake, search.newton.damping), 1e2)  # so that the rows close
        return now._replace(dual_error=0.0) if self._brake else now

    def step(self, search: Search, now: Record) -> bool:
        mu = search.at.mu
        search.newton.least_damping = max(mu**0.5, self._brake)
        moved = super().step(search, now)
        if search.at.mu != mu:
            self._objectives.clear()
        self._walked += max(search.line.lengths[0], _LEAST_COUNTED)
        if moved and self._walked >= _LONG:
            self._walked = 0.0
            self._objectives.append(search.at.values.objective)
        return moved


def restore(search: Search) -> Verdict | None:
    """Move to a point with much less violation. If there is none near, the verdict is `infeasible`."""
    at, settings = search.at, search.settings
    if at.values.worst_row <= settings.feasibility:
        return "stalled"
    mu = max(min(at.mu, 0.1), at.values.violation / len(at.rows))
    elastic = Iterate(with_elastic_rows(at.program, at.state.v, at.rows, mu))
    elastic.start_cold(mu, 1e-9)
    loose = replace(
        settings,
        tolerance=1e-4,
        least_objective=1e4 * settings.feasibility,
        objective_offset=0.0,
        objective_unit=1.0,
    )
    inner = Search(elastic, loose, search.history)
    goal, v, rows = _ENOUGH * at.values.violation, at.state.v.copy(), at.rows.copy()

    def violation() -> float:
        v[: at.length] = elastic.state.v[: at.length]
        return at.evaluate(v, rows).violation

    verdict = run(inner, Damped(), until=lambda: violation() <= goal)
    left = violation()
    if left < at.values.violation or verdict == "optimal":
        at.state.v[:] = v
        at.settle(max(at.mu, min(elastic.mu, mu, 0.1)))
    if left > goal and at.values.worst_row > 10 * settings.feasibility:
        return "infeasible" if verdict == "optimal" else "stalled"
    at.reset_multipliers()
    search.line.forget()
    return None
