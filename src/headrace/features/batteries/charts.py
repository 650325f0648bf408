"""What the report shows of the batteries."""

import numpy as np

from headrace.arrays import Floats
from headrace.model.feature import ChartSpec
from headrace.outputs import chart as look
from headrace.outputs import panels
from headrace.outputs.chart import Chart
from headrace.outputs.panels import Panel
from headrace.outputs.view import View

_CHARGE, _DISCHARGE = "#c9a8e6", look.PURPLE
_NOTICED_MW = 1e-3


def batteries(view: View) -> Chart | None:
    if not (table := view.record.table("batteries")):
        return None
    names, price = table["battery"].tolist(), view.price_at(table["bus"])
    given = np.nansum(table["discharge_mw"], axis=0) * view.summary["hours_per_period"]

    def draw(row: int) -> list[Panel]:
        mw, mwh = float(table["max_mw"][0, row]), float(table["max_mwh"][0, row])
        energy, initial = table["energy_mwh"][:, row], table["initial_mwh"][0, row]
        power = [
            panels.bars(view, "Discharge", table["discharge_mw"][:, row], _DISCHARGE, "MW"),
            panels.bars(view, "Charge", -table["charge_mw"][:, row], _CHARGE, "MW"),
        ]
        held = [
            panels.level(view, "Energy", initial, energy, look.GREEN, "MWh"),
            panels.limit_lines(view, 0.0, mwh),
            *panels.violation_marks(view, "battery", names[row], energy),
        ]
        both_ways = panels.between(-mw, mw) | {"tickvals": look.listed([-mw, 0, mw]), "zeroline": True}
        remark = f"gives {given[row]:z,.0f} MWh"
        return [
            Panel("MW", power, both_ways, price[:, row], remark),
            Panel("MWh", held, panels.between(0.0, mwh)),
        ]

    note = "What each battery gives and takes, and below that what it holds." + panels.price_note(price)
    rank = np.argsort(-given.round(3), kind="stable")
    return panels.stacked(
        view, "Batteries", note, names, draw, things="batteries", rank=rank, which="that give most"
    )


def _band(view: View, name: str, column: str, colour: str) -> tuple[str, Floats, str] | None:
    table = view.record.table("batteries")
    if not table or (mw := np.nansum(table[column], axis=1)).max() <= _NOTICED_MW:
        return None
    return name, mw, colour


def discharging(view: View) -> tuple[str, Floats, str] | None:
    return _band(view, "Batteries discharging", "discharge_mw", _DISCHARGE)


def charging(view: View) -> tuple[str, Floats, str] | None:
    return _band(view, "Batteries charging", "charge_mw", _CHARGE)


CHARTS = (ChartSpec("batteries", "generation", batteries),)
