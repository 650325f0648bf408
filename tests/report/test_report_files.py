import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import headrace
from tests.report.pages import charts_of, words_of, write_day

STORED = Path(__file__).parent / "stored"


def flattened(value):
    if isinstance(value, dict):
        return flattened(sorted(value.items()))
    return (
        [leaf for item in value for leaf in flattened(item)] if isinstance(value, list | tuple) else [value]
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "report.html"}


@pytest.mark.parametrize("problem", ["dispatch", "plan", "reactive"])
def test_the_files_alone_give_the_same_report(run, tmp_path, problem):
    run(problem, write_day(tmp_path), "--out", "out")
    out = tmp_path / "out"
    words, charts, files = words_of(out), charts_of(out), contents(out)
    for path in (out / "report.html", tmp_path / "grid.m", tmp_path / "day.toml"):
        path.unlink()
    assert run("report", "out").status == 0
    assert words_of(out) == words
    assert flattened(charts_of(out)) == pytest.approx(flattened(charts), abs=0.011)
    assert contents(out) == files


@pytest.mark.parametrize("problem", ["dispatch", "flow"])
def test_a_folder_from_an_earlier_version_is_drawn_and_can_be_replaced(run, tmp_path, problem):
    out = shutil.copytree(STORED / problem, tmp_path / "out")
    assert headrace.write_report(out) == out / "report.html"
    assert "has changed" not in words_of(out)
    bars = charts_of(out)["outages"]["data"]
    assert [(bar["name"], bar["hovertext"]) for bar in bars] == [
        ("Branches", ["periods 2 to 2"]),
        ("Buses", ["periods 3 to 3"]),
    ]
    assert run(problem, STORED / "day.toml", "--out", "out").status == 0


def test_no_report_leaves_none_of_an_earlier_run(run, tmp_path):
    run("dispatch", "ieee14", "--out", "out")
    run("report", "out")
    assert run("dispatch", "ieee30", "--out", "out", "--no-report").status == 0
    assert not (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("name", ["report.html", "convergence.csv"])
def test_a_users_own_file_stays_and_stops_nothing(run, tmp_path, name):
    run("dispatch", "ieee14", "--out", "out")
    own = tmp_path / "out" / name
    own.write_bytes(edited := own.read_bytes() + b"my remark")
    done = run("dispatch", "ieee30", "--out", "out")
    assert done.status == 0
    assert f"{name} is not written" in done.err
    assert run("report", "out").status == (2 if name == "report.html" else 0)
    assert own.read_bytes() == edited


def test_a_fault_in_drawing_keeps_the_solution(run, tmp_path, monkeypatch):
    monkeypatch.setattr("headrace.report.page.draw", lambda _: 1 / 0)
    done = run("dispatch", "ieee14", "--out", "out")
    assert (done.status, "there is no report" in done.err) == (0, True)
    assert (tmp_path / "out/generators.csv").exists()


def test_a_table_that_a_spreadsheet_sorted_and_saved_reads_the_same(run, tmp_path):
    run("dispatch", write_day(tmp_path), "--out", "out")
    out = tmp_path / "out"
    charts = charts_of(out)
    table = pd.read_csv(out / "branches.csv").sort_values("flow_mw")
    table.to_csv(out / "branches.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    assert run("report", "out").status == 0
    assert "The file branches.csv has changed since it was written" in words_of(out)
    assert charts_of(out)["loading"] == charts["loading"]


@pytest.mark.parametrize(
    ("name", "edit", "words"),
    [
        ("summary.json", lambda text: text[:200], "summary.json, line"),
        ("summary.json", lambda _: "[]", "not the summary of a Headrace result"),
        ("summary.json", lambda text: json.dumps(json.loads(text) | {"format": 2}), "needs a later Headrace"),
        (
            "summary.json",
            lambda text: json.dumps(json.loads(text) | {"periods": None}),
            "not as Headrace wrote it",
        ),
        ("buses.csv", lambda text: text.replace("\n2,5,", "\n2,five,"), "line 20, column bus: 'five'"),
        ("buses.csv", lambda text: text[: text.index("\n3,1,")], "one row for each bus in each of 3 periods"),
        ("branches.csv", lambda text: text.replace("loading", "use"), "it lacks 'loading'"),
    ],
)
def test_a_damaged_folder_is_refused(run, tmp_path, name, edit, words):
    path = shutil.copytree(STORED / "dispatch", tmp_path / "out") / name
    path.write_text(edit(path.read_text()))
    done = run("report", "out")
    assert (done.status, words in done.err) == (2, True), done.err
    assert not (tmp_path / "out/report.html").exists()


def test_a_missing_folder_or_table_is_named(run, tmp_path):
    assert "nowhere: no such folder" in run("report", "nowhere").err
    for name in ("buses.csv", "branches.csv", "generators.csv"):
        out = shutil.copytree(STORED / "dispatch", tmp_path / name)
        (out / name).unlink()
        assert run("report", out).status == 0
        assert f"The file {name} is missing" in words_of(out)


def test_a_sorted_table_of_periods_is_put_back_in_order_and_a_cut_one_is_refused(run, tmp_path):
    run("plan", write_day(tmp_path), "--out", "out")
    out = tmp_path / "out"
    charts, periods = charts_of(out), pd.read_csv(out / "periods.csv")
    periods[::-1].to_csv(out / "periods.csv", index=False)
    headrace.write_report(out)
    assert flattened(charts_of(out)) == pytest.approx(flattened(charts), abs=0.011)
    periods[:2].to_csv(out / "periods.csv", index=False)
    with pytest.raises(headrace.InputError, match=r"periods\.csv.*one row for each of 4 periods"):
        headrace.write_report(out)
