"""The chart of how the solver converged."""

import numpy as np

from headrace.arrays import Ints
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, label, listed
from headrace.outputs.record import Columns
from headrace.outputs.view import View

_MEASURES = (
    ("primal_error", "Primal error", look.BLUE),
    ("dual_error", "Dual error", look.AMBER),
    ("gap", "Gap", look.GREEN),
)
_SOLVES = {"dispatch": "Dispatch", "explanation": "Explanation", "ac": "AC", "flow": "Power flow"}
_MOST_RUNS = 4
_MOST_POINTS = 2000  # of one method
_FLOOR = 1e-16
_DASHES = ("solid", "dash", "dot")


def convergence(view: View) -> Chart | None:
    if not (table := view.record.table("convergence")):
        return None
    if view.summary["problem"] == "compare":
        return _by_method(table)
    runs, first, lengths = np.unique(table["run"], return_index=True, return_counts=True)
    chosen, note = np.arange(len(runs)), "The solver's relative errors at each iteration."
    if len(runs) > _MOST_RUNS:
        solves = table["solve"][first]
        chosen = np.sort([np.argmax(lengths * (solves == solve)) for solve in set(solves)])
        note += f" Shown: the longest of each kind, of {len(runs):,} solves."
    layout: Spec = {"yaxis": _log_axis(), "height": 340, "hovermode": "x unified"}
    traces = []
    for panel, run in enumerate(chosen.tolist()):
        rows, suffix = np.arange(first[run], first[run] + lengths[run]), str(panel + 1) if panel else ""
        solve, period = table["solve"][first[run]], table["period"][first[run]]
        title = _SOLVES.get(solve, label(solve)) + (
            f", period {period:.0f}" if period > 0 and view.periods > 1 else ""
        )
        domain = [panel / len(chosen), (panel + 0.93) / len(chosen)]
        ticks = {"dtick": 1} if len(rows) < 8 else {}
        layout[f"xaxis{suffix}"] = axis(
            f"{title}: iteration", domain=domain, anchor="y", showgrid=False, **ticks
        )
        traces += [
            _line(table["iteration"][rows], table[column][rows])
            | {
                "name": name,
                "legendgroup": name,
                "showlegend": not panel,
                "xaxis": f"x{suffix}",
                "line": {"color": colour},
            }
            for column, name, colour in _MEASURES
            if np.any(table[column][rows] > 0)
        ]
    return Chart("Convergence", note, traces, layout)


def _by_method(table: Columns) -> Chart:
    worst = np.fmax.reduce([table[column] for column, _, _ in _MEASURES])
    names = list(dict.fromkeys(table["solve"]))
    rules, algebras = (
        list(dict.fromkeys(part)) for part in zip(*(name.partition(", ")[::2] for name in names), strict=True)
    )
    traces = []
    for name in names:
        rule, _, algebra = name.partition(", ")
        errors = worst[table["solve"] == name][:_MOST_POINTS]
        line = {
            "color": look.SERIES[2 * rules.index(rule) % len(look.SERIES)],
            "dash": _DASHES[min(algebras.index(algebra), 2)],
        }
        traces.append(
            _line(np.arange(len(errors)), errors) | {"name": label(name), "line": line, "mode": "lines"}
        )
    layout = {
        "xaxis": axis("Iteration"),
        "yaxis": _log_axis(),
        "height": 460,
        "legend": {},
        "showlegend": True,
    }
    return Chart(
        "Convergence", "The largest of each method's primal error, dual error and gap.", traces, layout
    )


def _line(iterations: Ints, errors: Ints) -> Spec:
    short = [
        None if error is None else float(f"{error:.2e}") for error in listed(np.maximum(errors, _FLOOR), 20)
    ]
    mode = "lines+markers" if len(short) <= 40 else "lines"
    return {
        "x": listed(iterations, 0),
        "y": short,
        "mode": mode,
        "marker": {"size": 5},
        "hovertemplate": "%{y:.1e}",
    }


def _log_axis() -> Spec:
    return axis("Error", type="log", exponentformat="power")
