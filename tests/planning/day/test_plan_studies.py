"""The stored plans, recomputed from their files."""

from dataclasses import replace

import pytest

import headrace
from benchmarks.catalogue import (
    DAY,
    DISCRETE_AGREEMENT,
    PLAN,
    PLAN_AGREEMENT,
    edited_copy,
    reference_objective,
)
from tests.planning.day.plan_checks import plan_and_audit, plan_that_holds
from yardstick.plan import read_plan_study
from yardstick.reactive.model import LeastLoss

IEEE118 = PLAN / "ieee118.toml"


def test_ieee118_holds_but_for_one_voltage_at_the_peak(tmp_path):
    result, found = plan_and_audit(IEEE118, tmp_path)
    (violation,) = result.violations
    assert (violation.kind, violation.element, violation.period) == ("voltage", 118, 19)
    assert violation.amount == pytest.approx(0.0064, abs=1e-4)
    prices = result.buses.groupby("period").price.mean()
    assert prices.drop(19).between(10, 100).all()
    assert prices.isna().sum() == 1
    assert result.targets.water_value.abs().lt(100).all()
    assert list(found) == [(19, "voltage_limit_pu")]


@pytest.mark.parametrize(("least_pu", "status"), [(0.9335, "optimal"), (0.9337, "infeasible")])
def test_ipopt_cannot_lift_that_voltage_with_any_mw_either(least_pu, status):
    plan = read_plan_study(IEEE118)
    vm_min = plan.study.grid.vm_min.copy()
    vm_min[117] = least_pu
    plan = replace(plan, study=replace(plan.study, grid=replace(plan.study.grid, vm_min=vm_min)))
    assert LeastLoss(plan.period(18)).solve().status == status


def test_ieee118_holds_in_every_period_if_it_may_shed(tmp_path):
    result = plan_that_holds(edited_copy(IEEE118, tmp_path, objective={"shed_price": 5000.0}))
    shed = result.buses[result.buses.shed_mw > 1e-3]
    assert set(shed.period) == {19}
    assert shed.shed_mw.sum() < 6


@pytest.mark.parametrize("name", ["ieee30", "ieee300", "ieee300-island", "pegase1354"])
def test_a_stored_day_costs_no_more_than_its_reference(name, tmp_path):
    path = PLAN / f"{name}.toml"
    result, reference = plan_that_holds(path, tmp_path), reference_objective(path, "continuous_objective")
    assert -PLAN_AGREEMENT < result.continuous_objective / reference - 1 <= PLAN_AGREEMENT
    assert result.objective / reference - 1 <= DISCRETE_AGREEMENT


@pytest.mark.parametrize(("name", "ipopt_mwh"), [("ieee300", 1193), ("ieee300-island", 1210.5)])
def test_targets_that_conflict_with_the_network_change_no_more_than_ipopt_needs(name, ipopt_mwh):
    result = headrace.plan(headrace.read_study(DAY / f"{name}.toml"))
    assert (result.status, {each.kind for each in result.violations}) == ("infeasible", {"target"})
    assert sum(each.amount for each in result.violations) <= ipopt_mwh
