"""A result with a row for every element of a study in every period."""

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from headrace.results.outage_spans import outage_spans
from headrace.results.outcome import Outcome
from headrace.results.result import Result
from headrace.results.table import ResultTable
from headrace.study.schedule import Schedule
from headrace.study.study import Study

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
