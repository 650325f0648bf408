"""The unknowns of each period beside its voltages: what supplies power, and what lets a limit give way.

Amounts are in per unit, and money is in units of a typical price, so that multipliers are near 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.day.grid import DayGrid
from headrace.arrays import Bools, Floats, Ints
from headrace.grid.pieces import Pieces, cut_into_pieces, even_output, typical_price
from headrace.linalg.quad_paths import NOWHERE
from headrace.model.feature import Thrift
from headrace.model.rows import NO_BUS

Amount = Floats | float  # whatever broadcasts to [period, unknown]
_NUDGE = 1e-3  # of a typical price
_LEAST_SHARE = 1e-2  # of the load at a typical price
_MARGINAL_LOSS = 0.5  # MW lost for one more delivered, at most: it sets the prices where units cost little


@dataclass(frozen=True)
class Unknowns:
    """Each enters `row` with the coefficient `first`. An injection also enters the next one with `second`."""

    name: str
    row: Ints
    lower: Amount
    upper: Amount
    first: Amount = -1.0
    second: Amount | None = None  # None for a column
    linear: Amount = 0.0
    quadratic: Amount = 0.0
    start: Amount = 0.0  # NaN for a slack
    owner: Ints | None = None  # the element that each is part of
    site: Ints | None = None  # as rows know it

    def __len__(self) -> int:
        return len(self.row)

    def take(self, field: str, periods: Ints) -> Floats:
        values = np.asarray(getattr(self, field), float)
        return values[periods] if values.ndim == 2 else np.broadcast_to(values, (len(periods), len(self)))


@dataclass(frozen=True)
class Give:
    """The price of passing each kind of limit by one per unit, or radian; None where it is hard."""

    voltage: float | None = None
    rating: float | None = None
    angle: float | None = None
    mvar: float | None = None  # added or taken at any bus
    load: float | None = None  # left unserved
    mw: float | None = None  # added or taken at any bus


class Supplies:
    """`money` is what one unit of the objective is worth per hour."""

    def __init__(self, grid: DayGrid) -> None:
        self._grid, schedule, circuit = grid, grid.schedule, grid.circuit
        case, self._base = schedule.case, schedule.case.base_mva
        units, links, row = case.generators, case.dc_lines, 2 * circuit.node_of_bus
        active = cut_into_pieces(units.cost, circuit.generator, schedule.p_min_mw, schedule.p_max_mw)
        reactive = cut_into_pieces(units.reactive_cost, circuit.generator, units.q_min_mvar, units.q_max_mvar)
        transfers = cut_into_pieces(links.cost, circuit.link, links.p_min_mw, links.p_max_mw)

        on = schedule.generator_on[:, active.owner]
        lower, upper = (np.where(on, limit, 0.0) for limit in active.within(schedule.available_mw))
        demand = (schedule.load_mw + case.buses.shunt_mw) * grid.energised
        output = even_output(lower, upper, demand.sum(axis=1), abs(demand).sum(axis=1).max())
        usual = int(np.argsort(demand.sum(axis=1))[3 * schedule.periods // 4])
        slopes = schedule.cost_weight * (active.linear + active.quadratic * output[usual])
        typical = typical_price(
            slopes, lower[usual], output[usual], upper[usual], schedule.rows.pins(active.owner)
        )
        self.price = (
            max(typical, _MARGINAL_LOSS * schedule.loss_price) if typical else schedule.loss_price or 1.0
        )
        self.money = self.price * self._base
        # Variables that earn can cancel the cost, and a gap relative to what is left could not be closed.
        has_stores = bool((schedule.variables.size > 0).any())
        self.least_objective = _LEAST_SHARE * has_stores * float(abs(demand).sum(axis=1).mean()) / self._base
        self.loss_weight = schedule.loss_price / self.price

        running = schedule.generator_on[:, reactive.owner], grid.link_live[:, transfers.owner]
        self.constant: Floats = (  # per period
            schedule.cost_weight
            * (on @ active.constant + running[0] @ reactive.constant + running[1] @ transfers.constant)
            / self.money
        )
        outputs = self._costed("p", active, row[units.bus[active.owner]], on)
        least, most, start = np.array([lower, upper, output]) / self._base
        self.outputs = replace(outputs, lower=least, upper=most, start=start, second=0.0, site=active.owner)
        link_row = 2 * circuit.link_node[np.searchsorted(circuit.link, transfers.owner)]
        self.always = [
            self.outputs,
            self._variables(),
            self._costed("q", reactive, row[units.bus[reactive.owner]] + 1, running[0]),
            self._costed("dc_flow", transfers, link_row, running[1]),
            self._converters("dc_q_from", links.from_bus, links.q_from_min_mvar, links.q_from_max_mvar),
            self._converters("dc_q_to", links.to_bus, links.q_to_min_mvar, links.q_to_max_mvar),
            *self._slacks(),
        ]
        self.highest_price = max(
            schedule.overload_price or 0.0,
            abs(schedule.variables.cost[schedule.variables.bus != NO_BUS]).max(initial=0.0),
        )

    def _costed(self, name: str, pieces: Pieces, row: Ints, on: Bools) -> Unknowns:
        weight, base = self._grid.schedule.cost_weight / self.price, self._base
        lower, upper = (np.where(on, limit / base, 0.0) for limit in (pieces.lower, pieces.upper))
        linear, quadratic = weight * pieces.linear, weight * base * pieces.quadratic
        return Unknowns(name, row, lower, upper, linear=linear, quadratic=quadratic, owner=pieces.owner)

    def _converters(self, name: str, bus: Ints, least: Floats, most: Floats) -> Unknowns:
        circuit, link = self._grid.circuit, self._grid.circuit.link
        lower, upper = (
            np.where(self._grid.link_live, limit, 0.0)[:, link] / self._base for limit in (least, most)
        )
        return Unknowns(name, 2 * circuit.node_of_bus[bus[link]] + 1, lower, upper, owner=link)

    def _variables(self) -> Unknowns:
        """At a bus that nothing supplies, as much load is cut as can be, and all else rests."""
        grid, schedule = self._grid, self._grid.schedule
        variables, base = schedule.variables, self._base
        at_bus = variables.bus != NO_BUS
        dark = at_bus & ~grid.energised[:, variables.bus]
        left, held = schedule.load_mw.copy(), np.zeros(dark.shape)
        for index in np.flatnonzero(dark.any(axis=0) & schedule.cuts_load):
            bus = variables.bus[index]
            held[:, index] = np.clip(left[:, bus], variables.lower[:, index], variables.upper[:, index])
            left[:, bus] -= held[:, index]
        node = np.where(at_bus, grid.circuit.node_of_bus[variables.bus], NOWHERE)
        lower, upper = (np.where(dark, held, limit) for limit in (variables.lower, variables.upper))
        return Unknowns(
            "variables",
            np.where(node < 0, NOWHERE, 2 * node),
            lower / base,
            upper / base,
            first=-1.0 * ~dark,
            second=-variables.mvar_per_mw * ~dark,
            linear=variables.cost / self.price,
            start=np.clip(variables.start, lower, upper) / base,
            owner=np.arange(len(variables)),
            site=schedule.first_variable_site + np.arange(len(variables)),
        )

    def thrifty(self, thrift: Thrift | None) -> list[Unknowns]:
        """`always`, with a slight cost on what is wasted."""
        if thrift is None:
            return self.always
        outputs, variables, *others = self.always
        lower, upper = (np.where(thrift.barred, 0.0, limit) for limit in (variables.lower, variables.upper))
        linear = variables.linear + _NUDGE * thrift.waste
        return [outputs, replace(variables, lower=lower, upper=upper, linear=linear), *others]

    def _slacks(self) -> list[Unknowns]:
        grid, network = self._grid, self._grid.network
        branches, rows = grid.schedule.case.branches, network.all_rating_rows
        ratings, ties = grid.ratings[:, network.all_rated] / self._base, len(network.rating_row)
        # A tie's row is its squared flow over twice the circuit's rating, which is the least of any period.
        ratings[:, ties:] *= ratings[:, ties:] / ratings[:, ties:].min(axis=0, initial=np.inf)
        angled = grid.circuit.branch[network.angled]
        least, most = (
            np.where(grid.branch_live[:, angled], np.radians(limit[angled]), free)
            for limit, free in ((branches.angle_min_deg, -np.inf), (branches.angle_max_deg, np.inf))
        )
        both_ends = np.column_stack([rows, rows + 1]).ravel()
        return [
            Unknowns("ratings", both_ends, -np.inf, np.repeat(0.5 * ratings, 2, axis=1), start=np.nan),
            Unknowns("angles", network.angle_row, least, most, start=np.nan),
        ]

    def giving(self, give: Give, where: Bools) -> list[Unknowns]:
        """What lets the limits give way in the periods `where`. The voltages' rows follow the network's."""
        grid, network, schedule = self._grid, self._grid.network, self._grid.schedule
        bus, row, parts = grid.circuit.bus, 2 * grid.circuit.bus_node, []
        anywhere = np.where(where, np.inf, 0.0)[:, None]
        at_buses = np.where(grid.energised[:, bus], anywhere, 0.0)

        def either_way(name: str, rows: Ints, most: Floats, price: float | None) -> None:
            for suffix, sign in (("_over", -1.0), ("_under", 1.0)) if price is not None else ():
                upper = np.broadcast_to(most, (len(most), len(rows)))
                parts.append(Unknowns(name + suffix, rows, 0.0, upper, first=sign, linear=price or 0.0))

        if schedule.overload_price is not None or give.rating is not None:
            is_priced, rows = schedule.overload_price is not None, network.all_rating_rows
            price = (schedule.overload_price or 0.0) / self.price if is_priced else give.rating or 0.0
            most = np.inf if is_priced else np.broadcast_to(anywhere, (len(where), len(rows)))
            parts.append(Unknowns("overloads", rows, 0.0, most, second=-1.0, linear=price))
        if give.load is not None:
            loaded = np.flatnonzero((schedule.load_mw[:, bus] > 0).any(axis=0))
            mw = np.maximum(schedule.load_mw[:, bus[loaded]], 0.0)
            share = schedule.load_mvar[:, bus[loaded]] / np.where(mw > 0, mw, np.inf)
            most = np.minimum(mw / self._base, at_buses[:, loaded])
            parts.append(
                Unknowns(
                    "unserved", row[loaded], 0.0, most, second=-share, linear=give.load, owner=bus[loaded]
                )
            )
        either_way("mw", row, at_buses, give.mw)
        either_way("mvar", row + 1, at_buses, give.mvar)
        either_way("angle", network.angle_row, anywhere, give.angle)
        either_way("voltage", network.rows + np.arange(len(bus)), at_buses, give.voltage)
        return parts
