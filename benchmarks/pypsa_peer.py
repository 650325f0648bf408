"""A study as a PyPSA network, solved by HiGHS and timed from the network in memory to the solution.

PyPSA has no field for a loss price, or for a branch that leaves the grid for some hours. Both are added
to its optimisation model, as its users do: losses as a quadratic term, and an outage as a zero rating
with a free phase shift, which releases the branch's loops.
"""

import logging
import warnings
from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks.peer_runs import REPEAT_BUDGET_SECONDS, Timing, median_timing
from benchmarks.water.pypsa_storage import add_storage, keep_batteries_charged
from yardstick.arrays import Bools
from yardstick.formulation import flow_bounds
from yardstick.studies import Study, read_study

FREE_SHIFT_DEG = 3600.0  # beyond any angle difference across an open branch


def time_pypsa(source: str, limit: float, repeats: int) -> Timing:
    if not can_express(read_study(source)):
        return Timing("inexpressible", 0.0)
    return median_timing(_solve_repeatedly, source, repeats, limit=limit)


def can_express(study: Study) -> bool:
    """Whether the network built here is exactly the study."""
    grid, used = study.grid, study.branch_on.any(axis=0)
    limits = [study.p_min, grid.p_max, *(bound[used] for bound in flow_bounds(grid))]
    unsupported = grid.unit_costs.segments or study.dc_on.any() or (grid.reactance[used] == 0).any()
    if study.storage:  # PyPSA's delays are whole hours, and its turbines take no targets
        turbines = [unit for units in study.storage.reservoirs.generators for unit in units]
        unsupported = unsupported or study.hours != 1 or np.isin(turbines, study.target_unit).any()
    return not (unsupported or study.operating) and all(np.isfinite(limit).all() for limit in limits)


def _solve_repeatedly(source: str, repeats: int) -> Iterator[Timing | None]:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    study = read_study(source)
    constant = study.hours * study.cost_weight * (study.unit_on * study.grid.unit_costs.constant).sum()
    networks = [_network(study)]
    yield None
    spent = 0.0
    while len(networks) <= repeats and spent <= REPEAT_BUDGET_SECONDS:
        network = networks[-1]
        start = perf_counter()
        _extend(network.optimize.create_model(), study)
        _, ending = network.optimize.solve_model(solver_name="highs", io_api="direct", log_to_console=False)
        seconds = perf_counter() - start
        if ending == "optimal":
            yield Timing("optimal", seconds, float(network.objective + constant))
        else:
            yield Timing("infeasible" if ending == "infeasible" else "failed", seconds)
        spent += seconds
        networks.append(_network(study))


def _names(kind: str, chosen: Bools) -> list[str]:
    return [f"{kind} {row}" for row in np.flatnonzero(chosen)]


def _switched(study: Study) -> Bools:
    return study.branch_on.any(axis=0) & ~study.branch_on.all(axis=0)


def _network(study: Study) -> Any:
    import pypsa

    grid = study.grid
    network = pypsa.Network()
    network.set_snapshots(range(study.periods))
    network.snapshot_weightings = network.snapshot_weightings * study.hours
    buses = np.array([f"bus {row}" for row in range(len(grid.bus_number))])
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=study.demand_mw)

    size = np.maximum(np.maximum(abs(study.p_min), abs(grid.p_max)), 1.0)
    least, most = np.full(len(size), -np.inf), np.full(len(size), np.inf)
    least[study.target_unit] = most[study.target_unit] = study.target_mwh
    network.add(
        "Generator",
        [f"unit {row}" for row in range(len(size))],
        bus=buses[grid.unit_bus],
        p_nom=size,
        p_min_pu=study.unit_on * study.p_min / size,
        p_max_pu=study.unit_on * grid.p_max / size,
        marginal_cost=study.cost_weight * grid.unit_costs.linear,
        marginal_cost_quadratic=study.cost_weight * grid.unit_costs.quadratic,
        e_sum_min=least,
        e_sum_max=most,
    )

    # Transformers, since only they shift phase. Their impedances are per unit of their own rating.
    used = study.branch_on.any(axis=0)
    rating = grid.base_mva * np.abs(flow_bounds(grid)).max(axis=0)[used]
    shift, free = np.degrees(grid.shift[used]), FREE_SHIFT_DEG * _switched(study)[used]
    network.add(
        "Transformer",
        _names("branch", used),
        bus0=buses[grid.from_bus[used]],
        bus1=buses[grid.to_bus[used]],
        x=grid.reactance[used] * rating / grid.base_mva,
        s_nom=rating,
        s_max_pu=study.branch_on[:, used].astype(float),
        phase_shift=shift,
        phase_shift_min=shift - free,
        phase_shift_max=shift + free,
    )
    if study.storage:
        add_storage(network, study, study.storage)
    return network


def _extend(model: Any, study: Study) -> None:
    grid, flow = study.grid, model["Transformer-s"]
    used, switched = study.branch_on.any(axis=0), _switched(study)

    def over(variable: Any, values: Any) -> Any:
        shaped = variable.labels.transpose("snapshot", "name")
        return shaped.copy(data=np.broadcast_to(values, shaped.shape))

    if switched.any():
        shift = model["Transformer-phase_shift"].sel(name=_names("branch", switched))
        fixed = over(shift, np.degrees(grid.shift[switched]))
        model.add_constraints(shift == fixed, name="closed", mask=over(shift, study.branch_on[:, switched]))

    lower, upper = (grid.base_mva * bound for bound in flow_bounds(grid))
    if (lopsided := used & (lower != -upper)).any():
        limited = flow.sel(name=_names("branch", lopsided))
        closed = over(limited, study.branch_on[:, lopsided])
        model.add_constraints(limited >= over(limited, lower[lopsided]), name="angle-lower", mask=closed)
        model.add_constraints(limited <= over(limited, upper[lopsided]), name="angle-upper", mask=closed)

    if study.storage:
        keep_batteries_charged(model, study, study.storage)

    if study.loss_price:
        lossy = flow.sel(name=_names("branch", used))
        weight = study.hours * study.loss_price * grid.resistance[used] / grid.base_mva
        losses = (lossy * lossy * over(lossy, weight)).sum()
        model.add_objective(losses + model.objective.expression, overwrite=True)
