"""A study expanded to arrays: all that a solver needs to know."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.grid.model import Case, Controls


@dataclass(frozen=True)
class EnergyTarget:
    """The energy of some units over the periods `first` to `last`: exact if least and most are equal."""

    generators: tuple[int, ...]
    first: int
    last: int
    least_mwh: float  # may be infinite, as may the most
    most_mwh: float
    plant: str | None = None

    @property
    def label(self) -> str:
        return f"plant {self.plant}" if self.plant else f"generator {self.generators[0] + 1}"


@dataclass(frozen=True, eq=False)
class Ramps:
    """Per generator."""

    up_mw: Floats  # from one period to the next; infinite for no limit
    down_mw: Floats
    initial_mw: Floats  # the output before the first period, or NaN


@dataclass(frozen=True, eq=False)
class Reserve:
    name: str
    generators: tuple[int, ...]  # none twice
    mw: Floats  # per period


@dataclass(frozen=True, eq=False)
class Interface:
    name: str
    branches: tuple[int, ...]  # none twice
    weights: tuple[float, ...]  # of each branch's flow from its from bus
    least_mw: Floats  # per period; infinite for no limit
    most_mw: Floats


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
    targets: tuple[EnergyTarget, ...]  # in the order given; they may overlap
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
    ramps: Ramps | None = None
    reserves: tuple[Reserve, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    shed_price: float | None = None
    overload_price: float | None = None
    move_price: float = 0.0  # per step of a tap or a shunt, in a plan
    given_load_mvar: Floats | None = None  # in place of what follows from the MW

    @property
    def periods(self) -> int:
        return len(self.load_factor)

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
    def dispatch_only(self) -> list[str]:
        """The features of the study that the AC problems do not model, apart from targets."""
        features = {
            "availability": self.available_mw,
            "ratings by period": self.rating_mw,
            "ramps": self.ramps,
            "reserves": self.reserves or None,
            "interfaces": self.interfaces or None,
            "shed_price": self.shed_price,
            "overload_price": self.overload_price,
        }
        return [name for name, given in features.items() if given is not None]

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
