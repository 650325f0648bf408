import json

import pandas as pd
import pytest


def test_a_built_in_study_is_announced_solved_and_written(run, tmp_path):
    done = run("reactive", "ieee30", "--out", tmp_path)
    assert done.status == 0
    assert "built-in reactive study of ieee30" in done.err
    assert all(words in done.out for words in ("Losses before", "Continuous optimum", "Moves:"))
    controls = pd.read_csv(tmp_path / "controls.csv")
    assert controls[controls.kind != "voltage"].position.notna().sum() == 6


def test_a_continuous_solve_has_no_discrete_method(
    run,
):
    summary = json.loads(run("reactive", "ieee30", "--continuous", "--json").out)
    assert (summary["status"], summary["discrete"]) == ("optimal", None)
    assert summary["objective"] == pytest.approx(summary["losses_mw"])


@pytest.mark.parametrize(
    "options", [("--continuous", "--discrete", "sine"), ("--discrete", "guess"), ("--time-limit", "-1")]
)
def test_bad_options_exit_2(run, options):
    done = run("reactive", "ieee30", *options)
    assert done.status == 2
    assert options[-1] in done.err
