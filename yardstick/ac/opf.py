"""The AC optimal power flow of one period, for Ipopt: PGLib's model with MATPOWER's costs and DC lines."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yardstick.ac.ipopt import Ipopt
from yardstick.ac.network import add_angle_limits, add_buses, add_dc_lines, add_lines, add_shunts, add_ties
from yardstick.ac.program import OBJECTIVE, Program
from yardstick.ac.topology import find_topology
from yardstick.arrays import Bools, Floats, Ints
from yardstick.costs import Costs
from yardstick.programs import Status
from yardstick.studies import Study, read_study

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Answer:
    """Arrays are in the case's row order, and mean something only if the status is optimal."""

    status: Status
    iterations: int
    seconds: float  # Ipopt's solve alone
    evaluation_seconds: float
    objective: float | None  # over the period's hours
    p_mw: Floats
    q_mvar: Floats
    dc_flow_mw: Floats
    vm_pu: Floats
    angle_deg: Floats  # from the first bus of each island
    price: Floats  # NaN at a bus that is not live
    reactive_price: Floats


def solve(source: Study | str | Path, period: int = 0, tolerance: float = TOLERANCE) -> Answer:
    """`source` is a study, a study file or a case; `period` counts from 0. Tries both forms."""
    study = source if isinstance(source, Study) else read_study(source)
    first = LeastCost(study, period, tolerance).solve()
    if first.status == "optimal":
        return first
    second = LeastCost(study, period, tolerance, lifted=True).solve()
    return first if second.status == "failed" else second


class LeastCost:
    def __init__(
        self, study: Study, period: int = 0, tolerance: float = TOLERANCE, *, lifted: bool = False
    ) -> None:
        if len(study.target_unit):
            raise ValueError("the AC optimal power flow has no energy targets")
        grid, base, program = study.grid, study.grid.base_mva, Program()
        self.study, self.topology = study, find_topology(study, period)
        topology, on = self.topology, self.topology.unit
        network = self.network = add_buses(program, grid, topology)
        add_shunts(program, grid, network, topology.bus)
        add_lines(program, grid, network, topology.line, study.loss_price * base, lifted=lifted)
        add_ties(program, grid, network, topology.tie)
        add_angle_limits(program, grid, network, topology.branch)
        self.sent = add_dc_lines(program, grid, network, topology.dc_line)

        self.p = add_outputs(program, study.p_min[on] / base, grid.p_max[on] / base)
        self.q = add_outputs(program, grid.q_min[on] / base, grid.q_max[on] / base)
        program.add_linear(network.p_balance[grid.unit_bus[on]], self.p, -1.0)
        program.add_linear(network.q_balance[grid.unit_bus[on]], self.q, -1.0)
        add_costs(program, study, grid.unit_costs, on, self.p)
        add_costs(program, study, grid.reactive_costs, on, self.q)
        add_costs(program, study, grid.dc_costs, topology.dc_line, self.sent)
        self.ipopt = Ipopt(program, tolerance)

    def solve(self) -> Answer:
        ending, base = self.ipopt.solve(), self.study.grid.base_mva
        network, topology, live = self.network, self.topology, self.topology.bus
        status = "infeasible" if topology.load_mva[~live].any() else ending.status

        def power(on: Bools, columns: Ints) -> Floats:
            every = np.zeros(len(on))
            every[on] = ending.x[columns] * base
            return every

        return Answer(
            status=status,
            iterations=ending.iterations,
            seconds=ending.seconds,
            evaluation_seconds=ending.evaluation_seconds,
            objective=ending.objective * self.study.hours if status == "optimal" else None,
            p_mw=power(topology.unit, self.p),
            q_mvar=power(topology.unit, self.q),
            dc_flow_mw=power(topology.dc_line, self.sent),
            vm_pu=np.where(live, ending.x[network.vm], 0.0),
            angle_deg=np.where(live, np.degrees(ending.x[network.angle]), 0.0),
            price=np.where(live, -ending.sensitivity[network.p_balance] / base, np.nan),
            reactive_price=np.where(live, -ending.sensitivity[network.q_balance] / base, np.nan),
        )


def add_outputs(program: Program, lower: Floats, upper: Floats) -> Ints:
    """They start in the middle of their range, or near zero if it has no middle."""
    bounded = np.isfinite(lower) & np.isfinite(upper)
    middle = (np.where(bounded, lower, 0.0) + np.where(bounded, upper, 0.0)) / 2
    return program.add_variables(lower, upper, middle)


def add_costs(program: Program, study: Study, costs: Costs, on: Bools, columns: Ints) -> None:
    base, weight = study.grid.base_mva, study.cost_weight
    constant, linear, quadratic = (
        weight * part[on] for part in (costs.constant, costs.linear, costs.quadratic)
    )
    program.add_term(
        lambda x: [(x * base * quadratic + linear) * x * base + constant], [columns], [OBJECTIVE]
    )
    column_of = dict(zip(np.flatnonzero(on).tolist(), columns.tolist(), strict=True))
    for element, (slopes, intercepts) in costs.segments.items():
        if element in column_of and weight:
            # The cost over baseMVA is a variable that lies above each segment's line.
            column, count = column_of[element], len(slopes)
            start = (slopes * program.variables[2, column] + intercepts / base).max()
            cost = program.add_variables(np.array([-np.inf]), np.inf, start)
            rows = program.add_rows(-np.inf, -intercepts / base)
            program.add_linear(rows, np.full(count, column), slopes)
            program.add_linear(rows, cost.repeat(count), -1.0)
            program.add_linear(OBJECTIVE, cost, weight * base)
