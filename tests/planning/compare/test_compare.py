"""Methods side by side, in Python and on the command line."""

import json

import pandas as pd
import pytest

import headrace
from benchmarks.catalogue import DAY, reactive_study, reference_losses
from tests.dc.dispatch_checks import congested_triangle


def test_all_eighteen_pairs_with_their_histories(run, tmp_path):
    done = run("compare", congested_triangle().write(tmp_path), "--json", "--out", tmp_path / "out")
    rows = json.loads(done.out)["methods"]
    assert (done.status, len({(row["method"], row["linear_solver"]) for row in rows})) == (0, 18)
    for row in rows:
        assert row["objective"] == pytest.approx(2700, rel=1e-7)
        assert len(row["history"]) == row["iterations"] + 1
        assert row["history"][-1]["gap"] == row["gap"] <= 1e-8 < row["history"][0]["gap"]
        assert max(row["residuals"].values()) == row["largest_residual"] < 1e-3
    assert pd.read_csv(tmp_path / "out" / "methods.csv").iterations.tolist() == [
        row["iterations"] for row in rows
    ]
    assert pd.read_csv(tmp_path / "out" / "convergence.csv").solve.nunique() == 18


def test_a_reactive_study_compares_the_nonlinear_methods():
    result = headrace.compare(headrace.read_study(reactive_study("ieee30")))
    assert (result.compared, len(result.methods)) == ("reactive", 5)
    assert result.methods.objective.tolist() == pytest.approx(
        [reference_losses("ieee30", "continuous")] * 5, rel=1e-4
    )
    assert result.convergence.groupby("solve").objective.last().tolist() == pytest.approx(
        [result.objective] * 5, rel=1e-4
    )


def test_the_table_on_steps(
    run,
):
    done = run("compare", "ieee30", "--discrete", "sine", "--method", "barrier", "--method", "auto")
    assert done.status == 0
    assert [line.split()[:2] for line in done.out.splitlines()[3:]] == [
        ["barrier", "optimal"],
        ["auto", "optimal"],
    ]


def test_a_solver_that_cannot_take_the_study_is_skipped_with_its_reason(tmp_path):
    sketch = congested_triangle()
    sketch.branches[0].x = 0
    table = headrace.compare(headrace.read_study(sketch.write(tmp_path)), methods="primal-dual").methods
    assert table.status.tolist() == ["optimal"] * 2 + ["skipped"] * 4
    assert table.note.str.contains("x = 0").tolist() == [False] * 2 + [True] * 4


def test_the_time_limit_ends_a_slow_solver():
    result = headrace.compare(
        headrace.read_study(DAY / "ieee30.toml"), linear_solvers=["angles-e2"], time_limit=1e-3
    )
    assert (result.status, result.methods.status.tolist()) == (
        "not_converged",
        ["not_converged", "skipped", "skipped"],
    )
    assert result.warnings == ("the time limit ended the solve",)


def test_an_infeasible_study_is_explained_once(run, tmp_path):
    done = run("compare", congested_triangle(scale=3).write(tmp_path))
    assert (done.status, done.out.count(" infeasible "), done.out.count("skipped")) == (3, 1, 17)
    assert "period 1" in done.out


@pytest.mark.parametrize(
    "options",
    [
        ["--method", "simplex"],
        ["--problem", "opf"],
        ["--problem", "dispatch", "--discrete", "sine"],
        ["--problem", "reactive", "--linear-solver", "angles-e1"],
        ["--time-limit", "0"],
    ],
)
def test_bad_options_exit_2_and_name_the_value(run, options):
    done = run("compare", "ieee30", *options)
    assert done.status == 2
    assert options[-1] in done.err


def test_dispatch_takes_the_published_choices(
    run,
):
    choices = {"method": "perturbed", "linear_solver": "angles-e1-smw", "switching": "simulated"}
    flags = [part for name, value in choices.items() for part in (f"--{name.replace('_', '-')}", value)]
    summary = json.loads(run("dispatch", "ieee30", "--json", *flags).out)
    assert {name: summary[name] for name in choices} == choices


def test_the_table_says_how_many_violations_it_leaves_out(run, tmp_path):
    study = tmp_path / "day.toml"
    study.write_text('case = "ieee30"\n[horizon]\nperiods = 5\n[[reserve]]\ngenerators = [1]\nmw = 500')
    assert "and 2 more" in run("compare", study, "--method", "perturbed").out
