"""The plan's audit passes a true result, and names the period and kind of each fault put into it."""

import json
import shutil

import pandas as pd
import pytest

import headrace
from yardstick.plan import faults
from yardstick.sketches import study_text

DAY = {
    "load": {"profile": [0.7, 0.9, 0.8]},
    "objective": {"loss_price": 5.0, "move_price": 0.01, "shed_price": 900.0},
    "tap": [{"branches": [11, 12], "range": [0.9, 1.1], "positions": 17}],
    "shunt": [{"bus": 10, "mvar": [0, 10, 20]}],
    "outage": [{"branch": 11, "first": 2, "last": 2}],
}


def write_study(folder, **tables):
    path = folder / "day.toml"
    path.write_text(study_text("pglib:case30_as", DAY | tables))
    return path


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    headrace.plan(headrace.read_study(write_study(folder)), threads=1).write(folder / "out")
    return folder / "out"


@pytest.fixture
def out(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "out")


def test_a_true_result_passes(solved, tmp_path):
    assert faults(write_study(tmp_path), solved) == {}


@pytest.mark.parametrize(
    ("name", "element", "column", "change", "kind"),
    [
        ("generators", 2, "p_mw", 0.002, "balance_mw"),
        ("buses", 7, "load_mvar", -0.002, "shed_mvar"),
        ("buses", 7, "load_mw", 0.002, "shed_mw"),
        ("buses", 7, "shed_mw", 0.002, "reported_shed_mw"),
        ("buses", 10, "shunt_mvar", 0.002, "shunt_off_step_pu"),
        ("buses", 26, "angle_deg", 40, "angle_limit_rad"),
        ("branches", 12, "ratio", 1e-6, "tap_off_step"),
        ("branches", 15, "ratio", 1e-6, "moved_ratio"),
    ],
)
def test_a_wrong_cell_is_found_in_its_period(name, element, column, change, kind, out, tmp_path):
    table = pd.read_csv(out / f"{name}.csv").astype({column: float})
    table.loc[(table.period == 2) & (table.iloc[:, 1] == element), column] += change
    table.to_csv(out / f"{name}.csv", index=False)
    found = faults(write_study(tmp_path), out)
    assert (2, kind) in found
    assert {period for period, _ in found} <= {2, None}


@pytest.mark.parametrize(
    ("field", "kind"), [("objective", "objective_share"), *((f, f) for f in ("steps_moved", "loss_mwh"))]
)
def test_a_wrong_total_is_found(field, kind, out, tmp_path):
    summary = json.loads((out / "summary.json").read_text())
    (out / "summary.json").write_text(json.dumps(summary | {field: summary[field] + 1}))
    assert set(faults(write_study(tmp_path), out)) == {(None, kind)}


def test_limits_that_are_just_missed_are_found(solved, tmp_path):
    p_mw = pd.read_csv(solved / "generators.csv").query("generator == 1").p_mw.to_numpy()
    flow_mw = pd.read_csv(solved / "branches.csv").query("branch == 1").flow_mw.to_numpy()
    (tmp_path / "units.csv").write_text(f"generator,ramp_up_mw_per_hour\n1,{p_mw[1] - p_mw[0] - 0.002}\n")
    path = write_study(
        tmp_path,
        generators={"table": "units.csv"},
        target=[{"generator": 1, "first": 1, "last": 2, "min_mwh": p_mw[:2].sum() + 0.02}],
        reserve=[{"generators": [1], "mw": [200.002 - p_mw[0], 0, 0]}],
        interface=[{"branches": [1], "max_mw": [999, 999, flow_mw[2] - 0.002]}],
    )
    expected = {(None, "target_mwh"): 0.02, (1, "reserve_mw"): 0.002, (2, "ramp_mw"): 0.002}
    assert faults(path, solved) == pytest.approx(expected | {(3, "interface_mw"): 0.002}, abs=1e-6)


def test_a_failed_period_leaves_the_others_audited(out, tmp_path):
    periods, units = pd.read_csv(out / "periods.csv"), pd.read_csv(out / "generators.csv")
    periods.loc[0, "status"] = "failed"
    units.loc[units.period == 1, "q_mvar"] = None
    units.loc[units.period == 3, "q_mvar"] += 0.002
    periods.to_csv(out / "periods.csv", index=False)
    units.to_csv(out / "generators.csv", index=False)
    found = faults(write_study(tmp_path), out)
    assert {key for key in found if key[0] != 3} == {(1, "failed")}
    assert (3, "balance_mvar") in found
