import csv
import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

from headrace import Study
from tests.results.made_up import infeasible, solved
from tests.study.small_grid import DC_LINE, small_case

TABLES = ("generators", "branches", "buses", "targets", "dc_lines")


@pytest.fixture
def study(tmp_path):
    outages = [{"bus": 40, "first": 2}]
    case = small_case(tmp_path, DC_LINE)
    return Study(case, periods=2, hours_per_period=0.5, targets={3: 9.0, 1: 4.0}, outages=outages)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", TABLES)
def test_files_hold_what_the_frames_do(study, tmp_path, name):
    result = solved(study)
    result.write(tmp_path / "out")
    frame, written = getattr(result, name), pd.read_csv(tmp_path / "out" / f"{name}.csv")
    assert list(written.columns) == list(frame.columns)
    np.testing.assert_allclose(written.to_numpy(float), frame.to_numpy(float), rtol=0, atol=5.1e-7)


def test_rows_use_the_users_numbers(study):
    result = solved(study)
    solution = result.solution
    assert result.generators[["period", "generator", "bus"]].to_numpy().tolist()[3:5] == [
        [1, 4, 30],
        [2, 1, 10],
    ]
    branch = result.branches.set_index(["period", "branch"]).loc[2, 4]
    assert (branch.from_bus, branch.to_bus, branch.flow_mw) == (10, 30, solution.flow_mw[1, 3])
    assert branch.loading == pytest.approx(-solution.flow_mw[1, 3] / 60)
    assert result.targets.iloc[0].tolist() == [
        1,
        3,
        solution.p_mw[:, 2].sum() / 2,
        9,
        solution.row_price[0],
    ]
    assert result.dc_lines.delivered_mw.tolist() == pytest.approx([solution.dc_flow_mw[0, 0] * 0.9 - 1, 0])


def test_what_is_out_has_zero_flow_and_an_empty_price(study, tmp_path):
    solved(study).write(tmp_path / "out")
    assert [row["price"] == "" for row in rows(tmp_path / "out/buses.csv")] == [0, 0, 0, 0, 1, 0, 0, 0, 1, 1]
    unrated, *_, out, _ = rows(tmp_path / "out/branches.csv")
    assert unrated["loading"] == ""
    assert (out["flow_mw"], out["shadow_price"], out["in_service"]) == ("0", "", "0")


def test_angles_keep_the_digits_that_stiff_branches_need(study, tmp_path):
    result = solved(study)
    result.write(tmp_path / "out")
    written = [float(row["angle_deg"]) for row in rows(tmp_path / "out/buses.csv")]
    error_rad = np.radians(np.abs(written - result.solution.angle_deg.ravel()).max())
    assert 2 * error_rad / 1e-7 * 100 < 1e-3


def test_names_stay_text(study, tmp_path):
    names = ("=1+1", 'São "Simão", 500%d', "-x;nan", "@a\nb\x01", "nan")
    case = dataclasses.replace(study.case, buses=dataclasses.replace(study.case.buses, name=names))
    result = solved(Study(case))
    result.write(tmp_path / "out")
    assert tuple(result.buses["name"]) == names
    written = [row["name"] for row in rows(tmp_path / "out/buses.csv")]
    assert written == ["'=1+1", 'São "Simão", 500%d', "'-x;nan", "'@a b ", "nan"]


@pytest.mark.parametrize("name", TABLES)
def test_without_a_solution_tables_keep_their_columns(study, name):
    empty = getattr(infeasible(study), name)
    assert len(empty) == 0
    assert empty.dtypes.to_dict() == getattr(solved(study), name).dtypes.to_dict()


def test_the_summary_is_strict_json(study):
    summary = json.loads(json.dumps(infeasible(study).summary, allow_nan=False))
    assert (summary["format"], summary["status"], summary["objective"]) == (1, "infeasible", None)
    assert summary["residuals"] == {"gap": None}
    assert summary["violations"] == [
        {"kind": "balance", "element": 10, "period": 1, "amount": 5.0, "message": "period 1: 5 MW short"}
    ]


def test_the_summary_ranks_congestion_and_places_prices(study):
    flow_mw = np.array([[500, 0, 200, -60, 0, 30, 0], [0, 0, 10, -60, 0, 0, 0]], dtype=float)
    shadow_price = np.array([[0, 0, 9, 2, 0, 0, 0], [0, 0, 0, 3, 0, 0, 0]], dtype=float)
    price = np.array([[5, 6, np.nan, 8, -99], [5, 1, 7, 99, 99]])
    summary = solved(study, flow_mw=flow_mw, branch_shadow_price=shadow_price, price=price).summary
    ranked = [(entry["branch"], entry["periods_at_limit"]) for entry in summary["busiest_branches"]]
    assert ranked == [(3, 1), (4, 2), (6, 0), (1, 0), (2, 0)]
    assert summary["price_range"] == {
        "lowest": {"price": 1, "bus": 20, "period": 2},
        "highest": {"price": 8, "bus": 40, "period": 1},
    }
    assert (summary["load_mwh"], summary["disconnected_mwh"]) == (160, 10)
