"""Ipopt's whole day against a reference, single periods and finite differences; and the seeded days."""

from dataclasses import replace

import numpy as np
import pytest

import headrace
from benchmarks.catalogue import PLAN, reference_objective
from yardstick.ac import opf
from yardstick.plan import read_plan_study
from yardstick.plan.model import NO_CHANGE, WholeDay, solve
from yardstick.plan.random_days import GRIDS, write_day
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit, study_text
from yardstick.studies import read_study

TIGHT = 1e-9


def write_pair(folder, rating=0.0, **tables):
    """A cheap unit, two lossless transformers, and 100 MW of load beside a dear unit."""
    sketch = Sketch(
        [Bus(1, kind=3), Bus(2, load=100, load_mvar=30)],
        [Unit(1, 200, Cost(10), q_min=-99, q_max=99), Unit(2, 60, Cost(30), q_min=-99, q_max=99)],
        [Branch(1, 2, r=0, x=0.01, ratio=1.0, rating=rating) for _ in range(2)],
    )
    path = sketch.write(folder)
    frame = {"horizon": {"hours_per_period": 0.5}, "load": {"profile": [0.5, 1.0]}}
    path.write_text(study_text("grid.m", frame | tables))
    return path


def test_the_stored_reference_is_reproduced():
    path = PLAN / "ieee30.toml"
    assert solve(path).objective == pytest.approx(reference_objective(path, "continuous_objective"), rel=1e-7)


def test_unlinked_periods_are_optimal_power_flows(tmp_path):
    path = tmp_path / "day.toml"
    tables = {"load": {"profile": [0.8, 1.0]}, "outage": [{"branch": 7, "first": 1, "last": 1}]}
    path.write_text(study_text("pglib:case30_ieee", tables | {"objective": {"loss_price": 5.0}}))
    day, alone = solve(path, tolerance=TIGHT), [opf.solve(read_study(path), t, TIGHT) for t in (0, 1)]
    assert day.objective == pytest.approx(sum(period.objective for period in alone), rel=1e-8)
    np.testing.assert_allclose(day.price, [period.price for period in alone], rtol=1e-5)


@pytest.mark.parametrize("lifted", [False, True])
@pytest.mark.parametrize(
    ("tables", "per_hour"),
    [
        ({}, 1500),
        ({"target": [{"generator": 2, "energy_mwh": 10}]}, 1500 + 20 * 20),
        ({"target": [{"generator": 1, "first": 2, "last": 2, "max_mwh": 45}]}, 1500 + 20 * 10),
        ({"generators": {"ramp_share_per_hour": 0.4}}, 1500 + 20 * 10),
        ({"reserve": [{"generators": [1], "mw": [0, 130]}]}, 1500 + 20 * 30),
        (
            {"interface": [{"branches": [1, 2], "weights": [-1, -1], "mw": 80}]},
            1900,
        ),
        ({"objective": {"shed_price": 20.0}, "reserve": [{"generators": [1], "mw": 130}]}, 1500 + 10 * 30),
        ({"objective": {"shed_price": 20.0}, "outage": [{"bus": 1, "first": 1, "last": 1}]}, 2000),
        ({"rating": 40, "objective": {"overload_price": 5.0}}, 1500 + 5 * 20),
        ({"rating": 40, "reactive": {"ratings": False}}, 1500),
    ],
)
def test_each_limit_costs_what_arithmetic_says(tables, per_hour, lifted, tmp_path):
    answer = WholeDay(read_plan_study(write_pair(tmp_path, **tables)), tolerance=TIGHT, lifted=lifted).solve()
    assert answer.objective == pytest.approx(per_hour / 2, rel=1e-6)


def test_a_water_value_is_a_finite_difference(tmp_path):
    plan = read_plan_study(write_pair(tmp_path, target=[{"generator": 2, "energy_mwh": 10}]))
    more = replace(plan, targets=[replace(plan.targets[0], least_mwh=11, most_mwh=11)])
    answer = solve(plan)
    assert answer.water_value == pytest.approx([answer.objective - solve(more).objective], rel=1e-4)


@pytest.mark.parametrize("mode", ["targets", "elastic"])
@pytest.mark.parametrize(("mwh", "change"), [(50, 0), (62, 7)])
def test_the_least_change(mode, mwh, change, tmp_path):
    answer = solve(write_pair(tmp_path, target=[{"generator": 2, "energy_mwh": mwh}]), mode)
    assert answer.objective == pytest.approx(change, abs=NO_CHANGE / 10)


@pytest.mark.parametrize(
    ("second", "groups"),
    [({}, [[0, 1]]), ({"tied": False}, [[0], [1]]), ({"ratios": [0.9, 1.0]}, [[0], [1]])],
)
def test_parallel_taps_with_the_same_steps_are_tied(second, groups, tmp_path):
    taps = [{"branches": [1], "ratios": [0.95, 1.0]}, {"branches": [2], "ratios": [0.95, 1.0]} | second]
    assert [tap.rows.tolist() for tap in read_plan_study(write_pair(tmp_path, tap=taps)).taps] == groups


@pytest.mark.parametrize("seed", range(8))
def test_a_seeded_day_repeats_and_is_read_by_both_sides(seed, tmp_path):
    path, again = (write_day(GRIDS[seed], seed, tmp_path / name) for name in "ab")
    assert path.read_text() == again.read_text()
    study = headrace.read_study(path)
    assert not study.warnings
    assert study.periods == read_plan_study(path).study.periods
