"""The table and the chart of targets and their water values."""

from collections.abc import Sequence

import numpy as np

from headrace.features.targets.reading import EnergyTarget
from headrace.model.operation import Solved
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, axis, listed, row_axis, row_bars, some_of
from headrace.outputs.columns import OUTPUT_DECIMALS, PRICE_DECIMALS, limits, names, rows
from headrace.outputs.record import Columns
from headrace.outputs.table import Column, ResultTable
from headrace.outputs.view import View


def table(targets: Sequence[EnergyTarget], solved: Solved) -> ResultTable:
    schedule, p_mw = solved.schedule, solved.operation.p_mw
    mw = [p_mw[each.first : each.last + 1, list(each.generators)].sum() for each in targets]
    least, most = np.array([(each.least_mwh, each.most_mwh) for each in targets]).reshape(-1, 2).T
    generator = np.array([each.generators[0] + 1 for each in targets], np.int64)
    is_plant = np.array([each.plant is not None for each in targets], bool)
    columns = [
        rows("target", len(targets)),
        Column("generator", np.where(is_plant, np.nan, generator), 0)
        if is_plant.any()
        else Column("generator", generator),
        Column("energy_mwh", schedule.hours_per_period * np.array(mw)),
        Column("target_mwh", np.where(least == most, least, np.nan), OUTPUT_DECIMALS),
        Column("water_value", solved.row_prices(), PRICE_DECIMALS),
    ]
    first, last = np.array([(each.first + 1, each.last + 1) for each in targets], np.int64).reshape(-1, 2).T
    if is_plant.any():
        columns.append(names("plant", [each.plant or "" for each in targets]))
    if (last - first + 1 < schedule.periods).any():
        columns += [Column("first", first), Column("last", last)]
    if (least < most).any():
        columns += [limits("min_mwh", least), limits("max_mwh", most)]
    return ResultTable(columns, periods=None)


def chart(view: View) -> Chart | None:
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
    traces = [row_bars(len(rows)) | delivered, marks]
    layout = {
        "height": look.height_of(len(rows)),
        "xaxis": axis("MWh", tickformat=",~f"),
        "yaxis": row_axis([_target_name(view, table, row) for row in rows]),
    }
    note = "A missed target is red." if is_missed.any() else "Every target is met."
    if np.isfinite(value).any():
        values = {"name": "Water value", "x": listed(value[rows], 4), "marker": {"color": look.GREEN}}
        traces.append(row_bars(len(rows)) | values | {"xaxis": "x2", "hovertemplate": "%{x:,.2f} per MWh"})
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
