"""A day with no solution: the least change is stated, it gives a plan, and the other periods are kept."""

import math
from dataclasses import replace

import numpy as np
import pytest

import headrace
from tests.planning.day.plan_checks import plan_and_audit, plan_that_holds, valley, write_day

WEAK_DAY = {"outage": [{"branch": 3, "first": 2, "last": 2}]}


def weak_valley():
    sketch = valley(load_mvar=60)
    for bus in sketch.buses:
        bus.vm_min, bus.vm_max = 0.95, 1.05
    return sketch


def test_a_period_that_cannot_hold_is_named_and_the_others_are_kept(tmp_path):
    result, found = plan_and_audit(write_day(tmp_path, weak_valley(), **WEAK_DAY), tmp_path)
    assert (result.status, result.objective, result.failed_periods) == ("infeasible", None, [2])
    assert {(each.kind, each.period) for each in result.violations} == {("voltage", 2)}
    assert list(found) == [(2, "voltage_limit_pu")]
    assert result.periods.status.tolist() == ["optimal", "violated", "optimal", "optimal"]
    assert result.buses.price.isna().tolist() == [False] * 4 + [True] * 4 + [False] * 8


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("share", "status"), [(1.0, "optimal"), (0.9, "infeasible")])
def test_the_stated_voltages_are_enough_and_needed(share, status, continuous, tmp_path):
    sketch = weak_valley()
    result = headrace.plan(
        headrace.read_study(write_day(tmp_path, sketch, **WEAK_DAY)), continuous=continuous
    )
    voltage = result.buses[result.buses.period == 2].set_index("bus").vm_pu
    for change in result.violations:
        bus = sketch.buses[change.element - 1]
        bus.vm_min -= share * change.amount * (voltage[change.element] < 1)
        bus.vm_max += share * change.amount * (voltage[change.element] > 1)
    study = headrace.read_study(write_day(tmp_path, sketch, **WEAK_DAY))
    assert headrace.plan(study, continuous=continuous).status == status


def test_the_stated_angles_are_enough_though_the_next_search_takes_other_steps():
    case = headrace.read_case("pglib:case30_as")
    limit, taps = (
        np.full(len(case.branches), 3.0),
        [{"branches": [11, 12, 15, 36], "range": [0.9, 1.1], "positions": 17}],
    )

    def plan():
        branches = replace(case.branches, angle_min_deg=-limit, angle_max_deg=limit.copy())
        return headrace.plan(
            headrace.Study(replace(case, branches=branches), profile=[0.8, 1.0, 0.95], taps=taps)
        )

    changes = plan().violations
    assert {(each.kind, each.period) for each in changes} == {("angle", 2)}
    for change in changes:
        limit[change.element - 1] += change.amount
    assert plan().status == "optimal"


def test_targets_that_leave_nothing_for_the_losses_are_raised_by_the_losses(tmp_path):
    targets = {1: 170 * 3.35 - 100, 2: 50, 3: 50}
    result = headrace.plan(headrace.read_study(write_day(tmp_path, valley(), targets)))
    assert (result.status, result.failed_periods) == ("infeasible", [])
    assert {each.kind for each in result.violations} == {"target"}
    assert sum(each.amount for each in result.violations) == pytest.approx(
        result.summary["loss_mwh"], abs=0.05
    )
    for change in result.violations:
        targets[change.element] += change.amount
    plan_that_holds(write_day(tmp_path, valley(), targets))


@pytest.mark.parametrize("solve", [headrace.plan, headrace.opf])
def test_minimum_outputs_above_the_load_are_named_as_the_cause(solve):
    result = solve(headrace.Study(headrace.read_case("pglib:case30_as"), scale=0.3))
    assert result.status == "infeasible"
    assert "the units must supply at least 117.0 MW, and the load is 85.0 MW" in result.violations[0].message


def test_a_period_beyond_the_units_says_what_it_lacks(tmp_path):
    result = headrace.plan(headrace.read_study(write_day(tmp_path, valley(), load={"profile": [1, 4]})))
    assert (result.status, result.periods.status.tolist()) == ("infeasible", ["optimal", "violated"])
    assert {each.period for each in result.violations} == {2}
    assert sum(each.amount for each in result.violations if each.kind == "balance") > 4 * 170 - 500
    assert math.isnan(result.periods.redispatch_mw[0]), "there is no DC schedule to leave"
    result.write(tmp_path / "out", workbook=True)


def test_load_that_an_outage_cuts_off_is_named_or_shed(tmp_path):
    outages = [{"branch": branch, "first": 3, "last": 3} for branch in (3, 4)]
    result = headrace.plan(headrace.read_study(write_day(tmp_path, valley(), outage=outages)))
    (cause,) = result.violations
    assert (cause.kind, cause.element, cause.period, cause.amount) == ("balance", 4, 3, pytest.approx(63))
    shedding = plan_that_holds(write_day(tmp_path, valley(), outage=outages, objective={"shed_price": 900.0}))
    assert shedding.summary["shed_mwh"] == pytest.approx(63, abs=1e-3)


def test_a_ramp_that_cannot_follow_the_load_is_the_cause_and_not_the_network(tmp_path):
    path = write_day(tmp_path, valley(), generators={"ramp_share_per_hour": 0.05})
    result = headrace.plan(headrace.read_study(path))
    assert (result.status, {each.kind for each in result.violations}) == ("infeasible", {"ramp"})
    assert min(each.amount for each in result.violations) > 1e-3
