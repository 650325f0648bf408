"""A study expanded to arrays: all that a solver needs to know."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.grid.islands import label_islands
from headrace.grid.model import Case, Controls
from headrace.horizon import PLAIN_CLOCK, Clock, Horizon
from headrace.inputs.keys import Settings
from headrace.model.feature import Feature
from headrace.model.rows import Rows, Variables, join_rows, join_variables


@dataclass(frozen=True, eq=False)
class Schedule:
    """Two-dimensional arrays are [period, element], both counted from 0.

    An element is on when the case has it in service, no outage covers it, and its buses are on.
    """

    case: Case
    hours_per_period: float
    load_factor: Floats  # per period: profile times scale
    load_mw: Floats  # without shunts; zero at a bus that is off
    bus_on: Bools
    branch_on: Bools
    generator_on: Bools
    dc_line_on: Bools
    p_min_mw: Floats  # per generator, after relax_minimum
    p_max_mw: Floats
    features: tuple[Feature, ...]  # one of each kind, whether the study uses it or not
    settings: Settings
    loss_price: float
    cost_weight: float
    disconnected_mwh: float  # load that bus outages remove
    controls: Controls  # on elements that the case has in service; an outage may still cover them
    reactive_vm_min_pu: Floats  # per bus, for a reactive dispatch alone
    reactive_vm_max_pu: Floats
    keep_ratings: bool  # in a reactive dispatch
    warnings: tuple[str, ...]  # the case's, then the study's
    input_files: tuple[Path, ...] = ()  # results never replace these
    has_load_table: bool = False
    available_mw: Floats | None = None  # per generator; infinite where only Pmax limits it
    rating_mw: Floats | None = None  # per branch, in place of the case's; positive, and infinite for none
    overload_price: float | None = None
    given_load_mvar: Floats | None = None  # in place of what follows from the MW
    start: float | None = None  # the instant at which period 1 begins
    clock: Clock = PLAIN_CLOCK

    @property
    def periods(self) -> int:
        return len(self.load_factor)

    @property
    def horizon(self) -> Horizon:
        return Horizon(self.periods, self.hours_per_period, self.start, self.clock)

    @cached_property
    def load_mvar(self) -> Floats:
        """A load that a table gives keeps the power factor that it has in the case."""
        if self.given_load_mvar is not None:
            return self.given_load_mvar
        buses, factor = self.case.buses, self.load_factor[:, None]
        if self.has_load_table:
            has_mw = buses.load_mw != 0
            factor = np.where(has_mw, self.load_mw / np.where(has_mw, buses.load_mw, 1.0), factor)
        return factor * buses.load_mvar

    @property
    def first_flow_site(self) -> int:
        return len(self.case.generators)

    @property
    def first_variable_site(self) -> int:
        return len(self.case.generators) + len(self.case.branches)

    @cached_property
    def variables(self) -> Variables:
        parts = [
            replace(part, feature=np.full(len(part), place))
            for place, feature in enumerate(self.features)
            if feature
            for part in feature.variables(self)
        ]
        return join_variables(parts, self.periods)

    @cached_property
    def rows(self) -> Rows:
        """Those of all features, the totals first."""
        parts = []
        for place, feature in enumerate(self.features):
            for part in feature.rows(self) if feature else []:
                entries = part.entries
                if earlier := int((self.variables.feature < place).sum()):
                    moved = earlier * (entries.site >= self.first_variable_site)
                    entries = replace(entries, site=entries.site + moved)
                parts.append(replace(part, feature=np.full(len(part), place), entries=entries))
        return join_rows(sorted(parts, key=lambda part: not part.is_total.all()))

    @property
    def cuts_load(self) -> Bools:
        """Per variable: whether what it injects is load that is not served."""
        cuts: Bools = np.array([feature.cuts_load for feature in self.features])[self.variables.feature]
        return cuts

    @property
    def row_weights(self) -> Floats:
        """What an explanation pays to break each row by one MW."""
        weight = np.array([feature.weight for feature in self.features])
        weights: Floats = weight[self.rows.feature] * self.rows.firmness
        return weights

    @property
    def totals_noun(self) -> str:
        """What the user calls the rows that are totals, if there are any."""
        return self.features[int(self.rows.feature[0])].kind

    @property
    def output_limits(self) -> tuple[Floats, Floats]:
        """The least and most MW of each generator in each period. Availability overrides the minimum."""
        least, most = (
            np.broadcast_to(limit, self.generator_on.shape) for limit in (self.p_min_mw, self.p_max_mw)
        )
        if self.available_mw is None:
            return least, most
        return np.minimum(least, self.available_mw), np.minimum(most, self.available_mw)

    @property
    def ratings(self) -> Floats:
        """[period, branch], or a single row that serves all periods."""
        return self.case.branches.rating_mva[None] if self.rating_mw is None else self.rating_mw


def find_energised(schedule: Schedule, period: int) -> tuple[Ints, Bools]:
    """Each bus's island, named by its first bus, and whether a generator reaches it, also by DC lines."""
    case = schedule.case
    on, linked = schedule.branch_on[period], schedule.dc_line_on[period]
    island = label_islands(len(case.buses), case.branches.from_bus[on], case.branches.to_bus[on])
    region = island
    if linked.any():
        ends = island[case.dc_lines.from_bus[linked]], island[case.dc_lines.to_bus[linked]]
        region = label_islands(len(island), *ends)[island]
    supplied = np.zeros(len(island), bool)
    supplied[region[case.generators.bus[schedule.generator_on[period]]]] = True
    return island, supplied[region]
