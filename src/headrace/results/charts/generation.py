"""The chart of what the units do."""

from itertools import cycle

import numpy as np

from headrace.arrays import Floats
from headrace.features import FEATURES
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, axis, label, listed, row_axis, row_bars, some_of
from headrace.outputs.view import View
from headrace.outputs.wording import count

_VISIBLE_SHARE = 0.02  # of all energy; a thinner band could not be told from its neighbours
_MARKED = ("#6f9fc8", look.BLUE)
_MW = "%{y:,.1f} MW"


def generation(view: View) -> Chart | None:
    if not view.generators or not view.buses:
        return None
    p_mw = np.nan_to_num(view.generators["p_mw"])
    if view.periods == 1:
        return _outputs(view, p_mw[0])
    taken = [(name, -mw, colour) for name, mw, colour in _taken(view)]
    traces = [
        {"type": "bar", "name": label(name), "y": listed(mw[view.shown]), "marker": {"color": colour}}
        for name, mw, colour in (*taken, *_bands(view, p_mw))
    ]
    line = {"color": look.INK, "width": 2.5}
    traces.append({"name": "Load", "y": listed(view.load_mw[view.shown]), "mode": "lines", "line": line})
    layout = {
        "barmode": "relative",
        "bargap": 0.08 if view.periods <= 100 else 0,
        "hovermode": "x unified",
        "height": 420,
        "legend": {"traceorder": "reversed"},
        "xaxis": view.period_axis(),
        "yaxis": axis("MW", tickformat=",~f"),
    }
    note = "Each unit's output, stacked. Any height above the load goes to losses, shunts and pumping."
    if taken:
        note = "Each unit's output, stacked. What takes power is below zero. "
        note += "Any height above the load goes to that, losses and shunts."
    traces = [trace | {"x": view.x, "hovertemplate": _MW} for trace in traces]
    return Chart("Generation and load", note + view.thinning(), traces, layout)


def _bands(view: View, p_mw: Floats) -> list[tuple[str, Floats, str]]:
    """The largest units each on its own, and the others together."""
    energy = np.abs(p_mw).sum(axis=0)
    largest = np.argsort(-energy.round(3), kind="stable")[: len(look.SERIES)]
    largest = largest[energy[largest] > _VISIBLE_SHARE * energy.sum()].tolist()
    bands = [(view.generator_name(row), p_mw[:, row], look.SERIES[at]) for at, row in enumerate(largest)]
    is_other = energy > 1e-3
    is_other[largest] = False
    found = filter(None, (each.marked_units(view) for each in FEATURES))
    marked = [(f" {words}", units, colour) for (words, units), colour in zip(found, cycle(_MARKED))]
    for words, units, colour in (*marked, ("", is_other, "#c3cad1")):
        rows, is_other = is_other & units, is_other & ~units
        if rows.any():
            name = count(int(rows.sum()), "other unit" if largest else "unit") + words
            name = view.generator_name(int(rows.argmax())) if rows.sum() == 1 else name
            bands.append((name, p_mw[:, rows].sum(axis=1), colour))
    return bands + [band for feature in FEATURES if (band := feature.supply(view))]


def _taken(view: View) -> list[tuple[str, Floats, str]]:
    return [band for feature in FEATURES if (band := feature.demand(view))]


def _outputs(view: View, p_mw: Floats) -> Chart:
    rows = np.argsort(-np.abs(p_mw).round(3), kind="stable")[: look.MOST_ROWS]
    bars = {
        "x": listed(p_mw[rows]),
        "marker": {"color": look.BLUE},
        "hovertemplate": "%{x:,.1f} MW<extra></extra>",
    }
    layout = {
        "height": look.height_of(len(rows)),
        "xaxis": axis("MW"),
        "yaxis": row_axis([view.generator_name(row) for row in rows]),
    }
    note = f"The units give {p_mw.sum():,.1f} MW, for a load of {view.load_mw[0]:,.1f} MW."
    note += "".join(f" {name} takes {mw[0]:,.1f} MW." for name, mw, _ in _taken(view))
    note += some_of(len(rows), len(p_mw), "units", "with the most output")
    return Chart("Generation", note, [row_bars(len(rows)) | bars], layout)
