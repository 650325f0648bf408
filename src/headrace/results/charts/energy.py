"""Charts of what the units do: generation, targets and reserves."""

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, label, listed, row_axis, some_of
from headrace.outputs.record import Columns
from headrace.outputs.view import View
from headrace.outputs.wording import count

_VISIBLE_SHARE = 0.02  # of all energy; a thinner band could not be told from its neighbours
_MW = "%{y:,.1f} MW"


def generation(view: View) -> Chart | None:
    if not view.generators or not view.buses:
        return None
    p_mw = np.nan_to_num(view.generators["p_mw"])
    if view.periods == 1:
        return _outputs(view, p_mw[0])
    traces = [
        {"type": "bar", "name": label(name), "y": listed(mw[view.shown]), "marker": {"color": colour}}
        for name, mw, colour in _bands(view, p_mw)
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
    traces = [trace | {"x": view.x, "hovertemplate": _MW} for trace in traces]
    return Chart("Generation and load", note + view.thinning(), traces, layout)


def _bands(view: View, p_mw: Floats) -> list[tuple[str, Floats, str]]:
    """The largest units each on its own, and the others together."""
    energy = np.abs(p_mw).sum(axis=0)
    largest = np.argsort(-energy.round(3), kind="stable")[: len(look.SERIES)]
    largest = largest[energy[largest] > _VISIBLE_SHARE * energy.sum()].tolist()
    bands = [(view.generator_name(row), p_mw[:, row], look.SERIES[at]) for at, row in enumerate(largest)]
    is_other, has_target = energy > 1e-3, _has_target(view)
    is_other[largest] = False
    for rows, words, colour in (
        (is_other & has_target, " with a target", "#6f9fc8"),
        (is_other & ~has_target, "", "#c3cad1"),
    ):
        if rows.any():
            name = count(int(rows.sum()), "other unit" if largest else "unit") + words
            name = view.generator_name(int(rows.argmax())) if rows.sum() == 1 else name
            bands.append((name, p_mw[:, rows].sum(axis=1), colour))
    if "shed_mw" in view.buses and (shed := np.nansum(view.buses["shed_mw"], axis=1)).max() > 1e-3:
        bands.append(("Lacking" if view.summary.get("elastic") else "Shed", shed, look.RED))
    return bands


def _has_target(view: View) -> Bools:
    """None if a plant has one, since the tables do not say which units that is."""
    table = view.record.table("targets")
    return np.isin(view.generators["generator"], table["generator"] if table and "plant" not in table else [])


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
    note += some_of(len(rows), len(p_mw), "units", "with the most output")
    return Chart("Generation", note, [_bars(len(rows)) | bars], layout)


def _bars(rows: int) -> Spec:
    return {"type": "bar", "orientation": "h", "y": list(range(rows))}


def targets(view: View) -> Chart | None:
    if not (table := view.record.table("targets")) or not view.generators:
        return None
    energy, value = table["energy_mwh"], table["water_value"]
    least, most = (table.get(name, table["target_mwh"]) for name in ("min_mwh", "max_mwh"))
    miss = np.nan_to_num(np.fmax(least - energy, energy - most))
    is_missed = miss > np.maximum(1e-3 * np.abs(energy), 1.0)
    rows = np.lexsort((-np.abs(energy).round(3), ~is_missed))[: look.MOST_ROWS]
    delivered = {
        "name": "Delivered",
        "x": listed(energy[rows]),
        "marker": {"color": [look.RED if missed else "#6f9fc8" for missed in is_missed[rows]]},
        "hovertemplate": "%{x:,.1f} MWh",
    }
    marks = {
        "name": "Target",
        "mode": "markers",
        "x": listed(np.concatenate([least[rows], most[rows]])),
        "y": 2 * list(range(len(rows))),
        "marker": {"symbol": "line-ns", "size": 13, "line": {"width": 2.5, "color": look.INK}},
        "hovertemplate": "%{x:,.1f} MWh",
    }
    traces = [_bars(len(rows)) | delivered, marks]
    layout = {
        "height": look.height_of(len(rows)),
        "xaxis": axis("MWh", tickformat=",~f"),
        "yaxis": row_axis([_target_name(view, table, row) for row in rows]),
    }
    note = "A missed target is red." if is_missed.any() else "Every target is met."
    if np.isfinite(value).any():
        values = {"name": "Water value", "x": listed(value[rows], 4), "marker": {"color": look.GREEN}}
        traces.append(_bars(len(rows)) | values | {"xaxis": "x2", "hovertemplate": "%{x:,.2f} per MWh"})
        layout["xaxis"] = axis("MWh", tickformat=",~f", domain=[0, 0.57])
        layout["xaxis2"] = axis("Water value, per MWh", domain=[0.63, 1], anchor="y", zeroline=True)
        note += " A water value is what one more MWh of target would save."
    note += some_of(len(rows), len(energy), "targets", "that are missed or largest")
    return Chart("Targets and water values", note, traces, layout)


def _target_name(view: View, table: Columns, row: int) -> str:
    if "plant" in table and table["plant"][row]:
        name = f"plant {table['plant'][row]}"
    else:
        name = view.generator_name(int(table["generator"][row]) - 1)
    return name + (f", {table['first'][row]:.0f} to {table['last'][row]:.0f}" if "first" in table else "")


def reserves(view: View) -> Chart | None:
    if not (table := view.record.table("reserves")):
        return None
    room = table["reserve_mw"] - table["required_mw"]
    lines = against_limits(view, table["reserve"], table["reserve_mw"], [table["required_mw"]], room)
    note = "Spare capacity, against what is required (dashed)."
    note += some_of(len(lines) // 2, room.shape[1], "reserves", "with the least room")
    return Chart(
        "Reserves", note + view.thinning(), lines, {"xaxis": view.period_axis(), "yaxis": axis("MW")}
    )


def against_limits(view: View, names: Floats, mw: Floats, limits: list[Floats], room: Floats) -> list[Spec]:
    """A solid line for each of those with the least room, and a dashed one for each of its limits."""
    traces = []
    rows = np.argsort(np.fmin.reduce(room).round(3), kind="stable")
    mode = "lines" if view.periods > 1 else "markers"
    for row, colour in zip(rows.tolist(), (look.BLUE, look.AMBER, look.GREEN, look.PURPLE), strict=False):
        shared = {"x": view.x, "mode": mode, "legendgroup": str(row), "hovertemplate": _MW}
        name, line = label(str(names[row])), {"color": colour, "shape": "hvh"}
        traces.append(
            shared | {"name": name, "y": listed(mw[view.shown, row]), "line": line, "showlegend": True}
        )
        for limit in limits:
            dashed = {
                "line": line | {"dash": "dash", "width": 1.5},
                "marker": {"symbol": "line-ew-open", "size": 40},
            }
            y = listed(limit[view.shown, row])
            traces.append(shared | dashed | {"name": f"{name}, limit", "y": y, "showlegend": False})
    return traces
