"""Coarse steps between tight voltage limits, where single moves cannot leave a poor setting."""

import pytest

import headrace
from tests.ac.reactive.reactive_checks import reactive_file, solve_against_enumeration
from yardstick.reactive.random_studies import write_reactive_study
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit


def write_triangle(folder, one, other, mvar, more_units=()):
    sketch = Sketch(
        buses=[Bus(1, kind=3), Bus(2, load=20, load_mvar=5, kind=2), Bus(3, load=100, load_mvar=30)],
        units=[Unit(1, 60, Cost(), p_set=50), Unit(2, 200, Cost(), p_set=50), *more_units],
        branches=[Branch(1, 2, r=0.01), Branch(2, 3, r=0.01, ratio=1), Branch(1, 3, r=0.01, ratio=1)],
    )
    taps = [{"branches": [2], "ratios": one}, {"branches": [3], "ratios": other}]
    shunts = [{"bus": 3, "mvar": mvar}]
    return write_reactive_study(sketch, folder, reactive={"voltage": [0.99, 1.01]}, tap=taps, shunt=shunts)


@pytest.mark.parametrize(
    "steps", [([1.07, 1.08], [0.95, 1.03], [55, 88]), ([0.92, 0.97, 1.03], [0.95, 1.04, 1.09], [-20, 58])]
)
def test_search_finds_the_best_setting(steps, tmp_path):
    solve_against_enumeration(write_triangle(tmp_path, *steps))


def test_search_is_no_worse_than_the_sine_when_settings_are_many(tmp_path):
    far = [1.2 + 0.01 * step for step in range(10)]
    path = write_triangle(tmp_path, [1.07, 1.08, *far], [0.95, 1.03, *far], [55, 88])
    assert reactive_file(path).objective <= reactive_file(path, discrete="sine").objective * (1 + 1e-5)


def test_the_first_reference_unit_balances_and_is_named_beyond_its_limit(tmp_path):
    result = reactive_file(write_triangle(tmp_path, [1.0], [1.0], [30], [Unit(1, 6, Cost(), p_set=5)]))
    assert result.generators.p_mw[2] == pytest.approx(5)
    assert any("generator 1 balances its island with 65" in warning for warning in result.warnings)


@pytest.mark.parametrize("discrete", ["search", "sine"])
def test_running_out_of_time_is_not_called_infeasible(discrete):
    result = headrace.reactive(headrace.read_study("ieee300"), discrete=discrete, time_limit=1e-4)
    assert (result.status, result.objective) == ("not_converged", None)
    assert any("allow more time" in warning for warning in result.warnings)
