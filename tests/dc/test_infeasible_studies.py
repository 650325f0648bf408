"""A study with no solution says so promptly, and names the cause."""

import json

import pytest

import headrace
from tests.commands import run_process
from tests.dc.dispatch_checks import assert_agrees_with_peer, assert_infeasible, dispatch_file, triangle
from yardstick.audit import audit, beyond_tolerance
from yardstick.sketches import Branch, Bus, Cost, DcLine, Unit


@pytest.fixture
def refute(tmp_path):
    """The result of a sketch that a general solver also finds infeasible."""

    def refute(sketch):
        result = assert_agrees_with_peer(sketch.write(tmp_path), tmp_path)
        assert result.status == "infeasible"
        return result

    return refute


def named(result, *fields):
    return [tuple(getattr(violation, field) for field in fields) for violation in result.violations]


def assert_named(result, kind, period, amount):
    assert result.elastic
    assert named(result, "kind", "period", "amount") == [(kind, period, pytest.approx(amount))]


def test_period_short_of_capacity(refute):
    assert_named(refute(triangle(profile=[1, 3, 1])), "balance", 2, 50)


def test_generator_outage_leaves_a_period_short(refute):
    sketch = triangle(profile=[1.5] * 3, outages=[{"generator": 1, "first": 3, "last": 3}])
    assert_named(refute(sketch), "balance", 3, 25)


def test_island_with_load_and_no_unit(refute):
    outages = [{"branch": 2, "first": 1, "last": 2}, {"branch": 3, "first": 2, "last": 3}]
    result = refute(triangle(profile=[1, 1, 1], outages=outages))
    assert_named(result, "balance", 2, 150)
    assert named(result, "element") == [(3,)]


def test_island_short_of_capacity(refute):
    units = [Unit(1, 500, Cost(10)), Unit(2, 110, Cost(30))]
    result = refute(triangle(units=units, branches=[Branch(2, 3)]))
    assert_named(result, "balance", 1, 40)
    assert result.violations[0].element in (2, 3)


def test_surplus_of_minimum_output(refute):
    units = [Unit(1, 200, Cost(10), p_min=60), Unit(2, 200, Cost(30), p_min=40)]
    assert_named(refute(triangle(units=units, profile=[1, 0.5])), "balance", 2, 25)


def test_target_above_full_output(refute):
    units = [Unit(1, 200, Cost(10)), Unit(2, 50, Cost(30))]
    outages = [{"generator": 2, "first": 1, "last": 1}]
    result = refute(triangle(units=units, profile=[1, 1, 1], hours=0.5, targets={2: 60}, outages=outages))
    assert_named(result, "target", None, 10)
    assert named(result, "element") == [(2,)]


def test_target_below_minimum_output(refute):
    units = [Unit(1, 200, Cost(10)), Unit(2, 50, Cost(30), p_min=20)]
    result = refute(triangle(units=units, profile=[1, 1], targets={2: 25}))
    assert_named(result, "target", None, 15)


def test_target_beyond_what_the_load_can_take(refute):
    result = refute(triangle(profile=[1, 1], targets={2: 350}))
    assert {"target", "balance"} >= {kind for (kind,) in named(result, "kind")}


@pytest.mark.parametrize("share", [1e-2, 2e-6, -2e-6])
def test_targets_on_every_unit_that_miss_demand(share, tmp_path):
    sketch = triangle(profile=[1, 1], targets={1: 200, 2: 100 + 300 * share})
    result = dispatch_file(sketch.write(tmp_path))
    assert_infeasible(result)
    assert_named(result, "target", None, 300 * abs(share))


@pytest.mark.parametrize("share", [9e-7, -9e-7])
def test_a_smaller_mismatch_is_rounding(share, tmp_path):
    study = triangle(profile=[1, 1], targets={1: 200, 2: 100 + 300 * share}).write(tmp_path)
    result = dispatch_file(study)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(5000, rel=2e-6)  # the mismatch, at the dearer unit's cost
    result.write(tmp_path / "results")
    assert beyond_tolerance(audit(study, tmp_path / "results")) == {}


def test_congestion_in_one_period(refute):
    branches = [Branch(1, 2), Branch(1, 3, rating=80), Branch(2, 3, rating=80)]
    result = refute(triangle(branches=branches, profile=[1, 1.2, 1]))
    assert set(named(result, "period")) == {(2,)}
    assert set(named(result, "kind", "element")) <= {("branch", 2), ("branch", 3), ("balance", 3)}


def test_congestion_by_a_hair(refute):
    result = refute(triangle(branches=[Branch(1, 2), Branch(1, 3, rating=75), Branch(2, 3, rating=74.99)]))
    assert sum(violation.amount for violation in result.violations) < 0.1


def test_congestion_keeps_a_target_out_of_reach(refute):
    branches = [Branch(1, 3), Branch(2, 3, rating=40)]
    result = refute(triangle(branches=branches, profile=[1, 1], targets={2: 100}))
    assert set(named(result, "kind", "element")) & {("branch", 2), ("target", 2)}


def test_angle_limits_too_tight(refute):
    result = refute(triangle(branches=[Branch(1, 3, angle_max=2), Branch(2, 3, angle_max=2)]))
    assert set(named(result, "kind", "element")) <= {("branch", 1), ("branch", 2), ("balance", 3)}


def test_shift_of_a_tie_beyond_its_angle_limit(refute):
    result = refute(triangle(branches=[Branch(1, 2, x=0, shift=5, angle_max=3), Branch(1, 3), Branch(2, 3)]))
    assert named(result, "kind", "element") == [("branch", 1)]


def test_parallel_ties_with_different_shifts(refute):
    branches = [Branch(1, 2, x=0, shift=5), Branch(1, 2, x=0), Branch(1, 3), Branch(2, 3)]
    assert set(named(refute(triangle(branches=branches)), "kind", "element")) <= {
        ("branch", 1),
        ("branch", 2),
    }


def test_dc_line_too_small_for_its_island(refute):
    buses = [Bus(1, kind=3), Bus(2), Bus(3, load=150)]
    sketch = triangle(buses=buses, branches=[Branch(1, 2)], dc_lines=[DcLine(1, 3, 0, 100, loss_share=0.1)])
    assert_named(refute(sketch), "balance", 1, 60)


def test_a_whole_day_of_a_real_grid_with_tight_angles():
    case = headrace.read_case("pglib:case118_ieee__sad")
    assert_infeasible(headrace.dispatch(headrace.Study(case, profile="weekday", loss_price=40)))


def test_the_command_exits_3_and_reports_the_violations(tmp_path):
    study = triangle(profile=[1, 3]).write(tmp_path)
    finished = run_process("dispatch", study, "--json")
    summary = json.loads(finished.out)
    assert (finished.status, summary["status"], summary["objective"]) == (3, "infeasible", None)
    (violation,) = summary["violations"]
    assert (violation["kind"], violation["period"], violation["amount"]) == ("balance", 2, pytest.approx(50))
