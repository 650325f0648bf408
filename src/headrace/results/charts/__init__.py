"""What a result can show, as descriptions that Plotly draws in a report or a notebook."""

from collections.abc import Callable

from headrace.outputs.chart import Chart
from headrace.outputs.view import View
from headrace.results.charts import controls, energy, flows, network, scenarios, solver, timelines, voltages

__all__ = ["CHARTS", "Chart", "View"]

# In the order of a report. Each gives None if the result has nothing of the kind.
CHARTS: dict[str, Callable[[View], Chart | None]] = {
    "scenarios": scenarios.scenarios,
    "violations": timelines.violations,
    "generation": energy.generation,
    "targets": energy.targets,
    "outages": timelines.outages,
    "loading": flows.loading,
    "prices": flows.prices,
    "reserves": energy.reserves,
    "interfaces": flows.interfaces,
    "network": network.network,
    "voltages": voltages.voltages,
    "taps": controls.taps,
    "shunts": controls.shunts,
    "convergence": solver.convergence,
}
