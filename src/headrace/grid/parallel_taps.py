"""Transformers in parallel move together: on different ratios, current would circulate between them."""

from collections import defaultdict

import numpy as np

from headrace.grid.islands import label_islands
from headrace.grid.model import Case, Controls, Tap

_SAME_DECIMALS = 9  # readers round their steps differently
_LISTED = 3


def in_step(case: Case, controls: Controls) -> Controls:
    """One tap for all that have the same steps and the same from and to buses, but for those kept apart."""
    taps, branches = controls.taps, case.branches
    first: dict[tuple[int, int, tuple[float, ...]], int] = {}
    links = []
    for place, tap in enumerate(taps):
        steps = tuple(np.round(tap.ratios, _SAME_DECIMALS).tolist())
        for row in () if tap.apart else tap.branches:
            links.append(
                (place, first.setdefault((branches.from_bus[row], branches.to_bus[row], steps), place))
            )
    leaders = label_islands(len(taps), *np.array(links, np.int64).reshape(-1, 2).T)
    rows: dict[int, list[int]] = defaultdict(list)
    for leader, tap in zip(leaders.tolist(), taps, strict=True):
        rows[leader] += tap.branches
    merged = (Tap(tuple(own), taps[leader].ratios, taps[leader].apart) for leader, own in rows.items())
    return Controls(tuple(merged), controls.shunts)


def out_of_step_warnings(case: Case, controls: Controls) -> list[str]:
    """One line for all the parallel taps that `in_step` cannot merge, or none."""
    branches, number = case.branches, case.buses.number
    between: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
    for place, tap in enumerate(in_step(case, controls).taps):
        for row in () if tap.apart else tap.branches:
            between[tuple(sorted((branches.from_bus[row], branches.to_bus[row])))][row] = place
    groups = sorted(sorted(tap_of) for tap_of in between.values() if len(set(tap_of.values())) > 1)
    if not groups:
        return []
    named = [
        f"branches {', '.join(str(row + 1) for row in rows[:-1])} and {rows[-1] + 1} "
        f"({number[branches.from_bus[rows[0]]]}-{number[branches.to_bus[rows[0]]]})"
        for rows in groups[:_LISTED]
    ]
    named += [f"and {len(groups) - _LISTED:,} more"] * (len(groups) > _LISTED)
    return [
        "transformers in parallel move separately, because their steps differ or they face opposite ways: "
        f"{'; '.join(named)}. If that is meant, give their [[tap]] tied = false"
    ]
