"""The plan's multipliers against finite differences, and the whole day against Ipopt."""

import numpy as np
import pytest

import headrace
from tests.planning.day.plan_checks import valley, write_day, write_random_day
from yardstick.plan import model

LIMITS = {
    "generators": {"ramp_share_per_hour": 0.2},
    "objective": {"loss_price": 7.0},
    "horizon": {"hours_per_period": 0.5},
}


def solved(folder, sketch, targets, **tables):
    study = headrace.read_study(write_day(folder, sketch, targets, **LIMITS | tables))
    result = headrace.plan(study, continuous=True, tol=1e-9)
    assert result.status == "optimal"
    return result


def congested(**changes):
    return valley(**{"rating": 140, "load_mvar": 70} | changes)


def test_a_water_value_is_what_one_more_mwh_saves(tmp_path):
    less, given, more = (solved(tmp_path, congested(), {2: 50 + mwh}) for mwh in (-0.05, 0, 0.05))
    assert given.targets.water_value[0] == pytest.approx((less.objective - more.objective) / 0.1, rel=1e-3)


@pytest.mark.parametrize(("field", "column"), [("load", "price"), ("load_mvar", "reactive_price")])
@pytest.mark.parametrize("bus", [2, 4])
def test_prices_are_what_more_load_costs(bus, field, column, tmp_path):
    results = []
    for more in (-0.02, 0, 0.02):
        sketch = congested()
        setattr(sketch.buses[bus - 1], field, getattr(sketch.buses[bus - 1], field) + more)
        results.append(solved(tmp_path, sketch, {2: 50}))
    buses = results[1].buses
    expected = 0.5 * buses[column][buses.bus == bus] @ (results[1].periods.load_mw / 170).to_numpy()
    assert (results[2].objective - results[0].objective) / 0.04 == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_a_shadow_price_is_what_one_more_mva_saves(tmp_path):
    less, given, more = (solved(tmp_path, congested(rating=140 + mva), {2: 20}) for mva in (-0.02, 0, 0.02))
    worth = 0.5 * given.branches.shadow_price[given.branches.branch == 1].sum()
    assert 1 < worth == pytest.approx((less.objective - more.objective) / 0.04, rel=1e-3)


def test_a_price_is_the_sum_of_its_parts(tmp_path):
    buses = solved(tmp_path, congested(), {2: 20}).buses
    parts = buses[["energy_price", "loss_price", "congestion_price"]]
    np.testing.assert_allclose(parts.sum(axis=1), buses.price, atol=1e-6)
    assert parts.abs().max().min() > 0.1


@pytest.mark.parametrize("seed", range(100, 108))
def test_ipopt_agrees_on_a_random_day(seed, tmp_path):
    path = write_random_day(seed, tmp_path)
    result, peer = (
        headrace.plan(headrace.read_study(path), continuous=True),
        model.solve(path, tolerance=1e-10),
    )
    assert (result.status == "optimal") == (peer.status == "optimal")
    if result.status == "optimal":
        assert result.objective == pytest.approx(peer.objective, rel=2e-5)


def test_ipopt_finds_the_same_outputs_and_prices(tmp_path):
    result, peer = solved(tmp_path, congested(), {2: 50}), model.solve(tmp_path / "study.toml")
    np.testing.assert_allclose(result.generators.p_mw, peer.p_mw.ravel(), atol=1e-3)
    np.testing.assert_allclose(result.buses.price, peer.price.ravel(), atol=1e-3)
    np.testing.assert_allclose(result.targets.water_value, peer.water_value, atol=1e-3)
