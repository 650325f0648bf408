"""The dispatch as a `NewtonSystem` whose equations a published reduction solves."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from headrace.arrays import Floats
from headrace.dc.prepare.scaling import PRICE_PER_TOLERANCE
from headrace.dc.program import Point
from headrace.dc.published.horizon import Horizon
from headrace.dc.published.reduction import Reduction
from headrace.dc.published.statement import Statement
from headrace.ipm.bounds import Bounds
from headrace.ipm.convex import Aim, Direction, Measures, Settings

_LEAST_PROXIMAL, _MOST_PROXIMAL = 1e-9, 1e-3
_MOST_REFINEMENTS = 6
_WORK_PER_THREAD = 100_000  # lines times injections; with less, threads only wait for each other


class ReducedSystem:
    """Use it in a `with` block, which holds its threads."""

    def __init__(
        self, statement: Statement, reduction: type[Reduction], settings: Settings, threads: int
    ) -> None:
        self.statement, self._reduction, self._settings = statement, reduction, settings
        work = len(statement.program.lines.branch) * len(statement.program.injections.bus)
        self._threads = max(1, min(threads, work // _WORK_PER_THREAD))
        self._primal_scale = statement.primal_scale / statement.scales.primal_unit(settings)
        self._dual_scale = statement.dual_scale / PRICE_PER_TOLERANCE
        self.bounds = Bounds(statement.lower, statement.upper)
        self.x = self.bounds.start(statement.start, statement.linear, settings.start_product)
        self.y = np.zeros(len(statement.right))
        self.dx, self.dy = np.zeros_like(self.x), np.zeros_like(self.y)
        self._is_curved = np.ones(len(self.x), bool)
        for period in statement.periods:
            self._is_curved[period.places[2]] = False
        self._proximal = _LEAST_PROXIMAL

    def __enter__(self) -> Self:
        with ExitStack() as held:
            held.enter_context(threadpool_limits(1, "blas"))  # the periods share the cores better
            each = held.enter_context(ThreadPoolExecutor(self._threads)).map if self._threads > 1 else map
            self.horizon = Horizon(self.statement, self._reduction, each)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def advance(self, primal: float, dual: float) -> Measures:
        statement, bounds, scales = self.statement, self.bounds, self.statement.scales
        self.x, self.y = x, y = self.x + primal * self.dx, self.y + dual * self.dy
        bounds.move(primal, dual)
        self._slope = statement.linear + statement.quadratic * x + statement.transposed @ y
        self.lack, beyond = statement.right - statement.matrix @ x, bounds.residual(x)
        self.stationarity = self._slope - bounds.push(bounds.z)
        primal_error, dual_error = self._largest(self.stationarity, self.lack)
        primal_error = max(primal_error, abs(beyond).max(initial=0.0) / scales.primal_unit(self._settings))
        self._errors = (primal_error, dual_error)

        objective = statement.constant + float((statement.linear + 0.5 * statement.quadratic * x) @ x)
        size = scales.objective_size(self._settings, objective, statement.program.fixed_cost, len(bounds))
        products = float(bounds.s @ bounds.z)
        effects = abs(y @ self.lack + bounds.z @ beyond) + abs(x @ self.stationarity)
        return Measures(
            objective=objective * scales.money + statement.program.fixed_cost,
            primal_error=float(primal_error),
            dual_error=dual_error,
            gap=float(products + effects) / size,
            products=products,
            enough=self._settings.tolerance * size,
            bounds=len(bounds),
            infeasible=False,
        )

    def _largest(self, g: Floats, r: Floats) -> tuple[float, float]:
        """The primal and dual errors that these residuals make."""
        primal, dual = abs(r * self._primal_scale), abs(g * self._dual_scale)
        return float(primal.max(initial=0.0)), float(dual.max(initial=0.0))

    def factor(self) -> None:
        barrier = self.bounds.weigh(self.x, self._proximal)
        self.curvature = self.statement.quadratic + barrier + 10 * self._proximal * self._is_curved
        self.horizon.factor(self.curvature)

    def solve(self, aim: Aim, *, final: bool) -> Direction:
        self.push = self.bounds.begin_direction(aim) - self._slope
        self.dx, self.dy = self.horizon.solve(self.push, self.lack)
        if final:
            inexact = self._refine()
            change = 10.0 if inexact > 1 else 0.1 if inexact < 0.05 else 1.0
            self._proximal = min(max(change * self._proximal, _LEAST_PROXIMAL), _MOST_PROXIMAL)
        return self.bounds.finish_direction(self.dx)

    def _refine(self) -> float:
        """Returns what the direction's residuals still are, as a multiple of what may pass."""
        g, r, inexact = self._left_by(self.dx, self.dy)
        for _ in range(_MOST_REFINEMENTS):
            if inexact <= 1:
                break
            more_x, more_y = self.horizon.solve(g, r)
            dx, dy, before = self.dx + more_x, self.dy + more_y, inexact
            g, r, inexact = self._left_by(dx, dy)
            if not inexact < before:
                return before
            self.dx, self.dy = dx, dy
        return inexact

    def _left_by(self, dx: Floats, dy: Floats) -> tuple[Floats, Floats, float]:
        g = self.push - self.curvature * dx - self.statement.transposed @ dy
        r = self.lack - self.statement.matrix @ dx
        passing = [max(0.1 * error, 0.5 * self._settings.tolerance) for error in self._errors]
        return g, r, float(np.divide(self._largest(g, r), passing).max())

    def point(self) -> Point:
        return self.statement.point(self.x, self.y, self.bounds.binding_multipliers())
