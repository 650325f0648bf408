"""The headline figures of a solved dispatch."""

from typing import Any

import numpy as np

from headrace.arrays import Bools
from headrace.results.dispatch_tables import branch_loading
from headrace.results.solution import DispatchSolution
from headrace.study.schedule import Schedule

_LISTED_BRANCHES = 5
_AT_LIMIT = 1 - 1e-4  # an interior-point solution stops just short of its limits
_ANGLE_ROOM_DEG = 1e-4


def price_range(schedule: Schedule, solution: DispatchSolution) -> dict[str, Any] | None:
    """The lowest and the highest price, and where they are."""
    price = np.where(schedule.bus_on, solution.price, np.nan)
    if np.isnan(price).all():
        return None

    def entry(position: np.intp) -> dict[str, Any]:
        period, bus = np.unravel_index(position, price.shape)
        return {"price": price[period, bus], "bus": schedule.case.buses.number[bus], "period": period + 1}

    return {"lowest": entry(np.nanargmin(price)), "highest": entry(np.nanargmax(price))}


def busiest_branches(schedule: Schedule, solution: DispatchSolution) -> list[dict[str, Any]]:
    """Branches at a limit, the costliest first; then the most loaded; then the largest unrated flows."""
    number, branches = schedule.case.buses.number, schedule.case.branches
    peak_mw = np.abs(solution.flow_mw).max(axis=0)
    peak_loading = branch_loading(peak_mw, branches.rating_mva)
    at_limit = _at_rating(schedule, solution) | _at_angle_limit(schedule, solution)
    shadow_price = np.where(at_limit, np.nan_to_num(solution.branch_shadow_price), 0.0)
    binding = at_limit.sum(axis=0)
    order = np.lexsort((-peak_mw, -np.nan_to_num(peak_loading), binding == 0, -shadow_price.sum(axis=0)))
    order = order[schedule.branch_on.sum(axis=0)[order] > 0]
    return [
        {
            "branch": branch + 1,
            "from_bus": number[branches.from_bus[branch]],
            "to_bus": number[branches.to_bus[branch]],
            "peak_flow_mw": peak_mw[branch],
            "peak_loading": peak_loading[branch],
            "periods_at_limit": binding[branch],
            "peak_shadow_price": shadow_price[:, branch].max(),
        }
        for branch in order[:_LISTED_BRANCHES]
    ]


def _at_rating(schedule: Schedule, solution: DispatchSolution) -> Bools:
    return np.abs(solution.flow_mw) >= _AT_LIMIT * schedule.case.branches.rating_mva


def _at_angle_limit(schedule: Schedule, solution: DispatchSolution) -> Bools:
    branches = schedule.case.branches
    difference = solution.angle_deg[:, branches.from_bus] - solution.angle_deg[:, branches.to_bus]
    room_deg = np.minimum(branches.angle_max_deg - difference, difference - branches.angle_min_deg)
    at_limit: Bools = schedule.branch_on & (room_deg <= _ANGLE_ROOM_DEG)
    return at_limit
