"""The dispatch as a quadratic program, in MW, radians and cost per hour. In each period:

    minimise    Σ (linear · p + quadratic · p²/2) + Σ loss_weight · f²/2
    balance     Σ gain · p − (flow f out of the bus) = demand        at each bus, with price λ
    flow law    θ_from − θ_to − shift = reactance · f                on each line, with multiplier ν
    bounds      on each injection p and flow f

and the limits of `rows`, which may span periods, with multipliers w. A total is a row that sums
units' outputs over a window, and presolve and the prices make use of that shape.

Two-dimensional arrays are [period, element]. What is out of service in a period has both bounds zero.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.grid.pieces import Pieces, cut_into_pieces
from headrace.model.rows import NO_BUS, Rows, Variables
from headrace.model.schedule import Schedule

UNIT, LINK, VARIABLE, SLACK = range(4)  # a slack stands for a violation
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
    lower: Floats  # from the rating and the angle limits; one row serves all periods if they are the same
    upper: Floats
    on: Bools
    overload_price: float | None = None  # per MW beyond a limit; None if limits are hard

    def overload(self, flow: Floats) -> Floats:
        """MW above the upper limit, or below the lower if negative."""
        beyond: Floats = (flow - np.clip(flow, self.lower, self.upper)) * self.on
        return beyond


@dataclass(frozen=True)
class Injections:
    """The pieces of the generators, then those of the DC lines, then the features' variables.

    Each gives `gain` · p to `bus`. A DC line's piece also takes p from `source`; others have none (−1).
    A variable at no bus has a gain of zero.
    """

    kind: Ints
    owner: Ints  # a generator, DC line, variable or bus
    bus: Ints
    source: Ints
    gain: Floats
    linear: Floats  # with the cost weight
    quadratic: Floats
    total: Ints  # [period, injection]: an exact total that covers it and overlaps no earlier one, or −1
    lower: Floats
    upper: Floats
    on: Bools

    @property
    def free(self) -> Bools:
        return self.upper > self.lower

    @property
    def can_balance(self) -> Bools:
        """Free, and at a bus."""
        can_balance: Bools = self.free & (self.gain != 0)
        return can_balance

    @property
    def is_link(self) -> Bools:
        return self.source >= 0

    @property
    def is_unit(self) -> Bools:
        is_unit: Bools = self.kind == UNIT
        return is_unit

    def joined(self, *others: "Injections") -> "Injections":
        return Injections(
            *(np.hstack([getattr(part, f.name) for part in (self, *others)]) for f in fields(self))
        )


@dataclass(frozen=True)
class Program:
    lines: Lines
    injections: Injections
    pieces: Pieces  # the generators' and DC lines' costs as the case has them
    demand: Floats
    rows: Rows
    loss_price: float
    fixed_cost: float  # the costs' constant terms, weighted and summed over periods
    generators: int  # in the case
    branches: int
    variables: int
    start: Floats  # as `Variables` have them
    size: Floats
    typical: tuple[float, float] | None = None  # MW and price, where the demand does not show them

    @property
    def total(self) -> Floats:
        """Per total, its least: what an exact one asks for."""
        least: Floats = self.rows.lower[self.rows.is_total]
        return least

    def with_total(self, total: Floats) -> "Program":
        moved = np.zeros(len(self.rows))
        moved[: len(total)] = np.nan_to_num(total - self.total)
        return replace(
            self, rows=replace(self.rows, lower=self.rows.lower + moved, upper=self.rows.upper + moved)
        )

    def by_generator(self, per_injection: Floats) -> Floats:
        units = np.flatnonzero(self.injections.is_unit)
        owners, first = np.unique(self.injections.owner[units], return_index=True)
        sums = np.zeros((len(per_injection), self.generators))
        sums[:, owners] = np.add.reduceat(per_injection[:, units], first, axis=1)
        return sums

    def by_variable(self, per_injection: Floats) -> Floats:
        return per_injection[:, np.flatnonzero(self.injections.kind == VARIABLE)]

    @cached_property
    def injection_site(self) -> Ints:
        """−1 for those that no row can weigh."""
        kind, owner = self.injections.kind, self.injections.owner
        of_variable = np.where(kind == VARIABLE, self.generators + self.branches + owner, -1)
        return np.where(kind == UNIT, owner, of_variable)

    def at_sites(self, per_injection: Floats, flow: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """What `Rows.values` takes. `flow` is per line, and zero if not given."""
        per_branch = np.broadcast_to(0.0, (len(per_injection), self.branches))
        if flow is not None and self.weighs_flows(self.rows):
            per_branch = np.zeros(per_branch.shape)
            per_branch[:, self.lines.branch] = flow
        return self.by_generator(per_injection), per_branch, self.by_variable(per_injection)

    def weighs_flows(self, rows: Rows) -> bool:
        branch = rows.entries.site - self.generators
        return bool(((branch >= 0) & (branch < self.branches)).any())

    def row_values(self, point: "Point") -> Floats:
        return self.rows.values(*self.at_sites(point.injection, point.flow))


@dataclass(frozen=True)
class Point:
    """A program's variables and multipliers."""

    flow: Floats
    flow_multiplier: Floats  # of the upper bound less that of the lower; zero off the bounds
    injection: Floats
    angle: Floats
    price: Floats
    row_multiplier: Floats


def build_program(schedule: Schedule) -> Program:
    case = schedule.case
    demand = schedule.load_mw + case.buses.shunt_mw * schedule.bus_on
    np.add.at(demand.T, case.dc_lines.to_bus, (case.dc_lines.loss_mw * schedule.dc_line_on).T)
    rows, variables = schedule.rows, schedule.variables
    injections, pieces = _injections(schedule, rows)
    fixed_cost = schedule.cost_weight * float((injections.on * pieces.constant).sum())
    if len(variables):
        injections = injections.joined(_as_injections(variables))
    counts = len(case.generators), len(case.branches), len(variables)
    return Program(
        _lines(schedule),
        injections,
        pieces,
        demand,
        rows,
        schedule.loss_price,
        fixed_cost,
        *counts,
        variables.start,
        variables.size,
    )


def at_buses(kind: int, buses: Ints, price: float, lower: Floats, upper: Floats) -> Injections:
    """Injections that belong to no element."""
    each, none = np.ones(len(buses)), np.full(len(buses), -1)
    return Injections(
        *(np.full(len(buses), kind), buses, buses, none, each, price * each, 0 * each),
        *(np.full(lower.shape, -1), lower, upper, upper > lower),
    )


def _as_injections(variables: Variables) -> Injections:
    injects = variables.bus != NO_BUS
    plain = at_buses(VARIABLE, np.where(injects, variables.bus, 0), 0.0, variables.lower, variables.upper)
    return replace(plain, owner=np.arange(len(variables)), gain=1.0 * injects, linear=variables.cost)


def _lines(schedule: Schedule) -> Lines:
    branches, base_mva = schedule.case.branches, schedule.case.base_mva
    used = np.flatnonzero(schedule.branch_on.any(axis=0))
    reactance = branches.x_pu[used] * branches.ratio[used] / base_mva
    shift = np.radians(branches.shift_deg[used])
    tie = reactance == 0
    angle_limits = np.radians([branches.angle_min_deg[used], branches.angle_max_deg[used]])
    one, other = (angle_limits - shift) / np.where(tie, 1.0, reactance)
    rating = schedule.ratings.take(used, axis=1)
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
        overload_price=schedule.overload_price,
    )


def _injections(schedule: Schedule, rows: Rows) -> tuple[Injections, Pieces]:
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
    lower, upper = pieces.lower, pieces.upper
    if schedule.available_mw is not None:
        lower, upper = (
            np.hstack([own, np.broadcast_to(fixed, (schedule.periods, len(fixed)))])
            for own, fixed in zip(units.within(schedule.available_mw), links.within(None), strict=True)
        )
    on = np.hstack([schedule.generator_on[:, units.owner], schedule.dc_line_on[:, links.owner]])
    injections = Injections(
        kind=np.repeat([UNIT, LINK], [len(units.owner), len(links.owner)]),
        owner=pieces.owner,
        bus=np.concatenate([generators.bus[units.owner], dc_lines.to_bus[links.owner]]),
        source=np.concatenate([np.full(len(units.owner), -1), dc_lines.from_bus[links.owner]]),
        gain=np.concatenate([np.ones(len(units.owner)), 1.0 - dc_lines.loss_share[links.owner]]),
        linear=schedule.cost_weight * pieces.linear,
        quadratic=schedule.cost_weight * pieces.quadratic,
        total=np.hstack(
            [_plain_totals(schedule, rows)[:, units.owner], np.full((len(on), len(links.owner)), -1)]
        ),
        lower=np.where(on, lower, 0.0),
        upper=np.where(on, upper, 0.0),
        on=on,
    )
    return injections, pieces


def _plain_totals(schedule: Schedule, rows: Rows) -> Ints:
    """`Injections.total` per generator. Presolve reasons about these totals; the others are only rows."""
    entries = rows.entries
    entries = entries.take((rows.is_total & (rows.lower == rows.upper))[entries.row])
    earliest = np.full(schedule.generator_on.shape, len(rows))
    np.minimum.at(earliest, (entries.period, entries.site), entries.row)
    is_plain = np.arange(len(rows) + 1) < len(rows)
    is_plain[entries.row[earliest[entries.period, entries.site] != entries.row]] = False
    return np.where(is_plain[earliest], earliest, -1)
