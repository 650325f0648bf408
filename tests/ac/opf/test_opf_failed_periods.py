"""The periods that were solved are kept when another fails, and nothing passes for the whole study."""

import json
from dataclasses import replace
from importlib import import_module

import openpyxl
import pandas as pd
import pytest

import headrace
from tests.ac.opf.opf_checks import assert_infeasible, opf_file, square
from tests.report.pages import words_of

TABLES = ("generators", "branches", "buses", "dc_lines")
GIVEN = {"period", "generator", "branch", "bus", "dc_line", "from_bus", "to_bus", "in_service", "energised"}
GIVEN |= {"load_mw", "load_mvar", "vm_min_pu", "vm_max_pu"}
FIGURES = ("objective", "cost", "loss_mwh", "unserved_mwh", "voltage_range", "price_range")


@pytest.fixture
def study(tmp_path):
    return square(profile=[1.0, 3.0, 0.9, 3.0]).write(tmp_path)


def test_the_tables_hold_the_solved_periods_and_the_summary_no_part_totals(study, tmp_path):
    result = opf_file(study)
    assert_infeasible(result)
    assert result.failed_periods == result.summary["failed_periods"] == [2, 4]
    assert [result.summary[name] for name in FIGURES] == [None] * len(FIGURES)
    assert (result.summary["busiest_branches"], result.summary["residuals"]) == ([], {})
    assert result.buses.groupby("period").load_mw.sum().tolist() == pytest.approx([250, 750, 225, 750])

    whole = opf_file(square(profile=[1.0, 0.9]).write(tmp_path))
    assert whole.failed_periods == whole.summary["failed_periods"] == []
    for name in TABLES:
        table, expected = getattr(result, name), getattr(whole, name).drop(columns="period")
        kept = table[table.period.isin([1, 3])].drop(columns="period").reset_index(drop=True)
        pd.testing.assert_frame_equal(kept, expected)
        assert table.loc[table.period.isin([2, 4]), list(set(table) - GIVEN)].isna().all(axis=None)


def test_with_no_solved_period_there_are_no_tables(tmp_path):
    result = opf_file(square(profile=[3.0, 3.0]).write(tmp_path))
    assert (result.failed_periods, len(result.buses)) == ([1, 2], 0)


def test_an_answer_that_fails_its_check_costs_only_its_period(tmp_path, monkeypatch):
    module, errors = import_module("headrace.ac.opf"), iter([0.0, 1.0, 0.0])
    read = module.read_solution

    def misread(*arguments):
        solution = read(*arguments)
        return replace(solution, p_mw=solution.p_mw + next(errors))

    monkeypatch.setattr(module, "read_solution", misread)
    result = opf_file(square(profile=[1.0, 0.9, 0.8]).write(tmp_path))
    assert (result.status, result.objective, result.failed_periods) == ("not_converged", None, [2])
    assert result.summary["residuals"]["balance_mw"] == pytest.approx(1, abs=1e-3)
    assert result.warnings[-1].startswith("period 2: the solver's answer failed its check")


def test_a_start_is_the_last_solved_period(study, tmp_path):
    start, light = opf_file(study), square(profile=[0.9]).write(tmp_path)
    warm, cold = opf_file(light, start=start), opf_file(light)
    assert warm.objective == pytest.approx(cold.objective, rel=1e-5)
    assert warm.iterations < cold.iterations


def test_the_command_writes_and_reports_the_solved_periods(run, study, tmp_path):
    out = tmp_path / "out"
    done = run("opf", study, "--out", out, "--workbook", "--solved-case")
    assert (done.status, "warning" in done.err) == (3, False)
    assert "No solution in periods 2, 4. The tables hold the 2 solved periods." in done.out
    assert json.loads((out / "summary.json").read_text())["failed_periods"] == [2, 4]
    assert sorted(path.name for path in out.glob("*.m")) == ["solved_case_1.m", "solved_case_3.m"]
    p_mw = pd.read_csv(out / "generators.csv").p_mw
    again = headrace.flow(headrace.read_case(out / "solved_case_3.m"))
    assert again.generators.p_mw.to_numpy() == pytest.approx(p_mw[6:9], abs=1e-3)
    rows = list(openpyxl.load_workbook(out / "results.xlsx")["generators"].values)
    assert [row[rows[0].index("p_mw")] is None for row in rows[1:]] == p_mw.isna().tolist()
    for _ in range(2):
        assert "Solved in 2 of 4 periods" in words_of(out)
        assert "There is no solution in periods 2, 4." in words_of(out)
        headrace.write_report(out)


def test_a_batch_keeps_the_tables_and_ranks_no_part_totals(run, study, tmp_path):
    scenarios, out = tmp_path / "scenarios.csv", tmp_path / "out"
    scenarios.write_text("scenario,scale\nheavy,1\nlight,0.3\n")
    run("batch", study, "--scenarios", scenarios, "--problem", "opf", "--workers", "1", "--out", out)
    rows = pd.read_csv(out / "summary.csv").set_index("scenario")
    assert rows.status.tolist() == ["infeasible", "optimal"]
    assert rows.loc["heavy", ["cost", "loss_mwh", "highest_price", "lowest_vm_pu"]].isna().all()
    assert set(pd.read_csv(out / rows.folder["heavy"] / "generators.csv").dropna().period) == {1, 3}
