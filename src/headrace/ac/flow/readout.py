"""From the solved voltages to outputs and flows in the user's units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from headrace.ac.flow.balance import Balance, State
from headrace.ac.flow.nodes import Nodes, sum_power
from headrace.ac.flow.sources import share_reactive
from headrace.ac.flow.ties import Complexes, tie_flows
from headrace.arrays import Floats, Ints
from headrace.results.ac.solution import AcSolution


def read_solution(balance: Balance, state: State) -> AcSolution:
    nodes, sources, case = balance.nodes, balance.sources, balance.nodes.case
    buses, branches, node = len(case.buses), len(case.branches), nodes.of_bus[nodes.bus]
    vm = _scatter(nodes.bus, state.vm[node] * nodes.scale[nodes.bus], buses)
    angle = _scatter(nodes.bus, state.angle[node] + nodes.turn[nodes.bus], buses)
    power = _source_powers(balance, state)
    at_from, at_to = case.base_mva * _branch_powers(nodes, state, vm, sum_power(sources.bus, power, buses))
    of_units, of_from_ends, of_to_ends = np.split(power * case.base_mva, sources.ends(0))
    units = _scatter(sources.unit, of_units, len(case.generators))
    from_ends, to_ends = (
        _scatter(sources.line, end, len(case.dc_lines)) for end in (of_from_ends, of_to_ends)
    )
    return AcSolution(
        energised=nodes.energised,
        vm_pu=vm,
        angle_deg=np.degrees(angle),
        shunt_mvar=case.buses.shunt_mvar,
        price=np.full(buses, np.nan),
        reactive_price=np.full(buses, np.nan),
        voltage_shadow_price=np.full(buses, np.nan),
        p_mw=units.real,
        q_mvar=units.imag,
        ratio=case.branches.ratio,
        p_from_mw=at_from.real,
        q_from_mvar=at_from.imag,
        p_to_mw=at_to.real,
        q_to_mvar=at_to.imag,
        branch_shadow_price=np.full(branches, np.nan),
        angle_shadow_price=np.full(branches, np.nan),
        dc_flow_mw=0.0 - from_ends.real,
        dc_q_from_mvar=from_ends.imag,
        dc_q_to_mvar=to_ends.imag,
    )


def _source_powers(balance: Balance, state: State) -> Complexes:
    sources, slacks, regulators = balance.sources, balance.slacks, balance.regulators
    power, holders = sources.power.copy(), regulators.holders
    power.real[slacks.units] += balance.lacking(state).real[sources.node[slacks.units]]
    power.real[slacks.moved] += slacks.part * state.amounts[2 * slacks.mover]
    limits = sources.q_min[holders], sources.q_max[holders]
    power.imag[holders] = share_reactive(regulators.of_holder, balance.mvar(state), *limits)
    return power


def _branch_powers(nodes: Nodes, state: State, vm: Floats, supplied: Complexes) -> Complexes:
    """[end, branch]. Ties carry whatever the other branches leave at their buses."""
    branches = nodes.case.branches
    powers = np.zeros((2, len(branches)), complex)
    powers[:, nodes.branch] = nodes.branch_powers(state.voltage)
    leaving = sum_power(np.append(branches.from_bus, branches.to_bus), powers.ravel(), len(vm))
    surplus = supplied - nodes.load - nodes.shunt.conj() * vm**2 - leaving
    through = tie_flows(nodes.case, nodes.tie, nodes.leader, surplus)
    powers[:, nodes.tie] += [through, -through]
    return powers


def _scatter(rows: Ints, values: NDArray[Any], count: int) -> NDArray[Any]:
    every = np.zeros(count, values.dtype)
    every[rows] = values
    return every
