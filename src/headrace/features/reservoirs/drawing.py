"""The cascade as a drawing. Each reservoir has a row of its own, so no name can cover another."""

import numpy as np

from headrace.features.reservoirs.shown import Rivers
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, brief, label, some_of
from headrace.outputs.panels import MOST_ELEMENTS
from headrace.outputs.view import View
from headrace.outputs.wording import amount

PUMP_COLOUR = "#d55e00"
_WATER = "#6f9fc8"
_FEW = 12  # reservoirs that have room for a second line of words
_NAME_WIDTH = 22
_PUMP_ASIDE, _MOUTH = 0.4, 0.5  # in columns

_Places = dict[int, tuple[float, float]]


def cascade(view: View) -> Chart | None:
    if not (rivers := Rivers.of(view)):
        return None
    places, is_few = _places(rivers), len(rivers.names) <= _FEW
    traces = [
        *_reaches(rivers, places),
        *_pumps(rivers, places),
        *_marks(rivers, places, 22 if is_few else 14),
    ]
    right, bottom = np.max(list(places.values()), axis=0).tolist()
    names = [
        f"<b>{brief(rivers.names[row], _NAME_WIDTH)}</b><br>{_state(rivers, row)}"
        if is_few
        else brief(rivers.names[row], _NAME_WIDTH)
        for row in places
    ]
    rows: Spec = {"tickvals": [y for _, y in places.values()], "ticktext": names, "ticks": ""}
    layout = {
        "height": 90 + round((bottom + 1.2) * (54 if is_few else 24)),
        "margin": {"l": 20, "r": 10, "t": 40, "b": 10},
        "showlegend": True,
        "hovermode": "closest",
        "xaxis": {
            "visible": False,
            "fixedrange": True,
            "range": [-_MOUTH - 0.1 - 0.04 * right, right + _MOUTH + 0.2],
        },
        "yaxis": axis(range=[bottom + 0.6, -0.6], fixedrange=True, gridcolor="#f1f3f5", **rows),
    }
    note = "Water runs down and to the right, and takes the hours shown."
    note += " Under a lake's name is how full it starts and ends, between its limits." * is_few
    note += some_of(len(places), len(rivers.names), "reservoirs", "that come first")
    return Chart("The cascade", note, traces, layout)


def _places(rivers: Rivers) -> _Places:
    """A reservoir stands one column before the one downstream, and rivers stand a little apart."""
    places, top = _Places(), 0.0
    for river in rivers.each_river:
        to_mouth = {river[-1]: 0}
        for row in reversed(river[:-1]):
            to_mouth[row] = to_mouth[rivers.below[row] or 0] + 1
        longest, room = max(to_mouth.values()), MOST_ELEMENTS - len(places)
        places |= {row: (longest - to_mouth[row], top + at) for at, row in enumerate(river[:room])}
        top += len(river) + 0.5 * (len(river) > 1)
    return places


def _state(rivers: Rivers, row: int) -> str:
    if not rivers.is_lake[row]:
        return "run of river"
    start, end = (rivers.fullness(each)[row] for each in (rivers.initial, rivers.table["volume_hm3"][-1]))
    return f"{start:z.0%} to {end:z.0%} full"


def _lines(paths: list[list[tuple[float, float]]]) -> Spec:
    points = [point for path in paths for point in (*path, (np.nan, np.nan))]
    x, y = np.reshape(points, (-1, 2)).T
    return {"x": look.listed(x), "y": look.listed(y), "mode": "lines", "hoverinfo": "skip"}


def _points(places: list[tuple[float, float]], **settings: object) -> Spec:
    x, y = np.reshape(places, (-1, 2)).T
    plain = {"mode": "markers", "showlegend": False, "hoverinfo": "skip", "cliponaxis": False}
    return {"x": look.listed(x), "y": look.listed(y)} | plain | settings


def _reaches(rivers: Rivers, places: _Places) -> list[Spec]:
    paths, mouths, middles, times = [], [], [], []
    for row, (x, y) in places.items():
        if (below := rivers.below[row]) is None or below not in places:
            paths.append([(x, y), (x + _MOUTH, y)])
            mouths.append((x + _MOUTH, y))
            continue
        paths.append([(x, y), (x + 1, y), places[below]])
        if hours := rivers.table["travel_hours"][0, row]:
            middles.append((x + 1, y))
            times.append(f" {hours:.3g} h")
    # Tributaries share the way down, so the time stands beside the corner where each joins it.
    return [
        _lines(paths) | {"line": {"color": _WATER, "width": 3}, "showlegend": False},
        _points(mouths, marker={"symbol": "triangle-right", "size": 11, "color": _WATER}),
        _points(middles, mode="text", text=times, textposition="middle right", textfont={"size": 12}),
    ]


def _pumps(rivers: Rivers, places: _Places) -> list[Spec]:
    table, hours = rivers.view.record.table("pumps"), rivers.view.summary["hours_per_period"]
    paths, arrows, symbols, words = [], [], [], []
    for pump, name in enumerate(table.get("pump", ())):
        source, filled = (rivers.row_of[table[end][pump]] for end in ("from_reservoir", "to_reservoir"))
        if source not in places or filled not in places:
            continue
        (x0, y0), (x1, y1) = places[source], places[filled]
        aside = min(x0, x1) - _PUMP_ASIDE
        paths.append([(x0, y0), (aside, y0), (aside, y1), (x1, y1)])
        arrows.append((aside, y1 + (0.5 if y1 < y0 else -0.5)))
        symbols.append("triangle-up" if y1 < y0 else "triangle-down")
        words.append(
            f"<b>{label(name)}</b><br>from {label(rivers.names[source])}<br>to {label(rivers.names[filled])}"
            f"<br>takes {np.nansum(table['p_mw'][:, pump]) * hours:z,.1f} MWh, "
            f"at up to {table['max_mw'][0, pump]:,g} MW"
        )
    marker = {"symbol": symbols, "size": 14, "color": PUMP_COLOUR}
    line = {"name": "Pump", "legendrank": 1001, "line": {"color": PUMP_COLOUR, "width": 2, "dash": "dot"}}
    return [_lines(paths) | line, _points(arrows, marker=marker, hovertext=words, hoverinfo="text")] * bool(
        paths
    )


def _marks(rivers: Rivers, places: _Places, size: int) -> list[Spec]:
    ring = {"symbol": "circle-open", "size": size * 1.65, "line": {"width": 2.5}}
    plant = {
        "symbol": "circle",
        "size": size * 0.7,
        "color": "white",
        "line": {"color": look.BLUE, "width": 2.5},
    }
    kinds = (
        ("Lake", rivers.is_lake, {"symbol": "square", "size": size, "color": look.BLUE}),
        ("Run of river", ~rivers.is_lake, plant),
        ("Spills", rivers.spills.any(axis=0) & ~rivers.is_broken, ring | {"color": look.AMBER}),
        ("Cannot hold", rivers.is_broken, ring | {"color": look.RED}),
    )
    return [
        _points([places[row] for row in rows], name=name, marker=marker, showlegend=True)
        | {"hovertext": [_facts(rivers, row) for row in rows], "hoverinfo": "text"}
        for name, is_kind, marker in kinds
        if (rows := [row for row in places if is_kind[row]])
    ]


def _facts(rivers: Rivers, row: int) -> str:
    facts = [f"<b>{label(rivers.names[row])}</b>", _state(rivers, row)]
    facts.append(f"gives {rivers.energy_mwh[row]:z,.1f} MWh")
    facts += [f"spills {amount(rivers.spill_hm3[row])} hm³"] * bool(rivers.spill_hm3[row])
    return "<br>".join(facts)
