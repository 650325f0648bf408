"""From the solver's point to the user's solution."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Bools, Floats, Ints, best_by
from headrace.dc.answer.prices import settle_prices
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.pools import Pools
from headrace.dc.prepare.presolve import Presolved
from headrace.dc.program import LINK, SLACK, UNIT, Injections, Point, Program
from headrace.grid.model import BusKind
from headrace.model.operation import tidied_variables
from headrace.model.schedule import Schedule
from headrace.results.dispatch.solution import DispatchSolution

_AT_LIMIT_MW = 1e-3


def postsolve(
    schedule: Schedule, program: Program, presolved: Presolved, islands: Islands, pools: Pools, point: Point
) -> DispatchSolution:
    injections, island = program.injections, islands.of_zone.take(islands.zone, axis=1)
    point = replace(point, injection=np.clip(point.injection, injections.lower, injections.upper))
    price, total_price, margin = settle_prices(program, presolved, islands, island, pools, point)
    for feature in filter(None, schedule.features):
        price = feature.capped(schedule, price)
    branch_shadow = _per_branch(program, abs(point.flow_multiplier))
    branch_shadow[~schedule.branch_on] = np.nan
    return replace(
        _quantities(schedule, program, islands, island, point),
        generator_shadow_price=_shadow_prices(
            injections, UNIT, point.injection, margin, schedule.generator_on
        ),
        dc_shadow_price=_shadow_prices(injections, LINK, point.injection, margin, schedule.dc_line_on),
        branch_shadow_price=branch_shadow,
        price=price,
        row_price=_row_prices(program, point, total_price),
        margin=_best_margins(program, point.injection, margin) if program.variables else None,
    )


def _row_prices(program: Program, point: Point, total_price: Floats) -> Floats:
    rows = program.rows
    if len(total_price) == len(rows):
        return total_price
    values = program.row_values(point)
    prices: Floats = point.row_multiplier * (
        np.minimum(values - rows.lower, rows.upper - values) < _AT_LIMIT_MW
    )
    prices[: len(total_price)] = total_price
    return prices


def _best_margins(program: Program, power: Floats, margin: Floats) -> Floats:
    injections, units = program.injections, program.injections.is_unit
    margin = np.where(injections.upper - power > _AT_LIMIT_MW, margin, -np.inf)
    return best_by(injections.owner[units], margin[:, units], program.generators)


def elastic_schedule(
    schedule: Schedule, elastic: Program, islands: Islands, point: Point
) -> DispatchSolution:
    solution = _quantities(schedule, elastic, islands, islands.of_zone.take(islands.zone, axis=1), point)
    return replace(solution, is_elastic=True)


def _quantities(
    schedule: Schedule, program: Program, islands: Islands, island: Ints, point: Point
) -> DispatchSolution:
    """A solution without prices."""
    lines, injections, pieces, hours = (
        program.lines,
        program.injections,
        program.pieces,
        schedule.hours_per_period,
    )
    costed, on = point.injection[:, : len(pieces.owner)], injections.on[:, : len(pieces.owner)]
    cost = (pieces.linear + 0.5 * pieces.quadratic * costed) * costed + pieces.constant * on
    loss = np.einsum("tl,tl->l", point.flow, point.flow) * lines.resistance

    def total(chosen: Bools, count: int) -> Floats:
        sums = np.zeros((count, schedule.periods))
        np.add.at(sums, injections.owner[chosen], point.injection[:, chosen].T)
        return sums.T

    def unknown(*shape: int) -> Floats:
        return np.broadcast_to(np.nan, shape)

    is_slack = injections.kind == SLACK
    solution = DispatchSolution(
        p_mw=program.by_generator(point.injection),
        generator_shadow_price=unknown(*schedule.generator_on.shape),
        flow_mw=_per_branch(program, point.flow),
        branch_shadow_price=unknown(*schedule.branch_on.shape),
        angle_deg=np.degrees(point.angle - _reference_angles(schedule, islands, point.angle).take(island)),
        price=unknown(*schedule.bus_on.shape),
        dc_flow_mw=total(injections.is_link, len(schedule.case.dc_lines)),
        dc_shadow_price=unknown(*schedule.dc_line_on.shape),
        variables=program.by_variable(point.injection),
        row_price=None,
        cost=float(cost.sum()) * hours,
        loss_mwh=float(loss.sum()) * hours,
        lacking_mw=total(is_slack, len(schedule.case.buses)) if is_slack.any() else None,
        overload_mw=None
        if lines.overload_price is None
        else _per_branch(program, abs(lines.overload(point.flow))),
    )
    return replace(solution, variables=tidied_variables(schedule, solution))


def _per_branch(program: Program, per_line: Floats) -> Floats:
    if per_line.shape[1] == program.branches:
        return per_line
    every = np.zeros((len(per_line), program.branches))
    every[:, program.lines.branch] = per_line
    return every


def _reference_angles(schedule: Schedule, islands: Islands, angle: Floats) -> Floats:
    """Each island's angle at its first reference bus, or at its first bus."""
    preferred = np.argsort(schedule.case.buses.kind != BusKind.REFERENCE, kind="stable")[::-1]
    rank = np.empty_like(preferred)
    rank[preferred] = np.arange(len(preferred))
    return angle[islands.period, preferred[islands.highest(rank)]]


def _shadow_prices(injections: Injections, kind: int, power: Floats, margin: Floats, on: Bools) -> Floats:
    """Of the limits of each generator, or of each DC line."""
    shadow, chosen = np.zeros(on.shape), injections.kind == kind
    if chosen.any():
        owners, first = np.unique(injections.owner[chosen], return_index=True)
        power, margin = power[:, chosen], margin[:, chosen]
        above = np.add.reduceat(injections.upper[:, chosen] - power, first, axis=1)
        below = np.add.reduceat(power - injections.lower[:, chosen], first, axis=1)
        up = np.minimum.reduceat(margin, first, axis=1) * (above < _AT_LIMIT_MW)
        down = -np.maximum.reduceat(margin, first, axis=1) * (below < _AT_LIMIT_MW)
        shadow[:, owners] = np.maximum(np.maximum(up, down), 0.0)
    shadow[~on] = np.nan
    return shadow
