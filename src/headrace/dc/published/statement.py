"""A program as one vector of variables and one sparse matrix of equations, scaled.

The variables are each period's flows, free injections and angles, then the slacks of the rows that have a
range. The equations are each period's buses, islands and flow laws, then the rows.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from headrace.arrays import Floats, Ints, sum_by
from headrace.dc.prepare.scaling import Scales, spans
from headrace.dc.program import LEAST_REACTANCE, Point, Program
from headrace.dc.published.reduction import Parts, Topology
from headrace.grid.islands import label_islands


@dataclass(frozen=True, eq=False)
class Period:
    topology: Topology
    columns: Ints  # which of the topology's injections are free
    at_bus: sparse.csc_array  # E
    at_island: Floats  # G, for the islands that have a free injection
    islands: Ints  # those
    places: tuple[slice, ...]  # of its `Parts`: three among the variables, three among the equations

    @property
    def injections(self) -> Ints:
        return self.topology.injections[self.columns]

    def take(self, x: Floats, y: Floats) -> Parts:
        return Parts(*(x[place] for place in self.places[:3]), *(y[place] for place in self.places[3:]))


class Statement:
    """Minimise linear · x + quadratic · x²/2, with `matrix` x = `right` and `lower` ≤ x ≤ `upper`."""

    def __init__(self, program: Program, row_order: Ints, scales: Scales, output: Floats) -> None:
        self.program, self.scales, self._row_order = program, scales, row_order
        self._fixed = np.where(program.injections.free, 0.0, program.injections.lower)
        self._gains = _gains(program)
        self.periods: list[Period] = []
        self.topologies = topologies = {
            group: self._topology(np.array(group)) for group in set(periods_alike(program))
        }
        ends = (0, 0)
        for period, group in enumerate(periods_alike(program)):
            self.periods.append(self._period(period, topologies[group], *ends))
            ends = (self.periods[-1].places[2].stop, self.periods[-1].places[5].stop)
        self.network_variables, self.network_equations = ends

        rows = program.rows.take(row_order)
        self.row_weights = self._row_weights()
        fixed_part, start = (rows.values(*program.at_sites(mw)) for mw in (self._fixed, output))
        self.ranged = ranged = np.flatnonzero(rows.upper > rows.lower)
        slacks = -sparse.eye_array(len(rows), format="csc")[:, ranged]
        network = sparse.block_diag([_equations(period) for period in self.periods], "csr")
        self.matrix = sparse.block_array([[network, None], [self.row_weights, slacks]], format="csr")
        self.transposed = sparse.csr_array(self.matrix.T)

        nothing = np.zeros(len(ranged))
        slack_part = (nothing, nothing, rows.lower[ranged], rows.upper[ranged], start[ranged], nothing + 1)
        parts = [self._variables(t, period, output) for t, period in enumerate(self.periods)]
        linear, quadratic, lower, upper, first, self.dual_scale = np.hstack([*parts, np.array(slack_part)])
        self.linear, self.quadratic = linear / scales.price, quadratic * (scales.mw / scales.price)
        self.lower, self.upper, self.start = lower / scales.mw, upper / scales.mw, first / scales.mw
        self.dual_scale /= np.maximum(1.0, 1e-4 * abs(self.linear))

        row_part = (np.where(rows.upper > rows.lower, 0.0, rows.lower) - fixed_part) / scales.mw
        sides = [self._sides(t, period) for t, period in enumerate(self.periods)]
        self.right, self.primal_scale = np.hstack([*sides, np.array([row_part, np.ones(len(rows))])])
        costs = (program.injections.linear + 0.5 * program.injections.quadratic * self._fixed) * self._fixed
        self.constant = float(costs.sum()) / scales.money

    def _topology(self, periods: Ints) -> Topology:
        lines, buses = self.program.lines, self.program.demand.shape[1]
        on = np.flatnonzero(lines.on[periods[0]])
        tail, head = lines.from_bus[on], lines.to_bus[on]
        label = label_islands(buses, tail, head)
        others = np.flatnonzero(label != np.arange(buses))
        ends = (np.append(tail, head), np.tile(np.arange(len(on)), 2))
        incidence = sparse.csr_array((np.repeat([1.0, -1.0], len(on)), ends), shape=(buses, len(on)))
        free = np.flatnonzero(self.program.injections.free[periods].any(axis=0))
        return Topology(
            *(on, free, tail, head, lines.reactance[on] * self.scales.mw),
            *(np.unique(label, return_inverse=True)[1], others),
            *(incidence[others], sparse.csc_array(self._gains[others][:, free])),
        )

    def _period(self, period: int, topology: Topology, variables: int, equations: int) -> Period:
        columns = np.flatnonzero(self.program.injections.free[period, topology.injections])
        gains = sparse.coo_array(self._gains[:, topology.injections[columns]])
        islands, row = np.unique(topology.island[gains.row], return_inverse=True)
        at_island = np.zeros((len(islands), len(columns)))
        np.add.at(at_island, (row, gains.col), gains.data)
        lines, buses = len(topology.lines), len(topology.others)
        places = tuple(
            slice(*ends)
            for sizes in ((variables, lines, len(columns), buses), (equations, buses, len(islands), lines))
            for ends in pairwise(accumulate(sizes))
        )
        return Period(topology, columns, topology.at_bus[:, columns], at_island, islands, places)

    def _variables(self, t: int, period: Period, output: Floats) -> Floats:
        """[cost, curvature, lower, upper, start and the scale of stationarity; variable]"""
        lines, injections, topology = self.program.lines, self.program.injections, period.topology
        on, free, at = topology.lines, period.injections, min(t, len(lines.lower) - 1)
        flow, injection, angle = (np.zeros((6, len(part))) for part in (on, free, topology.others))
        flow[1:4] = (
            2 * self.program.loss_price * lines.resistance[on],
            lines.lower[at, on],
            lines.upper[at, on],
        )
        injection[:2] = injections.linear[free], injections.quadratic[free]
        injection[2:5] = injections.lower[t, free], injections.upper[t, free], output[t, free]
        flow[5], injection[5], angle[2], angle[3] = 1.0, 1.0, -np.inf, np.inf
        angle[5] = 1 / (abs(topology.incidence) @ (1 / spans(topology.reactance)))
        return np.hstack([flow, injection, angle])

    def _sides(self, t: int, period: Period) -> Floats:
        """[the right side, and the scale that turns a residual into power; equation]"""
        topology, mw = period.topology, self.scales.mw
        surplus = (self._gains @ self._fixed[t] - self.program.demand[t]) / mw
        balances = np.append(surplus[topology.others], sum_by(topology.island, surplus)[period.islands])
        flow_per_radian = 1 / np.maximum(abs(topology.reactance), LEAST_REACTANCE * mw)
        shift = self.program.lines.shift[topology.lines]
        return np.array([np.append(balances, shift), np.append(np.ones(len(balances)), flow_per_radian)])

    def _row_weights(self) -> sparse.csr_array:
        program, entries = self.program, self.program.rows.take(self._row_order).entries
        sites, found = program.generators + program.branches + program.variables, []
        own_site = program.injection_site
        for t, period in enumerate(self.periods):
            units = np.flatnonzero(own_site[period.injections] >= 0)
            line_sites = program.generators + program.lines.branch[period.topology.lines]
            site = np.append(line_sites, own_site[period.injections[units]])
            variable = period.places[0].start + np.append(np.arange(len(line_sites)), len(line_sites) + units)
            found.append((t * sites + site, variable))
        site, variable = np.hstack(found)
        in_site = sparse.csr_array(
            (np.ones(len(site)), (site, variable)), shape=(len(found) * sites, self.network_variables)
        )
        weights = (entries.weight, (entries.row, entries.period * sites + entries.site))
        return sparse.csr_array(weights, shape=(len(self._row_order), in_site.shape[0])) @ in_site

    def point(self, x: Floats, y: Floats, bound_multiplier: Floats) -> Point:
        program, mw, unit = self.program, self.scales.mw, self.scales.price
        flow, flow_multiplier = np.zeros((2, *program.lines.on.shape))
        angle, price = np.zeros((2, *program.demand.shape))
        injection, row_multiplier = self._fixed.copy(), np.zeros(len(program.rows))
        for t, period in enumerate(self.periods):
            topology, parts = period.topology, period.take(x, y)
            flow[t, topology.lines], injection[t, period.injections] = parts.flow * mw, parts.injection * mw
            flow_multiplier[t, topology.lines] = bound_multiplier[period.places[0]] * unit
            price[t] = sum_by(period.islands, parts.island, len(topology.island))[topology.island] * unit
            price[t, topology.others] += parts.bus * unit
            angle[t, topology.others] = parts.angle
        row_multiplier[self._row_order] = y[self.network_equations :] * unit
        return Point(flow, flow_multiplier, injection, angle, price, row_multiplier)


def periods_alike(program: Program) -> list[tuple[int, ...]]:
    """For each period, those that have the same lines in service."""
    groups: dict[bytes, list[int]] = {}
    for period, on in enumerate(program.lines.on):
        groups.setdefault(on.tobytes(), []).append(period)
    return [tuple(groups[on.tobytes()]) for on in program.lines.on]


def _gains(program: Program) -> sparse.csr_array:
    """[bus, injection]"""
    injections, links = program.injections, np.flatnonzero(program.injections.is_link)
    count = len(injections.bus)
    places = (np.append(injections.bus, injections.source[links]), np.append(np.arange(count), links))
    values = np.append(injections.gain, -np.ones(len(links)))
    gains = sparse.csr_array((values, places), shape=(program.demand.shape[1], count))
    gains.eliminate_zeros()
    return gains


def _equations(period: Period) -> sparse.csr_array:
    incidence, reactance = period.topology.incidence, period.topology.reactance
    each = np.arange(len(reactance))
    blocks = [
        [incidence, -period.at_bus, None],
        [None, -sparse.csr_array(period.at_island), None],
        [sparse.csr_array((-reactance, (each, each)), shape=(len(each),) * 2), None, incidence.T],
    ]
    return sparse.block_array(blocks, format="csr")
