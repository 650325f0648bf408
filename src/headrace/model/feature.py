"""The protocol that a feature follows: a kind of limit, from its keys in a study to its chart in a report.

Nothing outside a feature's folder names it. The study reader, the solvers, the result writer, the report and
`init` go through `headrace.features.FEATURES`, or through the instances that a schedule carries.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from headrace.arrays import Bools, Floats
from headrace.horizon import Horizon
from headrace.inputs.context import Context, OpenTables, ScenarioRows
from headrace.inputs.keys import Key, Settings
from headrace.inputs.table_reader import TableReader
from headrace.model.rows import Rows, Variables
from headrace.outputs.chart import Chart
from headrace.outputs.outcome import Violation
from headrace.outputs.table import Column, ResultTable
from headrace.outputs.view import View

if TYPE_CHECKING:
    from headrace.model.operation import Solved
    from headrace.model.schedule import Schedule


@dataclass(frozen=True)
class TableSpec:
    """NAME.csv, which is also the DataFrame `result.NAME`."""

    name: str
    about: str
    identity: str  # the column that says which element a row is about
    make: Callable[[Any, "Solved"], ResultTable]  # takes the feature
    by_period: bool = True  # a row for each element in each period
    texts: tuple[str, ...] = ()  # the columns that are not numbers
    even_if_empty: bool = False

    @property
    def file(self) -> str:
        return f"{self.name}.csv"


@dataclass(frozen=True)
class ChartSpec:
    """A chart of the report, which is also `result.plot_NAME()`."""

    name: str
    follows: str  # the chart that it stands after
    draw: Callable[[View], Chart | None]


@dataclass(frozen=True)
class Alarm:
    """A figure of the summary, in MWh, that a planner must hear of unless it is zero."""

    figure: str
    label: str
    words: str  # after "12 MWh"
    verdict: str  # after "The best answer"


@dataclass(frozen=True)
class Headline:
    """A figure of the summary that the terminal shows unless it is zero, and a batch lists."""

    figure: str
    label: str
    unit: str  # empty for money
    words: str = ""  # after the amount
    is_tile: bool = False  # at the top of the report

    LEAST_SHOWN: ClassVar[float] = 0.005


@dataclass(frozen=True)
class Thrift:
    """How a second solve should choose among the answers that cost the same."""

    waste: Floats  # per variable: the MW that one unit of it wastes
    barred: Bools  # [period, variable]: held at zero
    is_needed: bool = True  # if not, it only guards a second solve that another feature needs


class Feature(ABC):
    """An instance holds one study's limits of this kind, as a frozen dataclass of plain values and arrays."""

    title: ClassVar[str]  # for a command that cannot use it
    kind: ClassVar[str]  # of its violations
    keys: ClassVar[tuple[Key[Any], ...]]
    unit_columns: ClassVar[tuple[str, ...]] = ()  # that it reads of [generators] table
    scenario_columns: ClassVar[tuple[str, ...]] = ()
    window_columns: ClassVar[tuple[str, ...]] = ()  # those of them that take first and last
    # What an explanation pays to break a row by one MW. A branch's rating costs 1, and the weights differ a
    # little so that one of two equal causes is named, and not half of each.
    weight: ClassVar[float] = 1.0
    cuts_load: ClassVar[bool] = False  # what its variables inject is load that is not served
    element_words: ClassVar[str] = ""  # between a violation's kind and its element
    tables: ClassVar[tuple[TableSpec, ...]] = ()
    charts: ClassVar[tuple[ChartSpec, ...]] = ()
    alarms: ClassVar[tuple[Alarm, ...]] = ()
    headlines: ClassVar[tuple[Headline, ...]] = ()

    # Reading

    @classmethod
    def open_tables(cls, settings: Settings, reader: TableReader) -> OpenTables | None:
        """Its tables by period, whose times may settle the horizon. `resolve` finds them in its context."""
        return None

    @classmethod
    @abstractmethod
    def resolve(cls, context: Context) -> Self:
        """Turn its keys into elements of the case. Raises `InputError`."""

    def varied(self, scenario: ScenarioRows, context: Context) -> Self:
        return self

    @abstractmethod
    def __bool__(self) -> bool:
        """Whether the study uses it."""

    # Solving, in DC and in AC alike. These are called only if the study uses it.

    def check_size(self) -> None:  # noqa: B027
        """Raise `InputError` if it is beyond a stated limit. Every command asks, before any row is made."""

    def band_reach(self, horizon: Horizon) -> list[int]:
        """For each row that it adds to the solver's band in a period: how many periods it fills there."""
        return []

    def variables(self, schedule: "Schedule") -> list[Variables]:
        return []

    def rows(self, schedule: "Schedule") -> list[Rows]:
        """They number the feature's own variables from `schedule.first_variable_site`."""
        return []

    def subject(self, element: int) -> tuple[int | str, str]:
        """A limit as a violation's `element`, and in words."""
        return element + 1, f"{self.kind} {element + 1}"

    def shortfall(self, excess: float) -> str:
        """Words to follow the subject, for a row above its limit, or below it if `excess` is negative."""
        raise NotImplementedError(f"{type(self).__name__} has rows, so it must say how they break")

    def explain(self, solved: "Solved", excess: Floats) -> list[Violation] | None:
        """In place of a `shortfall` for each row: the violations, from the excess of all its rows."""
        return None

    def tidied(self, solved: "Solved") -> Floats:
        """Its variables, with what they waste for no gain taken out. What each bus gets must stay."""
        return solved.variables

    def thrift(self, solved: "Solved") -> Thrift | None:
        """For a tidied answer that might waste less if the outputs changed too."""
        return None

    def warnings(self, solved: "Solved") -> list[str]:
        return []

    def capped(self, schedule: "Schedule", price: Floats) -> Floats:
        """The buses' prices, where more load would also give the feature more room."""
        return price

    # Results

    @abstractmethod
    def residuals(self, solved: "Solved") -> dict[str, float]:
        """The worst miss of the limits as the user stated them, and not of the rows. Names end in a unit."""

    def columns(self, table: str, solved: "Solved") -> list[Column]:
        """What it adds to the table of "generators", "branches" or "buses", or to a plan's "periods"."""
        return []

    def figures(self, solved: "Solved | None") -> dict[str, Any]:
        """What it adds to the summary."""
        return {}

    @staticmethod
    def marked_units(view: View) -> tuple[str, Bools] | None:
        """Units that the chart of generation keeps apart, and words for them."""
        return None

    @staticmethod
    def supply(view: View) -> tuple[str, Floats, str] | None:
        """A further band in the chart of generation: its name, its MW by period and its colour."""
        return None

    @staticmethod
    def demand(view: View) -> tuple[str, Floats, str] | None:
        """The same for what it takes from the grid, which is drawn below zero."""
        return None

    @staticmethod
    def remarks(view: View) -> Iterable[str]:
        """Sentences for the report's list of what needs attention."""
        return ()


def about_row(schedule: "Schedule", row: int, size: float, words: str) -> Violation:
    rows = schedule.rows
    feature, first, last = schedule.features[rows.feature[row]], int(rows.first[row]), int(rows.last[row])
    element, name = feature.subject(int(rows.element[row]))
    if not rows.is_total[row]:
        return Violation(feature.kind, element, last + 1, float(size), f"period {last + 1}: {name} {words}")
    if (first, last) == (0, schedule.periods - 1):
        return Violation(feature.kind, element, None, float(size), f"{name} {words}")
    message = f"{name} in periods {first + 1} to {last + 1} {words}"
    return Violation(feature.kind, element, first + 1, float(size), message)


def explain_row(schedule: "Schedule", row: int, excess: float, shown: Callable[[float], float]) -> Violation:
    """For a row that is `excess` above its upper limit, or below its lower if negative."""
    rows = schedule.rows
    excess *= schedule.hours_per_period if rows.is_total[row] else 1.0
    words = schedule.features[rows.feature[row]].shortfall(shown(excess))
    return about_row(schedule, row, abs(excess), words)
