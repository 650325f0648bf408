"""Water is spilt only where that is needed or pays, and then as late as it can be."""

import numpy as np
import pytest
from scipy.optimize import linprog

import headrace
from tests.features.reservoirs.two_buses import DEAR_PRICE, HM3, column, lake, study, weir

solvers = pytest.mark.parametrize("solve", [headrace.dispatch, headrace.plan])


@solvers
def test_a_lake_keeps_water_that_is_worth_nothing(solve):
    result = solve(study([200] * 6, reservoirs=[lake("A", [1, 2], inflow_m3s=120.0)]))
    assert column(result, "A", "spill_m3s").tolist() == [0] * 6
    assert column(result, "A", "volume_hm3")[-1] == pytest.approx(5 + 6 * 20 * HM3, abs=1e-5)
    assert column(result, "A", "water_value_per_hm3") == pytest.approx(0, abs=0.1)


@solvers
def test_a_flood_is_spilt_once_the_lake_is_full(solve):
    full = 5 + 250 * HM3
    result = solve(study([200] * 5, reservoirs=[lake("A", [1, 2], inflow_m3s=200.0, max_hm3=full)]))
    assert column(result, "A", "spill_m3s") == pytest.approx([0, 0, 50, 100, 100], abs=2e-3)


@solvers
def test_a_lake_spills_just_what_the_plant_below_can_turbine(solve):
    river = [lake("A", [], downstream="B", travel_hours=1.0, past_outflow_m3s=100.0), weir("B", [1, 2])]
    result = solve(study([200] * 4, reservoirs=river))
    assert column(result, "A", "spill_m3s") == pytest.approx([100, 100, 100, 0], abs=2e-3)
    assert column(result, "B", "spill_m3s") == pytest.approx(0, abs=2e-3)


@solvers
def test_water_is_spilt_to_where_it_is_worth_more(solve):
    river = [lake("A", [], downstream="B"), lake("B", [1, 2], max_hm3=20.0, end_value_per_hm3=20000.0)]
    result = solve(study([200] * 4, reservoirs=river))
    assert column(result, "A", "spill_m3s") == pytest.approx([0, 0, 0, 5 / HM3], abs=2e-2)
    assert result.objective == pytest.approx(800 * DEAR_PRICE - 5 * 20000, rel=1e-6)


@solvers
def test_a_plant_that_would_spill_runs_before_another_that_costs_nothing(solve):
    result = solve(study([60] * 3, reservoirs=[weir("A", [1], inflow_m3s=45.0), lake("B", [2])]))
    assert column(result, "A", "spill_m3s") == pytest.approx(0, abs=0.05)
    assert result.objective == pytest.approx(0, abs=1e-2)


@pytest.mark.parametrize("seed", range(8))
def test_no_less_could_be_spilt_with_the_same_outputs(seed):
    random, count = np.random.default_rng(seed), 8
    inflow, room = random.uniform(0, 150, (2, count)).round(), random.uniform(0.1, 1.5, 2)
    river = [
        lake(name, [k + 1], inflow_m3s=inflow[k].tolist(), min_hm3=5 - room[k], max_hm3=5 + room[k])
        for k, name in enumerate("AB")
    ]
    river[0] |= {"downstream": "B", "travel_hours": 1.5, "past_outflow_m3s": 30.0, "min_outflow_m3s": 20.0}
    result = headrace.dispatch(study(random.uniform(20, 200, count), reservoirs=river))
    turbined = np.array([column(result, name, "turbined_m3s") for name in "AB"])
    later = (np.eye(count, k=-1) + np.eye(count, k=-2)) / 2
    kept = inflow - turbined + [np.zeros(count), later @ turbined[0] + 30 * (1 - later.sum(axis=1))]
    so_far = HM3 * np.tri(count)
    lost = np.block([[so_far, 0 * so_far], [-so_far @ later, so_far]])
    gained, limit = (kept @ so_far.T).ravel(), np.repeat(room, count) + 1e-7
    bounds = [(max(20 - flow, 0), None) for flow in turbined[0]] + [(0, None)] * count
    least = linprog(
        np.ones(2 * count), np.vstack([lost, -lost]), np.append(limit + gained, limit - gained), bounds=bounds
    )
    assert result.reservoirs.spill_m3s.sum() == pytest.approx(least.fun, abs=1e-2)


@solvers
def test_a_pump_does_not_lift_water_into_a_lake_that_spills(solve):
    river = [lake("A", [1, 2], initial_hm3=10.0, final_min_hm3=10.0, inflow_m3s=200.0), lake("B", [])]
    pump = {"bus": 2, "from": "B", "to": "A", "mw": 20.0, "mw_per_m3s": 1.25}
    result = solve(study([50] * 3, reservoirs=river, pumps=[pump]))
    assert result.pumps.p_mw.max() == pytest.approx(0, abs=1e-3)
    assert column(result, "A", "spill_m3s") == pytest.approx(150, abs=0.05)
