import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from headrace import InputError, Study, read_case
from headrace.study.expansion import expand
from headrace.study.tables.profiles import WEEKDAY
from tests.study.small_grid import DC_LINE, small_case


@pytest.fixture
def case(tmp_path):
    return small_case(tmp_path, DC_LINE)


def test_loads_follow_the_profile_and_scale(case):
    schedule = expand(Study(case, profile=[1, 0.5], scale=2))
    assert schedule.load_mw.tolist() == [[0, 100, 200, 40, 0], [0, 50, 100, 20, 0]]
    assert schedule.disconnected_mwh == 0


def test_a_bus_outage_takes_all_that_is_at_the_bus(case):
    outages = [{"bus": 20, "first": 2, "last": 2}, {"bus": 40, "first": 2}, {"bus": 40, "first": 3}]
    schedule = expand(Study(case, periods=3, hours_per_period=0.5, outages=outages))
    assert schedule.branch_on.tolist() == [
        [1, 1, 1, 1, 0, 1, 0],
        [0, 0, 0, 1, 0, 0, 0],
        [1, 1, 1, 1, 0, 0, 0],
    ]
    assert schedule.generator_on.tolist() == [[1, 1, 1, 0], [1, 0, 0, 0], [1, 1, 1, 0]]
    assert schedule.dc_line_on.tolist() == [[1], [0], [0]]
    assert schedule.load_mw[1].tolist() == [0, 0, 100, 0, 0]
    assert schedule.disconnected_mwh == 0.5 * (50 + 20 + 20)


def test_outages_include_both_ends(case):
    outages = [{"branch": 4, "first": 2, "last": 3}, {"generator": 1, "last": 1}]
    schedule = expand(Study(case, periods=4, outages=outages))
    assert schedule.branch_on[:, 3].tolist() == [1, 0, 0, 1]
    assert schedule.generator_on[:, 0].tolist() == [0, 1, 1, 1]


def test_relaxing_keeps_negative_minimums(case):
    assert expand(Study(case, relax_minimum=True)).p_min_mw.tolist() == [0, 0, -10, 0]
    assert expand(Study(case)).p_min_mw.tolist() == [10, 20, -10, 0]


@pytest.mark.parametrize(("numerator", "denominator"), [(1, 1), (1, 2), (1, 3), (1, 12), (7, 10), (5, 1)])
def test_weekday_hours_are_those_of_exact_arithmetic(case, numerator, denominator):
    study = Study(case, periods=2000, hours_per_period=numerator / denominator, profile="weekday")
    assert study.profile == tuple(WEEKDAY[k * numerator // denominator % 24] for k in range(2000))


def test_the_weekday_has_24_periods_and_says_when_that_is_no_day(case):
    assert (len(WEEKDAY), sum(WEEKDAY)) == (24, pytest.approx(24, abs=1e-3))
    assert Study(case, profile="weekday").warnings == ()
    study = Study(case, profile="weekday", hours_per_period=0.5)
    assert study.periods == 24
    assert "12 hours" in study.warnings[0]


def test_numpy_and_pandas_values_are_taken(case):
    study = Study(
        case,
        periods=np.int64(2),
        profile=np.array([1.0, 0.5]),
        targets=pd.Series([30.0, 5.0], index=[2, 1]),
        relax_minimum=np.True_,
        outages=({"branch": row} for row in np.array([1, 2])),
    )
    schedule = expand(study)
    assert [(target.generators, target.most_mwh) for target in schedule.features[0].each] == [
        ((1,), 30),
        ((0,), 5),
    ]
    assert not schedule.branch_on[:, :2].any()


def test_a_study_cannot_change_and_needs_no_files(case, tmp_path):
    table, profile = tmp_path / "targets.csv", [1.0, 0.5]
    table.write_text("generator,energy_mwh\n2,30\n")
    study = Study(case, profile=profile, targets=table)
    table.unlink()
    profile[0] = 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        study.scale = 2
    schedule = expand(pickle.loads(pickle.dumps(study)))
    assert (schedule.load_factor.tolist(), schedule.features[0].each[0].least_mwh) == ([1, 0.5], 30)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"periods": 2.5}, "periods must be a whole number, not 2.5"),
        ({"scale": float("nan")}, "scale must be a finite number"),
        ({"profile": {1.0, 0.5}}, "profile must be"),
        ({"targets": {1: float("inf")}}, "the target of generator 1 must be a finite number"),
        ({"targets": {0: 1.0}}, "there is no generator 0"),
        ({"targets": {True: 1.0}}, "row number"),
        ({"targets": [1.0]}, "target must be a table of keys"),
        ({"outages": {"branch": 1}}, "must be a list of tables"),
        ({"outages": [{"branch": 1}, {"brnach": 1}]}, "outage 2: unknown key 'brnach'"),
    ],
)
def test_arguments_are_checked_like_the_file(case, arguments, words):
    with pytest.raises(InputError, match=words):
        Study(case, **arguments)


def test_a_name_is_not_a_case():
    with pytest.raises(InputError, match="read_case"):
        Study("ieee14")


def test_too_large_a_study_is_refused():
    with pytest.raises(InputError, match="300 buses × 100,000 periods is beyond the limit of 20,000,000"):
        Study(read_case("ieee300"), periods=100_000)
