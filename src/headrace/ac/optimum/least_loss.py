"""The reactive dispatch of one period: least loss, by voltages, taps and shunts, with the units' MW given."""

import math
from dataclasses import replace

import numpy as np

from headrace.ac.circuit import Adjustable, Circuit
from headrace.ac.newton.network import Network
from headrace.ac.optimum.model import Model, Supplies, build_model, converter_supplies, plain_supply
from headrace.arrays import Bools, Floats
from headrace.grid.model import BusKind, Case, Controls
from headrace.ipm.discrete.steps import Steps
from headrace.ipm.nonlinear.program import Program, columns, join
from headrace.model.schedule import Schedule

_LOSS_WEIGHT = 10.0  # marginal losses are near a tenth, and the solver expects multipliers near 1
_TAP_MARGIN, _TAP_SCATTER = 0.13, 0.03  # of a tap's range


def controls_in_service(schedule: Schedule, period: int, energised: Bools) -> Controls:
    on = schedule.branch_on[period] & energised[schedule.case.branches.from_bus]
    taps = tuple(tap for tap in schedule.controls.taps if on[list(tap.branches)].any())
    return Controls(taps, tuple(shunt for shunt in schedule.controls.shunts if energised[shunt.bus]))


def adjustable_of(controls: Controls) -> Adjustable:
    return Adjustable(
        tap_count=len(controls.taps),
        tap_branch=np.array([branch for tap in controls.taps for branch in tap.branches], np.int64),
        tap_of_branch=np.array([k for k, tap in enumerate(controls.taps) for _ in tap.branches], np.int64),
        shunt_bus=np.array([shunt.bus for shunt in controls.shunts], np.int64),
    )


def steps_of(circuit: Circuit, controls: Controls) -> Steps:
    shunts = [tuple(np.divide(shunt.mvar, circuit.case.base_mva)) for shunt in controls.shunts]
    values = [tap.ratios for tap in controls.taps] + shunts
    return Steps(2 * np.append(circuit.tap_node, circuit.shunt_node), values)


def least_loss_network(schedule: Schedule, period: int, controls: Controls) -> Network:
    circuit = Circuit(schedule, period, adjustable_of(controls), ratings=schedule.keep_ratings)
    network = Network(circuit, angle_limits=False)
    network.set_loads(schedule.load_mw[period], schedule.load_mvar[period])
    network.loss_weight = _LOSS_WEIGHT
    return network


def least_loss_model(
    schedule: Schedule, network: Network, controls: Controls, p_mw: Floats
) -> tuple[Model, Steps]:
    """The continuous model, whose money is MW, and the steps of its controls."""
    case, circuit = schedule.case, network.circuit
    units, on, base = case.generators, circuit.generator, case.base_mva
    row, given = 2 * circuit.node_of_bus[units.bus[on]], p_mw[on] / base
    room = np.where(balancing_units(circuit, p_mw), np.inf, 0.0)
    transfer = case.dc_lines.p_mw[circuit.link] / base
    supplies = Supplies(
        plain_supply(on, row, given - room, given + room, given),
        plain_supply(on, row + 1, units.q_min_mvar[on] / base, units.q_max_mvar[on] / base),
        plain_supply(circuit.link, 2 * circuit.link_node, transfer, transfer),
        *converter_supplies(network),
    )
    steps, limits = steps_of(circuit, controls), (schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu)
    model = build_model(network, supplies, *limits, base / _LOSS_WEIGHT, 0.0, start_ratios(case, controls))
    return replace(model, program=steps.restrict(model.program)), steps


def start_ratios(case: Case, controls: Controls) -> Floats:
    """The case's, well inside their ranges and all a little different.

    Equal transformers in parallel can sit on a saddle, which a start with equal ratios would never leave.
    """
    ratio = case.branches.ratio.copy()
    for index, tap in enumerate(controls.taps):
        least, span = tap.ratios[0], tap.ratios[-1] - tap.ratios[0]
        share = min(max((ratio[tap.branches[0]] - least) / (span or 1.0), _TAP_MARGIN), 1 - _TAP_MARGIN)
        ratio[list(tap.branches)] = least + span * (share + _TAP_SCATTER * math.sin(index))
    return ratio


def balancing_units(circuit: Circuit, p_mw: Floats) -> Bools:
    """The first at each reference bus. An island with none there uses the unit with the most output."""
    bus = circuit.case.generators.bus[circuit.generator]
    balancing = np.zeros(len(bus), bool)
    ranked = np.argsort(~np.isin(circuit.generator, circuit.case.slack_units), kind="stable")
    buses, first = np.unique(bus[ranked], return_index=True)
    balancing[ranked[first]] = circuit.case.buses.kind[buses] == BusKind.REFERENCE
    by_size = np.argsort(-p_mw[circuit.generator], kind="stable")
    islands, largest = np.unique(circuit.island[bus[by_size]], return_index=True)
    balancing[by_size[largest[~np.isin(islands, circuit.island[bus[balancing]])]]] = True
    return balancing


def soften(model: Model, price: float) -> Program:
    """The program with Mvar anywhere and overloads to be had at `price`, so that no setting is infeasible."""
    network, program = model.network, model.program
    mvar, ratings = 2 * network.circuit.bus_node + 1, network.all_rating_rows
    more = columns(np.concatenate([mvar, ratings, ratings + 1]), -1.0, 0.0, np.inf, price, start=0.0)
    return replace(
        program, columns=join(program.columns, more, columns(mvar, 1.0, 0.0, np.inf, price, start=0.0))
    )
