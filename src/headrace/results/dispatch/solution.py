"""The numbers of a solved dispatch."""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Floats
from headrace.model.operation import Operation, blank_operation
from headrace.model.schedule import Schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class DispatchSolution(Operation):
    """Two-dimensional arrays are [period, element], in the case's row order.

    An element that is off has zero output, flow and angle. A price is NaN where there is none.
    A shadow price is what one more MW of room at the binding limit would save per hour: never negative.
    """

    generator_shadow_price: Floats
    branch_shadow_price: Floats  # of the rating or the angle limit, whichever binds
    angle_deg: Floats
    dc_flow_mw: Floats  # leaving the from bus
    dc_shadow_price: Floats
    cost: float  # of generators and DC lines over the horizon, before cost_weight
    loss_mwh: float  # in branches
    overload_mw: Floats | None = None  # per branch, beyond its rating or angle limit, if it may be passed
    is_elastic: bool = False  # it breaks the limits in `violations`, is not of least cost, and has no prices


def blank_dispatch(schedule: Schedule) -> DispatchSolution:
    per_generator, per_branch, per_bus, per_dc_line = (
        np.broadcast_to(np.nan, on.shape)
        for on in (schedule.generator_on, schedule.branch_on, schedule.bus_on, schedule.dc_line_on)
    )
    return DispatchSolution(
        **vars(blank_operation(schedule)),
        generator_shadow_price=per_generator,
        branch_shadow_price=per_branch,
        angle_deg=per_bus,
        dc_flow_mw=per_dc_line,
        dc_shadow_price=per_dc_line,
        cost=np.nan,
        loss_mwh=np.nan,
    )
