"""The numbers of a solved AC problem, and what follows directly from them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class AcSolution:
    """Arrays are [period, element], in the case's row order; those of a single period have no first axis.

    An element that is off, or on an island that nothing supplies, has zero voltage, output and flow.
    Prices are per MWh or Mvarh, and NaN where there is none, as in a power flow. A shadow price is what one
    more unit of room at the binding limit would save per hour: never negative.
    """

    energised: Bools  # per bus
    vm_pu: Floats
    angle_deg: Floats
    shunt_mvar: Floats  # injected at 1 pu
    price: Floats
    reactive_price: Floats
    voltage_shadow_price: Floats  # per pu
    p_mw: Floats
    q_mvar: Floats
    ratio: Floats
    p_from_mw: Floats  # entering the branch, as at its to end
    q_from_mvar: Floats
    p_to_mw: Floats
    q_to_mvar: Floats
    branch_shadow_price: Floats  # of the rating, per MVA
    angle_shadow_price: Floats  # per degree
    dc_flow_mw: Floats  # leaving the from bus
    dc_q_from_mvar: Floats  # injected into the bus, as at the to end
    dc_q_to_mvar: Floats


def stack_periods(periods: Sequence[AcSolution]) -> AcSolution:
    return AcSolution(
        *(np.stack([getattr(one, field.name) for one in periods]) for field in fields(AcSolution))
    )


def one_period(solution: AcSolution, period: int) -> AcSolution:
    return AcSolution(*(getattr(solution, field.name)[period] for field in fields(AcSolution)))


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
