"""Which rows the day's programs are given.

A step from one period to the next seldom binds, and all of them make the border a wide band. So on a large
grid a step is left out until some solution comes close to its limit.
"""

import numpy as np

from headrace.ac.day.grid import DayGrid
from headrace.ac.day.point import VALUE, DayPoint
from headrace.ac.day.unknowns import Supplies
from headrace.arrays import Bools, Floats
from headrace.model.rows import STEP

_BROKEN_MW = 1e-5
_WORK_PER_NODE = 2000  # in one period, as a multiple of one step of the band's factorisation
_SPARE_WORK = 0.05  # of the network's, for steps that are only near in merit
_MOST_ROUNDS = 4


class WorkingSet:
    def __init__(self, grid: DayGrid, supplies: Supplies) -> None:
        self._grid, self._outputs, self._rows = grid, supplies.outputs, grid.schedule.rows
        self.given: Bools = (self._rows.shape != STEP) | (self._rows.first == self._rows.last)
        self._rounds = 0
        self._add(self.given)

    def expect(self, p_mw: Floats) -> None:
        """Add the steps that are likely to bind near these outputs."""
        self._add(self._likely(self._rows.values(p_mw)))

    def _likely(self, values: Floats) -> Bools:
        """Those close to their limits, and as many of the next as cost little.

        An interior point keeps a unit the further from its limit, the nearer its cost is to the price. So
        among those that seem to stand still, the next in merit move most.
        """
        rows, periods = self._rows, self._grid.schedule.periods
        likely = rows.beside(rows.close_steps(values))
        others = np.flatnonzero(~self.given & ~likely)
        count = int(periods * (_SPARE_WORK * _WORK_PER_NODE * self._grid.circuit.nodes) ** (1 / 3))
        likely[others[np.argsort(-abs(values[others]), kind="stable")[:count]]] = True
        return likely

    def _work(self, given: Bools) -> float:
        per_period = (given & (self._rows.shape == STEP)).sum() / self._grid.schedule.periods
        return float(_WORK_PER_NODE * self._grid.circuit.nodes + per_period**3)

    def _add(self, rows: Bools) -> None:
        self.given = self.given | rows
        every = np.ones(len(rows), bool)
        if self._work(every) <= 1.5 * self._work(self.given) or self._rounds >= _MOST_ROUNDS:
            self.given = every

    def grow(self, point: DayPoint, left_out: Bools) -> Floats:
        """The MW by which `point` breaks rows `left_out`. They join, with those likely to follow."""
        rows, case, outputs = self._rows, self._grid.schedule.case, point.values("p")
        if outputs is None or not left_out.any():
            return np.zeros(len(left_out))
        p_mw = np.zeros((len(case.generators), len(outputs)))
        np.add.at(p_mw, np.asarray(self._outputs.owner), outputs.T * case.base_mva)
        values, places = rows.values(p_mw.T), np.flatnonzero(left_out)
        slack = np.zeros((len(places), 3))
        slack[:, VALUE] = np.clip(values, rows.lower, rows.upper)[places] / case.base_mva
        point.put("slack", places, slack, of_rows=True)
        point.put("prices", places, np.zeros(len(places)), of_rows=True)
        broken: Bools = left_out & (abs(rows.excess(values)) > _BROKEN_MW)
        if broken.any():
            self._rounds += 1
            self._add(self._likely(values) | rows.related(broken))
        return np.where(broken, abs(rows.excess(values)), 0.0)
