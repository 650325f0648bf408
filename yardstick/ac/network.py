"""The AC network in polar form and per unit: voltages, balances, ratings and angle limits.

The start is flat: 1 pu, or the nearest limit, and no angle. A problem adds its own units and objective.

Flows are expressions, as in MATPOWER, or "lifted" to variables, as in PowerModels. Neither suits Ipopt on
every grid: lifting about doubles the cost of an iteration, but on stiff grids it saves half or more of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import MX
from scipy.cluster.hierarchy import DisjointSet

from yardstick.ac.program import NOWHERE, OBJECTIVE, Elementwise, Program
from yardstick.ac.topology import Topology
from yardstick.arrays import Bools, Floats, Ints
from yardstick.cases import Grid


@dataclass(frozen=True)
class Network:
    """Columns and rows by the case's buses, NOWHERE at those that are not live.

    A balance row holds what leaves the bus, and equals minus its load.
    """

    vm: Ints
    angle: Ints
    p_balance: Ints
    q_balance: Ints


@dataclass(frozen=True)
class Gauges:
    """By the case's branches, NOWHERE at those that have none."""

    overload: Ints  # a column that raises the rating at both ends
    sent: Ints  # a row that gains the active power entering at the from end


def spread(chosen: Bools, places: Ints) -> Ints:
    """The places of the chosen elements, by the rows of all."""
    every = np.full(len(chosen), NOWHERE)
    every[chosen] = places
    return every


def add_buses(program: Program, grid: Grid, topology: Topology) -> Network:
    live = topology.bus
    reach = np.full(live.sum(), np.inf)
    reach[np.unique(topology.island[live], return_index=True)[1]] = 0.0
    demand = -topology.load_mva[live] / grid.base_mva
    return Network(
        vm=spread(live, program.add_variables(grid.vm_min[live], grid.vm_max[live], 1.0)),
        angle=spread(live, program.add_variables(-reach, reach)),
        p_balance=spread(live, program.add_rows(demand.real, demand.real)),
        q_balance=spread(live, program.add_rows(demand.imag, demand.imag)),
    )


def add_shunts(program: Program, grid: Grid, network: Network, chosen: Bools) -> None:
    """The case's fixed shunts at the chosen buses."""
    at = chosen & ((grid.shunt_mw != 0) | (grid.shunt_mvar != 0))
    g, b = grid.shunt_mw[at] / grid.base_mva, grid.shunt_mvar[at] / grid.base_mva
    rows = [network.p_balance[at], network.q_balance[at]]
    program.add_term(lambda vm: [vm**2 * g, vm**2 * -b], [network.vm[at]], rows)


def add_lines(
    program: Program,
    grid: Grid,
    network: Network,
    chosen: Bools,
    loss_weight: float,
    taps: Ints | None = None,
    *,
    lifted: bool = False,
    gauges: Gauges | None = None,
) -> None:
    """The objective gains `loss_weight` times the losses. `taps` are columns that replace the ratios."""
    one, other = grid.from_bus[chosen], grid.to_bus[chosen]
    admittance = 1 / grid.impedance[chosen]
    g, b = admittance.real, admittance.imag
    own = b + grid.charging[chosen] / 2

    def flows(
        v_from: MX, v_to: MX, a_from: MX, a_to: MX, ratio: MX | Floats = grid.ratio[chosen]
    ) -> list[MX]:
        inner, across = v_from / ratio, a_from - a_to - grid.shift[chosen]
        cosine, sine = inner * v_to * casadi.cos(across), inner * v_to * casadi.sin(across)
        return [
            inner**2 * g - cosine * g - sine * b,
            cosine * b - sine * g - inner**2 * own,
            v_to**2 * g - cosine * g + sine * b,
            cosine * b + sine * g - v_to**2 * own,
        ]

    columns = [network.vm[one], network.vm[other], network.angle[one], network.angle[other]]
    columns += [] if taps is None else [taps]
    if lifted:
        hard = grid.rating if gauges is None else np.where(gauges.overload == NOWHERE, grid.rating, np.inf)
        lifts = _lift(program, flows, columns, hard[chosen] / grid.base_mva)
        _add_branch_ends(program, grid, network, chosen, lambda *ends: ends, lifts, loss_weight, gauges)
    else:
        _add_branch_ends(program, grid, network, chosen, flows, columns, loss_weight, gauges)


def add_ties(
    program: Program, grid: Grid, network: Network, chosen: Bools, gauges: Gauges | None = None
) -> None:
    """A tie's flow is a variable, and its ends differ by exactly its ratio and shift."""
    unlimited, half = np.full(chosen.sum(), np.inf), grid.charging[chosen] / 2

    def flows(p: MX, q: MX, v_to: MX) -> list[MX]:
        return [p, q - v_to**2 * half, -p, -q - v_to**2 * half]

    columns = [program.add_variables(-unlimited, unlimited) for _ in "pq"]
    _add_branch_ends(
        program, grid, network, chosen, flows, [*columns, network.vm[grid.to_bus[chosen]]], 0.0, gauges
    )

    # A plain tie that closes a loop of them repeats their equations, and Ipopt wants them independent.
    joined, needed = DisjointSet(range(len(network.vm))), chosen.copy()
    for tie in np.flatnonzero(chosen & (grid.ratio == 1) & (grid.shift == 0)):
        needed[tie] = joined.merge(grid.from_bus[tie], grid.to_bus[tie])
    one, other, shift = grid.from_bus[needed], grid.to_bus[needed], grid.shift[needed]
    for variable, scale, offset in (
        (network.vm, 1 / grid.ratio[needed], 0 * shift),
        (network.angle, 1.0, shift),
    ):
        rows = program.add_rows(offset, offset)
        program.add_linear(rows, variable[one], scale)
        program.add_linear(rows, variable[other], -1.0)


def add_angle_limits(program: Program, grid: Grid, network: Network, chosen: Bools) -> Ints:
    limited = chosen & (np.isfinite(grid.angle_min) | np.isfinite(grid.angle_max))
    rows = program.add_rows(grid.angle_min[limited], grid.angle_max[limited])
    program.add_linear(rows, network.angle[grid.from_bus[limited]], 1.0)
    program.add_linear(rows, network.angle[grid.to_bus[limited]], -1.0)
    return rows


def add_dc_lines(program: Program, grid: Grid, network: Network, chosen: Bools) -> Ints:
    """Returns the columns of the power sent."""
    base, one, other = grid.base_mva, grid.dc_from[chosen], grid.dc_to[chosen]
    sent = program.add_variables(grid.dc_min[chosen] / base, grid.dc_max[chosen] / base)
    kept, lost = 1 - grid.dc_loss_share[chosen], grid.dc_loss_mw[chosen] / base
    rows = [network.p_balance[one], network.p_balance[other]]
    program.add_term(lambda p: [p, p * -kept + lost], [sent], rows)
    for buses, lower, upper in zip((one, other), grid.dc_q_min, grid.dc_q_max, strict=True):
        injected = program.add_variables(lower[chosen] / base, upper[chosen] / base)
        program.add_linear(network.q_balance[buses], injected, -1.0)
    return sent


def _lift(program: Program, flows: Elementwise, columns: Sequence[Ints], limit: Floats) -> list[Ints]:
    """A variable for each of a branch's four flows, and a row that makes it equal to that flow."""
    lifts = [program.add_variables(-limit, limit) for _ in range(4)]
    laws = [program.add_rows(0.0, np.zeros(len(limit))) for _ in lifts]
    program.add_term(flows, columns, laws)
    program.add_linear(np.concatenate(laws), np.concatenate(lifts), -1.0)
    return lifts


def _add_branch_ends(
    program: Program,
    grid: Grid,
    network: Network,
    chosen: Bools,
    flows: Elementwise,
    columns: Sequence[Ints],
    loss_weight: float,
    gauges: Gauges | None,
) -> None:
    """`flows` gives P and Q entering at the from end, then at the to end."""
    limit = grid.rating[chosen] / grid.base_mva
    rated = np.isfinite(limit)
    ends = grid.from_bus[chosen], grid.to_bus[chosen]
    rows = [balance[buses] for buses in ends for balance in (network.p_balance, network.q_balance)]
    rows += [spread(rated, program.add_rows(-np.inf, limit[rated] ** 2)) for _ in ends]
    metered = gauges is not None and bool((gauges.sent[chosen] != NOWHERE).any())
    if gauges is not None:
        soft = gauges.overload[chosen] != NOWHERE
        program.add_term(
            lambda extra: [-extra * (extra + 2 * limit[soft])] * 2,
            [gauges.overload[chosen][soft]],
            [end[soft] for end in rows[4:]],
        )
        rows += [gauges.sent[chosen]] * metered

    def outputs(*inputs: MX) -> list[MX]:
        p_from, q_from, p_to, q_to = flows(*inputs)
        losses = [loss_weight * (p_from + p_to)] if loss_weight else []
        return [
            p_from,
            q_from,
            p_to,
            q_to,
            p_from**2 + q_from**2,
            p_to**2 + q_to**2,
            *[p_from] * metered,
            *losses,
        ]

    program.add_term(outputs, columns, [*rows, OBJECTIVE] if loss_weight else rows)
