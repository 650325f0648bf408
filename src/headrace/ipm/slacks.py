"""Rows that must lie between limits, each as the equation row − slack = 0 with a bounded slack.

With w the row's multiplier, the slack's step is its `give` times (its push + dw). The slack of an equation is
fixed, and has no give. Four rows share a vector.
"""

import numpy as np

from headrace.arrays import Floats
from headrace.ipm.box import (
    EXCESS_FIELDS,
    FIELDS,
    LIMIT,
    LOWER,
    UPPER,
    Box,
    X,
    barrier_weight,
    begin_direction,
    centre_start,
    count,
    count_reach,
    extend_direction,
    move,
    no_reach,
    no_tally,
    report_reach,
    variable,
)
from headrace.ipm.convex import Aim
from headrace.ipm.reports import Report
from headrace.linalg.compiling import kernel
from headrace.linalg.lanes import WIDTH, allocate, largest, load, store, total, where

_SOFT_WIDTH = 1e-10  # a soft equation is a range this narrow


def make_slacks(lower: Floats, upper: Floats, start: Floats, penalty: float | None) -> Box:
    """With a `penalty`, the limits may be passed at that price."""
    vectors = -(-len(lower) // WIDTH)
    arrays = allocate(state=(vectors, FIELDS), excess=(0 if penalty is None else vectors, EXCESS_FIELDS))
    box = Box(state=arrays["state"], excess=arrays["excess"], penalty=penalty or 0.0)
    if penalty is not None:
        upper = np.maximum(upper, lower + _SOFT_WIDTH * (1 + abs(np.nan_to_num(lower, neginf=0.0))))
    vector, lane = np.divmod(np.arange(len(lower)), WIDTH)
    for field, values in ((LIMIT + LOWER, lower), (LIMIT + UPPER, upper), (X, start)):
        box.state[vector, field, lane] = values
    return box


@kernel
def start_slacks(box: Box, zeros: Floats, product: float, report: Report) -> None:
    report.bounds = centre_start(box, zeros, zeros, product)


@kernel
def advance_slacks(
    box: Box, w: Floats, primal: float, dual: float, far: float, value: Floats, report: Report
) -> None:
    tally, soft = no_tally(), len(box.excess) > 0
    for index in range(len(box.state)):
        move(box, index, soft, primal, dual)
        at = variable(box, index, soft)
        tally = count(tally, box, at, linear=0.0, quadratic=0.0, pull=-load(w, index), far=far)
        store(value, index, at.x)
    report.dual_error, report.dual_effect = largest(tally.dual_error), total(tally.dual_effect)
    report.objective, report.products = total(tally.objective), total(tally.products)
    report.give = total(tally.give)


@kernel
def open_slacks(box: Box, w: Floats, proximal: float, aim: Aim, give: Floats, value: Floats) -> None:
    for index in range(len(box.state)):
        at = variable(box, index, len(box.excess) > 0)
        store(give, index, where(at.free, 1.0 / (barrier_weight(at) + proximal), 0.0))
        push = begin_direction(box, at, aim) + load(w, index)
        store(value, index, extend_direction(box, at, load(give, index) * push))


@kernel
def extend_slacks(box: Box, dw: Floats, give: Floats, value: Floats, report: Report) -> None:
    reach = no_reach()
    for index in range(len(box.state)):
        at = variable(box, index, len(box.excess) > 0)
        store(value, index, extend_direction(box, at, load(give, index) * load(dw, index)))
        reach = count_reach(reach, box, at)
    report_reach(reach, report)
