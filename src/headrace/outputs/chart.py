"""A chart as Plotly's plain dictionaries, and the look that all of them share."""

import html
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Spec = dict[str, Any]

INK, GREY, PALE = "#1f2933", "#8995a1", "#d5dbe1"
BLUE, GREEN, AMBER, RED, PURPLE = "#2166ac", "#1b8a6b", "#e69f00", "#c62828", "#7b4fa3"
# Paul Tol's muted scheme, which stays distinct for colour-blind readers.
SERIES = ("#332288", "#88ccee", "#44aa99", "#117733", "#999933", "#ddcc77", "#cc6677", "#882255", "#aa4499")
DIVERGING = [[0, BLUE], [0.5, "#f4f4f4"], [1, "#b35806"]]
MOST_ROWS = 25
_LONGEST_LABEL = 60
_ROW_PIXELS = 22
_AXIS = {"automargin": True, "gridcolor": "#e9edf0", "zeroline": False, "ticks": "outside", "ticklen": 4}


@dataclass(frozen=True)
class Chart:
    title: str
    note: str  # plain text: how to read it, and what it leaves out
    traces: list[Spec]
    own_layout: Spec

    @property
    def figure(self) -> Spec:
        layout = {
            "height": 380,
            "margin": {"l": 60, "r": 20, "t": 30, "b": 50},
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hoverlabel": {"namelength": -1},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        }
        return {"data": self.traces, "layout": layout | self.own_layout}


def axis(title: str = "", **settings: Any) -> Spec:
    return _AXIS | {"title": {"text": title, "standoff": 8}, "exponentformat": "none"} | settings


def row_axis(names: list[str]) -> Spec:
    """Rows 0, 1, 2... from the top. Not categories, which would merge two rows of one name."""
    ticks: Spec = {"tickvals": list(range(len(names))), "ticktext": [label(name) for name in names]}
    return axis(range=[len(names) - 0.5, -0.5], showgrid=False, **ticks)


def height_of(rows: int) -> int:
    return 120 + _ROW_PIXELS * max(rows, 2)


def as_text(text: str) -> str:
    """Plotly reads tags in every label, and a notebook reads $ as the start of a formula."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def label(text: str) -> str:
    return as_text(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")


def brief(text: str, width: int) -> str:
    """A label of about so many Latin letters. It keeps both ends, as names often differ only at the last."""
    widths = np.array([1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text], int)
    if widths.sum() <= width:
        return as_text(text)
    head = np.count_nonzero(widths.cumsum() <= width - width // 3 - 1)
    tail = np.count_nonzero(widths[::-1].cumsum() <= width // 3)
    return as_text(f"{text[:head].rstrip()}…{text[-tail:].lstrip()}")


def listed(values: ArrayLike, decimals: int = 2) -> list[Any]:
    """Nested lists of short numbers, with None for a gap."""
    array = np.asarray(values, float)
    short = np.asarray(np.round(array, decimals) + 0.0, object)  # + 0.0 turns -0 into 0
    short[~np.isfinite(array)] = None
    return list(short.tolist())


def some_of(shown: int, total: int, things: str, which: str) -> str:
    return f" Shown: the {shown:,} of {total:,} {things} {which}." if shown < total else ""


def row_bars(rows: int) -> Spec:
    return {"type": "bar", "orientation": "h", "y": list(range(rows))}
