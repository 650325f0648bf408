"""Reservoirs, pumps and batteries as PyPSA's own components, for periods of an hour.

Water is a carrier whose power is m³/s. A reservoir is a store on a bus of its own, counted from its initial
volume. Turbines and a spillway lead to its tailrace, and a link with delays leads on downstream.
"""

from typing import Any

import numpy as np

from yardstick.studies import Study
from yardstick.water.storage import HM3_PER_M3S_HOUR, SEA, Storage

PLENTY_M3S = 1e5


def add_storage(network: Any, study: Study, storage: Storage) -> None:
    lakes, pumps, cells = storage.reservoirs, storage.pumps, storage.batteries
    network.add("Bus", [f"{part} {lake}" for part in ("lake", "tailrace") for lake in range(len(lakes.name))])
    for lake, units in enumerate(lakes.generators):
        _add_lake(network, study, storage, lake)
        _add_reach(network, study, storage, lake)
        for unit in units:
            _replace_with_turbine(network, study, unit, lake, lakes.mw_per_m3s[lake])
    for row, name in enumerate(pumps.name):
        network.add(
            "Link",
            f"pump {name}",
            bus0=f"bus {pumps.bus[row]}",
            bus1=f"lake {pumps.destination[row]}",
            bus2=f"lake {pumps.source[row]}",
            efficiency=1 / pumps.mw_per_m3s[row],
            efficiency2=-1 / pumps.mw_per_m3s[row],
            p_nom=pumps.mw[row],
            p_max_pu=1.0 * study.bus_on[:, pumps.bus[row]],
        )
    for row, name in enumerate(cells.name):
        network.add(
            "StorageUnit",
            name,
            bus=f"bus {cells.bus[row]}",
            p_nom=cells.mw[row],
            p_min_pu=-1.0 * study.bus_on[:, cells.bus[row]],
            p_max_pu=1.0 * study.bus_on[:, cells.bus[row]],
            max_hours=cells.mwh[row] / cells.mw[row],
            state_of_charge_initial=cells.initial_mwh[row],
            efficiency_store=cells.charge_efficiency[row],
            efficiency_dispatch=cells.discharge_efficiency[row],
        )


def keep_batteries_charged(model: Any, study: Study, storage: Storage) -> None:
    """PyPSA can fix a final charge, but has no field for a least one."""
    for name, mwh in zip(storage.batteries.name, storage.batteries.initial_mwh, strict=True):
        final = model["StorageUnit-state_of_charge"].sel(snapshot=study.periods - 1, name=name)
        model.add_constraints(final >= mwh, name=f"final charge {name}")


def _add_lake(network: Any, study: Study, storage: Storage, lake: int) -> None:
    lakes, name, last = storage.reservoirs, f"lake {lake}", np.arange(study.periods) == study.periods - 1
    lowest = np.maximum(lakes.min_hm3[lake], np.where(last, lakes.final_min_hm3[lake], -np.inf))
    network.add(
        "Store",
        name,
        bus=name,
        e_nom=1 / HM3_PER_M3S_HOUR,
        e_min_pu=lowest - lakes.initial_hm3[lake],
        e_max_pu=lakes.max_hm3[lake] - lakes.initial_hm3[lake],
        marginal_cost_storage=-HM3_PER_M3S_HOUR * lakes.end_value_per_hm3[lake] * last,
    )
    network.add("Load", name, bus=name, p_set=-lakes.inflow_m3s[:, lake])
    most = min(lakes.max_spill_m3s[lake], PLENTY_M3S)
    network.add("Link", f"spillway {lake}", bus0=name, bus1=f"tailrace {lake}", p_nom=most)


def _add_reach(network: Any, study: Study, storage: Storage, lake: int) -> None:
    lakes, name, below = storage.reservoirs, f"reach {lake}", storage.reservoirs.downstream[lake]
    limits = {"p_nom": 1.0, "p_min_pu": max(lakes.min_outflow_m3s[lake], 0.0)}
    limits["p_max_pu"] = min(lakes.max_outflow_m3s[lake], PLENTY_M3S)
    if below == SEA:
        network.add("Generator", name, bus=f"tailrace {lake}", sign=-1, **limits)
        return
    whole, late = divmod(lakes.travel_hours[lake], 1)
    unreached = np.clip(lakes.travel_hours[lake] - np.arange(study.periods), 0, 1)
    network.add("Load", name, bus=f"lake {below}", p_set=-lakes.past_outflow_m3s[lake] * unreached)
    network.add(
        "Link",
        name,
        bus0=f"tailrace {lake}",
        bus1=f"lake {below}",
        bus2=f"lake {below}",
        efficiency=1 - late,
        efficiency2=late,
        delay=int(whole),
        delay2=int(whole) + 1,
        cyclic_delay=False,
        cyclic_delay2=False,
        marginal_cost=-HM3_PER_M3S_HOUR * lakes.end_value_per_hm3[below] * unreached[::-1],
        **limits,
    )


def _replace_with_turbine(network: Any, study: Study, unit: int, lake: int, mw_per_m3s: float) -> None:
    grid, on = study.grid, study.unit_on[:, unit]
    network.remove("Generator", f"unit {unit}")
    network.add(
        "Link",
        f"unit {unit}",
        bus0=f"lake {lake}",
        bus1=f"bus {grid.unit_bus[unit]}",
        bus2=f"tailrace {lake}",
        efficiency=mw_per_m3s,
        efficiency2=1.0,
        p_nom=1 / mw_per_m3s,
        p_min_pu=on * study.p_min[unit],
        p_max_pu=on * grid.p_max[unit],
        marginal_cost=study.cost_weight * grid.unit_costs.linear[unit] * mw_per_m3s,
        marginal_cost_quadratic=study.cost_weight * grid.unit_costs.quadratic[unit] * mw_per_m3s**2,
    )
