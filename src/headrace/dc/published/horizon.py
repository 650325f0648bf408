"""The Newton equations of the whole horizon: each period by a reduction, joined by the rows.

With C the rows' weights and K a period's matrix, the rows' multipliers solve Σ C K⁻¹Cᵀ plus their slacks'
give. For totals alone, that is the sources' last system, of the order of the generators.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from headrace.arrays import Floats
from headrace.dc.published.reduction import Factored, Parts, Reduction, Weights
from headrace.dc.published.statement import Statement
from headrace.linalg.dense import Cholesky

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # `map`, or that of a pool of threads

_ROUNDING = 1e-13  # a total on every unit makes the rows dependent


class Horizon:
    def __init__(self, statement: Statement, reduction: type[Reduction], each: Map = map) -> None:
        self._statement, self._each = statement, each
        topologies = list(statement.topologies.values())
        self._reductions = dict(zip(topologies, each(reduction, topologies), strict=True))
        by_variable = statement.row_weights.tocsc()
        blocks = [by_variable[:, at.places[0].start : at.places[1].stop] for at in statement.periods]
        self._rows = [np.unique(block.indices) for block in blocks]
        self._row_weights = [block.tocsr()[rows] for block, rows in zip(blocks, self._rows, strict=True)]
        self._factored: dict[int, Factored] = {}

    def factor(self, curvature: Floats) -> None:
        statement = self._statement
        self._curvature, self._give = curvature, 1 / curvature[statement.network_variables :]
        self._factored.clear()
        matrix = np.zeros((statement.row_weights.shape[0],) * 2)
        responses = self._each(self._factor_period, range(len(statement.periods)))
        for rows, response in zip(self._rows, responses, strict=True):
            matrix[np.ix_(rows, rows)] += response
        matrix[statement.ranged, statement.ranged] += self._give
        matrix[np.diag_indices(len(matrix))] += _ROUNDING * (np.diag(matrix) + 1)
        self._schur = Cholesky(matrix)

    def _factor_period(self, index: int) -> Floats:
        period, rows = self._statement.periods[index], self._row_weights[index]
        flow, injection = (self._curvature[place] for place in period.places[:2])
        weights = Weights(flow, injection, period.columns, period.at_bus, period.at_island)
        with np.errstate(all="ignore"):
            factored = self._factored[index] = self._reductions[period.topology].factor(weights)
            on_flows, on_injections = rows[:, : len(flow)], rows[:, len(flow) :]
            response: Floats = on_injections @ factored.respond(on_injections.T.toarray())
            nothing = Parts(*(np.zeros(place.stop - place.start) for place in period.places))
            for row in np.flatnonzero(np.diff(on_flows.indptr)):  # an interface
                step = factored.solve(nothing._replace(flow=on_flows[[row]].toarray()[0]))
                response[row] = response[:, row] = on_flows @ step.flow + on_injections @ step.injection
        return response

    def solve(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        """dx and dy of D dx + Jᵀdy = g and J dx = r, with J the statement's matrix."""
        statement, weights = self._statement, self._statement.row_weights
        g, on_slacks = np.split(g, [statement.network_variables])
        r, on_rows = np.split(r, [statement.network_equations])
        dx, dy = self._solve_periods(g, r)
        if not len(on_rows):
            return dx, dy
        excess = weights @ dx - on_rows
        excess[statement.ranged] -= self._give * on_slacks
        dw = self._schur.solve(excess)
        dx, dy = self._solve_periods(g - dw @ weights, r)
        return np.append(dx, self._give * (on_slacks + dw[statement.ranged])), np.append(dy, dw)

    def _solve_periods(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        def solve(index: int) -> Parts:
            with np.errstate(all="ignore"):
                return self._factored[index].solve(self._statement.periods[index].take(g, r))

        steps = list(self._each(solve, range(len(self._factored))))
        return (
            np.concatenate([part for step in steps for part in step[:3]]),
            np.concatenate([part for step in steps for part in step[3:]]),
        )
