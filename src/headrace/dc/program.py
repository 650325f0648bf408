"""The dispatch as a quadratic program, in MW, radians and cost per hour. In each period:

    minimise    Σ (linear · p + quadratic · p²/2) + Σ loss_weight · f²/2
    balance     Σ gain · p − (flow f out of the bus) = demand        at each bus, with price λ
    flow law    θ_from − θ_to − shift = reactance · f                on each line, with multiplier ν
    bounds      on each injection p and flow f

and over all periods, Σ p = target for the injections of each target, with water value w.

Two-dimensional arrays are [period, element]. What is out of service in a period has both bounds zero.
"""

from dataclasses import dataclass, fields

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.grid.pieces import Pieces, cut_into_pieces
from headrace.study.schedule import Schedule

LEAST_REACTANCE = 1e-8  # radians per MW; with less, the last digit of an angle would be worth too many MW
_LEAST_FLOW_RANGE_MW = 1e-6  # a line that is on needs some room, or it would count as off


@dataclass(frozen=True)
class Lines:
    """The branches that are on in some period."""

    branch: Ints
    from_bus: Ints
    to_bus: Ints
    reactance: Floats  # radians per MW
    shift: Floats
    resistance: Floats  # MW lost per MW²
    lower: Floats  # per line, from the rating and the angle limits
    upper: Floats
    on: Bools
    overload_price: float | None = None  # per MW beyond a limit; None if limits are hard


@dataclass(frozen=True)
class Injections:
    """The pieces of the generators, then those of the DC lines.

    Each gives `gain` · p to `bus`. A DC line's piece also takes p from `source`; a generator's has none (−1).
    """

    owner: Ints  # −1 for a slack, which stands for a violation
    bus: Ints
    source: Ints
    gain: Floats
    linear: Floats  # with the cost weight
    quadratic: Floats
    target: Ints  # or −1
    lower: Floats
    upper: Floats
    on: Bools

    @property
    def free(self) -> Bools:
        return self.upper > self.lower

    @property
    def is_link(self) -> Bools:
        return self.source >= 0

    @property
    def is_unit(self) -> Bools:
        return (self.owner >= 0) & (self.source < 0)


@dataclass(frozen=True)
class Program:
    lines: Lines
    injections: Injections
    pieces: Pieces  # the injections' costs and limits as the case has them
    demand: Floats
    target: Floats  # MW, summed over periods
    loss_price: float
    fixed_cost: float  # the costs' constant terms, weighted and summed over periods


@dataclass(frozen=True)
class Point:
    """A program's variables and multipliers."""

    flow: Floats
    flow_multiplier: Floats  # of the upper bound less that of the lower; zero off the bounds
    injection: Floats
    angle: Floats
    price: Floats
    water_value: Floats  # NaN for a target that the solver was not given


def build_program(schedule: Schedule) -> Program:
    case = schedule.case
    demand = schedule.load_mw + case.buses.shunt_mw * schedule.bus_on
    np.add.at(demand.T, case.dc_lines.to_bus, (case.dc_lines.loss_mw * schedule.dc_line_on).T)
    injections, pieces = _injections(schedule)
    target = schedule.target_mwh / schedule.hours_per_period
    fixed_cost = schedule.cost_weight * float((injections.on * pieces.constant).sum())
    return Program(_lines(schedule), injections, pieces, demand, target, schedule.loss_price, fixed_cost)


def _lines(schedule: Schedule) -> Lines:
    branches, base_mva = schedule.case.branches, schedule.case.base_mva
    used = np.flatnonzero(schedule.branch_on.any(axis=0))
    reactance = branches.x_pu[used] * branches.ratio[used] / base_mva
    shift = np.radians(branches.shift_deg[used])
    tie = reactance == 0
    angle_limits = np.radians([branches.angle_min_deg[used], branches.angle_max_deg[used]])
    one, other = (angle_limits - shift) / np.where(tie, 1.0, reactance)
    rating = branches.rating_mva[used]
    lower = np.maximum(-rating, np.where(tie, -np.inf, np.minimum(one, other)))
    upper = np.minimum(rating, np.where(tie, np.inf, np.maximum(one, other)))
    margin = np.where(abs(upper - lower) < _LEAST_FLOW_RANGE_MW, _LEAST_FLOW_RANGE_MW, 0.0)
    return Lines(
        branch=used,
        from_bus=branches.from_bus[used],
        to_bus=branches.to_bus[used],
        reactance=reactance,
        shift=shift,
        resistance=np.maximum(branches.r_pu[used], 0.0) / base_mva,
        lower=lower - margin,
        upper=upper + margin,
        on=schedule.branch_on.take(used, axis=1),
    )


def _injections(schedule: Schedule) -> tuple[Injections, Pieces]:
    generators, dc_lines = schedule.case.generators, schedule.case.dc_lines
    units = cut_into_pieces(
        generators.cost,
        np.flatnonzero(schedule.generator_on.any(axis=0)),
        schedule.p_min_mw,
        schedule.p_max_mw,
    )
    links = cut_into_pieces(
        dc_lines.cost, np.flatnonzero(schedule.dc_line_on.any(axis=0)), dc_lines.p_min_mw, dc_lines.p_max_mw
    )
    pieces = Pieces(
        *(np.concatenate([getattr(units, f.name), getattr(links, f.name)]) for f in fields(Pieces))
    )
    target_of = np.full(len(generators), -1)
    target_of[schedule.target_generator] = np.arange(len(schedule.target_generator))
    on = np.hstack([schedule.generator_on[:, units.owner], schedule.dc_line_on[:, links.owner]])
    injections = Injections(
        owner=pieces.owner,
        bus=np.concatenate([generators.bus[units.owner], dc_lines.to_bus[links.owner]]),
        source=np.concatenate([np.full(len(units.owner), -1), dc_lines.from_bus[links.owner]]),
        gain=np.concatenate([np.ones(len(units.owner)), 1.0 - dc_lines.loss_share[links.owner]]),
        linear=schedule.cost_weight * pieces.linear,
        quadratic=schedule.cost_weight * pieces.quadratic,
        target=np.concatenate([target_of[units.owner], np.full(len(links.owner), -1)]),
        lower=np.where(on, pieces.lower, 0.0),
        upper=np.where(on, pieces.upper, 0.0),
        on=on,
    )
    return injections, pieces
