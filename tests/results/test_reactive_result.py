import json
from dataclasses import replace

import pandas as pd
import pytest

import headrace
from headrace.cli.layout import result_lines
from headrace.outputs.outcome import Outcome, Violation
from headrace.results.ac.reactive import ReactiveResult


@pytest.fixture(scope="module")
def flow():
    taps = [{"branches": [8, 9], "ratios": [0.95, 0.969, 1.0]}]
    case, outages = headrace.read_case("ieee14"), [{"branch": 8, "first": 2, "last": 2}]
    shunts = [{"bus": 9, "mvar": [0, 19]}]
    return headrace.flow(headrace.Study(case, periods=3, taps=taps, shunts=shunts, outages=outages))


def result_of(flow, solution, status="optimal"):
    violations = (Violation("voltage", 8, 1, 0.03, "bus 8 is too high"),) if status == "infeasible" else ()
    outcome = Outcome(status, 13.2, "auto", 5, 0.1, violations=violations)
    return ReactiveResult(
        outcome, flow.schedule, solution, discrete="search", losses_before_mw=14, continuous_mw=12
    )


def test_moves_are_counted_from_the_last_setting(flow, tmp_path):
    ratio, shunt, vm = (getattr(flow.solution, name).copy() for name in ("ratio", "shunt_mvar", "vm_pu"))
    ratio[:, 7], shunt[:, 8], vm[2, 1] = (1.0, 0.978, 1.0), (19, 0, 7), 1.02
    result = result_of(flow, replace(flow.solution, ratio=ratio, shunt_mvar=shunt, vm_pu=vm))
    assert result.moves.fillna(0).to_numpy()[:, :6].tolist() == [
        [1, "tap", 8, 0.978, 1.0, 3],
        [2, "shunt", 9, 19, 0, 1],
        [3, "shunt", 9, 0, 7, 0],
        [3, "voltage", 2, 1.045, 1.02, 0],
    ]
    assert (len(result.controls), result.controls.moved.sum()) == (3 * 8 - 1, 4)
    summary = result.summary
    assert [summary[name] for name in ("taps", "shunts", "moves", "gap")] == pytest.approx([2, 1, 4, 0.1])
    assert summary["losses_mw"] == pytest.approx(result.branches.loss_mw.sum() / 3)
    assert "Moves: 1 tap, 2 shunts, 1 voltage setpoint" in result_lines(summary)
    result.write(tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "moves.csv"), result.moves, check_dtype=False)


def test_a_least_violating_point_is_written_and_marked(flow, tmp_path):
    result_of(flow, flow.solution, "infeasible").write(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [summary[name] for name in ("least_violating", "objective", "gap")] == [True, None, None]
    assert pd.read_csv(tmp_path / "moves.csv").empty
    assert any("is not a plan" in line for line in result_lines(summary))


def test_without_a_solution_there_are_no_moves(flow):
    result = result_of(flow, None, "infeasible")
    assert (len(result.moves), len(result.controls), result.moves.columns[1]) == (0, 0, "kind")
    assert [result.summary[name] for name in ("least_violating", "moves", "losses_mw")] == [False, None, None]
    assert result_lines(result.summary)[-1] == "  bus 8 is too high"
