"""Charts of what the grid carries, and of what that does to prices."""

import numpy as np

from headrace.arrays import Floats
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, listed, row_axis, some_of
from headrace.outputs.view import AT_LIMIT, BEYOND_LIMIT, View

# At the rating and beyond it are a band of colour each, so that a limit stands out from a near miss.
_LOADING_SCALE = {
    "zmin": 0,
    "zmax": 120,
    "colorscale": [
        [percent / 120, colour]
        for percent, colour in (
            *((0, "#e3ecf4"), (60, "#a9c8e0"), (80, "#fbe3a1"), (100, look.AMBER)),
            *((100, look.RED), (110, look.RED), (110, look.PURPLE), (120, look.PURPLE)),
        )
    ],
    "colorbar": {
        "thickness": 12,
        "tickvals": [0, 20, 40, 60, 80, 105, 115],
        "ticktext": ["0", "20%", "40%", "60%", "80%", "at rating", "beyond"],
    },
}
_MOST_POINTS = 1000


def loading(view: View) -> Chart | None:
    if not view.branches or not len(view.busiest_branches):
        return None
    is_rated = np.isfinite(np.fmax.reduce(view.loading))
    rows = view.busiest_branches
    if is_rated.any():
        rows, unit = rows[is_rated[rows]][: look.MOST_ROWS], "% of rating"
        values = 100 * view.loading[:, rows]
        shade = np.select(
            [values > 100 * BEYOND_LIMIT, values >= 100 * AT_LIMIT], [115, 105], values.clip(0, 99)
        )
        scale: Spec = _LOADING_SCALE
        title, note = "Branch loading", "Red is at the rating, and purple beyond it."
        note += some_of(len(rows), int(is_rated.sum()), "rated branches", "that are most congested")
    else:
        rows, unit = rows[: look.MOST_ROWS], "MW"
        values = np.where(view.branch_on[:, rows], np.abs(view.branches["flow_mw"][:, rows]), np.nan)
        shade, bar = values, {"title": {"text": unit, "side": "right"}, "thickness": 12}
        scale = {"colorscale": [[0, "#e3ecf4"], [1, look.BLUE]], "colorbar": bar}
        title, note = "Branch flows", "No branch has a rating."
        note += some_of(len(rows), len(is_rated), "branches", "that carry most")
    layout = {"height": look.height_of(len(rows)), "yaxis": row_axis([view.branch_name(row) for row in rows])}
    if view.periods == 1:
        return Chart(
            title,
            note,
            [_loading_bars(view.loading[0, rows], values[0], unit)],
            layout | {"xaxis": axis(unit)},
        )
    cells = scale | {
        "type": "heatmap",
        "x": view.x,
        "z": listed(shade[view.shown].T, 0),
        "customdata": listed(values[view.shown].T, 1),
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": "period %{x}: %{customdata:,.1f} " + unit + "<extra></extra>",
    }
    note += " A white gap is an outage." * (not view.branch_on[:, rows].all()) + view.thinning()
    return Chart(title, note, [cells], layout | {"xaxis": view.period_axis()})


def _loading_bars(share: Floats, values: Floats, unit: str) -> Spec:
    colours = np.select([share > BEYOND_LIMIT, share >= AT_LIMIT], [look.PURPLE, look.RED], "#6f9fc8")
    return {
        "type": "bar",
        "orientation": "h",
        "x": listed(values, 1),
        "y": list(range(len(values))),
        "marker": {"color": colours.tolist()},
        "hovertemplate": "%{x:,.1f} " + unit + "<extra></extra>",
    }


def has_prices(view: View) -> bool:
    """Those of a reactive dispatch are MW of loss, and no money."""
    is_money = view.summary["problem"] != "reactive"
    return is_money and bool(view.buses) and bool(np.isfinite(view.buses["price"]).any())


def prices(view: View) -> Chart | None:
    if not has_prices(view):
        return None
    note = "What one more MWh of load at a bus would cost."
    price_axis = axis("Price per MWh")
    if view.periods == 1:
        price = view.buses["price"][0]
        rows = np.argsort(price.round(4), kind="stable")[: np.isfinite(price).sum()]
        ranks = np.unique(np.linspace(0, len(rows) - 1, _MOST_POINTS).round().astype(int))
        curve = {
            "x": (ranks + 1).tolist(),
            "y": listed(price[rows[ranks]], 4),
            "text": [look.label(view.bus_name(row)) for row in rows[ranks]],
            "mode": "lines+markers" if len(rows) <= 150 else "lines",
            "line": {"color": look.BLUE},
            "hovertemplate": "%{text}: %{y:,.2f}<extra></extra>",
        }
        return Chart("Prices", note, [curve], {"xaxis": axis("Buses, cheapest first"), "yaxis": price_axis})
    price = view.buses["price"][view.shown]
    weight = np.where(np.isfinite(price), np.nan_to_num(view.buses["load_mw"][view.shown]).clip(0), 0.0)
    total = weight.sum(axis=1)
    mean = (np.nan_to_num(price) * weight).sum(axis=1) / np.where(total > 0, total, np.nan)
    traces = spread(view, price, "%{y:,.2f}")
    line = {"color": look.BLUE, "width": 2.5, "shape": "hvh"}
    traces.append(
        traces[0] | {"name": "Load-weighted mean", "y": listed(mean, 4), "line": line, "showlegend": True}
    )
    layout = {"xaxis": view.period_axis(), "yaxis": price_axis, "hovermode": "x unified"}
    return Chart("Prices", note + " Congestion and losses spread it." + view.thinning(), traces, layout)


def spread(view: View, values: Floats, hover: str) -> list[Spec]:
    """Two bands over the periods shown: of all buses, and of the middle 80%."""
    ordered, count = np.sort(values, axis=1), np.isfinite(values).sum(axis=1)
    traces = []
    for low, high, names, band, colour in (
        (0.0, 1.0, ("Lowest", "Highest"), "All buses", "rgba(33,102,172,0.14)"),
        (0.1, 0.9, ("10% are below", "10% are above"), "The middle 80%", "rgba(33,102,172,0.25)"),
    ):
        for share, name in zip((low, high), names, strict=True):
            at = np.round(share * np.maximum(count - 1, 0)).astype(int)
            edge: Spec = {
                "x": view.x,
                "y": listed(ordered[np.arange(len(at)), at], 4),
                "mode": "lines",
                "name": name,
            }
            edge |= {"line": {"width": 0, "shape": "hvh"}, "showlegend": False, "hovertemplate": hover}
            if share == high:
                edge |= {"fill": "tonexty", "fillcolor": colour, "name": band, "showlegend": True}
                edge["hovertemplate"] = f"{name}: {hover}<extra></extra>"
            traces.append(edge)
    return traces
