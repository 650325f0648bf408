import json

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import headrace
from tests.report.pages import OF_WATER, RIVER, RIVER_NAMES, charts_of, long_rivers, words_of, write_day
from tests.report.test_report_files import flattened

FIGURES = ["end_value", "spill_hm3", "pumped_mwh", "charged_mwh", "discharged_mwh"]


def named(figure, name):
    return [trace for trace in figure.data if trace.name == name and trace.visible is not False]


@pytest.mark.parametrize("problem", ["dispatch", "plan"])
def test_the_files_alone_give_the_same_report(run, tmp_path, problem):
    done = run(problem, write_day(tmp_path, RIVER), "--out", "out")
    assert done.status == 0
    for label in ("End value", "Spilt", "Pumped", "Charged", "Discharged"):
        assert label in done.out
    out = tmp_path / "out"
    words, charts = words_of(out), charts_of(out)
    assert list(charts)[1:7] == OF_WATER
    assert f"Reservoir {RIVER_NAMES[2]} spills" in words
    assert run("report", "out").status == 0
    assert words_of(out) == words
    assert flattened(charts_of(out)) == pytest.approx(flattened(charts), abs=0.011)


def test_the_charts_show_the_tables(tmp_path):
    result = headrace.dispatch(headrace.read_study(write_day(tmp_path, RIVER)))
    upper, _, weir = (result.reservoirs[result.reservoirs.reservoir == name] for name in RIVER_NAMES)
    lakes = named(result.plot_volumes(), "Volume")
    assert len(lakes) == 2
    assert lakes[0].y == pytest.approx([5.0, *upper.volume_hm3], abs=1e-3)
    assert named(result.plot_outflows(), "Spilt")[2].y == pytest.approx(list(weir.spill_m3s), abs=0.01)
    assert result.plot_water_values().data[0].y == pytest.approx(list(upper.water_value_per_hm3), abs=0.01)
    for figure, bus in ((result.plot_pumps(), 7), (result.plot_batteries(), 12)):
        price = result.buses.price[result.buses.bus == bus]
        assert named(figure, "Price at its bus")[0].y == pytest.approx(list(price), abs=0.01)
    drawing = result.plot_cascade()
    assert [len(named(drawing, name)[0].x) for name in ("Lake", "Run of river", "Spills")] == [2, 1, 1]
    assert [trace.text for trace in drawing.data if trace.mode == "text"] == [(" 1.5 h",)]


def test_the_bands_of_generation_add_up_to_the_load(tmp_path):
    *bands, load = headrace.dispatch(headrace.read_study(write_day(tmp_path, RIVER))).plot_generation().data
    assert {"Pumping", "Batteries charging", "Batteries discharging"} <= {band.name for band in bands}
    assert np.sum([band.y for band in bands], axis=0) == pytest.approx(load.y, abs=0.05)


def test_a_plans_periods_balance_and_its_solved_case_carries_the_storage(tmp_path):
    result = headrace.plan(headrace.read_study(write_day(tmp_path, RIVER)))
    day = result.periods
    taken = day.load_mw + day.pump_mw + day.charge_mw - day.discharge_mw
    assert list(day.generation_mw - day.loss_mw) == pytest.approx(list(taken), abs=1e-3)
    result.write(tmp_path / "out", solved_case=True, workbook=True)
    period = int(day.charge_mw.idxmax())
    again = headrace.flow(headrace.read_case(tmp_path / f"out/solved_case_{period + 1}.m"))
    assert again.generators.p_mw.sum() == pytest.approx(day.generation_mw[period], abs=1e-2)
    cells = [row[1] for row in load_workbook(tmp_path / "out/results.xlsx")["reservoirs"]["A2:B4"]]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in RIVER_NAMES]
    assert ",'=1+1," in (tmp_path / "out/reservoirs.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("problem", ["dispatch", "plan"])
def test_a_day_with_no_solution_marks_the_reservoir(run, tmp_path, problem):
    study = write_day(tmp_path, RIVER.replace("inflow_m3s = 20", "inflow_m3s = 20\nmin_outflow_m3s = 900"))
    assert run(problem, study, "--out", "out").status == 3
    assert run("report", "out").status == 0
    charts = charts_of(tmp_path / "out")
    assert "water_values" not in charts
    for name in ("cascade", "volumes", "outflows"):
        assert "Cannot hold" in [trace.get("name") for trace in charts[name]["data"]]


def test_one_period_is_drawn(run, tmp_path):
    assert (
        run("dispatch", write_day(tmp_path, RIVER.replace("0.4, 0.5, 1.1, ", "")), "--out", "out").status == 0
    )
    assert set(OF_WATER) <= charts_of(tmp_path / "out").keys()


def test_the_menu_reaches_every_reservoir_and_keeps_a_river_together(tmp_path):
    result = headrace.dispatch(headrace.read_study(write_day(tmp_path, long_rivers())))
    _, *pages = result.plot_outflows().layout.updatemenus[0].buttons
    shown = [[caption["hovertext"] for caption in page.args[1]["annotations"]] for page in pages]
    assert shown == [[f"R{k}" for k in range(first, first + 5)] for first in (0, 5, 10)]


def test_a_study_without_them_has_no_trace_of_them(tmp_path):
    result = headrace.plan(headrace.read_case("ieee14"))
    assert all(table.empty for table in (result.reservoirs, result.pumps, result.batteries))
    assert result.summary.keys().isdisjoint(FIGURES)
    assert (list(result.periods)[-1], "reservoir" in result.generators) == ("moves", False)
    for name in OF_WATER:
        with pytest.raises(headrace.InputError, match=f"no {name} to plot"):
            getattr(result, f"plot_{name}")()


def test_a_batch_lists_the_figures_only_if_a_scenario_has_them(run, tmp_path):
    assert run("batch", write_day(tmp_path, RIVER), "ieee14", "--workers", "1", "--out", "wet").status == 0
    assert pd.read_csv("wet/summary.csv")[FIGURES].notna().sum().tolist() == [1] * 5
    assert "Spilt, hm³" in words_of(tmp_path / "wet")
    assert run("batch", "ieee30", "ieee14", "--workers", "1", "--out", "dry").status == 0
    assert set(pd.read_csv("dry/summary.csv")).isdisjoint(FIGURES)


def test_a_river_with_taps_is_compared_as_a_dispatch(run, tmp_path):
    study = write_day(tmp_path, RIVER + "[[tap]]\nbranches = [11]\nrange = [0.9, 1.1]\npositions = 9\n")
    summary = json.loads(run("compare", study, "--json").out)
    assert (summary["compared"], summary["status"]) == ("dispatch", "optimal")
    assert summary["objective"] < 0
    assert not any("differ" in warning for warning in summary["warnings"])
