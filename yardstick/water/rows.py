"""Storage as linear rows on the units' outputs and on variables of its own.

Everything is near 1, as a general solver wants it: power is in per unit, flow in hundreds of m³/s, and a
volume or an energy is its change since the start, in periods of such a flow or power. Each kind of variable,
and of row, is laid out as [period, element].
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from yardstick.arrays import Bools, Floats, Ints
from yardstick.programs import Program
from yardstick.studies import Study
from yardstick.water.storage import HM3_PER_M3S_HOUR, SEA, Operation, Storage

FLOW_UNIT_M3S = 100.0


@dataclass(frozen=True)
class Block:
    """The columns are the outputs, then volume, spill, pumping, charge, discharge and energy."""

    lower: Floats  # of the block's own variables
    upper: Floats
    slope: Floats  # money per hour, divided by baseMVA
    balances: sparse.csr_array  # of water, then of energy
    right_side: Floats
    outflows: sparse.csr_array  # those that have a limit
    least_outflow: Floats
    most_outflow: Floats
    injections: sparse.csr_array  # by [period, bus]


def state_storage(study: Study, storage: Storage, live: Bools) -> Block:
    """`live` is [period, bus]. Pumps and batteries elsewhere do nothing."""
    lakes, pumps, cells = storage.reservoirs, storage.pumps, storage.batteries
    periods, base, count = study.periods, study.grid.base_mva, len(lakes.name)
    sizes = [study.unit_on.size, *_sizes(storage, periods)]
    identity, ends = sparse.eye_array(sum(sizes), format="csr"), np.cumsum(sizes)
    output, volume, spill, pumping, charge, discharge, energy = (
        identity[end - size : end] for size, end in zip(sizes, ends, strict=True)
    )

    def each_period(matrix: sparse.sparray) -> sparse.csr_array:
        return sparse.kron(sparse.eye_array(periods), matrix, format="csr")

    def gain(level: sparse.csr_array) -> sparse.csr_array:
        return (
            level - sparse.kron(sparse.eye_array(periods, k=-1), _diagonal(level.shape[0] // periods)) @ level
        )

    outflow = each_period(_turbines(study, storage)) @ output + spill
    routing, from_before, in_transit = _routing(study, storage)
    lift = base / (FLOW_UNIT_M3S * pumps.mw_per_m3s)
    lifted = _scatter(pumps.destination, count, lift) - _scatter(pumps.source, count, lift)
    water = gain(volume) + outflow - routing @ outflow - each_period(lifted) @ pumping
    stored = each_period(_diagonal(len(cells.name), cells.charge_efficiency)) @ charge
    stored -= each_period(_diagonal(len(cells.name), 1 / cells.discharge_efficiency)) @ discharge

    worth = np.append(lakes.end_value_per_hm3, 0.0) * HM3_PER_M3S_HOUR * FLOW_UNIT_M3S / base  # SEA is last
    at_end = np.outer(np.arange(periods) == periods - 1, worth[:-1])
    least, most = np.tile([lakes.min_outflow_m3s, lakes.max_outflow_m3s], periods) / FLOW_UNIT_M3S
    limited = np.isfinite(least) | np.isfinite(most)
    drawn = each_period(_scatter(pumps.bus, live.shape[1], 1.0)) @ pumping
    return Block(
        *_bounds(study, storage, live),
        slope=-volume.T @ at_end.ravel() - outflow.T @ (in_transit * worth[lakes.downstream]).ravel(),
        balances=sparse.vstack([water, gain(energy) - stored], format="csr"),
        right_side=np.append((lakes.inflow_m3s + from_before) / FLOW_UNIT_M3S, np.zeros(energy.shape[0])),
        outflows=outflow[limited],
        least_outflow=least[limited],
        most_outflow=most[limited],
        injections=each_period(_scatter(cells.bus, live.shape[1], 1.0)) @ (discharge - charge) - drawn,
    )


def add_storage(study: Study, storage: Storage, program: Program, width: int) -> Program:
    """Its variables and equations come last in the flat program, whose periods are `width` variables wide."""
    block, before = state_storage(study, storage, study.bus_on), len(program.slope)
    buses, total = study.bus_on.shape[1], before + len(block.lower)
    period = np.arange(study.periods)[:, np.newaxis]
    columns = np.append(period * width + np.arange(study.unit_on.shape[1]), np.arange(before, total))
    place = _scatter(columns, total, 1.0).T
    balance_rows = (period * (buses + study.branch_on.shape[1]) + np.arange(buses)).ravel()
    injections = _scatter(balance_rows, len(program.right_side), 1.0) @ block.injections @ place
    widen = sparse.eye_array(before, total)
    capped, floored = np.isfinite(block.most_outflow), np.isfinite(block.least_outflow)
    cuts = [program.cuts @ widen, block.outflows[capped] @ place, -block.outflows[floored] @ place]
    return replace(
        program,
        curvature=program.curvature @ widen,
        slope=program.slope @ widen + block.slope @ place,
        equations=sparse.csc_array(
            sparse.vstack([program.equations @ widen + injections, block.balances @ place])
        ),
        right_side=np.append(program.right_side, block.right_side),
        cuts=sparse.csc_array(sparse.vstack(cuts)),
        cut_limit=np.concatenate(
            [program.cut_limit, block.most_outflow[capped], -block.least_outflow[floored]]
        ),
        lower=np.append(program.lower, block.lower),
        upper=np.append(program.upper, block.upper),
    )


def read_operation(study: Study, storage: Storage, p_mw: Floats, x: Floats, sensitivity: Floats) -> Operation:
    """`x` ends with the block's own variables, and `sensitivity` with its balances, in units of its slope."""
    periods, base, sizes = study.periods, study.grid.base_mva, _sizes(storage, study.periods)
    volume, spill, pumping, charge, discharge, energy = (
        part.reshape(periods, -1) for part in np.split(x[-sum(sizes) :], np.cumsum(sizes)[:-1])
    )
    saving = -sensitivity[-volume.size - energy.size :][: volume.size].reshape(volume.shape)
    return Operation(
        volume_hm3=storage.reservoirs.initial_hm3 + volume * HM3_PER_M3S_HOUR * study.hours * FLOW_UNIT_M3S,
        turbined_m3s=p_mw / base @ _turbines(study, storage).T * FLOW_UNIT_M3S,
        spill_m3s=spill * FLOW_UNIT_M3S,
        water_value_per_hm3=saving * base / (HM3_PER_M3S_HOUR * FLOW_UNIT_M3S),
        pump_mw=pumping * base,
        charge_mw=charge * base,
        discharge_mw=discharge * base,
        energy_mwh=storage.batteries.initial_mwh + energy * base * study.hours,
    )


def _sizes(storage: Storage, periods: int) -> list[int]:
    kinds = [storage.reservoirs] * 2 + [storage.pumps] + [storage.batteries] * 3
    return [periods * len(kind.name) for kind in kinds]


def _bounds(study: Study, storage: Storage, live: Bools) -> tuple[Floats, Floats]:
    lakes, pumps, cells, base = storage.reservoirs, storage.pumps, storage.batteries, study.grid.base_mva
    last = np.arange(study.periods)[:, np.newaxis] == study.periods - 1
    hm3, mwh = HM3_PER_M3S_HOUR * study.hours * FLOW_UNIT_M3S, base * study.hours
    lowest = np.where(last, np.maximum(lakes.min_hm3, lakes.final_min_hm3), lakes.min_hm3)
    ranges = [
        ((lowest - lakes.initial_hm3) / hm3, (lakes.max_hm3 - lakes.initial_hm3) / hm3),
        (0.0, lakes.max_spill_m3s / FLOW_UNIT_M3S),
        (0.0, live[:, pumps.bus] * pumps.mw / base),
        *[(0.0, live[:, cells.bus] * cells.mw / base)] * 2,
        (np.where(last, 0.0, -cells.initial_mwh / mwh), (cells.mwh - cells.initial_mwh) / mwh),
    ]
    lower, upper, _ = np.hstack([np.reshape(np.broadcast_arrays(*ends, last), (3, -1)) for ends in ranges])
    return lower, upper


def _turbines(study: Study, storage: Storage) -> sparse.csr_array:
    """[reservoir, unit]: the flow that an output takes."""
    lakes, owner = storage.reservoirs, np.full(study.unit_on.shape[1], SEA)
    for lake, units in enumerate(lakes.generators):
        owner[units] = lake
    flow = study.grid.base_mva / (FLOW_UNIT_M3S * np.append(lakes.mw_per_m3s, 1.0))
    return _scatter(owner, len(lakes.name), flow[owner])


def _routing(study: Study, storage: Storage) -> tuple[sparse.csr_array, Floats, Floats]:
    """Arrivals from outflows, the m³/s that arrive from before, and each outflow's share left on its way."""
    lakes, periods, count = storage.reservoirs, study.periods, len(storage.reservoirs.name)
    whole, late = np.divmod(np.round(lakes.travel_hours / study.hours, 9), 1)
    period, linked = np.arange(periods)[:, np.newaxis], lakes.downstream != SEA
    routing = sparse.csr_array((periods * count, periods * count))
    past, in_transit = np.zeros((2, periods, count))
    for delay, share in ((whole.astype(int), 1 - late), (whole.astype(int) + 1, late)):
        arrives = period + delay < periods
        rows = np.where(arrives & linked, (period + delay) * count + lakes.downstream, SEA)
        routing += _scatter(rows.ravel(), periods * count, np.tile(share, periods))
        in_transit += share * ~arrives
        past += share * (period < delay) * lakes.past_outflow_m3s
    return routing, past @ _scatter(lakes.downstream, count, 1.0).T, in_transit


def _scatter(rows: Ints, height: int, weights: Floats | float) -> sparse.csr_array:
    """A column for each of `rows`, with its weight there, or empty for SEA."""
    kept = np.flatnonzero(rows != SEA)
    values = np.broadcast_to(weights, len(rows))[kept]
    return sparse.csr_array((values, (rows[kept], kept)), shape=(height, len(rows)))


def _diagonal(count: int, weights: Floats | float = 1.0) -> sparse.csr_array:
    return _scatter(np.arange(count), count, weights)
