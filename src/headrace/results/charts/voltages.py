"""The chart of voltages against their limits."""

import numpy as np

from headrace.arrays import Floats
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, listed, some_of
from headrace.outputs.view import View
from headrace.results.charts.flows import spread

_MOST_BUSES = 150
_MOST_TICKS = 15
NOTICED_PU = 1e-5


def limits_pu(view: View) -> tuple[Floats, Floats]:
    """NaN in a folder that does not hold them."""
    unknown = np.full(view.vm_pu.shape, np.nan)
    least, most = (np.fmax.reduce(view.buses.get(name, unknown)) for name in ("vm_min_pu", "vm_max_pu"))
    return least, most


def room_pu(view: View) -> Floats:
    """Each bus's least distance inside its limits; without limits, the further from 1 pu, the less."""
    (least, most), lowest, highest = limits_pu(view), np.fmin.reduce(view.vm_pu), np.fmax.reduce(view.vm_pu)
    room = np.fmin(lowest - least, most - highest)
    return np.asarray(np.where(np.isnan(room), np.fmin(lowest, 2 - highest), room), float)


def voltages(view: View) -> Chart | None:
    live = np.count_nonzero(np.isfinite(view.vm_pu).any(axis=0))
    if not live:
        return None
    (least, most), room = limits_pu(view), room_pu(view)
    lowest, highest = np.fmin.reduce(view.vm_pu), np.fmax.reduce(view.vm_pu)
    # Many buses rest on their upper limit, and must not crowd out those that sag.
    rank = np.argsort(np.argsort(room.round(5), kind="stable"))
    sagging = np.argsort(np.where(np.isnan(least), lowest, lowest - least).round(5), kind="stable")
    rank[sagging[: min(_MOST_BUSES // 3, live)]] = -1
    rows = np.sort(np.argsort(rank, kind="stable")[: min(_MOST_BUSES, live)])
    x, names = list(range(len(rows))), [look.label(view.bus_name(row)) for row in rows]
    colours = np.where(room[rows] < -NOTICED_PU, look.RED, look.BLUE).tolist()
    shared = {"x": x, "hovertext": names, "hovertemplate": "%{hovertext}: %{y:.4f} pu<extra></extra>"}
    traces = []
    for name, limit in (("Limits", least), ("Upper limit", most)):
        line = {"color": look.RED, "width": 1.5, "dash": "dot", "shape": "hvh"}
        edge = {
            "y": listed(limit[rows], 4),
            "mode": "lines",
            "line": line,
            "name": name,
            "legendgroup": "limits",
        }
        traces += [shared | edge | {"showlegend": limit is least}] if np.isfinite(limit).any() else []
    dots = {"mode": "markers", "marker": {"color": colours, "size": 5}, "showlegend": False}
    traces.append(shared | dots | {"y": listed(lowest[rows], 4)})
    ticks = x[:: -(-len(x) // _MOST_TICKS)]
    numbers = [str(view.buses["bus"][rows[at]]) for at in ticks]
    layout = {
        "xaxis": axis(
            "Bus", tickvals=ticks, ticktext=numbers, tickangle=0, showgrid=False, range=[-1, len(x)]
        ),
        "yaxis": axis("Voltage, pu"),
    }
    note = "Each bus's voltage."
    if view.periods > 1:
        span: Spec = {
            "type": "bar",
            "base": listed(lowest[rows], 4),
            "y": listed((highest - lowest)[rows], 4),
        }
        span |= {"x": x, "width": 0.4, "marker": {"color": colours}, "hoverinfo": "skip", "showlegend": False}
        traces += [span, shared | dots | {"y": listed(highest[rows], 4)}]
        bands = spread(view, view.vm_pu[view.shown], "%{y:.4f} pu")
        traces += [band | {"xaxis": "x2"} for band in bands]
        layout["xaxis"] |= {"domain": [0, 0.68]}
        layout["xaxis2"] = axis(
            "Period", domain=[0.72, 1], anchor="y", range=[1, view.periods], showgrid=False
        )
        note = "On the left, each bus's range over the periods. On the right, all buses in each period."
    note += " Red is beyond a limit." * (look.RED in colours)
    note += some_of(len(rows), int(live), "buses", "that come nearest a limit")
    return Chart("Voltages", note, traces, layout | {"height": 420})
