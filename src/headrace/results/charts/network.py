"""The network picture, with a slider over the periods."""

from collections.abc import Iterable
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, label, listed, some_of
from headrace.outputs.view import AT_LIMIT, View
from headrace.results.charts.flows import has_prices
from headrace.results.charts.voltages import room_pu

_MOST_BUSES = 320
_MOST_BRANCHES = 700
_MOST_STEPS = 96
_MOST_NUMBERED = 130
_SEEDS = 18  # of each kind
_NEAR_LIMIT = 0.9
_BUS_COLOURS = [[0, "#ffffcc"], [0.3, "#a1dab4"], [0.6, "#41b6c4"], [0.8, "#2c7fb8"], [1, "#253494"]]


def network(view: View) -> Chart | None:
    if not view.buses or not view.branches or not view.branch_on.any():
        return None
    picture = _Picture(view)
    periods = view.busiest_periods(_MOST_STEPS)
    failed = np.isin(periods + 1, [entry["period"] or 0 for entry in view.summary["violations"]])
    opening = int(np.lexsort((view.load_mw[periods].round(3), failed))[-1])
    styles, states = picture.styles(), [picture.state(period) for period in periods]
    hidden = {"visible": False}
    layout: Spec = {
        "height": 640,
        "xaxis": hidden,
        "yaxis": hidden,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
    }
    layout |= {"hovermode": "closest", "showlegend": True}
    if view.periods > 1:
        steps = [
            {
                "label": str(period + 1),
                "method": "restyle",
                "args": [_as_restyle(state), list(range(1, len(styles)))],
            }
            for period, state in zip(periods.tolist(), states, strict=True)
        ]
        slider = {
            "steps": steps,
            "active": opening,
            "currentvalue": {"prefix": "Period "},
            "pad": {"t": 5, "l": 10},
        }
        layout["sliders"] = [slider]
        layout["margin"]["b"] = 90
    traces = [
        styles[0],
        *(_filled(style, state) for style, state in zip(styles[1:], states[opening], strict=True)),
    ]
    note = "Buses are placed by their connections, and not as on a map. Squares have generation."
    note += some_of(
        len(picture.buses), len(view.buses["bus"]), "buses", "around what is most stressed or out"
    )
    return Chart("The network", note + view.thinning(len(periods)), traces, layout)


def _as_restyle(state: list[Spec]) -> Spec:
    """For each attribute, its value in each trace."""
    return {key: [trace.get(key) for trace in state] for key in ("x", "y", "customdata", "marker.color")}


def _filled(style: Spec, state: Spec) -> Spec:
    trace = style | {key: value for key, value in state.items() if key != "marker.color"}
    if "marker.color" in state:
        trace["marker"] = style["marker"] | {"color": state["marker.color"]}
    return trace


class _Picture:
    def __init__(self, view: View) -> None:
        from headrace.results.charts import placing  # SciPy's graph routines are slow to load

        self.view, self.has_voltages = view, bool(np.isfinite(view.vm_pu).any())
        starts, ends = view.ends
        is_ever_on = np.count_nonzero(view.branch_on, axis=0) > 0
        is_ever_on[[span["element"] - 1 for span in view.outages if span["kind"] == "branch"]] = True
        graph = placing.adjacency(len(view.buses["bus"]), starts[is_ever_on], ends[is_ever_on])
        wanted = self._wanted()
        self.buses = placing.neighbourhood(graph, wanted, _MOST_BUSES)
        self.is_focus = np.isin(self.buses, wanted) | (len(self.buses) == graph.shape[0])
        self.place = np.full((graph.shape[0], 2), np.nan)
        self.place[self.buses] = placing.positions(graph[self.buses][:, self.buses], self.is_focus)
        is_drawn = is_ever_on & np.isin(starts, self.buses) & np.isin(ends, self.buses)
        order = np.concatenate([np.flatnonzero(~view.branch_on.all(axis=0)), view.busiest_branches])
        order = np.array(list(dict.fromkeys(order[is_drawn[order]].tolist())), np.int64)
        self.branches = np.sort(order[:_MOST_BRANCHES])
        self.ends = self.place[starts[self.branches]], self.place[ends[self.branches]]
        self.values, self.quantity, self.unit = self._colouring()

    def _wanted(self) -> list[int]:
        """The buses of violations; then those of busy branches, outages and voltages, in turn."""
        view = self.view

        def buses_of(entry: dict[str, Any]) -> list[int]:
            if entry["kind"] == "branch":
                return [int(end[entry["element"] - 1]) for end in view.ends]
            is_bus = entry["kind"] in ("bus", "voltage", "balance")
            return list(np.flatnonzero(view.buses["bus"] == entry["element"]).tolist()) if is_bus else []

        broken = [buses_of(entry) for entry in view.summary["violations"][:_SEEDS] if entry["element"]]
        busy = [buses_of({"kind": "branch", "element": row + 1}) for row in view.busiest_branches[:_SEEDS]]
        out = [buses_of(span) for span in view.outages[:_SEEDS]]
        strained = np.argsort(room_pu(view).round(5), kind="stable")[: _SEEDS // 3 * self.has_voltages]
        in_turn: Iterable[tuple[list[int], ...]] = zip_longest(
            busy, out, strained[:, None].tolist(), fillvalue=[]
        )
        return list(chain(*broken, *chain(*in_turn)))

    def _colouring(self) -> tuple[Floats, str, str]:
        view = self.view
        if self.has_voltages:
            return view.vm_pu[:, self.buses], "Voltage, pu", " pu"
        if has_prices(view):
            return view.buses["price"][:, self.buses], "Price per MWh", " per MWh"
        angles = np.where(view.buses["in_service"], view.buses["angle_deg"], np.nan)
        return angles[:, self.buses], "Angle, degrees", "°"

    def styles(self) -> list[Spec]:
        """What no period changes: all branches; those near their rating, at it and out; hovers; buses."""
        view, is_small = self.view, bool(self.is_focus.sum() <= _MOST_NUMBERED)
        is_rated = bool(np.isfinite(view.loading).any())
        is_any_out = not view.branch_on[:, self.branches].all()
        lines = {"mode": "lines", "hoverinfo": "skip", "showlegend": is_rated}
        plain = {"line": {"color": "#b4bdc6", "width": 1.2}, "showlegend": False}
        units = view.generators
        has_units = np.isin(
            view.buses["bus"][self.buses], units["bus"][np.any(units["in_service"], axis=0)] if units else []
        )
        # A few extreme prices would leave all other buses one colour.
        known = self.values[np.isfinite(self.values)]
        low, high = np.percentile(known, (0, 100) if self.has_voltages else (1, 99)) if known.size else (0, 1)
        marker = {
            "symbol": np.where(has_units, "square", "circle").tolist(),
            "size": np.where(self.is_focus, 11 if is_small else 8, 5).tolist(),
            "opacity": 1,
            "line": {"color": "#52606d", "width": 0.8},
            "colorscale": _BUS_COLOURS,
            "cmin": round(float(low), 3) - 1e-3,
            "cmax": round(float(high), 3) + 1e-3,
            "colorbar": {"title": {"text": self.quantity, "side": "right"}, "thickness": 12, "len": 0.7},
        }
        return [
            lines | plain | self._segments(np.ones(len(self.branches), bool)),
            lines
            | {"name": f"Above {_NEAR_LIMIT:.0%} of rating", "line": {"color": look.AMBER, "width": 3.5}},
            lines | {"name": "At or beyond rating", "line": {"color": look.RED, "width": 5}},
            lines
            | {
                "name": "Out",
                "line": {"color": look.INK, "width": 3, "dash": "dot"},
                "showlegend": is_any_out,
            },
            {
                "mode": "markers",
                "marker": {"opacity": 0, "size": 8},
                "showlegend": False,
                "hovertext": [label(view.branch_name(row)) for row in self.branches],
                "hovertemplate": "%{hovertext}<br>%{customdata}<extra></extra>",
            },
            {
                "mode": "markers+text" if is_small else "markers",
                "marker": marker,
                "showlegend": False,
                "text": np.where(self.is_focus, view.buses["bus"][self.buses].astype(str), "").tolist(),
                "textposition": "top center",
                "textfont": {"size": 10, "color": "#52606d"},
                "hovertext": [label(view.bus_name(row)) for row in self.buses],
                "hovertemplate": "%{hovertext}<br>%{customdata}" + self.unit + "<extra></extra>",
            },
        ]

    def state(self, period: int) -> list[Spec]:
        """The rest of each trace but the first."""
        view, rows = self.view, self.branches
        share, on = view.loading[period, rows], view.branch_on[period, rows]
        flows = [
            "out" if not is_on else f"{mw:z,.1f} MW" * (mw == mw) + f", {part:.0%}" * (part == part)
            for mw, part, is_on in zip(
                view.branches["flow_mw"][period, rows].tolist(), share.tolist(), on, strict=True
            )
        ]
        values = listed(self.values[period], 4 if self.has_voltages else 2)
        return [
            self._segments((share >= _NEAR_LIMIT) & (share < AT_LIMIT)),
            self._segments(share >= AT_LIMIT),
            self._segments(~on),
            _points((self.ends[0] + self.ends[1]) / 2) | {"customdata": flows},
            _points(self.place[self.buses])
            | {
                "customdata": ["no" if value is None else value for value in values],
                "marker.color": ["white" if value is None else value for value in values],
            },
        ]

    def _segments(self, which: Bools | Ints) -> Spec:
        """With none, a lone gap keeps the trace in the legend."""
        starts, ends = (end[which] for end in self.ends)
        chained = np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2)
        return _points(chained if len(chained) else np.full((1, 2), np.nan))


def _points(place: Floats) -> Spec:
    return {"x": listed(place[:, 0]), "y": listed(place[:, 1])}
