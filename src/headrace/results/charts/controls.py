"""The schedules of taps and shunts."""

import numpy as np

from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, listed, row_axis, some_of
from headrace.outputs.view import View

_MOST_PERIODS_WITH_TEXT = 30


def taps(view: View) -> Chart | None:
    return _schedule(view, "tap", "Taps", "Ratio", 1.0)


def shunts(view: View) -> Chart | None:
    return _schedule(view, "shunt", "Shunts", "Mvar", 0.0)


def _schedule(view: View, kind: str, title: str, unit: str, neutral: float) -> Chart | None:
    table = view.record.table("controls")
    if not table or not (is_kind := table["kind"] == kind).any():
        return None
    table = {name: values[is_kind] for name, values in table.items()}
    _, first, control = np.unique(table["element"], return_index=True, return_inverse=True)
    value, position, moved = np.full((3, len(first), view.periods), np.nan)
    for cells, column in ((value, "to"), (position, "position"), (moved, "moved")):
        cells[control, table["period"].astype(int) - 1] = table[column]
    before, moves = table["from"][first], np.nansum(moved, axis=1)
    furthest = np.fmax.reduce(np.abs(value - before[:, None]), axis=1)
    rows = np.sort(np.lexsort((-furthest.round(9), -moves))[: look.MOST_ROWS])
    names = [view.named(name) for name in table["name"][first[rows]]]
    layout = {"height": look.height_of(len(rows)), "yaxis": row_axis(names)}
    left_out = some_of(len(rows), len(first), title.lower(), "that move most")
    if view.periods == 1:
        traces = _before_and_after(listed(before[rows], 5), listed(value[rows, 0], 5))
        return Chart(
            title,
            "From the case's setting to the new one." + left_out,
            traces,
            layout | {"xaxis": axis(unit)},
        )
    value, position, moved = (cells[rows][:, view.shown] for cells in (value, position, moved))
    reach = max(float(np.nan_to_num(np.abs(value - neutral)).max()), 1e-3) * 1.4  # pale enough for text
    heatmap = {
        "type": "heatmap",
        "x": view.x,
        "z": listed(value, 5),
        "colorscale": look.DIVERGING,
        "zmin": neutral - reach,
        "zmax": neutral + reach,
        "xgap": int(view.periods <= 100),
        "ygap": 1,
        "hoverongaps": False,
        "colorbar": {"title": {"text": unit, "side": "right"}, "thickness": 12},
        "hovertemplate": "period %{x}: %{z} " + unit.lower().replace("mvar", "Mvar") + "<extra></extra>",
    }
    note = "A white gap is an outage." * bool(np.isnan(value).any())
    if view.periods <= _MOST_PERIODS_WITH_TEXT:
        shown = np.isfinite(position) & ((moved == 1) | (np.arange(view.periods) == 0))
        text = np.where(shown, np.nan_to_num(position).astype(int).astype(str), "").tolist()
        heatmap |= {"text": text, "texttemplate": "%{text}", "textfont": {"size": 12}}
        note = f"A number is the position: at the start, and after each move. {note}"
    return Chart(
        title, (note + left_out + view.thinning()).strip(), [heatmap], layout | {"xaxis": view.period_axis()}
    )


def _before_and_after(before: list[float], after: list[float]) -> list[Spec]:
    rows = list(range(len(before)))
    links = {
        "x": [end for pair in zip(before, after, strict=True) for end in (*pair, None)],
        "y": [row for row in rows for _ in range(3)],
        "mode": "lines",
        "line": {"color": look.PALE, "width": 3},
        "showlegend": False,
        "hoverinfo": "skip",
    }
    dots = {"y": rows, "mode": "markers", "hovertemplate": "%{x}"}
    return [
        links,
        dots
        | {
            "name": "In the case",
            "x": before,
            "marker": {"color": look.GREY, "size": 12, "symbol": "circle-open"},
        },
        dots | {"name": "New", "x": after, "marker": {"color": look.BLUE, "size": 8}},
    ]
