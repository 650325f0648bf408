"""A result as a record for the report, and its charts as Plotly figures for notebooks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from headrace import features
from headrace.errors import InputError
from headrace.outputs.record import Columns, Record
from headrace.outputs.table import ResultTable
from headrace.results.charts import CHARTS, View

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

IDENTITIES = (
    *("generator", "branch", "bus", "dc_line", "from_bus", "to_bus"),
    *(spec.identity for spec in features.TABLES.values() if spec.by_period),
)
TEXTS = (
    *("name", "bus_name", "from_name", "to_name", "kind", "status", "time", "action", "solve"),
    *(name for spec in features.TABLES.values() for name in spec.texts),
)


def record_of(summary: Mapping[str, Any], tables: Mapping[str, ResultTable]) -> Record:
    return Record(summary, {name: _columns(table) for name, table in tables.items()})


def _columns(table: ResultTable) -> Columns:
    shape = (table.periods or 0, table.elements)
    return {
        column.name: column.values
        if table.periods is None or column.name in (*IDENTITIES, *TEXTS)
        else np.broadcast_to(column.values, shape)
        for column in table.columns
    }


class Plots(ABC):
    """Has a method `plot_NAME` for each chart of the report."""

    @abstractmethod
    def _record(self) -> Record:
        """The summary and the tables."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...  # the plots, and the features' tables


def _plot_method(name: str) -> Callable[[Plots], "Figure"]:
    def plot(self: Plots) -> "Figure":
        from plotly.graph_objects import Figure  # slow to load

        record = self._record()
        chart = CHARTS[name](View(record))
        if chart is None:
            what = f"this {record.summary['problem']} ({record.summary['status']})"
            raise InputError(f"{what} has no {name} to plot")
        figure = Figure(chart.figure)
        title = {"text": chart.title, "y": 0.98, "yanchor": "top"}
        return figure.update_layout(title=title, margin_t=70, height=figure.layout.height + 40)

    plot.__name__ = plot.__qualname__ = f"plot_{name}"
    plot.__doc__ = f"The report's chart of the {name}. Raises `InputError` if the result has none."
    return plot


for _name in CHARTS:
    if _name != "scenarios":  # a batch has no result in Python
        setattr(Plots, f"plot_{_name}", _plot_method(_name))
