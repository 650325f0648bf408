"""The headline figures of a solved dispatch."""

from typing import Any

import numpy as np

from headrace.results.figures import bus_range, rank_branches
from headrace.results.solution import DispatchSolution
from headrace.study.schedule import Schedule


def price_range(schedule: Schedule, solution: DispatchSolution) -> dict[str, Any] | None:
    return bus_range(schedule.case, "price", solution.price, schedule.bus_on)


def busiest_branches(schedule: Schedule, solution: DispatchSolution) -> list[dict[str, Any]]:
    branches, mw = schedule.case.branches, np.abs(solution.flow_mw)
    return rank_branches(
        schedule.case,
        schedule.branch_on,
        mw=mw,
        mva=mw,
        across_deg=solution.angle_deg[:, branches.from_bus] - solution.angle_deg[:, branches.to_bus],
        shadow_price=solution.branch_shadow_price,
        ratings=schedule.ratings,
    )
