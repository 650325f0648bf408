import json
import re

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace.report.page import draw
from headrace.results.charts import CHARTS
from headrace.results.charts.placing import adjacency, neighbourhood, positions
from tests.report.pages import OF_WATER, charts_of, words_of, write_day
from yardstick.random_studies import write_random_study


def test_the_charts_hold_the_tables_figures(run, tmp_path):
    run("plan", write_day(tmp_path), "--out", "out")
    out = tmp_path / "out"
    charts, summary = charts_of(out), json.loads((out / "summary.json").read_text())
    periods, buses, branches = (pd.read_csv(out / f"{name}.csv") for name in ("periods", "buses", "branches"))

    *bands, load = charts["generation"]["data"]
    assert np.sum([band["y"] for band in bands], axis=0) == pytest.approx(periods.generation_mw, abs=0.05)
    assert load["y"] == pytest.approx(periods.load_mw, abs=0.01)
    lowest, highest = charts["prices"]["data"][:2]
    assert lowest["y"] == pytest.approx(buses.groupby("period").price.min(), abs=1e-4)
    assert highest["y"] == pytest.approx(buses.groupby("period").price.max(), abs=1e-4)
    busiest = int(re.match(r"branch (\d+)", charts["loading"]["layout"]["yaxis"]["ticktext"][0])[1])
    own = branches[branches.branch == busiest].loading
    assert own.max() == pytest.approx(branches.loading.max(), abs=1e-3)
    assert charts["loading"]["data"][0]["customdata"][0] == pytest.approx(100 * own, abs=0.06)
    assert charts["voltages"]["data"][0]["y"] == list(buses.vm_min_pu[:30])
    assert charts["taps"]["data"][0]["z"][0] == pytest.approx(branches[branches.branch == 11].ratio)
    assert [(bar["base"], bar["x"]) for bar in charts["outages"]["data"]] == [([1.5], [2]), ([3.5], [1])]
    assert f"Cost {summary['cost']:,.0f}" in words_of(out)
    assert f"Losses {summary['loss_mwh']:,.1f} MWh" in words_of(out)
    assert "MWh of load is disconnected" in words_of(out)


def test_a_power_flow_names_the_limits_that_it_passes(run, tmp_path):
    run("flow", write_day(tmp_path, 'case = "grid.m"'), "--out", "out")
    assert re.search(
        r"What needs attention .*Branch 1 \(1-2, <script> to .* above 75", words_of(tmp_path / "out")
    )


def test_a_run_with_no_solution_still_has_a_report(run, tmp_path):
    assert run("flow", write_day(tmp_path, 'case = "grid.m"\n[load]\nscale = 20'), "--out", "out").status == 4
    assert "Not converged No solution was found." in words_of(tmp_path / "out")


def test_a_large_grid_shows_its_congestion_in_under_10_mb(run, tmp_path):
    from benchmarks.catalogue import DAY

    assert run("dispatch", DAY / "pegase9241.toml", "--out", "out").status == 0
    assert (tmp_path / "out/report.html").stat().st_size < 10e6
    charts, summary = charts_of(tmp_path / "out"), json.loads((tmp_path / "out/summary.json").read_text())
    for branch in summary["busiest_branches"]:
        name = f"branch {branch['branch']} ({branch['from_bus']}-{branch['to_bus']})"
        assert name in charts["loading"]["layout"]["yaxis"]["ticktext"]
        assert name in charts["network"]["data"][4]["hovertext"]


def test_a_year_is_thinned_and_keeps_its_peak():
    profile = 0.6 + 0.2 * np.random.default_rng(0).random(8760)
    profile[4321] = 1.0
    result = headrace.dispatch(headrace.Study(headrace.read_case("ieee14"), profile=profile))
    load = result.plot_generation().data[-1]
    assert len(load.x) < 1000
    assert load.x[np.argmax(load.y)] == 4322
    assert len(result.contents(draw=draw)[1]["report.html"][0]) < 6e6


def test_results_give_plotly_figures(tmp_path):
    study = headrace.read_study(write_day(tmp_path))
    result = headrace.plan(study)
    for name in CHARTS.keys() - {"scenarios", "violations", *OF_WATER}:
        assert getattr(result, f"plot_{name}")().data, name
    assert result.plot_reserves().data[0].y == pytest.approx(result.reserves.reserve_mw, abs=0.01)
    with pytest.raises(headrace.InputError, match=r"this dispatch \(optimal\) has no voltages to plot"):
        headrace.dispatch(study).plot_voltages()


@pytest.mark.parametrize("seed", range(40))
def test_random_studies_can_be_drawn(seed, tmp_path):
    study = headrace.read_study(write_random_study(tmp_path, seed))
    for solve in (headrace.dispatch, headrace.flow):
        try:
            result = solve(study)
        except headrace.InputError:
            continue
        result.write(tmp_path / solve.__name__)
        headrace.write_report(tmp_path / solve.__name__)
        assert result.status.replace("_", " ").capitalize() in words_of(tmp_path / solve.__name__)


def test_a_part_of_a_network_joins_the_buses_that_are_wanted():
    ring = adjacency(1000, np.arange(1000), np.roll(np.arange(1000), 1))
    part = neighbourhood(ring, [0, 30, 500], 60)
    assert len(part) == 60
    assert set(range(31)) <= set(part)
    place = positions(ring[part][:, part], np.ones(60, bool))
    assert np.hypot(*(place[0] - place[30])) == pytest.approx(30, rel=0.05)
