"""A result's charts as Plotly figures, for notebooks."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from headrace.errors import InputError
from headrace.outputs.record import Record

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Plots(ABC):
    """Each method gives the report's chart, or raises `InputError` if the result has nothing of the kind."""

    @abstractmethod
    def _record(self) -> Record:
        """The summary and the tables."""

    def plot_generation(self) -> "Figure":
        return self._plot("generation")

    def plot_targets(self) -> "Figure":
        return self._plot("targets")

    def plot_outages(self) -> "Figure":
        return self._plot("outages")

    def plot_loading(self) -> "Figure":
        return self._plot("loading")

    def plot_prices(self) -> "Figure":
        return self._plot("prices")

    def plot_reserves(self) -> "Figure":
        return self._plot("reserves")

    def plot_interfaces(self) -> "Figure":
        return self._plot("interfaces")

    def plot_network(self) -> "Figure":
        return self._plot("network")

    def plot_voltages(self) -> "Figure":
        return self._plot("voltages")

    def plot_taps(self) -> "Figure":
        return self._plot("taps")

    def plot_shunts(self) -> "Figure":
        return self._plot("shunts")

    def plot_convergence(self) -> "Figure":
        return self._plot("convergence")

    def plot_violations(self) -> "Figure":
        return self._plot("violations")

    def _plot(self, name: str) -> "Figure":
        from plotly.graph_objects import Figure  # slow to load

        from headrace.results.charts import CHARTS, View

        record = self._record()
        chart = CHARTS[name](View(record))
        if chart is None:
            what = f"this {record.summary['problem']} ({record.summary['status']})"
            raise InputError(f"{what} has no {name} to plot")
        figure = Figure(chart.figure)
        title = {"text": chart.title, "y": 0.98, "yanchor": "top"}
        return figure.update_layout(title=title, margin_t=70, height=figure.layout.height + 40)
