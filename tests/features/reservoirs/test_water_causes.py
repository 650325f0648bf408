"""A river that allows no solution is explained in water, and the change that is stated mends it."""

import pytest

import headrace
from tests.features.reservoirs.two_buses import HM3, lake, study, weir

solvers = pytest.mark.parametrize("solve", [headrace.dispatch, headrace.plan])


def only_violation(solve, reservoir, load_mw=200, **keys):
    result = solve(study([load_mw] * 6, reservoirs=[reservoir], **keys))
    assert result.status == "infeasible"
    (violation,) = result.violations
    assert (violation.kind, violation.element) == ("reservoir", "A")
    return violation


@solvers
def test_a_lake_runs_dry_for_its_least_outflow(solve):
    dry = lake("A", [1, 2], initial_hm3=0.9, min_outflow_m3s=100.0)
    violation = only_violation(solve, dry)
    assert (violation.period, violation.amount) == (3, pytest.approx(1.26, rel=1e-3))
    assert "runs dry" in violation.message
    assert "hm³ in periods 3 to 6 for its min_outflow_m3s" in violation.message
    mended = dry | {"initial_hm3": 0.9 + violation.amount + 1e-6}
    assert solve(study([200] * 6, reservoirs=[mended])).status == "optimal"


@solvers
def test_a_lake_runs_dry_for_the_load(solve):
    violation = only_violation(solve, lake("A", [1, 2], initial_hm3=0.9), dear_mw=120.0)
    assert (violation.period, violation.amount) == (4, pytest.approx(480 * HM3 - 0.9, rel=1e-3))


@solvers
def test_a_lake_cannot_fill_in_time(solve):
    violation = only_violation(solve, lake("A", [1, 2], inflow_m3s=100.0, final_min_hm3=8.0))
    assert violation.amount == pytest.approx(3 - 600 * HM3, rel=1e-3)
    assert "hm³ below its final_min_hm3 of 8" in violation.message


@solvers
@pytest.mark.parametrize(("limit", "passed_m3s"), [("max_outflow_m3s", 150), ("max_spill_m3s", 250)])
def test_a_lake_overflows(solve, limit, passed_m3s):
    violation = only_violation(solve, lake("A", [1, 2], max_hm3=6.0, inflow_m3s=350.0, **{limit: 150.0}))
    assert violation.amount == pytest.approx(6 * (350 - passed_m3s) * HM3 - 1, rel=1e-3)
    assert violation.period == 1 + int(1 / HM3 / (350 - passed_m3s))
    assert "overflows" in violation.message
    assert limit in violation.message


@solvers
def test_a_plant_that_stores_nothing_lacks_a_flow(solve):
    violation = only_violation(
        solve, weir("A", [1, 2], inflow_m3s=[50, 50, 12, 50, 50, 50], min_outflow_m3s=30.0)
    )
    assert (violation.period, violation.amount) == (3, pytest.approx(18, rel=1e-3))
    assert "m³/s for its min_outflow_m3s" in violation.message


@solvers
def test_a_least_outflow_is_more_than_turbines_and_spillway_pass(solve):
    narrow = lake("A", [1, 2], min_outflow_m3s=[0, 130, 0, 0, 0, 0], max_spill_m3s=10.0)
    violation = only_violation(solve, narrow)
    assert (violation.period, violation.amount) == (2, pytest.approx(20, rel=1e-3))
    assert "more than its max_spill_m3s" in violation.message


@pytest.mark.parametrize("inflow_m3s", [-1e3, -1e6])
def test_a_withdrawal_of_any_size_is_explained(inflow_m3s):
    violation = only_violation(headrace.dispatch, lake("A", [1, 2], inflow_m3s=inflow_m3s))
    assert violation.amount == pytest.approx(-6 * inflow_m3s * HM3 - 5, rel=1e-3)


def test_a_vast_shortfall_blames_no_other_reservoir():
    sizes = {"max_hm3": 3e4, "initial_hm3": 2e4, "final_min_hm3": 2.5e4}
    upper = lake("A", [1], inflow_m3s=10.0, downstream="B", travel_hours=1.5, past_outflow_m3s=5.0, **sizes)
    result = headrace.dispatch(study([110, 220, 165, 88], reservoirs=[upper, weir("B", [2], inflow_m3s=3.0)]))
    (violation,) = result.violations
    assert (violation.element, violation.amount) == ("A", pytest.approx(5000 - 40 * HM3, rel=1e-6))
