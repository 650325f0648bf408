"""A study's network in every period, on one circuit that holds whatever is ever in service.

An element that is out keeps its place: its admittance is zero, or its variables are fixed and its rows empty.
"""

from dataclasses import replace

import numpy as np

from headrace.ac.circuit import Circuit
from headrace.ac.newton import equations
from headrace.ac.newton.network import Network
from headrace.ac.optimum.least_loss import adjustable_of, controls_in_service, start_ratios, steps_of
from headrace.ac.optimum.model import network_program
from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.grid.model import Case
from headrace.model.schedule import Schedule, find_energised

_NOISE = 1e-10  # so that rounding does not decide between two steps


class DayGrid:
    """Two-dimensional arrays are [period, ...]. `ratings` are those that hold, and infinite for none."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, case = schedule, schedule.case
        ratings = schedule.ratings if schedule.keep_ratings else np.inf
        self.ratings = np.broadcast_to(ratings, schedule.branch_on.shape)
        ever = _ever_in_service(schedule, self.ratings.min(axis=0))
        self.controls = controls_in_service(ever, 0, find_energised(ever, 0)[1])
        self.circuit = circuit = Circuit(ever, 0, adjustable_of(self.controls))
        self.network = Network(circuit, angle_limits=~_angle_is_implied(schedule, self.ratings.max(axis=0)))
        self.steps = steps_of(circuit, self.controls)
        limits = schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu
        self.plain = self.steps.restrict(
            network_program(self.network, *limits, start_ratios(case, self.controls))
        )

        states = (schedule.branch_on, schedule.generator_on, schedule.dc_line_on)
        self.variant, examples = _variants(
            *states, schedule.ratings if schedule.rating_mw is not None else None
        )
        island, energised = zip(*(find_energised(schedule, period) for period in examples), strict=True)
        self.island, self.energised = np.array(island)[self.variant], np.array(energised)[self.variant]
        self.branch_live: Bools = schedule.branch_on & self.energised[:, case.branches.from_bus]
        self.link_live: Bools = schedule.dc_line_on & self.energised[:, case.dc_lines.from_bus]
        self.alive = self._alive()
        self.control_live: Bools = self.alive[:, self.steps.variable // 2]
        self.constants = np.array([self._constants(period) for period in examples])
        self._shunt = np.array([self._shunts(period) for period in examples])
        self._limits = np.array([self._variable_limits(period) for period in examples])

    def _alive(self) -> Bools:
        circuit, adjustable = self.circuit, self.circuit.adjustable
        alive = np.zeros((circuit.nodes, self.schedule.periods), bool)
        alive[circuit.bus_node] = self.energised[:, circuit.bus].T
        alive[circuit.tie_node] = self.branch_live[:, circuit.tie].T
        alive[circuit.rating_node] = alive[circuit.tie_node[circuit.rated_tie]]
        alive[circuit.link_node] = self.link_live[:, circuit.link].T
        alive[circuit.shunt_node] = self.energised[:, adjustable.shunt_bus].T
        np.logical_or.at(
            alive, circuit.tap_node[adjustable.tap_of_branch], self.branch_live[:, adjustable.tap_branch].T
        )
        return alive.T

    def _constants(self, period: int) -> Floats:
        branch, constants = self.circuit.branch, self.network.wires.constants.copy()
        constants[~self.branch_live[period, branch], : equations.OTHERS] = 0.0
        per_rating = self.schedule.case.base_mva / self.ratings[period, branch]
        constants[:, equations.OTHERS, equations.PER_RATING] = per_rating
        return constants

    def _shunts(self, period: int) -> Floats:
        shunt: Floats = self.network.shunts(self.branch_live[period, self.circuit.tie])
        return shunt * self.alive[period, :, None]

    def _variable_limits(self, period: int) -> Floats:
        """The lower, the upper and the start of the nodes' variables."""
        circuit, plain = self.circuit, self.plain
        limits = np.array([plain.lower, plain.upper, plain.start]).reshape(3, -1, 2)
        lower, upper, start = limits
        node, island = circuit.bus_node, self.island[period, circuit.bus]
        anchor = np.zeros(self.island.shape[1], np.int64)  # the last of each island, as in `Circuit.anchors`
        np.maximum.at(anchor, island, node)
        lower[node, 0], upper[node, 0] = -np.inf, np.inf
        start[node, 0] -= start[anchor[island], 0]
        lower[anchor[island], 0] = upper[anchor[island], 0] = 0.0
        dead = ~self.alive[period]
        lower[dead] = upper[dead] = np.clip(start, lower, upper)[dead]
        return limits.reshape(3, -1)

    def home_positions(self) -> Ints:
        """The steps nearest the case's settings, and the lower of two that are as near."""
        case, x = self.schedule.case, np.zeros(2 * self.circuit.nodes)
        ratios = [case.branches.ratio[tap.branches[0]] for tap in self.controls.taps]
        x[self.steps.variable] = np.append(
            ratios, case.buses.shunt_mvar[self.circuit.adjustable.shunt_bus] / case.base_mva
        )
        return self.steps.nearest(x - _NOISE)

    def control_leverage(self) -> Floats:
        """Roughly the Mvar, in per unit, that one unit of each control shifts."""
        branches, adjustable = self.schedule.case.branches, self.circuit.adjustable
        admittance = 1 / np.hypot(branches.r_pu, branches.x_pu)[adjustable.tap_branch]
        return np.append(sum_by(adjustable.tap_of_branch, admittance), np.ones(len(adjustable.shunt_bus)))

    def variable_limits(self, periods: Ints) -> Floats:
        """[lower, upper or start; period; variable]"""
        limits: Floats = self._limits[self.variant[periods]].swapaxes(0, 1)
        return limits

    def shunts(self, periods: Ints) -> Floats:
        return self._shunt[self.variant[periods]]

    def demand(self, periods: Ints) -> Floats:
        schedule = self.schedule
        loads = [
            self.network.demand(
                schedule.load_mw[t], schedule.load_mvar[t], self.link_live[t, self.circuit.link]
            )
            for t in periods
        ]
        demand: Floats = np.array(loads) * self.alive[periods, :, None]
        return demand

    def monomial_coefficients(self, periods: Ints) -> Floats:
        terms = self.network.monomials
        alive = np.pad(self.alive[periods], ((0, 0), (0, 1)), constant_values=True)  # last: the factor 1
        coefficients: Floats = terms.coefficient * alive[:, terms.row // 2]
        return np.ascontiguousarray(coefficients * alive[:, terms.variables // 2].all(axis=2))


def _ever_in_service(schedule: Schedule, rating_mva: Floats) -> Schedule:
    case = schedule.case
    return replace(
        schedule,
        case=replace(case, branches=replace(case.branches, rating_mva=rating_mva)),
        branch_on=np.atleast_2d(schedule.branch_on.any(axis=0)),
        generator_on=np.atleast_2d(schedule.generator_on.any(axis=0)),
        dc_line_on=np.atleast_2d(schedule.dc_line_on.any(axis=0)),
    )


def _variants(*states: Bools | Floats | None) -> tuple[Ints, list[int]]:
    """A number for each period, the same where all states are, and the first period of each."""
    given, numbers = [state for state in states if state is not None], dict[bytes, int]()
    keys = (b"".join(state[t].tobytes() for state in given) for t in range(len(given[0])))
    variant = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return variant, np.unique(variant, return_index=True)[1].tolist()


def _angle_is_implied(schedule: Schedule, rating_mva: Floats) -> Bools:
    """Branches whose ratings keep them within their angle limits, as |sin δ| ≤ |z| · current / V_to."""
    case: Case = schedule.case
    branches = case.branches
    if schedule.overload_price is not None:
        return np.zeros(len(branches), bool)
    least, most = (
        limit[branches.to_bus] for limit in (schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        current = rating_mva / case.base_mva / least + 0.5 * abs(branches.charging_pu) * most
        reach = np.degrees(np.arcsin(np.hypot(branches.r_pu, branches.x_pu) * current / least))
    implied: Bools = (branches.shift_deg - reach > branches.angle_min_deg) & (
        branches.shift_deg + reach < branches.angle_max_deg
    )
    return implied
