"""The chart of a batch."""

from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, axis, label, some_of
from headrace.outputs.view import View

_MOST_POINTS = 5000


def scenarios(view: View) -> Chart | None:
    every = view.summary.get("scenarios", [])
    measure, title = (
        ("loss_mwh", "Losses, MWh") if view.summary.get("solved_by") == "flow" else ("objective", "Objective")
    )
    rows = sorted((row for row in every if row[measure] is not None), key=lambda row: -row[measure])[
        :_MOST_POINTS
    ]
    if not rows:
        return None
    names, values = [row["scenario"] for row in rows], look.listed([row[measure] for row in rows])
    dots = {
        "mode": "markers",
        "marker": {"color": look.BLUE, "size": 8},
        "hovertext": [label(name) for name in names],
    }
    dots |= {
        "x": values,
        "y": list(range(len(rows))),
        "hovertemplate": "%{hovertext}: %{x:,.2f}<extra></extra>",
    }
    ranks = (
        look.row_axis(names) | {"showgrid": True}
        if len(rows) <= 40
        else axis("Scenarios above", autorange="reversed")
    )
    layout = {
        "xaxis": axis(title, tickformat=",~f"),
        "yaxis": ranks,
        "height": look.height_of(len(rows)) if len(rows) <= 40 else 420,
    }
    return Chart(
        "Scenarios in order",
        "The highest first." + some_of(len(rows), len(every), "scenarios", "that have a value"),
        [dots],
        layout,
    )
