"""MW limits and costs for the generators of a case whose format gives few or none."""

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.grid.islands import label_islands
from headrace.grid.model import BusKind, Case

HEADROOM = 1.5  # leaves room for losses and for a daily peak above the stored load
FULL_OUTPUT_PRICE = 100.0  # marginal cost per MWh of every unit at its full size
_UNLIMITED_MW = 9999.0  # how these formats write "no limit"


def default_limits(case: Case) -> tuple[Floats, Floats]:
    """The least and the most MW of each unit: the file's where they are usable, and otherwise defaults."""
    units = case.generators
    stored, low, high = units.p_mw, units.p_min_mw, units.p_max_mw
    has_low = (np.abs(low) < _UNLIMITED_MW) & (low <= stored)
    has_high = np.isfinite(high) & (high >= stored) & ~_is_all_nines(high)
    has_high &= (high != 0) | (has_low & (low < 0))  # a lone zero is a field left unfilled
    at_reference = case.buses.kind[units.bus] == BusKind.REFERENCE
    output = stored + _share_of_shortfall(case, ~has_high, at_reference)

    # A unit that consumes would stop if it were free to, so it is held, unless it balances its island.
    default_low = np.minimum(np.where(at_reference, HEADROOM * stored, stored), 0.0)
    default_high = np.where(at_reference | (output > 0), HEADROOM * np.abs(output), output)
    return np.where(has_low, low, default_low), np.where(has_high, high, default_high)


def default_quadratic_costs(p_min_mw: Floats, p_max_mw: Floats) -> Floats:
    """Coefficients of MW² under which units share the load in proportion to their size."""
    size = np.maximum(np.abs(p_min_mw), np.abs(p_max_mw))
    coefficients: Floats = FULL_OUTPUT_PRICE / 2 / np.where(size > 0, size, np.inf)
    return coefficients


def running_units(case: Case) -> Bools:
    running: Bools = case.generators.in_service & case.buses.in_service[case.generators.bus]
    return running


def _is_all_nines(mw: Floats) -> Bools:
    """9999 and 99999 fill a field; 14000 may be a real plant."""
    nines: Bools = np.isin(np.floor(mw), [10.0**digits - 1 for digits in range(4, 10)])
    return nines


def _share_of_shortfall(case: Case, unlimited: Bools, at_reference: Bools) -> Floats:
    """Load that an island's stored outputs do not cover falls to its reference; with no outputs, to all."""
    buses, branches, units = case.buses, case.branches, case.generators
    closed = branches.in_service & buses.in_service[branches.from_bus] & buses.in_service[branches.to_bus]
    island = label_islands(len(buses), branches.from_bus[closed], branches.to_bus[closed])
    own, running = island[units.bus], running_units(case)

    def total(where: Ints, values: Floats | Bools) -> Floats:
        return np.bincount(where, weights=values, minlength=len(buses)).astype(np.float64)

    links = case.dc_lines
    linked = links.in_service & buses.in_service[links.from_bus] & buses.in_service[links.to_bus]
    shortfall = (
        total(island, buses.load_mw + buses.shunt_mw)
        + total(island[links.from_bus], links.p_mw * linked)
        - total(island[links.to_bus], (links.p_mw * (1 - links.loss_share) - links.loss_mw) * linked)
        - total(own, units.p_mw * running)
    )
    is_idle = total(own, running & (units.p_mw > 0)) == 0
    # Limits of 0 and 0 mark a compensator, unless the island has no other kind of unit.
    is_blank = (units.p_min_mw == 0) & (units.p_max_mw == 0)
    may_generate = ~is_blank | (total(own, running & ~is_blank) == 0)[own]
    takes = running & unlimited & (at_reference | (is_idle[own] & (units.p_mw == 0) & may_generate))
    share: Floats = takes * (np.maximum(shortfall, 0.0) / np.maximum(total(own, takes), 1.0))[own]
    return share
