"""Small days, each written and then recomputed by independent code."""

import numpy as np
import pytest

import headrace
from benchmarks.plan_runs import judge
from headrace.ac.day import solver, working_set
from headrace.planning.day.plan import METHOD_NAMES
from tests.planning.day.plan_checks import (
    plan_and_audit,
    plan_that_holds,
    valley,
    write_day,
    write_random_day,
)
from yardstick.plan import faults
from yardstick.sketches import Cost


def test_the_units_cover_the_losses_and_the_marginal_one_sets_the_price(tmp_path):
    result = plan_that_holds(write_day(tmp_path, valley(), {2: 100}, objective={"loss_price": 5.0}))
    periods, units, summary = result.periods, result.generators, result.summary
    assert (periods.loss_mw > 1).all()
    np.testing.assert_allclose(periods.generation_mw, periods.load_mw + periods.loss_mw, atol=1e-3)
    assert result.objective == pytest.approx(summary["cost"] + 5 * summary["loss_mwh"])
    assert result.targets.energy_mwh[0] == pytest.approx(100, abs=0.01)
    cheapest = units.p_mw[units.generator == 1].to_numpy()
    np.testing.assert_allclose(result.buses.price[result.buses.bus == 1], 10 + 0.02 * cheapest, atol=0.01)


def test_units_leave_the_dc_schedule_only_where_a_rating_in_mva_binds(tmp_path):
    result = plan_that_holds(write_day(tmp_path, valley(rating=140, load_mvar=70)))
    moved, loading = result.periods.redispatch_mw, result.branches.loading[result.branches.branch == 1]
    assert moved[0] == 0 < moved[1]
    np.testing.assert_allclose(loading[moved.to_numpy() > 0], 1, atol=1e-4)
    assert result.summary["redispatch_mwh"] == pytest.approx(moved.sum())


def test_targets_ramps_and_reserves_survive_a_redispatch(tmp_path):
    limits = {"generators": {"ramp_share_per_hour": 0.12}, "reserve": [{"generators": [2, 3], "mw": 140}]}
    result = plan_that_holds(write_day(tmp_path, valley(rating=140, load_mvar=70), {2: 60}, **limits))
    assert result.summary["redispatch_mwh"] > 1


@pytest.mark.parametrize("seed", range(6))
def test_ramps_that_join_only_once_broken_give_the_same_day(tmp_path, monkeypatch, seed):
    path = write_random_day(seed, tmp_path)
    whole, whole_faults = plan_and_audit(path, tmp_path, continuous=True)
    monkeypatch.setattr(working_set, "_WORK_PER_NODE", 0)
    monkeypatch.setattr(working_set.WorkingSet, "expect", lambda *_: None)
    grown, found = plan_and_audit(path, tmp_path, continuous=True)
    assert (grown.status, found.keys()) == (whole.status, whole_faults.keys())
    sizes = [each.objective or sum(found.amount for found in each.violations) for each in (grown, whole)]
    assert sizes[0] == pytest.approx(sizes[1], rel=2e-6 if whole.objective else 1e-3)


def test_a_target_on_a_day_that_pays_for_losses_ends_without_damping(tmp_path, monkeypatch):
    """Unit 1 is paid to run, so the cost curves down in the output of unit 2, which its target pins."""
    sketch = valley()
    sketch.units[0].cost = Cost(-30, 0.0)
    sketch.units[1].cost = sketch.units[2].cost = Cost(0, 0.0)
    path = write_day(tmp_path, sketch, {2: 150, 3: 40})
    strict = plan_that_holds(path, continuous=True)
    monkeypatch.setattr(solver, "_SLOW_ENDING", 0)
    lenient = plan_that_holds(path, continuous=True)
    assert lenient.objective == pytest.approx(strict.objective, rel=2e-6)
    assert lenient.iterations < strict.iterations


def test_an_interface_holds_on_the_ac_flows(tmp_path):
    case = headrace.read_study(write_day(tmp_path, valley())).case
    result = headrace.plan(headrace.Study(case, interfaces=[{"branches": [1], "mw": 120}]))
    assert result.status == "optimal"
    assert result.branches.flow_mw[0] == result.interfaces.flow_mw[0] == pytest.approx(120, abs=1e-3)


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


def test_shedding_covers_the_losses_too(tmp_path):
    sketch = valley()
    sketch.units = sketch.units[:1]
    sketch.units[0].p_max = 160
    result = plan_that_holds(write_day(tmp_path, sketch, objective={"shed_price": 1000.0}))
    peak = result.periods.iloc[1]
    assert result.buses.shed_mw[result.buses.period == 2].sum() == pytest.approx(10 + peak.loss_mw, abs=0.05)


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
    assert set(faults(path, tmp_path / "out")) == {
        (2, "balance_mw"),
        (None, "target_mwh"),
        (None, "objective_share"),
    }


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_a_random_day_holds_or_says_why(seed, continuous, tmp_path):
    path = write_random_day(seed, tmp_path)
    result = headrace.plan(headrace.read_study(path), continuous=continuous, threads=1)
    assert judge(path, result, tmp_path / "out", continuous)[0] in ("plan", "cause")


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


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_plans_the_same_day(method, tmp_path):
    study = headrace.read_study(write_day(tmp_path, valley(rating=140, load_mvar=70), {2: 100}))
    result = headrace.plan(study, method=method, continuous=True)
    assert result.objective == pytest.approx(headrace.plan(study, continuous=True).objective, rel=2e-5)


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
    assert headrace.plan(study, method="penalty-conservative").status == "optimal"
