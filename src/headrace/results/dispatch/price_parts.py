"""Each nodal price as energy, loss and congestion parts."""

import numpy as np

from headrace.arrays import Floats
from headrace.grid.model import BusKind
from headrace.model.schedule import Schedule
from headrace.results.dispatch.solution import DispatchSolution

_TIE_PU = 1e-8  # the reactance that stands for none


def split_prices(schedule: Schedule, solution: DispatchSolution) -> tuple[Floats, Floats, Floats]:
    """Energy is the price at the island's reference bus, and loss is what carrying one more MW from there
    adds to the priced losses. Congestion is the rest."""
    energy, loss = np.full((2, *solution.price.shape), np.nan)
    alike: dict[bytes, list[int]] = {}
    for period in np.flatnonzero(~np.isnan(solution.price).all(axis=1)).tolist():
        alike.setdefault(schedule.branch_on[period].tobytes(), []).append(period)
    for periods in alike.values():
        energy[periods], loss[periods] = _energy_and_loss(schedule, solution, periods)
    unpriced = np.isnan(solution.price)
    energy[unpriced] = loss[unpriced] = np.nan
    return energy, loss, solution.price - energy - loss


def _energy_and_loss(
    schedule: Schedule, solution: DispatchSolution, periods: list[int]
) -> tuple[Floats, Floats]:
    """Of periods that share a topology."""
    from scipy import sparse  # slow to load, and only tables need it
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    case, on = schedule.case, np.flatnonzero(schedule.branch_on[periods[0]])
    branches, buses = case.branches, len(case.buses)
    ends = np.tile(np.arange(len(on)), 2), np.append(branches.from_bus[on], branches.to_bus[on])
    incidence = sparse.csr_array((np.repeat([1.0, -1.0], len(on)), ends), shape=(len(on), buses))
    island = connected_components(incidence.T @ incidence, directed=False)[1]
    preferred = np.argsort(case.buses.kind != BusKind.REFERENCE, kind="stable")
    reference = preferred[np.unique(island[preferred], return_index=True)[1]]
    energy, loss = solution.price[periods][:, reference[island]], np.zeros((len(periods), buses))
    if schedule.loss_price and len(reference) < buses:
        reactance = (branches.x_pu * branches.ratio)[on]
        flow_per_angle = sparse.diags_array(1 / np.where(abs(reactance) < _TIE_PU, _TIE_PU, reactance))
        free = np.setdiff1d(np.arange(buses), reference)
        to_flow = flow_per_angle @ incidence[:, free]
        per_mw = 2 * schedule.loss_price * np.maximum(branches.r_pu[on], 0.0) / case.base_mva
        try:
            factor = splu(
                sparse.csc_array(incidence[:, free].T @ to_flow), "MMD_AT_PLUS_A", relax=1, panel_size=1
            )
        except RuntimeError:  # reactances that cancel leave a transfer with no route of its own
            return energy, loss + np.nan
        loss[:, free] = -factor.solve(to_flow.T @ (solution.flow_mw[periods][:, on] * per_mw).T).T
    return energy, loss
