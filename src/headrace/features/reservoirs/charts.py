"""The charts of the reservoirs and the pumps over the periods."""

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.features.reservoirs.drawing import PUMP_COLOUR, cascade
from headrace.features.reservoirs.shortfalls import KIND
from headrace.features.reservoirs.shown import Rivers
from headrace.model.feature import ChartSpec
from headrace.outputs import chart as look
from headrace.outputs import panels
from headrace.outputs.chart import Chart, Spec, axis, brief, listed
from headrace.outputs.panels import Page, Panel
from headrace.outputs.view import View

_NOTICED_MW = 1e-3
_MOST_LINES = 8
_LINE_COLOURS = (look.BLUE, look.AMBER, look.GREEN, look.PURPLE, "#56b4e9", "#cc6677", look.INK, "#999933")


def _mended(rivers: Rivers) -> str:
    """In a day with no solution the tables do not balance, and the reader must know why."""
    words = " Water that is lacking has been added, and water that cannot pass has been taken away."
    return words * bool(rivers.is_broken.any())


def volumes(view: View) -> Chart | None:
    if not (rivers := Rivers.of(view)) or not rivers.is_lake.any():
        return None
    volume, at_the_end = rivers.table["volume_hm3"], rivers.table["final_min_hm3"][0]

    def draw(row: int) -> list[Panel]:
        least, most = rivers.least[row], rivers.most[row]
        final = {
            "name": "Least at the end",
            "x": [view.periods + 0.5],
            "y": listed([at_the_end[row]], 3),
            "mode": "markers",
            "marker": {"symbol": "triangle-left", "size": 12, "color": look.INK},
            "cliponaxis": False,
            "hovertemplate": "%{y:,.2f} hm³",
        }
        traces = [
            panels.level(view, "Volume", rivers.initial[row], volume[:, row], look.BLUE, "hm³"),
            panels.limit_lines(view, least, most),
            *[final] * bool(at_the_end[row] > least),
            *panels.violation_marks(view, KIND, rivers.names[row], volume[:, row]),
        ]
        change = f"{volume[-1, row] - rivers.initial[row]:+z,.2f} hm³"
        return [Panel("hm³", traces, panels.between(least, most), remark=change)]

    rank = rivers.ranked(np.ptp(np.nan_to_num(rivers.fullness(np.vstack([rivers.initial, volume]))), axis=0))
    return panels.stacked(
        view,
        "Volumes",
        "Each lake between its limits, with what it gains over the horizon." + _mended(rivers),
        rivers.names,
        draw,
        things="lakes",
        rank=rank[rivers.is_lake[rank]],
        which="that move most",
        groups=[[row for row in river if rivers.is_lake[row]] for river in rivers.each_river],
    )


def outflows(view: View) -> Chart | None:
    if not (rivers := Rivers.of(view)):
        return None
    turbined, spilt = rivers.table["turbined_m3s"], rivers.table["spill_m3s"]
    received = rivers.table["inflow_m3s"] + rivers.table["arrivals_m3s"]

    def draw(row: int) -> list[Panel]:
        inflow = {
            "name": "Flowing in",
            "x": view.x,
            "y": listed(received[view.shown, row]),
            "mode": "lines" if view.periods > 1 else "markers",
            "line": {"color": look.INK, "width": 1.5, "shape": "hvh"},
            "hovertemplate": "%{y:,.1f} m³/s",
        }
        traces = [
            panels.bars(view, "Turbined", turbined[:, row], "#6f9fc8", "m³/s"),
            panels.bars(view, "Spilt", spilt[:, row], look.AMBER, "m³/s"),
            inflow,
            *panels.violation_marks(view, KIND, rivers.names[row], (turbined[:, row] + spilt[:, row])),
        ]
        return [
            Panel("m³/s", traces, {"rangemode": "tozero"}, remark=f"gives {rivers.energy_mwh[row]:z,.0f} MWh")
        ]

    note = "What each reservoir releases, against its own inflow and what reaches it from upstream."
    return panels.stacked(
        view,
        "Turbined and spilt",
        note + _mended(rivers),
        rivers.names,
        draw,
        things="reservoirs",
        rank=rivers.ranked(rivers.spill_hm3, rivers.energy_mwh),
        which="that spill or give most" if rivers.spills.any() else "that give most",
        groups=rivers.each_river,
    )


def water_values(view: View) -> Chart | None:
    if not (rivers := Rivers.of(view)) or not np.isfinite(value := rivers.table["water_value_per_hm3"]).any():
        return None

    def line(row: int, colour: str) -> Spec:
        return {
            "name": brief(rivers.names[row], 30),
            "x": view.x,
            "y": listed(value[view.shown, row]),
            "mode": "lines" if view.periods > 1 else "markers",
            "line": {"color": colour, "width": 2.5 if rivers.is_lake[row] else 1.5, "shape": "hvh"}
            | ({} if rivers.is_lake[row] else {"dash": "dot"}),
            "marker": {"color": colour, "size": 12},
            "hovertemplate": "%{y:,.0f}",
        }

    rank, which = rivers.ranked(np.nansum(abs(value), axis=0)), "that are worth most"
    contents = panels.pages_of(rivers.names, rivers.each_river, rank, _MOST_LINES, which)
    pages = [Page(name, list(map(line, rows, _LINE_COLOURS)), {}) for name, rows in contents]
    layout = {
        "height": 420,
        "showlegend": True,
        "hovermode": "x unified",
        "xaxis": view.period_axis(),
        "yaxis": axis("Per hm³", tickformat=",~f", rangemode="tozero", zeroline=True),
    }
    note = "What one more hm³ of inflow in that period would save, at this plant and at all those below it."
    note += " A dotted line is run of river." * bool(view.periods > 1 and not rivers.is_lake.all())
    note += panels.menu_note(len(rank), _MOST_LINES, "reservoirs", which) + view.thinning()
    return panels.paged("Water values", note, pages, layout)


def pumps(view: View) -> Chart | None:
    if not (table := view.record.table("pumps")):
        return None
    price, energy = view.price_at(table["bus"]), np.nansum(table["p_mw"], axis=0)
    energy *= view.summary["hours_per_period"]

    def draw(row: int) -> list[Panel]:
        taken = panels.bars(view, "Pumping", table["p_mw"][:, row], PUMP_COLOUR, "MW")
        scale = panels.between(0.0, table["max_mw"][0, row])
        return [Panel("MW", [taken], scale, price[:, row], remark=f"takes {energy[row]:z,.0f} MWh")]

    note = "What each pump takes from the grid." + panels.price_note(price)
    names, rank = table["pump"].tolist(), np.argsort(-energy.round(3), kind="stable")
    return panels.stacked(view, "Pumps", note, names, draw, things="pumps", rank=rank, which="that take most")


def pumping(view: View) -> tuple[str, Floats, str] | None:
    table = view.record.table("pumps")
    if not table or (mw := np.nansum(table["p_mw"], axis=1)).max() <= _NOTICED_MW:
        return None
    return "Pumping", mw, PUMP_COLOUR


def turbines(view: View) -> tuple[str, Bools] | None:
    return ("on rivers", view.generators["reservoir"] != "") if "reservoir" in view.generators else None


CHARTS = tuple(
    ChartSpec(draw.__name__, "generation", draw) for draw in (cascade, volumes, outflows, water_values, pumps)
)
