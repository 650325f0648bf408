"""The weights by which units share a power flow's imbalance."""

from collections.abc import Sequence

import numpy as np

from headrace.arrays import Floats
from headrace.grid.defaults import default_limits
from headrace.grid.model import Case
from headrace.inputs.elements import find_units
from headrace.inputs.origin import Origin
from headrace.study.file.keys import SLACK, SlackEntry
from headrace.study.units.table import UnitValues
from headrace.study.units.values import apply_unit_values


def weights_by(basis: str, case: Case) -> Floats:
    """`basis` is "output" or "capacity". A unit with no usable Pmax has the default of a dispatch."""
    units = case.generators
    if basis == "output":
        return np.maximum(units.p_mw, 0.0)
    # The defaults would overrule a table that limits a unit to less than its stored output.
    has_own = np.isfinite(units.p_max_mw) & ((units.p_max_mw < units.p_mw) | (not case.takes_defaults))
    return np.maximum(np.where(has_own, units.p_max_mw, default_limits(case)[1]), 0.0)


def resolve_slack(
    case: Case, table: Sequence[UnitValues], entries: Sequence[SlackEntry], origin: Origin
) -> Floats | None:
    if not entries:
        return None
    case = apply_unit_values(case, table, priced=False)[0]
    weights = np.zeros(len(case.generators))
    by_basis = {basis: weights_by(basis, case) for basis in ("capacity", "output")}
    for position, entry in enumerate(entries):
        with origin.blaming(SLACK.path, position, "generators"):
            units = list(find_units(case, entry.generators)) if entry.generators else slice(None)
        weights[units] = by_basis[entry.weight][units] if isinstance(entry.weight, str) else entry.weight
    if not weights.any():
        raise origin.error(
            "every unit's weight is 0, so none would take up the imbalance", SLACK.path, 0, "weight"
        )
    return weights
