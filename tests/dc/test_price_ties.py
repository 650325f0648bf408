"""Where many multipliers fit, the price is that of the next MWh."""

import pytest

import headrace


def grid(folder, loads, units, branches=(), dc_lines=()):
    """Units are (bus, Pmax, cost); DC lines are (from, to, Pmin, Pmax, loss1)."""
    rows = {
        "bus": [f"{k} 1 {load} 0 0 0 1 1 0 230 1 1.1 0.9" for k, load in enumerate(loads, 1)],
        "gen": [f"{bus} 0 0 0 0 1 100 1 {most} 0" for bus, most, _ in units],
        "gencost": [f"2 0 0 2 {cost} 0" for *_, cost in units],
        "branch": [f"{one} {other} 0 0.1 0 0 0 0 0 0 1 0 0" for one, other in branches],
        "dcline": [
            f"{a} {b} 1 0 0 0 0 1 1 {low} {high} 0 0 0 0 0 {loss}" for a, b, low, high, loss in dc_lines
        ],
    }
    tables = "".join(f"mpc.{name} = [{'; '.join(lines)}];\n" for name, lines in rows.items())
    (folder / "grid.m").write_text(f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = 100;\n{tables}")
    return headrace.read_case(folder / "grid.m")


def prices(study):
    return list(headrace.dispatch(study).buses.price)


def test_load_that_exactly_fills_the_cheaper_units(tmp_path):
    assert prices(grid(tmp_path, [200], [(1, 100, 10), (1, 100, 30), (1, 100, 1000)])) == pytest.approx(
        [1000]
    )


@pytest.mark.parametrize(("most", "target"), [(100, 230), (40, 110)])
def test_targets_that_leave_the_other_unit_at_a_limit(tmp_path, most, target):
    case = grid(tmp_path, [100], [(1, 200, 0), (1, most, 30)])
    result = headrace.dispatch(headrace.Study(case, profile=[1, 0.5, 0.8], targets={1: target}))
    assert [*result.buses.price, *result.targets.water_value] == pytest.approx([30] * 4, abs=1e-4)


def test_empty_bus_behind_an_idle_dc_line(tmp_path):
    assert prices(grid(tmp_path, [50, 0], [(1, 100, 10)], dc_lines=[(1, 2, 0, 30, 0)])) == pytest.approx(
        [10, 10]
    )


@pytest.mark.parametrize(("load", "price"), [(0, 10), (200, 20)])
def test_island_at_a_limit_with_a_dc_line_inside(tmp_path, load, price):
    case = grid(tmp_path, [0, load], [(1, 100, 10), (2, 100, 20)], [(1, 2)], [(1, 2, 0, 30, 0)])
    assert prices(case) == pytest.approx([price] * 2, abs=1e-4)


def test_idle_units_at_any_cost_change_nothing(tmp_path):
    result = headrace.dispatch(
        grid(tmp_path, [0, 50], [(1, 100, 10), (2, 5, 11), *[(2, 100, 1e9)] * 3], [(1, 2)])
    )
    assert result.objective == pytest.approx(500, rel=1e-7)


def test_dc_line_that_gains_power_backwards_is_pointed_out(tmp_path):
    result = headrace.dispatch(grid(tmp_path, [50, 30], [(2, 200, 10)], dc_lines=[(1, 2, -100, 100, 0.05)]))
    assert any("DC line 1 runs backwards" in warning for warning in result.warnings)


def test_too_many_targets_are_refused(tmp_path):
    case = grid(tmp_path, [50], [(1, 1, 10)] * 10_001)
    with pytest.raises(headrace.InputError, match="10,001 targets"):
        headrace.dispatch(headrace.Study(case, targets=dict.fromkeys(range(1, 10_002), 0.001)))
