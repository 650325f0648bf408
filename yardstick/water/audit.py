"""Recomputes the balances and limits of storage. It follows the water by the clock, and not by period."""

import numpy as np

from yardstick.arrays import Bools, Floats, outside, worst
from yardstick.water.storage import HM3_PER_M3S_HOUR, SEA, Operation, Reservoirs, Storage

TOLERANCES = {
    **dict.fromkeys(["water_balance_hm3", "volume_limit_hm3", "final_volume_hm3"], 1e-5),
    **dict.fromkeys(["outflow_limit_m3s", "spill_limit_m3s"], 1e-3),
    **dict.fromkeys(["turbined_mw", "pump_limit_mw", "battery_limit_mw"], 1e-3),
    **dict.fromkeys(["energy_balance_mwh", "energy_limit_mwh", "final_energy_mwh"], 1e-3),
    "idle_storage_mw": 0.0,
    "missing_water_values": 0.0,  # a count
}


def measure_storage(
    storage: Storage, hours: float, live: Bools, p_mw: Floats, written: Operation
) -> dict[str, float]:
    """The worst error of each kind in `TOLERANCES`. `live` is [period, bus]."""
    lakes, pumps, cells = storage.reservoirs, storage.pumps, storage.batteries
    volume, energy, outflow = written.volume_hm3, written.energy_mwh, written.turbined_m3s + written.spill_m3s
    generated = np.reshape([p_mw[:, units].sum(axis=1) for units in lakes.generators], (-1, len(p_mw))).T
    gained_hm3 = np.diff(np.vstack([lakes.initial_hm3, volume]), axis=0)
    gained_mwh = np.diff(np.vstack([cells.initial_mwh, energy]), axis=0)
    stored_mw = (
        written.charge_mw * cells.charge_efficiency - written.discharge_mw / cells.discharge_efficiency
    )
    both_ways = np.array([written.charge_mw, written.discharge_mw])
    idle = np.append(written.pump_mw[~live[:, pumps.bus]], both_ways[:, ~live[:, cells.bus]])
    # Where nothing may be spilt, more water may have no use and no way out.
    unvalued = ~np.isfinite(written.water_value_per_hm3) & (lakes.max_spill_m3s > 0)
    return {
        "water_balance_hm3": worst(abs(gained_hm3 - _gains(storage, hours, written))),
        "volume_limit_hm3": worst(outside(volume, lakes.min_hm3, lakes.max_hm3)),
        "final_volume_hm3": worst(lakes.final_min_hm3 - volume[-1]),
        "outflow_limit_m3s": worst(outside(outflow, lakes.min_outflow_m3s, lakes.max_outflow_m3s)),
        "spill_limit_m3s": worst(outside(written.spill_m3s, 0.0, lakes.max_spill_m3s)),
        "turbined_mw": worst(abs(written.turbined_m3s * lakes.mw_per_m3s - generated)),
        "pump_limit_mw": worst(outside(written.pump_mw, 0.0, pumps.mw)),
        "battery_limit_mw": worst(outside(both_ways, 0.0, cells.mw)),
        "energy_balance_mwh": worst(abs(gained_mwh - hours * stored_mw)),
        "energy_limit_mwh": worst(outside(energy, 0.0, cells.mwh)),
        "final_energy_mwh": worst(cells.initial_mwh - energy[-1]),
        "idle_storage_mw": worst(abs(idle)),
        "missing_water_values": float(unvalued.sum()),
    }


def drawn_mw(storage: Storage, buses: int, written: Operation) -> Floats:
    """[period, bus]: what pumps and batteries take from the grid."""
    drawn = np.zeros((buses, len(written.pump_mw)))
    np.add.at(drawn, storage.pumps.bus, written.pump_mw.T)
    np.add.at(drawn, storage.batteries.bus, (written.charge_mw - written.discharge_mw).T)
    return drawn.T


def end_value(storage: Storage, hours: float, written: Operation) -> float:
    """What the objective loses. It is taken from the flows, since a dear hm³ magnifies a rounded volume."""
    lakes, outflow = storage.reservoirs, written.turbined_m3s + written.spill_m3s
    kept, end = _gains(storage, hours, written).sum(axis=0), hours * len(outflow)
    for lake in np.flatnonzero(lakes.downstream != SEA):
        left = np.array([max(end - lakes.travel_hours[lake], 0.0), end])
        kept[lakes.downstream[lake]] += np.diff(_released(lakes, lake, hours, outflow, left))[0]
    return float(lakes.end_value_per_hm3 @ kept)


def _gains(storage: Storage, hours: float, written: Operation) -> Floats:
    """The hm³ that the written flows add to each reservoir in each period."""
    lakes, pumps, outflow = storage.reservoirs, storage.pumps, written.turbined_m3s + written.spill_m3s
    gains, clock = (
        HM3_PER_M3S_HOUR * hours * (lakes.inflow_m3s - outflow),
        hours * np.arange(len(outflow) + 1),
    )
    for lake in np.flatnonzero(lakes.downstream != SEA):
        arrived = _released(lakes, lake, hours, outflow, clock - lakes.travel_hours[lake])
        gains[:, lakes.downstream[lake]] += np.diff(arrived)
    for pump, hm3 in enumerate((HM3_PER_M3S_HOUR * hours * written.pump_mw / pumps.mw_per_m3s).T):
        for lake, sign in ((pumps.source[pump], -1), (pumps.destination[pump], 1)):
            if lake != SEA:
                gains[:, lake] += sign * hm3
    return gains


def _released(lakes: Reservoirs, lake: int, hours: float, outflow: Floats, until: Floats) -> Floats:
    """The hm³ that left between the start and each hour of `until`; negative before the start."""
    totals = hours * np.append(0.0, outflow[:, lake].cumsum())
    within = np.interp(until, hours * np.arange(len(totals)), totals)
    return HM3_PER_M3S_HOUR * (within + np.minimum(until, 0) * lakes.past_outflow_m3s[lake])
