"""A result with a row for every element of a study in every period."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from headrace.arrays import Bools, Ints
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Outcome
from headrace.outputs.table import ResultTable
from headrace.outputs.wording import name_branch
from headrace.results.result import Result
from headrace.study.study import Study


def outage_spans(schedule: Schedule) -> list[dict[str, Any]]:
    """An element that is out only while its bus is has no span of its own."""
    case, bus_on = schedule.case, schedule.bus_on
    number, branches, units = case.buses.number, case.branches, case.generators
    kinds = (
        ("bus", bus_on, case.buses.in_service, ()),
        ("branch", schedule.branch_on, branches.in_service, (branches.from_bus, branches.to_bus)),
        ("generator", schedule.generator_on, units.in_service, (units.bus,)),
    )
    spans = []
    for kind, on, in_case, buses in kinds:
        for row, first, last in own_spans(on, in_case, bus_on, buses):
            element = int(number[row]) if kind == "bus" else row + 1
            name = name_branch(case, row) if kind == "branch" else f"{kind} {element}"
            name += f" (bus {number[units.bus[row]]})" if kind == "generator" else ""
            spans.append({"kind": kind, "element": element, "first": first, "last": last, "name": name})
    return sorted(spans, key=lambda span: (span["first"], span["last"]))


def own_spans(
    on: Bools, in_case: Bools, bus_on: Bools, buses: tuple[Ints, ...]
) -> Iterator[tuple[int, int, int]]:
    """An element's row, and the first and last period out, from 1. `buses` has each element's at each end."""
    for row in np.flatnonzero(in_case & ~on.all(axis=0)).tolist():
        is_fed = np.count_nonzero(bus_on[:, [end[row] for end in buses]], axis=1) == len(buses)
        edges = np.flatnonzero(np.diff(~on[:, row], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            if is_fed[start:stop].any():
                yield row, start + 1, stop


if TYPE_CHECKING:
    import pandas as pd

Solution = TypeVar("Solution")


class ScheduledResult(Result, Generic[Solution]):
    """Tables are DataFrames, built on first use. Without a solution they have their columns and no rows."""

    _FILES: ClassVar[tuple[str, ...]]

    def __init__(self, problem: str, outcome: Outcome, schedule: Schedule, solution: Solution | None) -> None:
        super().__init__(outcome, schedule.input_files)
        self.problem = problem
        self.schedule = schedule
        self.solution = solution

    @classmethod
    def file_names(cls, study: Study | Schedule) -> list[str]:
        """The tables that a solution of this study writes."""
        limits = study.limits if isinstance(study, Study) else study
        optional = {
            "dc_lines.csv": len(study.case.dc_lines),
            "reserves.csv": len(limits.reserves),
            "interfaces.csv": len(limits.interfaces),
        }
        return [name for name in cls._FILES if optional.get(name, True)]

    @abstractmethod
    def _table(self, name: str, solution: Solution) -> ResultTable:
        """The table with that file name."""

    @abstractmethod
    def _blank_solution(self) -> Solution:
        """Arrays of the right shapes, from which an empty table takes its columns."""

    @cached_property
    def generators(self) -> "pd.DataFrame":
        return self._frame("generators.csv")

    @cached_property
    def branches(self) -> "pd.DataFrame":
        return self._frame("branches.csv")

    @cached_property
    def buses(self) -> "pd.DataFrame":
        return self._frame("buses.csv")

    @cached_property
    def dc_lines(self) -> "pd.DataFrame":
        return self._frame("dc_lines.csv")

    def _frame(self, name: str) -> "pd.DataFrame":
        if self.solution is None:
            return self._table(name, self._blank_solution()).to_empty_frame()
        return self._table(name, self.solution).to_frame()

    def _table_files(self) -> dict[str, ResultTable]:
        if self.solution is None:
            return {}
        return {name: self._table(name, self.solution) for name in self.file_names(self.schedule)}

    def _figures(self) -> dict[str, Any]:
        schedule = self.schedule
        return {
            "problem": self.problem,
            "case": schedule.case.source,
            "periods": schedule.periods,
            "hours_per_period": schedule.hours_per_period,
            "load_mwh": schedule.load_mw.sum() * schedule.hours_per_period,
            "disconnected_mwh": schedule.disconnected_mwh,
            "outages": outage_spans(schedule),
        }
