"""The headline figures that all problems share. Arrays are [period, element]."""

from typing import Any

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.grid.model import Case
from headrace.outputs.columns import branch_loading

_LISTED_BRANCHES = 5
_AT_LIMIT = 1 - 1e-4  # an interior-point solution stops just short of its limits
_ANGLE_ROOM_DEG = 1e-4


def bus_range(case: Case, name: str, values: Floats, on: Bools) -> dict[str, Any] | None:
    """The lowest and the highest value, and where they are."""
    values = np.where(on, values, np.nan)
    if np.isnan(values).all():
        return None

    def entry(position: np.intp) -> dict[str, Any]:
        period, bus = np.unravel_index(position, values.shape)
        return {name: values[period, bus], "bus": case.buses.number[bus], "period": period + 1}

    return {"lowest": entry(np.nanargmin(values)), "highest": entry(np.nanargmax(values))}


def rank_branches(
    case: Case,
    on: Bools,
    *,
    mw: Floats,
    mva: Floats,
    across_deg: Floats,
    shadow_price: Floats,
    ratings: Floats | None = None,
) -> list[dict[str, Any]]:
    """Branches at a limit, the costliest first; then the most loaded; then the largest unrated flows."""
    number, branches = case.buses.number, case.branches
    peak_mw = mw.max(axis=0)
    ratings = branches.rating_mva if ratings is None else ratings
    peak_loading = np.fmax.reduce(branch_loading(mva, ratings))
    room_deg = np.minimum(branches.angle_max_deg - across_deg, across_deg - branches.angle_min_deg)
    at_limit = (mva >= _AT_LIMIT * ratings) | (on & (room_deg <= _ANGLE_ROOM_DEG))
    shadow_price = np.where(at_limit, np.nan_to_num(shadow_price), 0.0)
    binding = at_limit.sum(axis=0)
    order = np.lexsort((-peak_mw, -np.nan_to_num(peak_loading), binding == 0, -shadow_price.sum(axis=0)))
    order = order[on.sum(axis=0)[order] > 0]
    return [
        {
            "branch": branch + 1,
            "from_bus": number[branches.from_bus[branch]],
            "to_bus": number[branches.to_bus[branch]],
            "peak_flow_mw": peak_mw[branch],
            "peak_loading": peak_loading[branch],
            "periods_at_limit": binding[branch],
            "peak_shadow_price": shadow_price[:, branch].max(),
        }
        for branch in order[:_LISTED_BRANCHES]
    ]
