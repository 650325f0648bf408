"""Batteries on a grid whose optimum can be worked out by hand."""

import numpy as np
import pytest

import headrace
from tests.features.reservoirs.two_buses import DEAR_PRICE, study, weir

solvers = pytest.mark.parametrize("solve", [headrace.dispatch, headrace.plan])
DEPOT = {"name": "Depot", "bus": 2, "mw": 30.0, "mwh": 40.0, "initial_mwh": 10.0}
LOSSY = DEPOT | {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}


def at_once_mw(result):
    return np.minimum(result.batteries.charge_mw, result.batteries.discharge_mw).max()


@solvers
@pytest.mark.parametrize(("battery", "given_mwh"), [(DEPOT, 40), (LOSSY, 32)])
def test_it_moves_free_energy_to_the_peak_and_wastes_none(solve, battery, given_mwh):
    result = solve(study([20, 20, 20, 150, 150, 20, 20], batteries=[battery]))
    assert result.objective == pytest.approx((100 - given_mwh) * DEAR_PRICE, rel=1e-5)
    assert at_once_mw(result) <= 1e-4
    assert result.batteries.energy_mwh.iloc[-1] >= 10 - 1e-4
    assert not result.warnings
    loaded = result.buses[result.buses.bus == 2]
    np.testing.assert_allclose(loaded.price, [0, 0, 0, DEAR_PRICE, DEAR_PRICE, 0, 0], atol=1e-2)
    np.testing.assert_allclose(loaded.load_mw, [20, 20, 20, 150, 150, 20, 20], atol=1e-6)
    np.testing.assert_allclose(loaded.storage_mw, result.batteries.discharge_mw - result.batteries.charge_mw)


@solvers
def test_a_warning_says_when_wasting_energy_pays(solve):
    result = solve(study([50] * 4, dear_price=-5.0, batteries=[LOSSY]))
    assert result.status == "optimal"
    assert at_once_mw(result) > 1
    (warning,) = result.warnings
    assert "battery Depot charges and discharges at once" in warning


@solvers
def test_it_says_what_it_lacks(solve):
    result = solve(study([100, 125, 125, 100], dear_mw=10.0, batteries=[DEPOT]))
    assert result.status == "infeasible"
    (violation,) = result.violations
    assert (violation.kind, violation.element) == ("battery", "Depot")
    assert violation.amount == pytest.approx(10, abs=0.02)


@solvers
def test_it_does_not_burn_the_power_of_water_that_is_spilt(solve):
    roomy = LOSSY | {"mwh": 400.0}
    result = solve(
        study(
            [20] * 4,
            batteries=[roomy, LOSSY | {"name": "Small", "mwh": 100.0}],
            reservoirs=[weir("A", [1, 2], inflow_m3s=120.0)],
        )
    )
    assert result.objective == pytest.approx(0, abs=1e-2)
    assert at_once_mw(result) <= 1e-4
    assert not result.warnings


@pytest.mark.parametrize("first", [1, 2])
def test_a_plan_does_not_run_it_on_an_island_with_no_generator(first):
    keys = {
        "batteries": [DEPOT | {"initial_mwh": 30.0}],
        "outages": [{"branch": 1, "first": first}, {"generator": 3, "first": first}],
    }
    unserved = headrace.plan(study([5] * 2, **keys))
    assert {violation.kind for violation in unserved.violations} == {"balance"}
    assert unserved.batteries.discharge_mw.iloc[-1] == 0
    shed = headrace.plan(study([5] * 2, shed_price=1000.0, **keys))
    assert shed.objective == pytest.approx((3 - first) * 5 * 1000, rel=1e-5)
