"""What follows directly from an AC solution, as [period, element]."""

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.results.ac_solution import AcSolution
from headrace.study.schedule import Schedule


def live_branches(schedule: Schedule, solution: AcSolution) -> Bools:
    return schedule.branch_on & solution.energised[:, schedule.case.branches.from_bus]


def live_dc_lines(schedule: Schedule, solution: AcSolution) -> Bools:
    return schedule.dc_line_on & solution.energised[:, schedule.case.dc_lines.from_bus]


def branch_mva(solution: AcSolution) -> Floats:
    """At the fuller end."""
    from_end = np.hypot(solution.p_from_mw, solution.q_from_mvar)
    fuller: Floats = np.maximum(from_end, np.hypot(solution.p_to_mw, solution.q_to_mvar))
    return fuller


def angle_across_deg(schedule: Schedule, solution: AcSolution) -> Floats:
    """The from angle less the to angle, without whole turns."""
    branches = schedule.case.branches
    across = solution.angle_deg[:, branches.from_bus] - solution.angle_deg[:, branches.to_bus]
    return across - 360 * np.round(across / 360)
