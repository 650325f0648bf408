"""Branches whose impedance is too small to tell from none."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Bools
from headrace.grid.model import Case

# Carrying 100 MVA, such a branch drops less than this. Solvers that divide by so small an impedance lose more
# in rounding than is lost by leaving it out. The 1e-6 pu that files write for a jumper falls within it.
_NEGLIGIBLE_PU = 2e-6
_USUAL_BASE_MVA = 100.0


def is_jumper(case: Case) -> Bools:
    impedance = np.hypot(case.branches.r_pu, case.branches.x_pu)
    return impedance < _NEGLIGIBLE_PU * case.base_mva / _USUAL_BASE_MVA


def with_exact_jumpers(case: Case) -> Case:
    """The case as every solver sees it: a negligible impedance is none."""
    branches, jumper = case.branches, is_jumper(case)
    if not jumper.any():
        return case
    r_pu, x_pu = np.where(jumper, 0.0, [branches.r_pu, branches.x_pu])
    return replace(case, branches=replace(branches, r_pu=r_pu, x_pu=x_pu))
