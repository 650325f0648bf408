"""The rivers as a result's tables give them, and what a planner should hear of them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.features.reservoirs.river import HM3_PER_M3S_HOUR
from headrace.features.reservoirs.shortfalls import KIND
from headrace.outputs.record import Columns
from headrace.outputs.view import View
from headrace.outputs.wording import amount, count, name_periods

NOTICED_M3S = 0.01
_AT_LIMIT = 1e-5  # of a lake's range
_LISTED = 3


class Rivers:
    """Arrays are [reservoir], and the table's are [period, reservoir]."""

    def __init__(self, view: View, table: Columns) -> None:
        self.view, self.table = view, table
        self.names: list[str] = table["reservoir"].tolist()
        self.row_of = {name: row for row, name in enumerate(self.names)}
        self.below = [self.row_of[name] if name else None for name in table["downstream"].tolist()]
        self.least, self.most, self.initial = (table[f"{name}_hm3"][0] for name in ("min", "max", "initial"))
        self.is_lake: Bools = self.most > self.least
        self.spills: Bools = table["spill_m3s"] > NOTICED_M3S
        hours = view.summary["hours_per_period"]
        self.spill_hm3: Floats = np.where(self.spills, table["spill_m3s"], 0.0).sum(axis=0)
        self.spill_hm3 *= HM3_PER_M3S_HOUR * hours
        self.energy_mwh: Floats = np.nansum(table["p_mw"], axis=0) * hours
        broken = {each["element"] for each in view.summary["violations"] if each["kind"] == KIND}
        self.is_broken: Bools = np.array([name in broken for name in self.names])

    @classmethod
    def of(cls, view: View) -> "Rivers | None":
        return cls(view, table) if (table := view.record.table("reservoirs")) else None

    @cached_property
    def each_river(self) -> list[list[int]]:
        """Each from its sources to its mouth, with a tributary whole before the reservoir that it reaches."""
        above: list[list[int]] = [[] for _ in self.names]
        for row, below in enumerate(self.below):
            if below is not None:
                above[below].append(row)
        rivers = []
        for mouth in (row for row, below in enumerate(self.below) if below is None):
            upwards, waiting = [], [mouth]
            while waiting:
                upwards.append(row := waiting.pop())
                waiting += above[row]
            rivers.append(upwards[::-1])
        return rivers

    def ranked(self, *measures: Floats) -> Ints:
        """Those that a violation names come first, and then the largest by each measure in turn."""
        order: Ints = np.lexsort((*(-each.round(3) for each in reversed(measures)), ~self.is_broken))
        return order

    def fullness(self, volume_hm3: Floats) -> Floats:
        """From 0 at a lake's least volume to 1 at its greatest."""
        share: Floats = (volume_hm3 - self.least) / np.where(self.is_lake, self.most - self.least, 1.0)
        return share


def remarks(view: View) -> Iterator[str]:
    if not (rivers := Rivers.of(view)) or view.summary["status"] != "optimal":
        return
    spilling = rivers.ranked(rivers.spill_hm3)
    spilling = spilling[rivers.spill_hm3[spilling] > 0]
    for row in spilling[:_LISTED]:
        when = name_periods(np.flatnonzero(rivers.spills[:, row]) + 1)
        yield f"Reservoir {rivers.names[row]} spills {amount(rivers.spill_hm3[row])} hm³ in {when}."
    if len(spilling) > _LISTED:
        yield f"In all, {len(spilling):,} reservoirs spill {amount(rivers.spill_hm3.sum())} hm³."
    is_empty = (rivers.fullness(rivers.table["volume_hm3"]) < _AT_LIMIT) & rivers.is_lake
    if view.periods > 1 and len(rows := np.flatnonzero(is_empty.any(axis=0))):
        when = name_periods(np.flatnonzero(is_empty[:, rows[0]]) + 1)
        others = f" So {'is' if len(rows) == 2 else 'are'} {count(len(rows) - 1, 'other')} at some time."
        yield f"Reservoir {rivers.names[rows[0]]} is at its least volume in {when}." + others * (
            len(rows) > 1
        )
