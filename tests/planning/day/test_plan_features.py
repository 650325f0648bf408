"""Small days, each written and then recomputed by independent code."""

import numpy as np
import pytest

import headrace
from tests.planning.day.plan_checks import (
    plan_and_audit,
    plan_that_holds,
    valley,
    write_day,
    write_random_day,
)
from yardstick.plan import faults


def test_the_dispatch_covers_the_losses_and_nothing_is_moved(tmp_path):
    result = plan_that_holds(write_day(tmp_path, valley(), {2: 100}, objective={"loss_price": 5.0}))
    periods, units, summary = result.periods, result.generators, result.summary
    assert (periods.loss_mw > 1).all()
    np.testing.assert_allclose(periods.generation_mw, periods.load_mw + periods.loss_mw, atol=1e-3)
    np.testing.assert_allclose(units.p_mw, units.dispatch_mw, atol=0.05)
    assert summary["redispatch_mwh"] == 0
    assert result.objective == pytest.approx(summary["cost"] + 5 * summary["loss_mwh"])
    assert result.targets.energy_mwh[0] == pytest.approx(100, abs=1)
    cheapest = units.p_mw[units.generator == 1].to_numpy()
    np.testing.assert_allclose(result.buses.price[result.buses.bus == 1], 10 + 0.02 * cheapest, atol=0.01)


def test_only_the_mw_that_a_rating_in_mva_needs_are_moved(tmp_path):
    result = plan_that_holds(write_day(tmp_path, valley(rating=140, load_mvar=70)))
    moved, loading = result.periods.redispatch_mw, result.branches.loading[result.branches.branch == 1]
    assert moved[0] == 0 < moved[1]
    np.testing.assert_allclose(loading[moved.to_numpy() > 0], 1, atol=1e-4)
    assert result.summary["redispatch_mwh"] == pytest.approx(moved.sum())


def test_targets_ramps_and_reserves_survive_a_redispatch(tmp_path):
    limits = {"generators": {"ramp_share_per_hour": 0.12}, "reserve": [{"generators": [2, 3], "mw": 140}]}
    result = plan_that_holds(write_day(tmp_path, valley(rating=140, load_mvar=70), {2: 60}, **limits))
    assert result.summary["redispatch_mwh"] > 1


def test_an_interface_holds_on_the_ac_flows(tmp_path):
    case = headrace.read_study(write_day(tmp_path, valley())).case
    result = headrace.plan(headrace.Study(case, interfaces=[{"branches": [1], "mw": 120}]))
    assert result.status == "optimal"
    assert 118 < result.branches.flow_mw[0] == result.interfaces.flow_mw[0] <= 121


def test_a_move_price_spares_moves(tmp_path):
    results = [
        plan_that_holds(write_day(tmp_path, valley(), objective={"move_price": price}))
        for price in (0.0, 0.3, 1e6)
    ]
    steps, losses = ([result.summary[name] for result in results] for name in ("steps_moved", "loss_mwh"))
    assert steps[0] > steps[1] > steps[2]
    assert losses[0] < losses[1] < losses[2]
    assert results[1].objective == pytest.approx(results[1].summary["cost"] + 0.3 * steps[1])
    assert results[1].objective < results[0].summary["cost"] + 0.3 * steps[0]


def test_orders_replay_the_day(tmp_path):
    outages = [{"branch": 4, "first": 2, "last": 3}, {"generator": 3, "first": 4, "last": 4}]
    path = write_day(tmp_path, valley(), outage=outages, horizon={"hours_per_period": 0.5})
    result = plan_that_holds(path)
    orders = result.orders
    assert orders.period.is_monotonic_increasing
    breakers = orders[orders.kind.isin(["branch", "generator"])]
    assert breakers[["time", "kind", "element", "action"]].to_numpy().tolist() == [
        ["00:30", "branch", 4, "take out of service"],
        ["01:30", "branch", 4, "return to service"],
        ["01:30", "generator", 3, "take out of service"],
    ]
    ratio = result.branches.ratio[result.branches.branch == 2].to_numpy()
    changes = np.flatnonzero(abs(np.diff(ratio, prepend=1.0)) > 1e-9) + 1
    assert orders.period[orders.kind == "tap"].tolist() == changes.tolist()


def test_a_period_that_cannot_hold_is_named_and_the_others_are_kept(tmp_path):
    day = {"outage": [{"branch": 3, "first": 2, "last": 2}], "reactive": {"voltage": [0.95, 1.05]}}
    result, found = plan_and_audit(write_day(tmp_path, valley(load_mvar=60), **day), tmp_path)
    assert (result.status, result.objective, result.failed_periods) == ("infeasible", None, [2])
    named = [(each.kind, each.element, each.period) for each in result.violations]
    assert named == [("voltage", 1, 2), ("voltage", 4, 2)]  # the two ends of the one path that is left
    assert list(found) == [(2, "voltage_limit_pu")]
    assert result.periods.status.tolist() == ["optimal", "violated", "optimal", "optimal"]
    assert any("load shed, most of it at bus 4" in warning for warning in result.warnings)


def test_a_period_with_no_ac_point_keeps_only_its_mw(tmp_path):
    sketch = valley()
    sketch.units[0].q_min = sketch.units[0].q_max = 30
    result = headrace.plan(headrace.read_study(write_day(tmp_path, sketch, load={"profile": [0.8, 1.9]})))
    assert (result.status, result.periods.status.tolist()) == ("infeasible", ["optimal", "failed"])
    assert result.buses.vm_pu.isna().tolist() == [False] * 4 + [True] * 4
    assert result.periods.generation_mw[1] > 1.9 * 170
    result.write(tmp_path / "out", workbook=True)


def test_shedding_covers_the_losses_too(tmp_path):
    sketch = valley()
    sketch.units = sketch.units[:1]
    sketch.units[0].p_max = 160
    result = plan_that_holds(write_day(tmp_path, sketch, objective={"shed_price": 1000.0}))
    peak = result.periods.iloc[1]
    assert result.buses.shed_mw[result.buses.period == 2].sum() == pytest.approx(10 + peak.loss_mw, abs=0.05)


def test_targets_that_leave_nothing_for_the_losses_are_named(tmp_path):
    path = write_day(tmp_path, valley(), {1: 170 * 3.35 - 100, 2: 50, 3: 50})
    result = headrace.plan(headrace.read_study(path))
    assert (result.status, {each.kind for each in result.violations}) == ("infeasible", {"target"})


def test_a_day_with_no_dispatch_has_its_reasons_and_no_rows(tmp_path):
    result = headrace.plan(headrace.read_study(write_day(tmp_path, valley(), load={"profile": [1, 4]})))
    assert (result.status, result.violations[0].kind, result.violations[0].period) == (
        "infeasible",
        "balance",
        2,
    )
    assert len(result.generators) == len(result.orders) == len(result.periods) == len(result.targets) == 0
    result.write(tmp_path / "out")


def test_the_threads_do_not_change_the_answer(tmp_path):
    study = headrace.read_study(write_day(tmp_path, valley(), {2: 100}, objective={"move_price": 0.3}))
    one, two = (headrace.plan(study, threads=threads) for threads in (1, 2))
    assert one.orders.equals(two.orders)
    assert one.objective == pytest.approx(two.objective, rel=1e-9)


def test_the_audit_notices_a_wrong_output(tmp_path):
    path = write_day(tmp_path, valley(), {2: 100})
    units = plan_that_holds(path).generators
    units.loc[4, "p_mw"] += 2
    units.to_csv(tmp_path / "out" / "generators.csv", index=False)
    assert set(faults(path, tmp_path / "out")) == {(2, "balance_mw"), (None, "target_share")}


@pytest.mark.parametrize("seed", range(24))
def test_a_random_day_holds_or_says_why(seed, tmp_path):
    path = write_random_day(seed, tmp_path)
    result = headrace.plan(headrace.read_study(path), threads=1)
    result.write(tmp_path / "out")
    assert (result.status == "optimal") == (not result.violations)
    if len(result.periods) and "failed" not in set(result.periods.status):
        spans = {None} if {"target", "ramp"} & {each.kind for each in result.violations} else set()
        assert {period for period, _ in faults(path, tmp_path / "out")} <= {*result.failed_periods, *spans}


def test_accepted_overloads_are_reported_and_explain_the_objective(tmp_path):
    result = headrace.plan(
        headrace.read_study(write_day(tmp_path, valley(rating=100), objective={"overload_price": 2.0}))
    )
    branches, summary = result.branches, result.summary
    assert (
        summary["overload_mwh"] == pytest.approx(branches.overload_mw.sum()) and summary["overload_mwh"] > 100
    )
    rated = branches[branches.branch == 1]
    np.testing.assert_allclose(rated.overload_mw, 100 * (rated.loading - 1), atol=1e-6)
    assert result.objective == pytest.approx(summary["cost"] + 2 * summary["overload_mwh"])


def test_a_penalty_method_that_strays_does_not_call_a_day_infeasible():
    study = headrace.Study(
        headrace.read_case("ieee30"),
        periods=48,
        hours_per_period=0.5,
        profile="weekday",
        scale=0.75,
        loss_price=10,
        cost_weight=2,
        ramp_share_per_hour=0.2,
        targets=[{"generator": 3, "energy_mwh": 900}, {"generator": 2, "last": 10, "max_mwh": 100}],
        reserves=[{"generators": [1], "mw": 230}],
        interfaces=[{"branches": [1, 2], "mw": 110}],
        taps=[{"branches": [11, 12], "range": (0.9, 1.1), "positions": 17}],
        outages=[{"branch": 11, "first": 5, "last": 9}, {"generator": 4, "first": 20, "last": 30}],
    )
    assert headrace.plan(study).status == "optimal"
    assert headrace.plan(study, method="penalty-conservative").status != "infeasible"
