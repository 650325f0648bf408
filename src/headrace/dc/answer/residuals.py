"""How well a solution meets the study as the user stated it, in the user's units."""

import numpy as np

from headrace.arrays import worst
from headrace.dc.program import LEAST_REACTANCE
from headrace.model.operation import feature_residuals
from headrace.model.schedule import Schedule
from headrace.results.dispatch.solution import DispatchSolution

ALLOWED = 1e-3  # MW, MWh or degrees


def measure_residuals(schedule: Schedule, solution: DispatchSolution) -> dict[str, float]:
    case = schedule.case
    branches, dc_lines, count = case.branches, case.dc_lines, len(case.buses)
    degrees_per_mw = np.degrees(branches.x_pu * branches.ratio / case.base_mva)
    mw_per_degree = 1 / np.maximum(abs(degrees_per_mw), np.degrees(LEAST_REACTANCE))
    arriving = solution.dc_flow_mw * (1 - dc_lines.loss_share) - dc_lines.loss_mw * schedule.dc_line_on

    ratings, (least, most) = (
        np.broadcast_to(schedule.ratings, schedule.branch_on.shape),
        schedule.output_limits,
    )
    demand = schedule.load_mw + case.buses.shunt_mw * schedule.bus_on
    if len(schedule.variables):
        demand -= solution.injected_mw(schedule)
    np.subtract.at(demand.T, dc_lines.to_bus, arriving.T)
    np.add.at(demand.T, dc_lines.from_bus, solution.dc_flow_mw.T)
    errors = np.zeros((schedule.periods, 4))
    for period, (flow, angle) in enumerate(zip(solution.flow_mw, solution.angle_deg, strict=True)):
        surplus = np.bincount(case.generators.bus, solution.p_mw[period], count) - demand[period]
        surplus += np.bincount(branches.to_bus, flow, count) - np.bincount(branches.from_bus, flow, count)
        across, on = angle.take(branches.from_bus) - angle.take(branches.to_bus), schedule.branch_on[period]
        law = np.where(on, (across - branches.shift_deg - degrees_per_mw * flow) * mw_per_degree, flow)
        beyond = np.maximum(branches.angle_min_deg - across, across - branches.angle_max_deg)
        errors[period] = (
            worst(abs(surplus)),
            worst(abs(law)),
            worst(abs(flow) - ratings[period]),
            worst(np.where(on, beyond, 0.0)),
        )

    p_mw, dc_mw = solution.p_mw, solution.dc_flow_mw
    output = np.where(schedule.generator_on, np.maximum(least - p_mw, p_mw - most), abs(p_mw))
    transfer = np.where(
        schedule.dc_line_on, np.maximum(dc_lines.p_min_mw - dc_mw, dc_mw - dc_lines.p_max_mw), abs(dc_mw)
    )
    return {
        "balance_mw": worst(errors[:, 0]),
        "flow_law_mw": worst(errors[:, 1]),
        **(
            {}
            if schedule.overload_price is not None
            else {"rating_mw": worst(errors[:, 2]), "angle_limit_deg": worst(errors[:, 3])}
        ),
        "output_limit_mw": worst(np.append(output, transfer)),
        **feature_residuals(schedule, solution),
    }
