"""What the AC optimisation problems share: the network's variables and limits, around their own supplies."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.newton import equations
from headrace.ac.newton.network import Network
from headrace.ac.optimum.start import quiet_voltages
from headrace.arrays import Floats, Ints, sum_by
from headrace.ipm.nonlinear.program import Columns, Program, columns, join

_START_MARGIN = 0.1  # of a voltage's range
_LEAST_VOLTAGE = 0.1
_TIE_NORM, _MOST_NORM = 1e2, 1e4


@dataclass(frozen=True)
class Supply:
    """Columns that stand for elements' MW or Mvar; an element may have several."""

    owner: Ints
    columns: Columns


@dataclass(frozen=True)
class Supplies:
    """In the order in which their columns open the program."""

    p: Supply
    q: Supply
    dc_flow: Supply
    dc_q_from: Supply
    dc_q_to: Supply


@dataclass(frozen=True)
class Model:
    network: Network
    program: Program
    supplies: Supplies
    constant: float  # the part of the objective that no variable changes, in the program's units
    money: float  # what one unit of the program's objective is worth per hour


def plain_supply(owner: Ints, row: Ints, least: Floats, most: Floats, start: Floats | float = 0.0) -> Supply:
    return Supply(owner, columns(row, -1.0, least, most, start=start))


def converter_supplies(network: Network) -> tuple[Supply, Supply]:
    """The Mvar at the two ends of the DC lines."""
    circuit = network.circuit
    lines, link, base = circuit.case.dc_lines, circuit.link, circuit.case.base_mva
    one, other = (
        plain_supply(link, 2 * circuit.node_of_bus[bus[link]] + 1, least[link] / base, most[link] / base)
        for bus, least, most in (
            (lines.from_bus, lines.q_from_min_mvar, lines.q_from_max_mvar),
            (lines.to_bus, lines.q_to_min_mvar, lines.q_to_max_mvar),
        )
    )
    return one, other


def build_model(
    network: Network,
    supplies: Supplies,
    vm_min: Floats,
    vm_max: Floats,
    money: float,
    start_price: float,
    ratio: Floats | None = None,
) -> Model:
    program = network_program(network, vm_min, vm_max, ratio)
    program.start_multiplier[2 * network.circuit.bus_node] = start_price
    parts = [supply.columns for supply in vars(supplies).values()]
    return Model(network, replace(program, columns=join(*parts, program.columns)), supplies, 0.0, money)


def network_program(network: Network, vm_min: Floats, vm_max: Floats, ratio: Floats | None) -> Program:
    """With no supplies. Taps and shunts are fixed: at the case's values, or at `ratio`, per branch."""
    circuit, case = network.circuit, network.circuit.case
    ratio = case.branches.ratio if ratio is None else ratio
    lower, upper, start = np.zeros((3, circuit.nodes, 2))  # a variable that a node does not use stays at 0
    lower[circuit.bus_node, 0], upper[circuit.bus_node, 0] = -np.inf, np.inf
    lower[circuit.anchors(), 0] = upper[circuit.anchors(), 0] = 0.0
    lower[circuit.bus_node, 1] = np.minimum(np.maximum(vm_min, _LEAST_VOLTAGE), vm_max)[circuit.bus]
    upper[circuit.bus_node, 1] = vm_max[circuit.bus]
    lower[circuit.tie_node], upper[circuit.tie_node] = -np.inf, np.inf
    lower[circuit.link_node, 0], upper[circuit.link_node, 0] = -np.inf, np.inf
    adjustable = circuit.adjustable
    for array in (lower, upper, start):
        array[circuit.tap_node[adjustable.tap_of_branch], 0] = ratio[adjustable.tap_branch]
        array[circuit.shunt_node, 0] = case.buses.shunt_mvar[adjustable.shunt_bus] / case.base_mva
    start[circuit.bus_node] = _start_voltages(network, ratio, lower[:, 1], upper[:, 1])

    ends = network.wires.ends[:, [equations.FROM, equations.TO]].ravel()
    stiffness = sum_by(ends, np.repeat(network.stiffness, 2), circuit.nodes)
    row_norm = np.ones(network.rows)
    row_norm[network.rating_row] = row_norm[network.rating_row + 1] = np.minimum(
        network.stiffness[circuit.rated], _MOST_NORM
    )
    row_norm[2 * circuit.tie_node] = row_norm[2 * circuit.tie_node + 1] = _TIE_NORM
    return Program(
        functions=network,
        lower=lower.ravel(),
        upper=upper.ravel(),
        start=start.ravel(),
        columns=join(*_limit_columns(network), _idle_columns(network)),
        start_multiplier=np.zeros(network.rows),
        row_norm=row_norm,
        variable_norm=np.repeat(stiffness, 2),
    )


def _start_voltages(network: Network, ratio: Floats, lower: Floats, upper: Floats) -> Floats:
    circuit = network.circuit
    least, most = np.ones((2, circuit.nodes))
    node = circuit.bus_node
    # With loose limits, stay near 1 pu.
    least[node], most[node] = np.clip(0.8, lower[node], upper[node]), np.clip(1.2, lower[node], upper[node])
    margin = _START_MARGIN * (most - least)
    angle, magnitude = quiet_voltages(network, ratio, least + margin, most - margin)
    anchors = circuit.anchors()
    island = np.zeros(circuit.nodes, np.int64)
    island[node] = circuit.island[circuit.bus]
    offset = np.zeros(len(circuit.island))
    offset[island[anchors]] = angle[anchors]
    return np.transpose([angle[node] - offset[island[node]], magnitude[node]])


def _limit_columns(network: Network) -> list[Columns]:
    circuit, case = network.circuit, network.circuit.case
    half = 0.5 * case.branches.rating_mva / case.base_mva
    angled = circuit.branch[network.angled]
    return [
        columns(network.all_rating_rows, -1.0, -np.inf, half[network.all_rated]),
        columns(network.all_rating_rows + 1, -1.0, -np.inf, half[network.all_rated]),
        columns(
            network.angle_row,
            -1.0,
            np.radians(case.branches.angle_min_deg[angled]),
            np.radians(case.branches.angle_max_deg[angled]),
        ),
    ]


def _idle_columns(network: Network) -> Columns:
    """A row that its node does not use says that a column of its own is zero."""
    circuit = network.circuit
    controls = np.concatenate([circuit.tap_node, circuit.shunt_node])
    second = np.concatenate([controls, circuit.link_node])
    return columns(
        np.concatenate([2 * controls, 2 * second + 1]), 1.0, -np.inf, np.inf, quadratic=1.0, start=0.0
    )
