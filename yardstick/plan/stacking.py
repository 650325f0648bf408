"""The periods of a day side by side as one grid, so that the program has no more terms than one period's."""

from dataclasses import fields, replace

import numpy as np

from yardstick.ac.topology import Topology, find_topology
from yardstick.cases import Grid
from yardstick.costs import Costs
from yardstick.plan.studies import PlanStudy

_BUS_ROWS = {"unit_bus", "from_bus", "to_bus", "dc_from", "dc_to"}


def stack(plan: PlanStudy) -> tuple[Grid, Topology]:
    """An element's row is its own, plus its period times the number of such elements."""
    grid, periods = plan.study.grid, plan.study.periods
    offset, copies = len(grid.bus_number) * np.arange(periods)[:, np.newaxis], {}
    for name in (field.name for field in fields(grid)):
        value = getattr(grid, name)
        if name in _BUS_ROWS:
            copies[name] = (value + offset).ravel()
        elif isinstance(value, Costs):
            copies[name] = _repeat_costs(value, periods)
        elif isinstance(value, np.ndarray):
            copies[name] = np.tile(value, periods)
    copies |= {"p_min": plan.p_min.ravel(), "p_max": plan.p_max.ravel(), "rating": plan.rating.ravel()}
    each = [find_topology(plan.study, period) for period in range(periods)]
    masks = {field.name: np.array([getattr(one, field.name) for one in each]) for field in fields(Topology)}
    masks["island"] += offset
    return replace(grid, **copies), Topology(**{name: mask.ravel() for name, mask in masks.items()})


def _repeat_costs(costs: Costs, periods: int) -> Costs:
    count = len(costs.linear)
    segments = {row + t * count: lines for t in range(periods) for row, lines in costs.segments.items()}
    return Costs(
        *(np.tile(part, periods) for part in (costs.constant, costs.linear, costs.quadratic)), segments
    )
