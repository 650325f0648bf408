"""One period of a plan: least loss while following a dispatch, whose MW may move, at a price.

Prices are in MW of losses. Either a balancing unit takes up the losses for nothing, or every rise is paid for
and every fall is free: paying for falls too would reward burning a surplus as losses.
"""

from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.newton.network import Network
from headrace.ac.optimum.least_loss import LOSS_WEIGHT, balancing_units, with_controls
from headrace.ac.optimum.model import Model, Supply
from headrace.arrays import Floats, Ints
from headrace.features.shedding import SHED_PRICE
from headrace.grid.model import Controls
from headrace.ipm.discrete.steps import Steps
from headrace.ipm.nonlinear.program import Point, columns, join
from headrace.model.schedule import Schedule

MOVE_PRICE = 5.0  # far above any difference in marginal losses, so that only a limit moves a MW
_SHEDDING_PRICE = 20 * MOVE_PRICE


@dataclass(frozen=True)
class Leeway:
    """How far each unit can move with no harm to other periods, and what going further adds to its price."""

    rise_mw: Floats
    fall_mw: Floats
    surcharge: float


@dataclass(frozen=True)
class Course:
    """What a period is to follow. Without `leeway`, a balancing unit is free."""

    p_mw: Floats
    dc_flow_mw: Floats
    shed_mw: Floats  # per bus
    leeway: Leeway | None = None


def served_mvar(schedule: Schedule, period: int, shed_mw: Floats) -> Floats:
    """Load that is shed takes its share of Mvar with it."""
    load = schedule.load_mw[period]
    served: Floats = schedule.load_mvar[period] * (1 - shed_mw / np.where(load > 0, load, np.inf))
    return served


def following_model(
    schedule: Schedule, period: int, network: Network, controls: Controls, course: Course
) -> tuple[Model, Steps]:
    """All courses of a period give the same columns, so one's solution can start the next."""
    case, circuit, leeway = schedule.case, network.circuit, course.leeway
    on, link, lines, base = circuit.generator, circuit.link, case.dc_lines, case.base_mva
    served_mw = schedule.load_mw[period] - course.shed_mw
    network.set_loads(served_mw, served_mvar(schedule, period, course.shed_mw))

    least, most = (limit[period, on] for limit in schedule.output_limits)
    given = np.clip(course.p_mw[on], least, most)
    ranges = (given - least, most - given)
    if leeway is None:
        free = np.where(balancing_units(circuit, course.p_mw), np.inf, 0.0)
        tiers = [(*ranges, MOVE_PRICE, MOVE_PRICE), (0 * given, 0 * given, MOVE_PRICE, MOVE_PRICE)]
    else:
        free = 0 * given
        fall, rise = np.minimum(ranges[0], leeway.fall_mw[on]), np.minimum(ranges[1], leeway.rise_mw[on])
        with np.errstate(invalid="ignore"):
            below, above = np.nan_to_num([ranges[0] - fall, ranges[1] - rise], posinf=np.inf)
        tiers = [
            (fall, rise, 0.0, MOVE_PRICE),
            (below, above, leeway.surcharge, MOVE_PRICE + leeway.surcharge),
        ]
    active = _movable(on, 2 * circuit.node_of_bus[case.generators.bus[on]], given, free, tiers, base)

    sent = np.clip(course.dc_flow_mw[link], lines.p_min_mw[link], lines.p_max_mw[link])
    tier = (sent - lines.p_min_mw[link], lines.p_max_mw[link] - sent, MOVE_PRICE, MOVE_PRICE)
    transfer = _movable(link, 2 * circuit.link_node, sent, 0 * sent, [tier], base)

    model, steps = with_controls(schedule, network, controls, active, transfer)
    buses = _sheddable(schedule, period, network)
    price = LOSS_WEIGHT * _SHEDDING_PRICE
    shedding = columns(2 * circuit.node_of_bus[buses], -1.0, 0.0, served_mw[buses] / base, price, start=0.0)
    return replace(
        model, program=replace(model.program, columns=join(model.program.columns, shedding))
    ), steps


def further_shed_mw(schedule: Schedule, period: int, model: Model, point: Point) -> Floats:
    """Per bus, beyond the course's."""
    buses, mw = _sheddable(schedule, period, model.network), np.zeros(len(schedule.case.buses))
    end = len(model.program.start) + len(model.program.columns)
    mw[buses] = point.v[end - len(buses) : end] * schedule.case.base_mva
    return mw


def _sheddable(schedule: Schedule, period: int, network: Network) -> Ints:
    may_shed = schedule.settings[SHED_PRICE] is not None
    return np.flatnonzero(network.circuit.energised & (schedule.load_mw[period] > 0) & may_shed)


def _movable(
    owner: Ints,
    row: Ints,
    given: Floats,
    free: Floats,
    tiers: list[tuple[Floats, Floats, float, float]],
    base: float,
) -> Supply:
    """Each tier is how far the MW may fall and rise, and the price of each."""
    parts = [columns(row, -1.0, (given - free) / base, (given + free) / base, start=given / base)]
    for fall, rise, fall_price, rise_price in tiers:
        parts.append(columns(row, -1.0, -fall / base, 0.0, -LOSS_WEIGHT * fall_price, start=0.0))
        parts.append(columns(row, -1.0, 0.0, rise / base, LOSS_WEIGHT * rise_price, start=0.0))
    return Supply(np.tile(owner, len(parts)), join(*parts))
