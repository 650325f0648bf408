"""The numbers of a solved dispatch."""

from dataclasses import dataclass

from headrace.arrays import Floats


@dataclass(frozen=True, eq=False)
class DispatchSolution:
    """Two-dimensional arrays are [period, element], in the case's row order.

    An element that is off has zero output, flow and angle. A price is NaN where there is none.
    A shadow price is what one more MW of room at the binding limit would save per hour: never negative.
    """

    p_mw: Floats
    generator_shadow_price: Floats
    flow_mw: Floats
    branch_shadow_price: Floats  # of the rating or the angle limit, whichever binds
    angle_deg: Floats
    price: Floats
    dc_flow_mw: Floats  # leaving the from bus
    dc_shadow_price: Floats
    water_value: Floats  # per target
    cost: float  # of generators and DC lines over the horizon, before cost_weight
    loss_mwh: float  # in branches
    # Each of these is None unless the study has the feature.
    shed_mw: Floats | None = None  # per bus; in an elastic schedule, also what is lacking, less what is spilt
    overload_mw: Floats | None = None  # per branch, beyond its rating or angle limit; never negative
    ramp_shadow_price: Floats | None = None  # per generator, of the change into the period
    reserve_price: Floats | None = None  # per reserve
    interface_price: Floats | None = None  # per interface
    is_elastic: bool = False  # it breaks the limits in `violations`, is not of least cost, and has no prices
