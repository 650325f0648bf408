"""Points to start Newton's method from.

A flat start puts a phase shift or an off-nominal ratio across a stiff branch, and absurd flows with it. The
start that is computed here treats branches as springs as stiff as their admittance, at rest when nothing
flows: that gives the log-magnitudes, and with the scheduled MW as forces, the angles.

A state stored to whole degrees does the same to jumpers, so it is first smoothed across them.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from headrace.ac.flow.balance import Balance, State
from headrace.ac.flow.newton import factorise
from headrace.ac.flow.nodes import Nodes, laplacian
from headrace.arrays import Floats, Ints, sum_by
from headrace.results.ac.solution import AcSolution

_MOST_LOSS_SHARE = 0.1  # of the load; a larger surplus is no estimate of the losses
_STIFF_PU = 200.0  # at this admittance, rounding an angle to a degree drives a typical flow, 1 pu
_MOST_WEIGHT = 1e12  # a larger one would swallow the pull of the stored state in rounding


def starts(balance: Balance, earlier: AcSolution | None) -> Iterator[State]:
    """In the order in which to try them."""
    buses, bus = balance.nodes.case.buses, balance.nodes.first_bus
    if earlier and earlier.energised[bus].all():
        yield _aligned(balance, np.radians(earlier.angle_deg[bus]), earlier.vm_pu[bus])
    is_flat = not balance.nodes.has_stored_state
    if is_flat:
        yield computed_start(balance)
    if (buses.vm_pu[bus] > 0).all():
        stored = balance.holding(_aligned(balance, np.radians(buses.angle_deg[bus]), buses.vm_pu[bus]))
        smooth = _smoothed(balance, stored)
        if abs(balance.mismatch(smooth)).sum() < abs(balance.mismatch(stored)).sum():
            yield smooth
        yield stored
    if not is_flat:
        yield computed_start(balance)


def _aligned(balance: Balance, angle: Floats, vm: Floats) -> State:
    """Each island turned as a whole to meet its reference's angle."""
    nodes, slacks = balance.nodes, balance.slacks
    island, turn = nodes.island[nodes.first_bus], np.zeros(len(nodes.island))
    turn[island[slacks.reference]] = slacks.reference_angle - angle[slacks.reference]
    return State(angle + turn[island], vm, np.zeros(2 * nodes.count))


def _smoothed(balance: Balance, state: State) -> State:
    """The least squares of the changes, and of the flows that the drops across branches would drive."""
    nodes = balance.nodes
    one, other, log_vm = nodes.from_node, nodes.to_node, np.log(state.vm)
    weight = np.minimum((abs(nodes.series) / _STIFF_PU) ** 2, _MOST_WEIGHT)
    springs = laplacian(nodes.count, one, other, weight) + sparse.eye_array(nodes.count, format="csc")

    def change(across: Floats, fixed: Ints) -> Floats:
        pull = sum_by(other, weight * across, nodes.count) - sum_by(one, weight * across, nodes.count)
        return _at_rest(springs, pull, fixed, np.zeros(len(fixed)))

    turn = change(nodes.across(state.angle), balance.slacks.reference)
    rise = change(log_vm[one] - log_vm[other] - nodes.drop.real, np.flatnonzero(balance.held))
    return balance.holding(State(state.angle + turn, state.vm * np.exp(rise), state.amounts))


def computed_start(balance: Balance) -> State:
    nodes, slacks, held = balance.nodes, balance.slacks, np.flatnonzero(balance.held)
    log_setpoint = np.log(balance.regulators.setpoint[held])
    vm = np.exp(_relax(nodes, nodes.drop.real, np.zeros(nodes.count), held, log_setpoint))
    power = balance.injection.real - sum_by(nodes.of_bus[nodes.bus], nodes.shunt.real[nodes.bus], nodes.count)
    island, load = nodes.island[nodes.first_bus], np.maximum(balance.load.real, 0.0)
    amounts, sharer = np.zeros(2 * nodes.count), balance.sources.node[slacks.sharers]
    shortfall = -sum_by(island, power)
    power += sum_by(sharer, slacks.shares * shortfall[island[sharer]], nodes.count)
    amounts[2 * slacks.leaders] = shortfall[island[slacks.leaders]]
    # Scheduled generation includes the losses. Left in, they would all flow into the reference.
    share = sum_by(island, power) / np.maximum(sum_by(island, load), np.finfo(float).tiny)
    power -= load * np.clip(share, 0.0, _MOST_LOSS_SHARE)[island]
    return State(_relax(nodes, nodes.drop.imag, power, slacks.reference, slacks.reference_angle), vm, amounts)


def _relax(nodes: Nodes, drop: Floats, force: Floats, fixed: Ints, values: Floats) -> Floats:
    """Where the nodes come to rest, with the `fixed` ones at their `values`."""
    one, other, stiffness = nodes.from_node, nodes.to_node, abs(nodes.series)
    force = force + sum_by(one, stiffness * drop, nodes.count) - sum_by(other, stiffness * drop, nodes.count)
    return _at_rest(laplacian(nodes.count, one, other, stiffness), force, fixed, values)


def _at_rest(springs: sparse.csc_array, force: Floats, fixed: Ints, values: Floats) -> Floats:
    position, free = np.zeros(len(force)), np.setdiff1d(np.arange(len(force)), fixed)
    position[fixed] = values
    if len(free) and (solve := factorise(springs[free][:, free].tocsc())):
        position[free] = solve((force - springs @ position)[free])
    return position
