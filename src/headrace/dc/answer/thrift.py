"""Choosing the least wasteful of the answers that cost the same. The first answer's prices fit them all."""

from dataclasses import replace

import numpy as np

from headrace.dc.prepare.scaling import choose_scales, first_output
from headrace.dc.program import VARIABLE, Point, Program
from headrace.ipm.convex import Run
from headrace.model.feature import Thrift

_NUDGE = 1e-4  # of a typical price
_SAME = 10  # objectives within so many tolerances


def make_thrifty(program: Program, thrift: Thrift) -> Program:
    injections, price = program.injections, choose_scales(program, first_output(program)).price
    own = injections.kind == VARIABLE
    linear, lower, upper = injections.linear.copy(), injections.lower.copy(), injections.upper.copy()
    linear[own] += _NUDGE * price * thrift.waste
    lower[:, own], upper[:, own] = (np.where(thrift.barred, 0.0, limit[:, own]) for limit in (lower, upper))
    return replace(program, injections=replace(injections, linear=linear, lower=lower, upper=upper))


def costs_no_more(program: Program, thrifty: Program, first: Run, second: Run, point: Point) -> bool:
    """Whether `point`, at which the `second` run solves `thrifty`, is optimal for `program` too."""
    nudges = (point.injection * (thrifty.injections.linear - program.injections.linear)).sum()
    best, money = first.history[-1], choose_scales(program, first_output(program)).money
    return bool(second.history[-1].objective - nudges <= best.objective + _SAME * best.enough * money)
