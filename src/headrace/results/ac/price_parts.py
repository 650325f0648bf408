"""Each AC price as energy, loss and congestion parts."""

import numpy as np

from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.grid.islands import label_islands
from headrace.grid.model import BusKind
from headrace.model.schedule import Schedule
from headrace.results.ac.solution import AcSolution


def split_prices(schedule: Schedule, solution: AcSolution) -> tuple[Floats, Floats, Floats]:
    """Energy is the price at the island's reference bus, and loss is what carrying one more MW from there
    adds to the losses, at their price. Congestion is the rest.

    The MW is carried as in a power flow: a bus whose Mvar can vary holds its voltage, and any other its Mvar.
    Taps, shunts and DC lines stay as they are.
    """
    energy, loss = np.full((2, *solution.price.shape), np.nan)
    priced = solution.energised & ~np.isnan(solution.price)
    for period in np.flatnonzero(priced.any(axis=1)).tolist():
        energy[period], loss[period] = _energy_and_loss(schedule, solution, period)
    energy[~priced] = loss[~priced] = np.nan
    return energy, loss, solution.price - energy - loss


def _energy_and_loss(schedule: Schedule, solution: AcSolution, period: int) -> tuple[Floats, Floats]:
    """Solves the transposed power flow for the prices that the losses alone would give.

    Buses that are joined without impedance are one node, named by its first bus. Node k has the equations
    k (MW) and buses + k (Mvar), and likewise the unknowns angle and logarithm of voltage.
    """
    from scipy import sparse  # slow to load, and only tables need it
    from scipy.sparse.linalg import splu

    case, live = schedule.case, solution.energised[period]
    branches, buses = case.branches, len(case.buses)
    on = np.flatnonzero(schedule.branch_on[period] & live[branches.from_bus])
    ties = on[(branches.r_pu[on] == 0) & (branches.x_pu[on] == 0)]
    island, node = (
        label_islands(buses, branches.from_bus[rows], branches.to_bus[rows]) for rows in (on, ties)
    )
    preferred = np.argsort(case.buses.kind != BusKind.REFERENCE, kind="stable")
    labels, first = np.unique(island[preferred], return_index=True)
    reference = preferred[first][np.searchsorted(labels, island)]
    energy = solution.price[period, reference]

    holds = _holds_voltage(schedule, period) & live
    holds[reference[~np.isin(island, island[holds])]] = True
    is_free = np.tile(live & (node == np.arange(buses)), 2)
    is_free[node[reference]] = is_free[buses + node[holds]] = False
    free = np.flatnonzero(is_free)
    if not is_free[:buses].any():
        return energy, np.zeros(buses)

    equation, unknown, slope, is_branch = _jacobian(schedule, solution, period, on, node)
    # MW that a shunt draws come from the reference too, but `loss_price` is on branches alone.
    worth = np.append(np.nan_to_num(energy), np.zeros(buses))[equation]
    worth += schedule.loss_price * (is_branch & (equation < buses))
    gradient = sum_by(unknown, worth * slope, 2 * buses)
    transposed = sparse.csr_array((slope, (unknown, equation)), shape=(2 * buses, 2 * buses))[free][:, free]
    try:
        factor = splu(transposed.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, panel_size=1)
    except RuntimeError:  # at the limit of what the network can carry, one more MW has no route
        return energy, np.full(buses, np.nan)
    loss = np.zeros(2 * buses)
    loss[free] = -factor.solve(gradient[free])
    return energy, loss[node]


def _holds_voltage(schedule: Schedule, period: int) -> Bools:
    """The buses with a running unit or converter that has a range of Mvar."""
    units, lines, linked = schedule.case.generators, schedule.case.dc_lines, schedule.dc_line_on[period]
    holds = np.zeros(len(schedule.case.buses), bool)
    holds[units.bus[schedule.generator_on[period] & (units.q_min_mvar < units.q_max_mvar)]] = True
    holds[lines.from_bus[linked & (lines.q_from_min_mvar < lines.q_from_max_mvar)]] = True
    holds[lines.to_bus[linked & (lines.q_to_min_mvar < lines.q_to_max_mvar)]] = True
    return holds


def _jacobian(
    schedule: Schedule, solution: AcSolution, period: int, on: Ints, node: Ints
) -> tuple[Ints, Ints, Floats, Bools]:
    """Entries that sum to the slopes of what nodes send into branches and shunts, and those of branches."""
    case, vm_pu = schedule.case, solution.vm_pu[period]
    branches, buses, live = case.branches, len(case.buses), np.flatnonzero(solution.energised[period])
    one, other = branches.from_bus[on], branches.to_bus[on]
    voltage = vm_pu * np.exp(1j * np.radians(solution.angle_deg[period]))
    behind_tap = voltage[one] * np.exp(-1j * np.radians(branches.shift_deg[on])) / solution.ratio[period, on]
    impedance = branches.r_pu[on] + 1j * branches.x_pu[on]
    series = 1 / np.where(impedance == 0, np.inf, impedance)

    entries = []
    for here, there, near, far in (
        (node[one], node[other], behind_tap, voltage[other]),
        (node[other], node[one], voltage[other], behind_tap),
    ):
        own = abs(near) ** 2 * np.conj(series + 0.5j * branches.charging_pu[on])
        mutual = -near * np.conj(series * far)
        entries += [(here, here, 1j * mutual), (here, there, -1j * mutual)]
        entries += [(here, buses + here, 2 * own + mutual), (here, buses + there, mutual)]
    drawn = (case.buses.shunt_mw - 1j * solution.shunt_mvar[period]) * vm_pu**2 / case.base_mva
    entries.append((node[live], buses + node[live], 2 * drawn[live]))
    at, unknown, slope = map(np.concatenate, zip(*entries, strict=True))
    is_branch = np.arange(len(at)) < len(at) - len(live)
    return (
        np.append(at, buses + at),
        np.tile(unknown, 2),
        np.append(slope.real, slope.imag),
        np.tile(is_branch, 2),
    )
