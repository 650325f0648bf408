"""Which rows the solver is given. Most limits never bind, so a row joins only once a solution breaks it."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.dc.program import Point, Program
from headrace.model.rows import BAND, STEP, Rows

_BROKEN_MW = 1e-5
_WORK_PER_BUS = 400  # in one period, as a multiple of one step of the rows' factorisation


def _work(program: Program, rows: int) -> float:
    """Of an iteration: the network's part, and a band as wide as one period's rows."""
    periods, buses = program.demand.shape
    return float(periods * (_WORK_PER_BUS * buses + (float(rows) / periods) ** 3))


class WorkingSet:
    def __init__(self, rows: Rows) -> None:
        self._given = rows.is_total | (rows.shape == BAND) | rows.is_equation
        self.begin_again()

    @property
    def is_complete(self) -> bool:
        return bool(self._given.all())

    def complete(self) -> None:
        self._given[:] = True

    def rows_for(self, program: Program) -> Ints:
        """Without the equations that presolve has met by fixing all their units."""
        rows, entries = program.rows, program.rows.entries
        if rows.penalty is not None:
            return np.flatnonzero(self._given)
        free = np.hstack(
            [program.by_generator(program.injections.free.astype(float)), np.ones((len(program.demand), 1))]
        )
        can_move = free[entries.period, np.minimum(entries.site, program.generators)] > 0
        is_met = rows.is_total & (np.bincount(entries.row[can_move], minlength=len(rows)) == 0)
        return np.flatnonzero(self._given & ~is_met)

    def grow(self, program: Program, point: Point) -> bool:
        """Add the rows that `point` breaks, with those likely to follow. False if it breaks none."""
        rows, values = program.rows, program.row_values(point)
        broken = ~self._given & (abs(rows.excess(values)) > _BROKEN_MW)
        if not broken.any():
            return False
        self._rounds += 1
        self._spent += _work(program, self._given.sum())
        related = rows.related(broken) & ((rows.shape != STEP) | (self._rounds > 1))
        self._given |= rows.close_steps(values) | rows.beside(broken) | related
        if self._rounds > 2:
            self._given[self._next_in_merit(rows, values, broken)] = True
        # Take all rows once that costs little more than these do, or no more than was spent on avoiding it.
        if _work(program, len(rows)) <= max(1.5 * _work(program, self._given.sum()), self._spent):
            self.complete()
        return True

    def _next_in_merit(self, rows: Rows, values: Floats, broken: Bools) -> Ints:
        """The steps of units that would stand in for those now held back, in the same periods.

        An interior point keeps a unit the further from its limit, the nearer its cost is to the price. So
        among those that seem to stand still, these move most.
        """
        is_step = (rows.shape == STEP) & (rows.first < rows.last)
        periods = np.add.outer(np.unique(rows.last[broken & is_step]), [-1, 0, 1])
        others = np.flatnonzero(is_step & ~self._given & np.isin(rows.last, periods))
        count = int(broken.sum()) * 4 ** (self._rounds - 1)
        return others[np.argsort(-abs(values[others]), kind="stable")[:count]]

    def begin_again(self) -> None:
        """For another program: keep the rows, and be as sparing with more as at first."""
        self._rounds, self._spent = 0, 0.0

    def confine(self, program: Program, point: Point) -> Program:
        """The program with its units held so near `point` that no step outside the set can break."""
        rows, injections = program.rows, program.injections
        left_out, values = np.flatnonzero(~self._given & (rows.shape == STEP)), program.row_values(point)
        rise, fall = np.full((2, len(program.demand), program.generators), np.inf)
        up, down = ((rows.upper - values)[left_out] / 2, (values - rows.lower)[left_out] / 2)
        for period, one, other in ((rows.last, up, down), (rows.first, down, up)):
            np.minimum.at(rise, (period[left_out], rows.element[left_out]), one)
            np.minimum.at(fall, (period[left_out], rows.element[left_out]), other)
        units = np.flatnonzero(injections.is_unit)
        owner = injections.owner[units]
        pieces, lower, upper = np.bincount(owner)[owner], injections.lower.copy(), injections.upper.copy()
        now = np.clip(point.injection, lower, upper)[:, units]
        lower[:, units] = np.maximum(lower[:, units], now - fall[:, owner] / pieces)
        upper[:, units] = np.minimum(upper[:, units], now + rise[:, owner] / pieces)
        return replace(program, injections=replace(injections, lower=lower, upper=upper))
