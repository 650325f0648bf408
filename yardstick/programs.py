"""A sparse quadratic program, and the removal of its fixed variables."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csc_array

from yardstick.arrays import Bools, Floats

Status = Literal["optimal", "infeasible", "time_limit", "failed"]
ROUNDING = 1e-9


@dataclass(frozen=True)
class Program:
    """Minimise ½ Σ curvature x² + slope · x + constant.

    Subject to equations x = right_side, cuts x ≤ cut_limit and lower ≤ x ≤ upper.
    """

    curvature: Floats
    slope: Floats
    constant: float
    equations: csc_array
    right_side: Floats
    cuts: csc_array
    cut_limit: Floats
    lower: Floats
    upper: Floats

    def value(self, x: Floats) -> float:
        return float((0.5 * self.curvature * x + self.slope) @ x + self.constant)


@dataclass(frozen=True)
class Point:
    """What a solver returns. The arrays mean nothing unless the status is optimal."""

    status: Status
    iterations: int
    seconds: float  # set-up and solve
    x: Floats
    sensitivity: Floats  # of the optimum to each equation's right side


@dataclass(frozen=True)
class Reduction:
    """A program without fixed variables or empty rows, which would only slow an interior-point solver."""

    program: Program
    kept_variables: Bools
    kept_equations: Bools
    fixed_x: Floats
    contradictory: bool  # crossed bounds, or an empty row that cannot hold

    def restore(self, point: Point) -> tuple[Floats, Floats]:
        """The original program's x and sensitivities; NaN for the rows that were removed."""
        x = self.fixed_x.copy()
        x[self.kept_variables] = point.x
        sensitivity = np.full(len(self.kept_equations), np.nan)
        sensitivity[self.kept_equations] = point.sensitivity
        return x, sensitivity


def reduce(program: Program) -> Reduction:
    free = program.lower < program.upper
    fixed_x = np.where(free, 0.0, program.upper)
    equations, cuts = program.equations[:, free], program.cuts[:, free]
    right_side = program.right_side - program.equations @ fixed_x
    cut_limit = program.cut_limit - program.cuts @ fixed_x
    kept_equations, kept_cuts = abs(equations).sum(axis=1) > 0, abs(cuts).sum(axis=1) > 0
    contradictory = (
        (program.lower > program.upper + ROUNDING).any()
        or (abs(right_side[~kept_equations]) > ROUNDING).any()
        or (cut_limit[~kept_cuts] < -ROUNDING).any()
    )
    smaller = Program(
        curvature=program.curvature[free],
        slope=program.slope[free],
        constant=program.value(fixed_x),
        equations=equations[kept_equations],
        right_side=right_side[kept_equations],
        cuts=cuts[kept_cuts],
        cut_limit=cut_limit[kept_cuts],
        lower=program.lower[free],
        upper=program.upper[free],
    )
    return Reduction(smaller, free, kept_equations, fixed_x, bool(contradictory))
