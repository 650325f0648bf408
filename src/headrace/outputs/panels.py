"""Charts with a panel for each element, one above the other, and a menu if they take several pages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, brief, listed
from headrace.outputs.view import View

MOST_ELEMENTS = 400
_MOST_PANELS = 8
_PANEL_PIXELS, _CAPTION_PIXELS, _FRAME_PIXELS, _MENU_PIXELS = 100, 34, 110, 40
_CAPTION_WIDTH, _MENU_WIDTH = 30, 14  # in characters, for a phone


@dataclass(frozen=True)
class Panel:
    unit: str
    traces: list[Spec]  # one with a `name` is in the legend
    scale: Spec = field(default_factory=dict)  # settings of its axis
    price: Floats | None = None  # by period, on an axis of its own
    remark: str = ""  # after the element's name


@dataclass(frozen=True)
class Page:
    name: str  # in the menu
    traces: list[Spec]
    layout: Spec  # as Plotly's relayout takes it


def pages_of(
    names: Sequence[str], groups: Sequence[Sequence[int]], rank: Ints, size: int, which: str
) -> list[tuple[str, list[int]]]:
    """All on one page, or else the first of `rank` and then the groups, which share a page if they fit."""
    if len(rank) <= size:
        return [("", [row for group in groups for row in group])]
    kept, pages = set(rank[:MOST_ELEMENTS].tolist()), list[list[int]]()
    for whole in groups:
        group = [row for row in whole if row in kept]
        for start in range(0, len(group), size):
            part = group[start : start + size]
            if pages and len(pages[-1]) + len(part) <= size:
                pages[-1] += part
            else:
                pages.append(part)
    ends = [dict.fromkeys(brief(names[row], _MENU_WIDTH) for row in (rows[0], rows[-1])) for rows in pages]
    return [(f"The {size} {which}", rank[:size].tolist()), *zip(map(" to ".join, ends), pages, strict=True)]


def paged(title: str, note: str, pages: list[Page], layout: Spec) -> Chart:
    """The first page shows, and `layout` must suit it."""
    if len(pages) == 1:
        return Chart(title, note, pages[0].traces, layout)
    owners = [at for at, page in enumerate(pages) for _ in page.traces]
    traces = [trace | {"visible": at == 0} for at, page in enumerate(pages) for trace in page.traces]
    buttons = [
        {
            "label": page.name,
            "method": "update",
            "args": [{"visible": [k == at for k in owners]}, page.layout],
        }
        for at, page in enumerate(pages)
    ]
    menu = {"buttons": buttons, "x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "bgcolor": "white"}
    legend = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
    margin = {"l": 60, "r": 20, "t": 50, "b": 50}
    layout = layout | {"updatemenus": [menu | {"pad": {"b": 6}}], "legend": legend, "margin": margin}
    return Chart(title, note, traces, layout | {"height": layout["height"] + _MENU_PIXELS})


def menu_note(elements: int, size: int, things: str, which: str) -> str:
    if elements <= size:
        return ""
    reach = f"the first {MOST_ELEMENTS}" if elements > MOST_ELEMENTS else "them all"
    return f" It opens with the {size} of {elements:,} {things} {which}, and the menu has {reach}."


def stacked(
    view: View,
    title: str,
    note: str,
    names: Sequence[str],
    draw: Callable[[int], list[Panel]],
    *,
    things: str,
    rank: Ints,
    which: str,
    groups: Sequence[Sequence[int]] | None = None,
) -> Chart:
    """`draw` gives each element the same kinds of panel. `which` says how `rank` chose the first page."""
    model = draw(int(rank[0]))
    size = _MOST_PANELS // len(model)
    groups = groups or [[row] for row in range(len(names))]
    contents = pages_of(names, groups, rank, size, which)
    slots = len(contents[0][1]) * len(model)
    pixels = _PANEL_PIXELS * (1.6 if slots <= 2 else 1) + _CAPTION_PIXELS
    tops, depth = 1 - np.arange(slots) / slots, (1 - _CAPTION_PIXELS / pixels) / slots
    domains = [[max(top - 1 / slots, 0.0), top - 1 / slots + depth] for top in tops.tolist()]
    pages = [_page(view, name, [(names[row], draw(row)) for row in rows], domains) for name, rows in contents]
    layout: Spec = {
        "height": round(slots * pixels) + _FRAME_PIXELS,
        "margin": {"l": 60, "r": 20, "t": 50, "b": 50},
        "barmode": "relative",
        "bargap": 0.7 if view.periods == 1 else 0.08 if view.periods <= 100 else 0,
        "hovermode": "x unified",
        "showlegend": True,
    }
    note += menu_note(len(rank), size, things, which) + view.thinning()
    layout |= pages[0].layout
    layout["xaxis"] = view.period_axis() | {"anchor": layout.pop("xaxis.anchor")}
    return paged(title, note, pages, layout)


def _page(view: View, name: str, elements: list[tuple[str, list[Panel]]], domains: list[list[float]]) -> Page:
    traces, captions, layout = list[Spec](), list[Spec](), Spec()
    slots = iter(enumerate(domains))
    for caption, panels in elements:
        for panel, (slot, domain) in zip(panels, slots, strict=False):
            own, beside = _number(slot), _number(len(domains) + slot)
            scale = {"domain": domain, "anchor": "x", "nticks": 4, "tickformat": ",~f"} | panel.scale
            layout[f"yaxis{own}"] = axis(panel.unit, **scale)
            traces += [trace | {"yaxis": f"y{own}"} for trace in panel.traces]
            if panel.price is not None and np.isfinite(panel.price).any():
                right: Spec = {"overlaying": f"y{own}", "side": "right", "showgrid": False, "nticks": 4}
                layout[f"yaxis{beside}"] = axis(
                    "Price", tickmode="auto", **right, **_price_range(panel.price)
                )
                traces.append(_price_line(view, panel.price) | {"yaxis": f"y{beside}"})
            if panel is panels[0]:
                captions.append(_caption(caption, panel.remark, domain[1]))
    # Plotly keeps the axes of the page before, unless they are hidden.
    layout |= {f"yaxis{_number(slot)}": {"visible": False, "domain": domain} for slot, domain in slots}
    if elements[0][1][0].price is not None:
        for slot in range(0, len(domains), len(elements[0][1])):
            hidden = {"visible": False, "overlaying": f"y{_number(slot)}"}
            layout.setdefault(f"yaxis{_number(len(domains) + slot)}", hidden)
    last = sum(len(panels) for _, panels in elements) - 1
    layout |= {"xaxis.anchor": f"y{_number(last)}", "annotations": captions}
    return Page(name, _named_once(traces), layout)


def _number(slot: int) -> str:
    return str(slot + 1) if slot else ""


def _caption(name: str, remark: str, top: float) -> Spec:
    """The invisible mark keeps the remark in order after a name that is written from the right."""
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
    words = {"text": f"<b>{brief(name, _CAPTION_WIDTH)}</b>\u200e  {remark}", "hovertext": look.label(name)}
    return place | words | {"showarrow": False}


def _named_once(traces: list[Spec]) -> list[Spec]:
    first = {trace["name"]: at for at, trace in reversed(list(enumerate(traces))) if "name" in trace}
    return [
        trace | {"showlegend": at in first.values(), "legendgroup": trace.get("name", "")}
        for at, trace in enumerate(traces)
    ]


def _price_range(price: Floats) -> Spec:
    """Wide enough that a flat price does not look as if it moved."""
    low, high = float(np.nanmin(price)), float(np.nanmax(price))
    room = max(0.1 * (high - low), 0.01 * abs(high), 0.01)
    return {"range": listed([low - room, high + room], 3)}


def _price_line(view: View, price: Floats) -> Spec:
    return {
        "name": "Price at its bus",
        "x": view.x,
        "y": listed(price[view.shown]),
        "mode": "lines" if view.periods > 1 else "markers",
        "line": {"color": look.INK, "width": 2, "shape": "hvh"},
        "hovertemplate": "%{y:,.2f} per MWh",
    }


def price_note(price: Floats) -> str:
    return " The black line is the price per MWh." * bool(len(price) > 1 and np.isfinite(price).any())


def bars(view: View, name: str, values: Floats, colour: str, unit: str) -> Spec:
    return {
        "type": "bar",
        "name": name,
        "x": view.x,
        "y": listed(values[view.shown]),
        "marker": {"color": colour},
        "hovertemplate": "%{y:,.1f} " + unit,
    }


def level(view: View, name: str, initial: float, values: Floats, colour: str, unit: str) -> Spec:
    """What a store holds: before the first period, and at the end of each."""
    return {
        "name": name,
        "x": [0.5, *(period + 0.5 for period in view.x)],
        "y": listed(np.append(initial, values[view.shown]), 3),
        "text": ["at the start", *(f"after period {period}" for period in view.x)],
        "mode": "lines",
        "line": {"color": colour, "width": 2.5},
        "hovertemplate": "%{y:,.2f} " + unit + " %{text}",
    }


def limit_lines(view: View, least: float, most: float) -> Spec:
    ends = [0.5, view.periods + 0.5]
    return {
        "name": "Limits",
        "x": [*ends, None, *ends],
        "y": listed([least, least, np.nan, most, most], 3),
        "mode": "lines",
        "line": {"color": look.GREY, "width": 1.5, "dash": "dash"},
        "hoverinfo": "skip",
    }


def between(least: float, most: float) -> Spec:
    """An axis whose ticks are the limits."""
    room = 0.1 * (most - least) or 1.0
    return {
        "range": listed([least - room, most + room], 4),
        "tickvals": listed([least, most], 4),
        "tickformat": ",.0f" if room >= 10 else ",.1~f" if room >= 0.1 else ",.3~f",
        "showgrid": False,
    }


def violation_marks(view: View, kind: str, name: str, values: Floats) -> list[Spec]:
    """A cross on `values` in each period for which a violation names the element."""
    own = (each for each in view.summary["violations"] if (each["kind"], each["element"]) == (kind, name))
    if not (periods := sorted({each["period"] for each in own if each["period"]})):
        return []
    marks = {
        "name": "Cannot hold",
        "x": periods,
        "y": listed(values[np.array(periods) - 1]),
        "mode": "markers",
        "marker": {"symbol": "x", "size": 11, "color": look.RED},
        "cliponaxis": False,
        "hovertemplate": "see the violations",
    }
    return [marks]
