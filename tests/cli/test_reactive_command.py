import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from headrace.cli.commands import app


def run(*arguments):
    return CliRunner().invoke(app, ["reactive", *map(str, arguments)])


def test_a_built_in_study_is_announced_solved_and_written(tmp_path):
    done = run("ieee30", "--out", tmp_path)
    assert done.exit_code == 0
    assert "built-in reactive study of ieee30" in done.stderr
    assert all(words in done.stdout for words in ("Losses before", "Continuous optimum", "Moves:"))
    controls = pd.read_csv(tmp_path / "controls.csv")
    assert controls[controls.kind != "voltage"].position.notna().sum() == 6


def test_a_continuous_solve_has_no_discrete_method():
    summary = json.loads(run("ieee30", "--continuous", "--json").stdout)
    assert (summary["status"], summary["discrete"]) == ("optimal", None)
    assert summary["objective"] == pytest.approx(summary["losses_mw"])


@pytest.mark.parametrize(
    "options", [("--continuous", "--discrete", "sine"), ("--discrete", "guess"), ("--time-limit", "-1")]
)
def test_bad_options_exit_2(options):
    done = run("ieee30", *options)
    assert done.exit_code == 2
    assert options[-1] in done.stderr
