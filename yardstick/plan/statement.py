"""The continuous day as one program, in per unit. Its objective is the sum over periods, per hour."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from yardstick.ac import network as ac
from yardstick.ac.opf import add_costs, add_outputs
from yardstick.ac.program import NOWHERE, OBJECTIVE, Program
from yardstick.arrays import Bools, Floats, Ints
from yardstick.plan.stacking import stack
from yardstick.plan.studies import PlanStudy
from yardstick.reactive.studies import Control
from yardstick.water.rows import state_storage

Mode = Literal["cost", "targets", "elastic"]
VOLTAGE_REACH = 0.3  # pu that an elastic voltage may pass its limits by


class Statement:
    """Arrays of columns and rows are [period, element], with NOWHERE for what takes no part.

    The mode `cost` is the plan. `targets` minimises the change of the targets, and `elastic` that of every
    limit, in which one per unit of power, voltage or angle counts the same. Neither has any other cost.
    """

    def __init__(self, plan: PlanStudy, mode: Mode, lifted: bool) -> None:
        self.plan, self.mode, self.program = plan, mode, Program()
        self.grid, self.topology = stack(plan)
        self.base, self.periods = self.grid.base_mva, plan.study.periods
        self.priced = float(mode == "cost")
        self.slacks: dict[str, list[Ints]] = {}
        self._add_buses()
        self._add_shunts()
        self._add_units()
        self._add_branches(lifted)
        self._add_shedding()
        self._add_ramps()
        self._add_reserves()
        self._add_targets()
        if plan.study.storage:
            self._add_storage()

    def by_period(self, values: Ints) -> Ints:
        return values.reshape(self.periods, -1)

    def _add_slacks(self, kind: str, count: int) -> Ints:
        columns = self.program.add_variables(np.zeros(count), np.inf)
        self.program.add_linear(OBJECTIVE, columns, self.base)
        self.slacks.setdefault(kind, []).append(columns)
        return columns

    def _soften(self, kind: str, rows: Ints) -> None:
        if self.mode == "elastic" or (self.mode, kind) == ("targets", "target"):
            for bound, sign in zip(self.program.rows[:, rows], (1.0, -1.0), strict=True):
                held = rows[np.isfinite(bound)]
                self.program.add_linear(held, self._add_slacks(kind, len(held)), sign)

    def _add_limits(self, kind: str, least: Floats | float, most: Floats) -> Ints:
        rows = self.program.add_rows(least, most)
        self._soften(kind, rows)
        return rows

    def _add_sums(self, terms: list[tuple[Ints | int, Ints, Floats | float]]) -> None:
        """Each term is rows, columns and weights that broadcast together."""
        if terms:
            flat = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
            rows, columns, weights = map(np.concatenate, zip(*flat, strict=True))
            live = columns != NOWHERE
            self.program.add_linear(rows[live], columns[live], weights[live])

    def _add_buses(self) -> None:
        grid, live, reach = self.grid, self.topology.bus, VOLTAGE_REACH * (self.mode == "elastic")
        wide = replace(grid, vm_min=grid.vm_min - reach, vm_max=grid.vm_max + reach)
        network = self.network = ac.add_buses(self.program, wide, self.topology)
        self._soften("balance", np.append(network.p_balance[live], network.q_balance[live]))
        if reach:
            rows = self._add_limits("voltage", grid.vm_min[live], grid.vm_max[live])
            self.program.add_linear(rows, network.vm[live], 1.0)

    def _add_controls(self, controls: list[Control], live: Bools, in_case: Floats, scale: float) -> Ints:
        """A column by element: one for each control and period in which any of its elements is live."""
        columns, live = self.by_period(np.full(len(live), NOWHERE)), self.by_period(live)
        if controls:
            used = np.array([live[:, control.rows].any(axis=1) for control in controls])
            ranges = np.array([(*each.steps[[0, -1]], in_case[each.rows[0]]) for each in controls]) / scale
            added = self.program.add_variables(*ranges[used.nonzero()[0]].T)
            for control, own in zip(
                controls, ac.spread(used.ravel(), added).reshape(used.shape), strict=True
            ):
                columns[:, control.rows] = own[:, np.newaxis]
        return np.where(live, columns, NOWHERE).ravel()

    def _add_shunts(self) -> None:
        grid, network, live = self.grid, self.network, self.topology.bus
        columns = self._add_controls(self.plan.shunts, live, grid.shunt_mvar, self.base)
        at = columns != NOWHERE
        ac.add_shunts(self.program, replace(grid, shunt_mvar=grid.shunt_mvar * ~at), network, live)
        self.program.add_term(
            lambda vm, b: [-b * vm**2], [network.vm[at], columns[at]], [network.q_balance[at]]
        )

    def _add_units(self) -> None:
        grid, program, network, on = self.grid, self.program, self.network, self.topology.unit
        sent = ac.add_dc_lines(program, grid, network, self.topology.dc_line)
        p = add_outputs(program, grid.p_min[on] / self.base, grid.p_max[on] / self.base)
        q = add_outputs(program, grid.q_min[on] / self.base, grid.q_max[on] / self.base)
        program.add_linear(network.p_balance[grid.unit_bus[on]], p, -1.0)
        program.add_linear(network.q_balance[grid.unit_bus[on]], q, -1.0)
        if self.priced:
            add_costs(program, self.plan.study, grid.unit_costs, on, p)
            add_costs(program, self.plan.study, grid.reactive_costs, on, q)
            add_costs(program, self.plan.study, grid.dc_costs, self.topology.dc_line, sent)
        self.p, self.q = (self.by_period(ac.spread(on, columns)) for columns in (p, q))

    def _add_branches(self, lifted: bool) -> None:
        grid, topology, program, network = self.grid, self.topology, self.program, self.network
        taps = self._add_controls(self.plan.taps, topology.line, grid.ratio, 1.0)
        gauges = ac.Gauges(self._add_overloads(), self._add_interfaces())
        tapped, weight = taps != NOWHERE, self.priced * self.plan.study.loss_price * self.base
        ac.add_lines(program, grid, network, topology.line & ~tapped, weight, lifted=lifted, gauges=gauges)
        ac.add_lines(program, grid, network, tapped, weight, taps[tapped], lifted=lifted, gauges=gauges)
        ac.add_ties(program, grid, network, topology.tie, gauges)
        self._soften("angle", ac.add_angle_limits(program, grid, network, topology.branch))

    def _add_overloads(self) -> Ints:
        rated, price = self.topology.branch & np.isfinite(self.grid.rating), self.plan.overload_price
        if price is not None:
            columns = self.program.add_variables(np.zeros(rated.sum()), np.inf)
            self.program.add_linear(OBJECTIVE, columns, self.priced * price * self.base)
            return ac.spread(rated, columns)
        if self.mode != "elastic":
            return np.full(len(rated), NOWHERE)
        return ac.spread(rated, self._add_slacks("rating", rated.sum()))

    def _add_interfaces(self) -> Ints:
        """Each branch of an interface gets a variable for its flow. Returns the rows that define them."""
        metered = np.zeros_like(self.by_period(self.topology.branch))
        for interface in self.plan.interfaces:
            metered[:, interface.branches] = True
        metered = metered.ravel() & self.topology.branch
        laws = self.program.add_rows(0.0, np.zeros(metered.sum()))
        flows = self.program.add_variables(np.full(len(laws), -np.inf), np.inf)
        terms, flow_of = [(laws, flows, -1.0)], self.by_period(ac.spread(metered, flows))
        for each in self.plan.interfaces:
            rows = self._add_limits("interface", each.least_mw / self.base, each.most_mw / self.base)
            terms.append((rows[:, np.newaxis], flow_of[:, each.branches], each.weights))
        self._add_sums(terms)
        return ac.spread(metered, laws)

    def _add_shedding(self) -> None:
        """Load that no unit reaches is shed whole if it may be, and is otherwise stranded."""
        load, live, price = self.topology.load_mva, self.topology.bus, self.plan.shed_price
        may_shed = (load.real > 0) & (price is not None)
        self.stranded_mva = float(abs(load[~live & ~may_shed]).sum())
        self.fixed_cost = self.priced * (price or 0.0) * float(load.real[~live & may_shed].sum())
        at = live & may_shed
        shed = self.program.add_variables(np.zeros(at.sum()), load.real[at] / self.base)
        self.program.add_linear(self.network.p_balance[at], shed, -1.0)
        self.program.add_linear(self.network.q_balance[at], shed, -load.imag[at] / load.real[at])
        self.shed, self.shed_slope = shed, self.priced * (price or 0.0) * self.base
        self.program.add_linear(OBJECTIVE, shed, self.shed_slope)

    def _add_ramps(self) -> None:
        plan, on = self.plan, self.plan.study.unit_on
        binds = on & np.vstack([np.isfinite(plan.initial_mw), on[:-1]])
        t, unit = (binds & np.isfinite(np.minimum(plan.rise_mw, plan.fall_mw))).nonzero()
        start = np.where(t == 0, plan.initial_mw[unit], 0.0)
        least, most = start - plan.fall_mw[unit], start + plan.rise_mw[unit]
        rows = self._add_limits("ramp", least / self.base, most / self.base)
        before = np.where(t == 0, NOWHERE, self.p[t - 1, unit])
        self._add_sums([(rows, self.p[t, unit], 1.0), (rows, before, -1.0)])

    def _add_reserves(self) -> None:
        capacity = np.where(self.plan.study.unit_on, self.plan.p_max, 0.0)
        for each in self.plan.reserves:
            most = capacity[:, each.units].sum(axis=1) - each.mw
            rows = self._add_limits("reserve", -np.inf, most / self.base)
            self._add_sums([(rows[:, np.newaxis], self.p[:, each.units], 1.0)])

    def _add_targets(self) -> None:
        targets, scale = self.plan.targets, self.plan.study.hours * self.base
        least, most = np.reshape([(each.least_mwh, each.most_mwh) for each in targets], (-1, 2)).T / scale
        self.target_rows = self._add_limits("target", least, most)
        pairs = zip(self.target_rows, targets, strict=True)
        self._add_sums([(row, self.p[each.window, each.units], 1.0) for row, each in pairs])

    def _add_storage(self) -> None:
        study, program = self.plan.study, self.program
        block = state_storage(study, study.storage, self.by_period(self.topology.bus))
        # A final volume above the reservoir's top would cross the bounds, which Ipopt refuses outright.
        self.storage_columns = program.add_variables(np.minimum(block.lower, block.upper), block.upper)
        crossed = np.flatnonzero(block.lower > block.upper)
        finals = self._add_limits("water", block.lower[crossed], np.inf)
        program.add_linear(finals, self.storage_columns[crossed], 1.0)
        self.storage_rows = self._add_limits("water", block.right_side, block.right_side)
        columns = np.append(self.p, self.storage_columns)
        for rows, matrix in [
            (self.storage_rows, block.balances),
            (self._add_limits("water", block.least_outflow, block.most_outflow), block.outflows),
            (self.network.p_balance, -block.injections),
            (np.array([OBJECTIVE]), self.priced * self.base * block.slope[np.newaxis]),
        ]:
            entries = sparse.coo_array(matrix)
            self._add_sums([(rows[entries.row], columns[entries.col], entries.data)])
