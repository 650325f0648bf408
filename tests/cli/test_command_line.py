import errno
import json
import os
import re

import pandas as pd
import pytest

import headrace
from tests.commands import run_process
from tests.study.small_grid import TEXT, write_study


def modules_loaded(*arguments):
    done = run_process(*arguments, python_options=("-X", "importtime"))
    assert done.status == 0
    return {line.rpartition("|")[2].strip() for line in done.err.splitlines()}


def solver_raising(monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("headrace.dc.dispatch.dispatch", fail)


def test_dispatch_prints_and_writes_the_same_summary(run, tmp_path):
    study = write_study(tmp_path, "[horizon]\nperiods = 2\n[[outage]]\nbranch = 5")
    done = run("dispatch", study, "--json", "--out", "out")
    written = json.loads((tmp_path / "out/summary.json").read_text())
    del written["files"]
    assert (done.status, json.loads(done.out)) == (0, written)
    assert "warning: outage 1: branch 5 is already out of service" in done.err
    assert pd.read_csv("out/generators.csv").groupby("period").p_mw.sum().tolist() == pytest.approx(
        [170, 170]
    )


def test_the_summary_shows_congestion_and_disconnected_load(run, tmp_path):
    done = run("dispatch", write_study(tmp_path, "[[outage]]\nbus = 40"))
    assert done.out.startswith("Optimal")
    assert "20.0 MWh, by bus outages" in done.out
    assert done.out.split("Most congested branches\n")[1].splitlines()[1].split()[:5] == [
        *("4", "10-30", "60.0", "100%", "1")
    ]


def test_an_infeasible_study_says_why_and_keeps_earlier_results(run, tmp_path):
    assert run("dispatch", write_study(tmp_path, ""), "--out", "out").status == 0
    before = (tmp_path / "out/buses.csv").read_bytes()
    done = run("dispatch", write_study(tmp_path, "[load]\nscale = 10"), "--out", "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (done.status, summary["status"], summary["objective"]) == (3, "infeasible", None)
    assert summary["violations"][0]["message"] in done.out
    assert "previous" in done.err
    assert (tmp_path / "out/previous/buses.csv").read_bytes() == before


def test_bad_input_is_one_line_and_creates_nothing(run, tmp_path):
    done = run("dispatch", write_study(tmp_path, '"[red]\\u001b[2J" = 1'), "--out", "out", "--json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert "day.toml, line 2: unknown key '[red]\\x1b[2J'" in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("option", ["--method=simplex", "--tol=nan", "--tol=-1", "--threads=0"])
def test_bad_options_exit_2(run, option):
    done = run("dispatch", "ieee14", option)
    assert done.status == 2
    assert option.partition("=")[2] in done.err


@pytest.mark.parametrize(
    ("out", "words"), [(".", "is an input of this study"), ("day.toml/out", "cannot write")]
)
def test_an_unusable_folder_is_refused_before_solving(run, tmp_path, monkeypatch, out, words):
    solver_raising(monkeypatch, AssertionError("solved"))
    study = write_study(tmp_path, '[generators]\ntargets = "targets.csv"', targets="bus,energy_mwh\n10,90\n")
    done = run("dispatch", study, "--out", out)
    assert done.status == 2
    assert words in done.err


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (MemoryError(), 1, "out of memory"),
        (OSError(errno.EIO, "Input/output error"), 1, "Input/output"),
        (ZeroDivisionError(), 1, "a fault in Headrace"),
    ],
)
def test_failures_give_one_line(run, monkeypatch, error, status, words):
    solver_raising(monkeypatch, error)
    done = run("dispatch", "ieee14")
    assert (done.status, done.err.count("\n")) == (status, 1)
    assert words in done.err


def test_iterations_show_only_when_asked(run):
    verbose, quiet = run("dispatch", "ieee14", "--verbose", "--json"), run("dispatch", "ieee14")
    assert verbose.err.count("\n") >= json.loads(verbose.out)["iterations"]
    assert quiet.err == ""


def test_the_demo_leaves_a_study_that_gives_its_result(run, tmp_path):
    done = run("demo", "--out", "out")
    assert done.status == 0
    assert "24 of 24 periods" in done.out
    targets = pd.read_csv("out/targets.csv")
    assert len(targets) == 6
    assert (targets.water_value > 0).all()
    assert targets.energy_mwh.tolist() == pytest.approx(targets.target_mwh.tolist(), rel=1e-3)
    assert pd.read_csv("out/reservoirs.csv").reservoir.nunique() == 3
    assert pd.read_csv("out/pumps.csv").p_mw.max() > 1
    assert pd.read_csv("out/batteries.csv").discharge_mw.max() > 1
    again = json.loads(run("plan", "out/study/day.toml", "--json").out)
    assert again["objective"] == pytest.approx(
        json.loads((tmp_path / "out/summary.json").read_text())["objective"]
    )

    (tmp_path / "out/study/day.toml").write_text("edited")
    assert run("demo", "--out", "out").status == 0
    assert (tmp_path / "out/study/day.toml").read_text() == "edited"


def test_info_counts_all_rows_and_sums_those_in_service(run, tmp_path):
    write_study(tmp_path, "")
    facts = json.loads(run("info", "small.m", "--json").out)
    names = ("buses", "branches", "generators", "islands", "load_mw", "capacity_mw")
    assert [facts[name] for name in names] == [5, 7, 4, 1, 170, 350]
    assert "7 (2 out of service); 5 with a rating" in run("info", "day.toml").out


@pytest.mark.parametrize("source", ["ieee14", "ieee300", "São [b]Simão.m"])
def test_init_writes_a_study_that_runs_from_anywhere(run, tmp_path, source):
    (tmp_path / "São [b]Simão.m").write_text(TEXT)
    assert run("init", source, "--out", "studies/day.toml").status == 0
    done = run("dispatch", "studies/day.toml")
    assert done.status == 0
    assert f"{source}, 24 periods" in done.out


def test_init_s_examples_of_operating_limits_run(run, tmp_path):
    run("init", "ieee14")
    path = tmp_path / "study.toml"
    assert all(f'"{name}.csv"' in path.read_text() for name in ("load", "wind", "ratings"))
    path.write_text(re.sub(r"(?m)^# (?=\[|availability|\w+ = (?!.*\.csv))", "", path.read_text()))
    (tmp_path / "wind.csv").write_text("period,Upper river\n" + "".join(f"{t + 1},400\n" for t in range(24)))
    study = headrace.read_study(path)
    assert all(study.features)
    assert study.shed_price and study.overload_price
    assert run("dispatch", path).status == 0


@pytest.mark.parametrize("table, rows", [("reserve", "generators"), ("interface", "branches")])
def test_an_operating_table_in_the_way_is_found_before_solving(run, tmp_path, monkeypatch, table, rows):
    (tmp_path / f"{table}s.csv").write_text("mine")
    monkeypatch.setattr(headrace, "dispatch", None)
    done = run("dispatch", write_study(tmp_path, f"[[{table}]]\n{rows} = [1]\nmw = 5"), "--out", tmp_path)
    assert done.status == 2 and f"{table}s.csv" in done.err


def test_the_terminal_names_buses(run, tmp_path):
    names = "mpc.bus_name = {'Dam'; 'Mill   HV'; 'Town'; 'Port'; ''};"
    (tmp_path / "named.m").write_text(TEXT + names)
    done = run("flow", "named.m")
    assert 'bus 40 "Port"' in done.out and "Dam to Mill HV" in done.out
    assert "Port" not in run("flow", "named.m", "--json").out
    (tmp_path / "day.toml").write_text('case = "named.m"\n[[outage]]\nbranch = 3')
    assert "branch 4 (10-30, Dam to Town)" in run("dispatch", "day.toml").out


def test_init_replaces_only_when_told(run, tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    assert run("init", "ieee14").status == 2
    assert (tmp_path / "study.toml").read_text() == "mine"
    assert run("init", "ieee14", "--force").status == 0
    assert headrace.read_study("study.toml").periods == 24


def test_version(run):
    assert run("--version").out == f"headrace {headrace.__version__}\n"


def test_heavy_libraries_load_only_when_needed(tmp_path):
    assert not modules_loaded("--help") & {"numpy", "numba", "pydantic", "pandas"}
    solving = modules_loaded("dispatch", "ieee14", "--out", tmp_path)
    assert "numba" in solving
    assert "pandas" not in solving


def test_an_ascii_terminal_shows_any_name(tmp_path):
    (tmp_path / "São.m").write_text(TEXT)
    done = run_process("info", tmp_path / "São.m", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.status == 0
    assert "S\\xe3o.m" in done.out


def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    done = run_process("info", "ieee14", stdout=writer)
    os.close(writer)
    assert (done.status, done.err) == (141, "")


def test_flow_prints_its_findings_and_writes_its_tables(run, tmp_path):
    done = run("flow", "ieee14", "--out", "out")
    assert (done.status, done.err) == (0, "")
    assert "Losses    13.393 MW" in done.out
    assert "bus 8 is at 1.0900 pu, above 1.0600; and 2 more" in done.out
    assert {path.stem for path in (tmp_path / "out").iterdir()} == {
        "summary",
        "generators",
        "branches",
        "buses",
        "convergence",
        "report",
    }


def test_flow_keeps_mvar_limits_on_request(run):
    def kinds(*options):
        summary = json.loads(run("flow", "ieee118", "--json", *options).out)
        return {entry["kind"] for entry in summary["beyond_limits"]}

    assert kinds() - kinds("--q-limits") == {"generator_mvar"}


def test_a_flow_with_no_solution_names_buses(run, tmp_path):
    done = run("flow", write_study(tmp_path, "[load]\nprofile = [1, 20]"))
    assert done.status == 4
    assert done.out.splitlines()[2].startswith("  period 2: bus ")
    assert "warning: period 2: no solution was found" in done.err


def test_flow_loads_no_compiler(tmp_path):
    assert not modules_loaded("flow", "ieee14", "--out", tmp_path) & {"numba", "pandas"}


def test_opf_reports_voltages_and_prices(run, tmp_path):
    done = run("opf", "pglib:case5_pjm", "--out", "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (done.status, summary["problem"]) == (0, "opf")
    assert summary["cost"] == pytest.approx(summary["objective"])
    assert all(word in done.out for word in ("Optimal", "Voltages", "Prices", "Peak shadow price"))


def test_an_infeasible_opf_says_why(run, tmp_path):
    done = run("opf", write_study(tmp_path, "[load]\nscale = 10"), "--json")
    assert done.status == 3
    assert json.loads(done.out)["violations"]


@pytest.mark.parametrize("command", ["dispatch", "flow", "opf"])
def test_help_gives_the_library_s_defaults(run, command):
    defaults, text = getattr(headrace, command).__kwdefaults__, "".join(run(command, "--help").out.split())
    assert f"{defaults['method']}(thedefault)" in text
    assert f"Default:{defaults['tol']:g}".replace("e-0", "e-") in text
