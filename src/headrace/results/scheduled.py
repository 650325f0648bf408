"""A result with a row for every element of a study in every period."""

from abc import abstractmethod
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from headrace import features
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Outcome
from headrace.outputs.table import ResultTable
from headrace.outputs.view import own_spans
from headrace.outputs.wording import name_branch
from headrace.results.result import Result
from headrace.study.study import Study

if TYPE_CHECKING:
    import pandas as pd


def outage_spans(schedule: Schedule) -> list[dict[str, Any]]:
    """An element that is out only while its bus is has no span of its own."""
    case, bus_on = schedule.case, schedule.bus_on
    number, branches, units = case.buses.number, case.branches, case.generators
    kinds = (
        ("bus", bus_on, case.buses.in_service, ()),
        ("branch", schedule.branch_on, branches.in_service, (branches.from_bus, branches.to_bus)),
        ("generator", schedule.generator_on, units.in_service, (units.bus,)),
    )
    spans: list[dict[str, Any]] = []
    for kind, on, in_case, buses in kinds:
        for row, first, last in own_spans(on, in_case, bus_on, buses):
            element = int(number[row]) if kind == "bus" else row + 1
            name = name_branch(case, row) if kind == "branch" else f"{kind} {element}"
            name += f" (bus {number[units.bus[row]]})" if kind == "generator" else ""
            spans.append({"kind": kind, "element": element, "first": first, "last": last, "name": name})
    if (horizon := schedule.horizon).start is not None:
        for span in spans:
            span["start"] = horizon.time(span["first"]).isoformat()
            span["end"] = horizon.time(span["last"] + 1).isoformat()
    return sorted(spans, key=lambda span: (span["first"], span["last"]))


Solution = TypeVar("Solution")
Kind = TypeVar("Kind", bound="ScheduledResult[Any]")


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
        optional = {"dc_lines.csv": bool(len(study.case.dc_lines))}
        for feature in study.features:
            optional |= {spec.file: bool(feature) or spec.even_if_empty for spec in feature.tables}
        return [name for name in cls._FILES if optional.get(name, True)]

    @abstractmethod
    def _table(self, name: str, solution: Solution) -> ResultTable:
        """The table with that file name."""

    @abstractmethod
    def _blank_solution(self) -> Solution:
        """Arrays of the right shapes, from which an empty table takes its columns."""

    @cached_property
    def generators(self) -> "pd.DataFrame":
        """Each unit's output in each period."""
        return self._frame("generators.csv")

    @cached_property
    def branches(self) -> "pd.DataFrame":
        """Each branch's flow in each period."""
        return self._frame("branches.csv")

    @cached_property
    def buses(self) -> "pd.DataFrame":
        """Each bus's state, load and price in each period."""
        return self._frame("buses.csv")

    @cached_property
    def dc_lines(self) -> "pd.DataFrame":
        """Each DC line's flow in each period."""
        return self._frame("dc_lines.csv")

    def _frame(self, name: str) -> "pd.DataFrame":
        if self.solution is None:
            return self._table(name, self._blank_solution()).dated(self.schedule.horizon).to_empty_frame()
        return self._table(name, self.solution).dated(self.schedule.horizon).to_frame()

    def _table_files(self) -> dict[str, ResultTable]:
        if self.solution is None:
            return {}
        names, horizon = self.file_names(self.schedule), self.schedule.horizon
        return {name: self._table(name, self.solution).dated(horizon) for name in names}

    def _figures(self) -> dict[str, Any]:
        schedule = self.schedule
        return {
            "problem": self.problem,
            "case": schedule.case.source,
            "periods": schedule.periods,
            "hours_per_period": schedule.hours_per_period,
            **schedule.horizon.figures(),
            "load_mwh": schedule.load_mw.sum() * schedule.hours_per_period,
            "disconnected_mwh": schedule.disconnected_mwh,
            "outages": outage_spans(schedule),
        }


def with_feature_tables(result: type[Kind]) -> type[Kind]:
    """Give a class of result each feature's tables as DataFrames."""
    for file, spec in features.TABLES.items():
        frame = cached_property(partial(result._frame, name=file))
        frame.__doc__ = spec.about
        frame.__set_name__(result, spec.name)
        setattr(result, spec.name, frame)
    return result
