"""Each oddity of real cases, on a grid small enough to solve on paper and also put to a general solver."""

from math import inf, nan, radians

import numpy as np
import pytest

from tests.dc.dispatch_checks import by_period, close_to, congested_triangle, solve_checked, triangle
from yardstick.sketches import Branch, Bus, Cost, DcLine, Sketch, Unit


@pytest.fixture
def check(tmp_path):
    """Solves a sketch and compares the columns given, which are lists by element or by period and element."""

    def check(sketch, objective=None, **columns):
        result = solve_checked(sketch, tmp_path)
        tables = {"p_mw": result.generators, "flow_mw": result.branches, "price": result.buses}
        for column, expected in columns.items():
            assert by_period(tables[column], column) == close_to(np.atleast_2d(expected))
        assert objective is None or result.objective == pytest.approx(objective, rel=1e-6)
        return result

    return check


def test_congestion_separates_prices(check):
    result = check(congested_triangle(), 2700, p_mw=[90, 60], flow_mw=[10, 80, 70], price=[10, 30, 50])
    assert result.branches["shadow_price"].to_numpy() == close_to([0, 60, 0])


def test_negative_reactance(check):
    check(triangle(branches=[Branch(1, 2, x=-0.15), Branch(1, 3), Branch(2, 3)]), flow_mw=[300, -150, 300])


def test_reactances_that_cancel_at_a_bus(check):
    check(triangle(branches=[Branch(1, 2, x=-0.1), Branch(1, 3), Branch(2, 3)]), flow_mw=[150, 0, 150])


def test_zero_reactance_ties_the_angles(check):
    check(triangle(branches=[Branch(1, 2, x=0), Branch(1, 3), Branch(2, 3)]), flow_mw=[75, 75, 75])


def test_zero_reactance_keeps_its_rating(check):
    branches = [Branch(1, 2, x=0, rating=20), Branch(1, 3), Branch(2, 3)]
    check(triangle(branches=branches), p_mw=[95, 55], flow_mw=[20, 75, 75], price=[10, 30, 20])


def test_zero_reactance_with_a_phase_shift(check):
    pushed = 100 * radians(3) / 0.2
    branches = [Branch(1, 2, x=0, shift=3), Branch(1, 3), Branch(2, 3)]
    check(triangle(branches=branches), flow_mw=[75 - pushed, 75 + pushed, 75 - pushed])


def test_ties_in_parallel_add_their_ratings(check):
    branches = [Branch(1, 3, x=0, rating=30), Branch(3, 1, x=0, rating=70), Branch(2, 3)]
    check(triangle(branches=branches), p_mw=[100, 50], flow_mw=[30, -70, 50])


def test_a_loop_of_ties_shares_flow_by_resistance(check):
    branches = [Branch(*ends, x=0, r=0.01) for ends in [(1, 2), (1, 3), (2, 3)]]
    check(triangle(branches=branches, loss_price=40), flow_mw=[50, 100, 50])


def test_a_tie_that_is_out_unties_the_angles(check):
    sketch = triangle(profile=[1, 1], outages=[{"branch": 1, "first": 2, "last": 2}])
    sketch.branches[0].x = 0
    check(sketch, flow_mw=[[75, 75, 75], [0, 150, 0]])


def test_rating_zero_is_no_limit(check):
    branches = [Branch(1, 2, rating=500), Branch(1, 3, rating=0), Branch(2, 3, rating=500)]
    check(triangle(branches=branches), flow_mw=[50, 100, 50], price=[10, 10, 10])


def test_no_limits_at_all(check):
    units = [Unit(1, inf, Cost(10, 0.05), p_min=-inf), Unit(2, inf, Cost(30, 0.05), p_min=-inf)]
    check(triangle(units=units), p_mw=[175, -25], price=[27.5] * 3)


def test_no_upper_limit_on_a_linear_unit(check):
    check(triangle(units=[Unit(1, 100, Cost(10)), Unit(2, inf, Cost(30))]), p_mw=[100, 50], price=[30] * 3)


def test_phase_shifter(check):
    pushed = 100 * radians(5) / 0.3
    branches = [Branch(1, 2), Branch(1, 3, shift=5), Branch(2, 3)]
    check(triangle(branches=branches), flow_mw=[50 + pushed, 100 - pushed, 50 + pushed])


def test_tap_ratio_scales_the_reactance(check):
    check(triangle(branches=[Branch(1, 2), Branch(1, 3, ratio=2), Branch(2, 3)]), flow_mw=[75, 75, 75])


def test_parallel_branches(check):
    branches = [Branch(1, 3, rating=60), Branch(3, 1, x=0.2), Branch(2, 3)]
    check(triangle(branches=branches), p_mw=[90, 60], flow_mw=[60, -30, 60])


@pytest.mark.parametrize(
    "limited",
    [
        Branch(1, 3, angle_min=0, angle_max=4),
        Branch(3, 1, angle_min=-4, angle_max=0),
        Branch(1, 3, x=-0.1, angle_min=-4),
        Branch(1, 3, shift=2, angle_max=6),
    ],
    ids=["upper", "lower", "negative reactance", "shifted"],
)
def test_angle_limit(limited, check):
    carried = 100 * radians(4) / 0.1
    check(triangle(branches=[limited, Branch(2, 3)]), p_mw=[carried, 150 - carried])


@pytest.mark.parametrize(("least", "p_mw"), [(-4, [0, 150]), (0, [150, 0])])
def test_angle_limit_of_zero_is_none_only_on_both_sides(least, p_mw, check):
    check(triangle(branches=[Branch(1, 3, angle_min=least, angle_max=0), Branch(2, 3)]), p_mw=p_mw)


def test_several_units_on_a_bus(check):
    units = [Unit(1, 40, Cost(5)), Unit(1, 200, Cost(10, 0.1)), Unit(1, 200, Cost(12, 0.1))]
    check(triangle(units=units), p_mw=[40, 60, 50], price=[22] * 3)


@pytest.mark.parametrize("kinds", [(3, 3, 3), (2, 2, 1)], ids=["several", "none"])
def test_reference_buses(kinds, check):
    sketch = congested_triangle()
    for bus, kind in zip(sketch.buses, kinds, strict=True):
        bus.kind = kind
    check(sketch, 2700, flow_mw=[10, 80, 70])


def test_minimum_equal_to_maximum(check):
    check(triangle(units=[Unit(1, 200, Cost(10)), Unit(2, 45, Cost(30), p_min=45)]), 2400, p_mw=[105, 45])


def test_every_unit_fixed(check):
    units = [Unit(1, 90, Cost(10), p_min=90), Unit(2, 60, Cost(30), p_min=60)]
    check(triangle(units=units), 2700, flow_mw=[10, 80, 70])


def test_relax_minimum_frees_a_unit(check):
    units = [Unit(1, 200, Cost(10)), Unit(2, 45, Cost(30), p_min=45)]
    check(triangle(units=units, relax_minimum=True), p_mw=[150, 0])


def test_negative_load(check):
    check(triangle(buses=[Bus(1, kind=3), Bus(2, load=-60), Bus(3, load=150)]), 900, flow_mw=[10, 80, 70])


def test_dispatchable_load(check):
    units = [Unit(1, 200, Cost(10)), Unit(2, 200, Cost(30)), Unit(3, 0, Cost(25), p_min=-80)]
    check(triangle(units=units), p_mw=[200, 0, -50], price=[25] * 3)


def test_shunt_is_not_scaled_with_the_load(check):
    buses = [Bus(1, kind=3), Bus(2), Bus(3, load=150, shunt=8)]
    check(triangle(buses=buses, profile=[1, 0.5], scale=0.8), p_mw=[[128, 0], [68, 0]])


def test_piecewise_costs_with_differing_point_counts(check):
    steps = Cost(points=[(0, 100), (50, 600), (80, 1200), (200, 6000)])
    units = [Unit(1, 200, steps), Unit(2, 200, Cost(points=[(0, 0), (200, 6000)])), Unit(3, 10, Cost(1))]
    check(triangle(units=units), 1200 + 1800 + 10, p_mw=[80, 60, 10], price=[30] * 3)


def test_piecewise_end_segments_continue(check):
    short = [Cost(points=[(10, 100), (20, 200), (30, 400)]), Cost(points=[(50, 2000), (60, 2300)])]
    check(triangle(units=[Unit(1, 200, short[0]), Unit(2, 200, short[1])]), 2800 + 500, p_mw=[150, 0])


def test_constant_cost_counts_only_in_service(check):
    units = [
        Unit(1, 200, Cost(10)),
        Unit(2, 200, Cost(30, constant=7)),
        Unit(2, 9, Cost(constant=5), on=False),
    ]
    outages = [{"generator": 2, "first": 2, "last": 2}]
    check(triangle(units=units, profile=[1, 1], hours=0.5, outages=outages), 1500 + 3.5)


def test_negative_resistance_earns_nothing(check):
    branches = [Branch(1, 2, r=-0.05), Branch(1, 3, r=0.01), Branch(2, 3)]
    check(triangle(branches=branches, loss_price=40), 1500 + 40 * 0.01 * 100**2 / 100)


def test_least_losses_with_no_weight_on_cost(check):
    branches = [Branch(1, 3, r=0.02), Branch(2, 3, r=0.01)]
    check(triangle(branches=branches, loss_price=1, cost_weight=0), 1.5, p_mw=[50, 100])


def test_target_of_zero(check):
    check(triangle(profile=[1, 0.5], targets={1: 0}), p_mw=[[0, 150], [0, 75]])


def test_target_of_full_output_around_an_outage(check):
    units = [Unit(1, 200, Cost(10)), Unit(2, 60, Cost(30))]
    outages = [{"generator": 2, "first": 2, "last": 2}]
    sketch = triangle(units=units, profile=[1, 1, 0.5], hours=0.5, targets={2: 60}, outages=outages)
    check(sketch, p_mw=[[90, 60], [150, 0], [15, 60]])


def test_target_on_every_unit(check):
    units = [Unit(1, 200, Cost(10, 0.1)), Unit(2, 200, Cost(30, 0.1))]
    check(triangle(units=units, profile=[1, 0.6], targets={1: 140, 2: 100}), p_mw=[[85, 65], [55, 35]])


def test_target_on_the_only_unit_of_an_island(check):
    buses = [Bus(1, kind=3), Bus(2, load=20), Bus(3, load=150)]
    sketch = triangle(buses=buses, branches=[Branch(1, 3)], profile=[1, 0.5], targets={2: 30})
    check(sketch, p_mw=[[150, 20], [75, 10]])


def test_sparse_bus_numbers(check):
    sketch = Sketch(
        buses=[Bus(900_001, kind=3), Bus(7), Bus(4242, load=150)],
        units=[Unit(900_001, 200, Cost(10)), Unit(7, 200, Cost(30))],
        branches=[Branch(900_001, 7), Branch(900_001, 4242, rating=80), Branch(7, 4242)],
    )
    prices = check(sketch, 2700).buses.set_index("bus")["price"]
    assert prices[[900_001, 7, 4242]].to_numpy() == close_to([10, 30, 50])


def test_a_single_bus(check):
    check(Sketch([Bus(1, load=50, kind=3)], [Unit(1, 80, Cost(10, 0.1))], []), p_mw=[50], price=[20])


def test_isolated_bus_takes_its_elements_out(check):
    buses = [Bus(1, load=99, kind=4), Bus(2), Bus(3, load=150)]
    check(triangle(buses=buses), p_mw=[0, 150], flow_mw=[0, 0, 150], price=[nan, 30, 30])


def test_outages_that_split_the_grid(check):
    buses = [Bus(1, load=20, kind=3), Bus(2), Bus(3, load=150)]
    outages = [{"branch": 1, "first": 2, "last": 3}, {"branch": 2, "first": 2, "last": 2}]
    sketch = triangle(buses=buses, profile=[1, 1, 1], outages=outages)
    check(sketch, p_mw=[[170, 0], [20, 150], [170, 0]], price=[[10] * 3, [10, 30, 30], [10] * 3])


def test_bus_outage_removes_its_load_and_units(check):
    buses = [Bus(1, load=20, kind=3), Bus(2), Bus(3, load=150)]
    sketch = triangle(buses=buses, profile=[1, 1], outages=[{"bus": 1, "first": 1, "last": 1}])
    check(sketch, p_mw=[[0, 150], [170, 0]], price=[[nan, 30, 30], [10] * 3])


def test_dc_line_with_losses_feeds_an_island(check):
    link = DcLine(1, 3, 0, 500, loss_mw=2, loss_share=0.2, cost=Cost(2))
    result = check(triangle(branches=[Branch(2, 3)], dc_lines=[link]), p_mw=[190, 0], price=[10, 15, 15])
    assert result.dc_lines["flow_mw"].to_numpy() == close_to([190])


def test_dc_line_runs_backwards_to_its_limit(check):
    check(congested_triangle(dc_lines=[DcLine(3, 1, -15, 15)]), p_mw=[120, 30])
