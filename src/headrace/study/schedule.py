"""A study expanded to arrays: all that a solver needs to know."""

from dataclasses import dataclass
from pathlib import Path

from headrace.arrays import Bools, Floats, Ints
from headrace.grid.controls import Controls
from headrace.grid.model import Case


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
    target_generator: Ints  # per target, in the order given; no generator twice
    target_mwh: Floats
    loss_price: float
    cost_weight: float
    disconnected_mwh: float  # load that bus outages remove
    controls: Controls  # on elements that the case has in service; an outage may still cover them
    reactive_vm_min_pu: Floats  # per bus, for a reactive dispatch alone
    reactive_vm_max_pu: Floats
    keep_ratings: bool  # in a reactive dispatch
    warnings: tuple[str, ...]  # the case's, then the study's
    input_files: tuple[Path, ...] = ()  # results never replace these

    @property
    def periods(self) -> int:
        return len(self.load_factor)
