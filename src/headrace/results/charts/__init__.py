"""What a result can show, as descriptions that Plotly draws in a report or a notebook."""

from collections.abc import Callable

from headrace.features import FEATURES
from headrace.outputs.chart import Chart
from headrace.outputs.view import View
from headrace.results.charts import (
    controls,
    flows,
    generation,
    network,
    scenarios,
    solver,
    timelines,
    voltages,
)

__all__ = ["CHARTS", "Chart", "View"]

# In the order of a report. Each gives None if the result has nothing of the kind.
_OWN: dict[str, Callable[[View], Chart | None]] = {
    "scenarios": scenarios.scenarios,
    "violations": timelines.violations,
    "generation": generation.generation,
    "outages": timelines.outages,
    "loading": flows.loading,
    "prices": flows.prices,
    "network": network.network,
    "voltages": voltages.voltages,
    "taps": controls.taps,
    "shunts": controls.shunts,
    "convergence": solver.convergence,
}


CHARTS: dict[str, Callable[[View], Chart | None]] = {}
for _name, _draw in _OWN.items():
    CHARTS[_name] = _draw
    CHARTS |= {spec.name: spec.draw for each in FEATURES for spec in each.charts if spec.follows == _name}
