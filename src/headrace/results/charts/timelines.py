"""Charts of what happens when: outages, and the limits that cannot be kept."""

from collections import Counter
from typing import Any

from headrace.features import FEATURES
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, as_text, row_axis, some_of
from headrace.outputs.view import View

_MOST_OUTAGES = 60
_MOST_MARKS = 2000
_KINDS = {
    "branch": ("Branches", look.BLUE),
    "bus": ("Buses", look.PURPLE),
    "generator": ("Units", look.GREEN),
}


def outages(view: View) -> Chart | None:
    if not view.outages:
        return None
    periods_out: Counter[str] = Counter()
    for span in view.outages:
        periods_out[span["name"]] += span["last"] - span["first"] + 1
    longest = {name for name, _ in periods_out.most_common(_MOST_OUTAGES)}
    row_of = {name: row for row, name in enumerate(name for name in periods_out if name in longest)}
    traces = []
    for kind, (name, colour) in _KINDS.items():
        spans = [span for span in view.outages if span["kind"] == kind and span["name"] in row_of][
            :_MOST_MARKS
        ]
        bars = {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "base": [span["first"] - 0.5 for span in spans],
            "x": [span["last"] - span["first"] + 1 for span in spans],
            "y": [row_of[span["name"]] for span in spans],
            "width": 0.65,
            "hovertext": [f"periods {span['first']} to {span['last']}" for span in spans],
            "hoverinfo": "text",
            "marker": {"color": colour},
        }
        traces += [bars] if spans else []
    layout = {
        "barmode": "overlay",
        "showlegend": True,
        "height": look.height_of(len(row_of)),
        "xaxis": view.period_axis(),
        "yaxis": row_axis([view.named(name) for name in row_of]) | {"showgrid": True},
    }
    note = "A bus takes its branches, units and load with it."
    note += some_of(len(row_of), len(periods_out), "elements", "that are out longest")
    return Chart("Outages", note, traces, layout)


def violations(view: View) -> Chart | None:
    timed = [entry for entry in view.summary["violations"] if entry["period"] is not None]
    if view.periods == 1 or len(timed) < 2:
        return None
    names = list(dict.fromkeys(map(_limit_name, timed)))
    row_of = {name: row for row, name in enumerate(names[: look.MOST_ROWS])}
    timed = [entry for entry in timed if _limit_name(entry) in row_of][:_MOST_MARKS]
    largest: dict[str, float] = {}
    for entry in timed:
        largest[entry["kind"]] = max(largest.get(entry["kind"], 1e-12), entry["amount"] or 0.0)
    sizes = [6 + 12 * ((entry["amount"] or 0.0) / largest[entry["kind"]]) ** 0.5 for entry in timed]
    marks = {
        "mode": "markers",
        "x": [entry["period"] for entry in timed],
        "y": [row_of[_limit_name(entry)] for entry in timed],
        "marker": {"color": look.RED, "size": look.listed(sizes, 1)},
        "hovertext": [as_text(view.named(entry["message"])) for entry in timed],
        "hoverinfo": "text",
    }
    layout = {
        "height": look.height_of(len(row_of)),
        "xaxis": view.period_axis(),
        "yaxis": row_axis([view.named(name) for name in row_of]) | {"showgrid": True},
    }
    note = "A larger mark needs a larger change, among limits of its kind."
    note += some_of(len(row_of), len(names), "limits", "that are listed first")
    return Chart("When the limits break", note, [marks], layout)


def _limit_name(entry: dict[str, Any]) -> str:
    kind, element = entry["kind"], entry["element"]
    if element is None:
        return str(kind)
    owners = {"balance": "balance at bus", "voltage": "voltage at bus"}
    owners |= {each.kind: f"{each.kind} {each.element_words}" for each in FEATURES if each.element_words}
    return f"{owners.get(kind, kind)} {element}"
