"""From the solver's point to the user's solution."""

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.dc.islands import Islands
from headrace.dc.pools import Pools
from headrace.dc.presolve import Presolved
from headrace.dc.prices import margins, settle_prices
from headrace.dc.program import Injections, Point, Program
from headrace.grid.model import BusKind
from headrace.results.solution import DispatchSolution
from headrace.study.schedule import Schedule

_AT_LIMIT_MW = 1e-3


def postsolve(
    schedule: Schedule, program: Program, presolved: Presolved, islands: Islands, pools: Pools, point: Point
) -> DispatchSolution:
    case, lines, injections, pieces = schedule.case, program.lines, program.injections, program.pieces
    power = np.clip(point.injection, injections.lower, injections.upper)
    island = islands.of_zone.take(islands.zone, axis=1)
    price, water_value = settle_prices(injections, presolved, islands, island, pools, point)
    margin = margins(injections, power, price, water_value)

    is_link = injections.is_link
    p_mw, generator_shadow = _by_owner(injections, ~is_link, power, margin, schedule.generator_on)
    dc_flow_mw, dc_shadow = _by_owner(injections, is_link, power, margin, schedule.dc_line_on)
    flow_mw, branch_shadow = point.flow, abs(point.flow_multiplier)
    if len(lines.branch) < len(case.branches):
        flow_mw, branch_shadow = np.zeros((2, *schedule.branch_on.shape))
        flow_mw[:, lines.branch], branch_shadow[:, lines.branch] = point.flow, abs(point.flow_multiplier)
    branch_shadow[~schedule.branch_on] = np.nan

    cost = (pieces.linear + 0.5 * pieces.quadratic * power) * power + pieces.constant * injections.on
    loss = np.einsum("tl,tl->l", point.flow, point.flow) * lines.resistance
    return DispatchSolution(
        p_mw=p_mw,
        generator_shadow_price=generator_shadow,
        flow_mw=flow_mw,
        branch_shadow_price=branch_shadow,
        angle_deg=np.degrees(point.angle - _reference_angles(schedule, islands, point.angle).take(island)),
        price=price,
        dc_flow_mw=dc_flow_mw,
        dc_shadow_price=dc_shadow,
        water_value=water_value,
        cost=float(cost.sum()) * schedule.hours_per_period,
        loss_mwh=float(loss.sum()) * schedule.hours_per_period,
    )


def _reference_angles(schedule: Schedule, islands: Islands, angle: Floats) -> Floats:
    """Each island's angle at its first reference bus, or at its first bus."""
    preferred = np.argsort(schedule.case.buses.kind != BusKind.REFERENCE, kind="stable")[::-1]
    rank = np.empty_like(preferred)
    rank[preferred] = np.arange(len(preferred))
    return angle[islands.period, preferred[islands.highest(rank)]]


def _by_owner(
    injections: Injections, chosen: Bools, power: Floats, margin: Floats, on: Bools
) -> tuple[Floats, Floats]:
    """The MW and the limits' shadow price of each generator, or of each DC line."""
    mw, shadow = np.zeros((2, *on.shape))
    if chosen.any():
        owners, first = np.unique(injections.owner[chosen], return_index=True)
        power, margin = power[:, chosen], margin[:, chosen]
        mw[:, owners] = np.add.reduceat(power, first, axis=1)
        above = np.add.reduceat(injections.upper[:, chosen] - power, first, axis=1)
        below = np.add.reduceat(power - injections.lower[:, chosen], first, axis=1)
        up = np.minimum.reduceat(margin, first, axis=1) * (above < _AT_LIMIT_MW)
        down = -np.maximum.reduceat(margin, first, axis=1) * (below < _AT_LIMIT_MW)
        shadow[:, owners] = np.maximum(np.maximum(up, down), 0.0)
    shadow[~on] = np.nan
    return mw, shadow
