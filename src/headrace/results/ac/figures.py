"""The headline figures of a solved AC problem."""

from typing import Any

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.grid.model import Costs
from headrace.model.schedule import Schedule
from headrace.results.ac.solution import (
    AcSolution,
    angle_across_deg,
    branch_mva,
    live_branches,
    live_dc_lines,
)
from headrace.results.figures import bus_range, rank_branches


def total_cost(schedule: Schedule, solution: AcSolution) -> float | None:
    """Of generators and DC lines over the horizon, before `cost_weight`."""
    units, lines = schedule.case.generators, schedule.case.dc_lines
    if units.cost is None:
        return None
    parts = (
        (units.cost, solution.p_mw, schedule.generator_on),
        (units.reactive_cost, solution.q_mvar, schedule.generator_on),
        (lines.cost, solution.dc_flow_mw, live_dc_lines(schedule, solution)),
    )
    return schedule.hours_per_period * sum(_cost(costs, at, on) for costs, at, on in parts if costs)


def _cost(costs: Costs, output: Floats, on: Bools) -> float:
    hourly = np.zeros(output.shape)
    for coefficient in costs.polynomial.T[::-1]:
        hourly = hourly * output + coefficient
    for element in np.flatnonzero(np.diff(costs.point_start)).tolist():
        mw, cost = costs.points(element)
        segment = np.searchsorted(mw[1:-1], output[:, element])
        slope = (np.diff(cost) / np.diff(mw))[segment]
        hourly[:, element] = cost[segment] + slope * (output[:, element] - mw[segment])
    return float(hourly[on].sum())


def loss_mwh(schedule: Schedule, solution: AcSolution) -> float:
    return float((solution.p_from_mw + solution.p_to_mw).sum() * schedule.hours_per_period)


def unserved_mwh(schedule: Schedule, solution: AcSolution) -> float:
    """The positive load on islands that nothing supplies."""
    return float(np.maximum(schedule.load_mw[~solution.energised], 0.0).sum() * schedule.hours_per_period)


def voltage_range(schedule: Schedule, solution: AcSolution) -> dict[str, Any] | None:
    return bus_range(schedule.case, "vm_pu", solution.vm_pu, solution.energised)


def price_range(schedule: Schedule, solution: AcSolution) -> dict[str, Any] | None:
    return bus_range(schedule.case, "price", solution.price, solution.energised)


def busiest_branches(schedule: Schedule, solution: AcSolution) -> list[dict[str, Any]]:
    return rank_branches(
        schedule.case,
        live_branches(schedule, solution),
        mw=np.maximum(abs(solution.p_from_mw), abs(solution.p_to_mw)),
        mva=branch_mva(solution),
        across_deg=angle_across_deg(schedule, solution),
        shadow_price=solution.branch_shadow_price,
    )
