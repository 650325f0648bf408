"""The rows' part of the Newton system: what joins the periods.

The kernels give, for each period, how every site responds to a price put on every other: the border's matrix
M. With A the rows' weights, the rows' multipliers then solve A M Aᵀ plus their slacks' give. Sorted by their
last period, rows over a few periods make this a band, and only those over many are dense. A site at no bus
responds only to its own price.
"""

from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.dc.newton.kernels import Periods
from headrace.dc.newton.layout import Layout
from headrace.ipm import slacks
from headrace.ipm.convex import Aim
from headrace.ipm.reports import Report
from headrace.linalg.compiling import kernel
from headrace.linalg.crew import ALONE, Crew
from headrace.linalg.lanes import WIDTH
from headrace.linalg.panels import PanelCholesky, shares_worth
from headrace.linalg.skyline import UNSIGNED, Skyline, cholesky_solve, first_columns, make_skyline

_ROUNDING = 1e-14  # the diagonal is a difference of nearly equal sums


class Weights(NamedTuple):
    """A's entries in parts, such as periods, and then row by row."""

    start: Ints  # of each part
    row: Ints
    column: Ints  # of the border
    place: Ints  # in the groups' arrays by site, flattened
    value: Floats


class Coupling:
    """Vectors over the rows are padded to whole lanes. The slacks' figures go into `report`."""

    def __init__(
        self, layout: Layout, groups: Periods, responses: Floats, report: Report, threads: int
    ) -> None:
        rows, scales, entries = layout.rows, layout.scales, layout.rows.entries
        self._groups, self._responses, self._by_period = groups, responses, layout.by_period
        self.count = len(rows)
        column = layout.column_of_site[entries.site]
        place = (entries.period // WIDTH * groups.site_sum.shape[1] + column) * WIDTH + entries.period % WIDTH
        is_apart, periods = column >= len(layout.border.node), len(layout.program.demand)

        def taken(order: Ints, start: Ints) -> Weights:
            row, value = entries.row[order], entries.weight[order]
            return Weights(start=start, row=row, column=column[order], place=place[order], value=value)

        order = np.lexsort((entries.row, entries.period, is_apart))
        order, apart = np.split(order, [len(order) - is_apart.sum()])
        self._weights = self._slices = taken(
            order, np.searchsorted(entries.period[order], np.arange(periods + 1))
        )
        apart = apart[np.lexsort((entries.row[apart], place[apart]))]
        self._apart = taken(apart, np.flatnonzero(np.diff(place[apart], prepend=-1, append=-1)))
        if len(apart):
            self._weights = taken(np.append(order, apart), self._slices.start)
        if not layout.by_period:  # the same weights in every period, so one sum of the responses serves
            once = np.unique(entries.row * groups.site_sum.shape[1] + column, return_index=True)[1]
            self._slices = taken(once, np.array([0, len(once)]))
        unknown = np.where(is_apart, place, -1)
        self._matrix = make_skyline(
            first_columns(rows.first, rows.last, entries.row, entries.period, unknown)
        )

        members = min(threads, shares_worth(self._matrix))
        self.takes_threads = members > 1
        self._cholesky = PanelCholesky(self._matrix, Crew(members) if self.takes_threads else ALONE)

        penalty = None if rows.penalty is None else rows.penalty / scales.price
        self._box = slacks.make_slacks(
            rows.lower / scales.mw, rows.upper / scales.mw, layout.row_start / scales.mw, penalty
        )
        self.w, self._step, self._dw, self._give, self._slack, self._excess, self._floor = np.zeros(
            (7, len(self._box.state) * WIDTH)
        )
        self._report = report

    def start(self, product: float) -> None:
        slacks.start_slacks(self._box, zeros=self.w, product=product, report=self._report)

    def advance(self, primal: float, dual: float, far: float) -> None:
        self.w += dual * self._step
        slacks.advance_slacks(self._box, self.w, primal, dual, far, value=self._slack, report=self._report)
        _spread(self._weights, self.w, self._groups.site_pull.ravel())

    def excess(self) -> Floats:
        """Each row, as the kernels last summed its sites, less its slack."""
        _gather(self._weights, self._groups.site_sum.ravel(), less=self._slack, per_row=self._excess)
        return self._excess

    def open(self, proximal: float, aim: Aim) -> None:
        self._step.fill(0.0)
        slacks.open_slacks(self._box, self.w, proximal, aim, give=self._give, value=self._slack)

    def factor(self) -> None:
        if not self._by_period:
            for other in self._responses[1:]:
                self._responses[0] += other
        _assemble(
            slices=self._slices,
            responses=self._responses,
            apart=self._apart,
            weights=self._weights,
            diagonal=self._groups.site_diagonal.ravel(),
            give=self._give,
            matrix=self._matrix,
            floor=self._floor,
        )
        self._cholesky(self._floor[: self.count])

    def extend(self) -> None:
        """Solve for the multipliers' step, and hand it to the sites and the slacks."""
        self._dw[:] = self.excess()
        cholesky_solve(self._matrix, self._dw[: self.count], UNSIGNED)
        self._step += self._dw
        _spread(self._weights, self._dw, self._groups.site_step.ravel())
        slacks.extend_slacks(self._box, self._dw, give=self._give, value=self._slack, report=self._report)


@kernel
def _spread(weights: Weights, per_row: Floats, per_site: Floats) -> None:
    for index in range(len(per_site)):
        per_site[index] = 0.0
    for entry in range(len(weights.row)):
        per_site[np.uint64(weights.place[entry])] += (
            weights.value[entry] * per_row[np.uint64(weights.row[entry])]
        )


@kernel
def _gather(weights: Weights, per_site: Floats, less: Floats, per_row: Floats) -> None:
    for row in range(len(per_row)):
        per_row[row] = -less[row]
    for entry in range(len(weights.row)):
        per_row[np.uint64(weights.row[entry])] += (
            weights.value[entry] * per_site[np.uint64(weights.place[entry])]
        )


@kernel
def _assemble(
    slices: Weights,
    responses: Floats,
    apart: Weights,
    weights: Weights,
    diagonal: Floats,
    give: Floats,
    matrix: Skyline,
    floor: Floats,
) -> None:
    values = matrix.values
    for index in range(len(values)):
        values[index] = 0.0
    for row in range(len(floor)):
        floor[row] = 100 * _ROUNDING
    for entry in range(len(weights.row)):
        floor[weights.row[entry]] += _ROUNDING * weights.value[entry] ** 2 * diagonal[weights.place[entry]]
    for row in range(len(floor)):
        values[matrix.base[row] + row] = give[row] + floor[row]
    for part in range(len(apart.start) - 1):
        for entry in range(apart.start[part], apart.start[part + 1]):
            base, own = matrix.base[apart.row[entry]], apart.value[entry] * diagonal[apart.place[entry]]
            for other in range(apart.start[part], entry + 1):
                values[base + apart.row[other]] += own * apart.value[other]
    for part in range(len(slices.start) - 1):
        response, end = responses[part], slices.start[part]
        for entry in range(slices.start[part], slices.start[part + 1]):
            row, column, value = slices.row[entry], slices.column[entry], slices.value[entry]
            while end < slices.start[part + 1] and slices.row[end] == row:
                end += 1
            base = matrix.base[row]
            for other in range(np.uint64(slices.start[part]), np.uint64(end)):
                far = slices.column[other]
                entry_of_m = response[np.uint64(max(column, far)), np.uint64(min(column, far))]
                values[np.uint64(base + slices.row[other])] += value * slices.value[other] * entry_of_m
