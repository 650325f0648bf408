"""Energy targets: the MWh that a unit or a plant gives over a window. A target's price is its water value."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from headrace.arrays import Bools, Ints, worst
from headrace.errors import InputError
from headrace.features.targets import display, reading
from headrace.features.targets.reading import EnergyTarget
from headrace.inputs.context import Context, ScenarioRows
from headrace.model.feature import ChartSpec, Feature, TableSpec
from headrace.model.operation import Solved
from headrace.model.rows import TOTAL, Entries, Rows, make_rows
from headrace.model.schedule import Schedule
from headrace.outputs.view import View
from headrace.outputs.wording import amount

_MOST_TARGETS = 10_000  # their dense system takes 0.8 GB in each thread
_MOST_OUTPUTS = 30_000_000  # the entries of their rows, at about 125 bytes each
_MOST_PAIRS = 2_000_000_000  # each iteration visits every pair of targets in every period that they share


@dataclass(frozen=True, eq=False)
class Targets(Feature):
    each: tuple[EnergyTarget, ...]  # in the order given; they may overlap

    title, kind, keys, weight = "energy targets", "target", (reading.BY_GENERATOR, reading.TARGET), 0.9
    window_columns = reading.SCENARIO_COLUMNS
    scenario_columns = (reading.FACTOR_COLUMN, *window_columns)
    tables = (
        TableSpec(
            "targets",
            "Each energy target, with its water value.",
            "target",
            lambda targets, solved: display.table(targets.each, solved),
            by_period=False,
            texts=("plant",),
            even_if_empty=True,
        ),
    )
    charts = (ChartSpec("targets", "generation", display.chart),)

    @classmethod
    def resolve(cls, context: Context) -> Self:
        return cls(reading.read_targets(context))

    def varied(self, scenario: ScenarioRows, context: Context) -> Self:
        return replace(self, each=reading.vary_targets(self.each, scenario, context))

    def __bool__(self) -> bool:
        return bool(self.each)

    def check_size(self) -> None:
        if (count := len(self.each)) > _MOST_TARGETS:
            raise InputError(f"{count:,} targets are beyond the limit of {_MOST_TARGETS:,}")
        first, last = self._windows()
        outputs = (last - first + 1) @ [len(target.generators) for target in self.each]
        in_force = np.cumsum(np.bincount(first, minlength=last.max() + 2) - np.bincount(last + 1))
        pairs = in_force @ (in_force - 1) // 2
        for size, most, words in (
            (outputs, _MOST_OUTPUTS, "units × periods"),
            (pairs, _MOST_PAIRS, "pairs that share a period, summed over the periods"),
        ):
            if size > most:
                raise InputError(
                    f"the {count:,} targets have {size:,} {words}, which is beyond the limit of {most:,}; "
                    "give fewer targets or shorter windows"
                )

    def _windows(self) -> Ints:
        return np.array([(target.first, target.last) for target in self.each], np.int64).T

    def rows(self, schedule: Schedule) -> list[Rows]:
        first, last = self._windows()
        limits = np.array([(target.least_mwh, target.most_mwh) for target in self.each]).T
        members = [(row, unit) for row, target in enumerate(self.each) for unit in target.generators]
        row, unit = np.array(members, np.int64).T
        periods = (last - first + 1)[row]
        period = np.arange(periods.sum()) - np.repeat(np.cumsum(periods) - periods - first[row], periods)
        entries = Entries(np.repeat(row, periods), period, np.repeat(unit, periods), np.ones(len(period)))
        lower, upper = limits / schedule.hours_per_period
        entries = entries.take(schedule.generator_on[entries.period, entries.site])
        return [make_rows(TOTAL, np.arange(len(first)), first, last, lower, upper, entries)]

    def subject(self, element: int) -> tuple[int | str, str]:
        target = self.each[element]
        return target.plant or target.generators[0] + 1, target.label

    def shortfall(self, excess: float) -> str:
        if excess < 0:
            return f"cannot deliver {amount(-excess)} MWh of its target"
        return f"must give {amount(excess)} MWh more than its target"

    def residuals(self, solved: Solved) -> dict[str, float]:
        p_mw, misses = solved.operation.p_mw, []
        so_far = (
            np.vstack([np.zeros(p_mw.shape[1]), np.cumsum(p_mw, axis=0)]) * solved.schedule.hours_per_period
        )
        for each in self.each:
            energy = sum(so_far.item(each.last + 1, k) - so_far.item(each.first, k) for k in each.generators)
            misses.append(max(each.least_mwh - energy, energy - each.most_mwh))
        return {"target_mwh": worst(np.array(misses))}

    @staticmethod
    def marked_units(view: View) -> tuple[str, Bools] | None:
        """None if a plant has a target, since the tables do not say which units that is."""
        if not (table := view.record.table("targets")) or "plant" in table:
            return None
        return "with a target", np.isin(view.generators["generator"], table["generator"])
