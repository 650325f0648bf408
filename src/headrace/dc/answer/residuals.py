"""How well a solution meets the study as the user stated it, in the user's units."""

import numpy as np

from headrace.arrays import Floats
from headrace.dc.program import LEAST_REACTANCE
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
    worst = np.zeros((schedule.periods, 4))
    for period, (flow, angle) in enumerate(zip(solution.flow_mw, solution.angle_deg, strict=True)):
        surplus = np.bincount(case.generators.bus, solution.p_mw[period], count) - schedule.load_mw[period]
        surplus += 0.0 if solution.shed_mw is None else solution.shed_mw[period]
        surplus -= case.buses.shunt_mw * schedule.bus_on[period]
        surplus += np.bincount(branches.to_bus, flow, count) - np.bincount(branches.from_bus, flow, count)
        np.add.at(surplus, dc_lines.to_bus, arriving[period])
        np.subtract.at(surplus, dc_lines.from_bus, solution.dc_flow_mw[period])
        across, on = angle.take(branches.from_bus) - angle.take(branches.to_bus), schedule.branch_on[period]
        law = np.where(on, (across - branches.shift_deg - degrees_per_mw * flow) * mw_per_degree, flow)
        beyond = np.maximum(branches.angle_min_deg - across, across - branches.angle_max_deg)
        worst[period] = (
            _most(abs(surplus)),
            _most(abs(law)),
            _most(abs(flow) - ratings[period]),
            _most(np.where(on, beyond, 0.0)),
        )

    p_mw, dc_mw = solution.p_mw, solution.dc_flow_mw
    output = np.where(schedule.generator_on, np.maximum(least - p_mw, p_mw - most), abs(p_mw))
    transfer = np.where(
        schedule.dc_line_on, np.maximum(dc_lines.p_min_mw - dc_mw, dc_mw - dc_lines.p_max_mw), abs(dc_mw)
    )
    return {
        "balance_mw": _most(worst[:, 0]),
        "flow_law_mw": _most(worst[:, 1]),
        **(
            {}
            if schedule.overload_price is not None
            else {"rating_mw": _most(worst[:, 2]), "angle_limit_deg": _most(worst[:, 3])}
        ),
        "output_limit_mw": _most(np.append(output, transfer)),
        "target_mwh": _target_miss(schedule, p_mw),
        **_operating_residuals(schedule, solution),
    }


def _target_miss(schedule: Schedule, p_mw: Floats) -> float:
    so_far = np.vstack([np.zeros(p_mw.shape[1]), np.cumsum(p_mw, axis=0)]) * schedule.hours_per_period
    misses = []
    for target in schedule.targets:
        energy = sum(
            so_far.item(target.last + 1, unit) - so_far.item(target.first, unit) for unit in target.generators
        )
        misses.append(max(target.least_mwh - energy, energy - target.most_mwh))
    return _most(np.array(misses))


def _operating_residuals(schedule: Schedule, solution: DispatchSolution) -> dict[str, float]:
    p_mw, on, found = solution.p_mw, schedule.generator_on, {}
    if ramps := schedule.ramps:
        change = np.diff(p_mw, axis=0, prepend=ramps.initial_mw[None])
        binds = on & np.vstack([~np.isnan(ramps.initial_mw), on[:-1]])
        found["ramp_mw"] = _most(np.maximum(change - ramps.up_mw, -change - ramps.down_mw)[binds])
    if schedule.reserves:
        spare = np.where(on, schedule.output_limits[1] - p_mw, 0.0)
        found["reserve_mw"] = _most(
            np.array(
                [reserve.mw - spare[:, list(reserve.generators)].sum(axis=1) for reserve in schedule.reserves]
            )
        )
    for interface in schedule.interfaces:
        flow = solution.flow_mw[:, list(interface.branches)] @ np.array(interface.weights)
        beyond = _most(np.maximum(interface.least_mw - flow, flow - interface.most_mw))
        found["interface_mw"] = max(found.get("interface_mw", 0.0), beyond)
    if solution.shed_mw is not None:
        found["shed_mw"] = _most(
            np.maximum(-solution.shed_mw, solution.shed_mw - np.maximum(schedule.load_mw, 0.0))
        )
    return found


def _most(errors: Floats) -> float:
    return float(errors.max(initial=0.0))
