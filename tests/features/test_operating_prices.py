"""The prices of operating limits agree with finite differences, and nodal prices split into their parts."""

import pytest

import headrace
from tests.dc.dispatch_checks import close_to, congested_triangle, triangle
from yardstick.sketches import Branch, Cost, Unit

STEP_MW = 0.01


@pytest.fixture
def plan(tmp_path):
    def plan(sketch=None, **options):
        (sketch or triangle(units=[Unit(1, 200, Cost(10, 0.02)), Unit(2, 200, Cost(30, 0.05))])).write(
            tmp_path
        )
        result = headrace.dispatch(
            headrace.Study(headrace.read_case(tmp_path / "grid.m"), **options), tol=1e-10
        )
        assert result.status == "optimal"
        return result

    return plan


def slope(solve, at):
    return pytest.approx(
        (solve(at + STEP_MW).objective - solve(at - STEP_MW).objective) / (2 * STEP_MW), abs=1e-3
    )


def test_reserve_price(plan):
    def solve(mw):
        return plan(
            reserves=[{"name": "north", "generators": [1], "mw": [0, mw]}], periods=2, hours_per_period=1
        )

    table = solve(80).reserves
    assert table.reserve_mw.tolist() == close_to([50, 80])
    assert table.price.tolist() == [0, slope(solve, 80)]


def test_interface_price_and_direction(plan):
    def solve(mw):
        return plan(interfaces=[{"branches": [{"from": 2, "to": 1}, {"from": 3, "to": 1}], "min_mw": mw}])

    result = solve(-100)
    assert result.generators.p_mw.tolist() == close_to([100, 50])
    assert result.interfaces.price[0] == slope(solve, -100)


def test_ramp_price(plan, tmp_path):
    def solve(mw):
        (tmp_path / "units.csv").write_text(f"generator,ramp_mw_per_hour,initial_mw\n1,{mw},100\n")
        return plan(generator_table=tmp_path / "units.csv")

    assert -solve(20).generators.ramp_shadow_price[0] == slope(solve, 20)


@pytest.mark.parametrize("key, owner, mwh", [("min_mwh", 2, 60), ("max_mwh", 1, 200), ("energy_mwh", 2, 90)])
def test_water_value_of_a_plant_in_a_window(plan, key, owner, mwh):
    def solve(amount):
        targets = [{"plant": "RIVER", "first": 2, "last": 3, key: amount}]
        return plan(periods=4, plants=[{"name": "River", "generators": [owner]}], targets=targets)

    row = solve(mwh).targets.iloc[0]
    assert (row.plant, row["first"], row["last"], row.energy_mwh) == ("River", 2, 3, pytest.approx(mwh))
    assert -row.water_value == slope(solve, mwh)


def test_shedding_sets_the_price(plan):
    result = plan(profile=[1, 3], shed_price=900)
    assert result.buses.shed_mw.tolist() == close_to([0, 0, 0, 0, 0, 50])
    assert result.buses.price[5] == pytest.approx(900)
    assert result.summary["shed_mwh"] == pytest.approx(50, abs=1e-3)


def test_congestion_part(plan):
    buses = plan(congested_triangle()).buses
    assert buses[["energy_price", "loss_price", "congestion_price"]].to_numpy() == close_to(
        [[10, 0, 0], [10, 0, 20], [10, 0, 40]]
    )


def test_losses_explain_all_of_an_uncongested_spread(plan):
    branches = [Branch(1, 2, r=0.01), Branch(1, 3, r=0.03, ratio=1.1), Branch(2, 3, x=0, r=0.02)]
    buses = plan(triangle(branches=branches), loss_price=40).buses
    assert buses.loss_price[2] > 1
    assert buses.congestion_price.tolist() == close_to([0, 0, 0], 1e-5)
