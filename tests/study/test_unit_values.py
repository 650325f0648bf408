from dataclasses import replace

import numpy as np
import pytest

import headrace
from headrace import InputError, Study, read_study
from headrace.grid.defaults import default_limits
from headrace.study.expansion import expand
from tests.study.small_grid import small_case, write_study

INF = np.inf


def with_units(case, **fields):
    return replace(case, generators=replace(case.generators, **fields))


def bare_case(folder, stored, low=(-INF,) * 4, high=(INF,) * 4):
    """170 MW of load; unit 1 is at the reference and unit 4 is out."""
    stored, low, high = np.array([stored, low, high], dtype=float)
    case = with_units(small_case(folder), p_mw=stored, p_min_mw=low, p_max_mw=high, cost=None)
    return replace(case, takes_defaults=True)


def with_table(case, folder, text):
    (folder / "units.csv").write_text(text, encoding="utf-8")
    return Study(case, generator_table=folder / "units.csv")


@pytest.mark.parametrize(
    ("stored", "low", "high", "limits"),
    [
        ([120, 60, 0], [-INF] * 3, [INF] * 3, [(0, 180), (0, 90), (0, 0)]),
        ([120, 80, -20], [-9999, 90, 0], [9999, 70, 0], [(0, 180), (0, 120), (-20, -20)]),
        ([120, 60, 0], [10, 0, -5], [14000, 60, 40], [(10, 14000), (0, 60), (-5, 40)]),
        ([0, 70, 0], [0] * 3, [0] * 3, [(0, 150), (0, 105), (0, 0)]),
        ([0, 0, 0], [0] * 3, [INF] * 3, [(0, 85)] * 3),
        ([-20, 200, 0], [-INF] * 3, [INF] * 3, [(-30, 30), (0, 300), (0, 0)]),
        ([0, 0, 0], [0] * 3, [INF, INF, 0], [(0, 127.5), (0, 127.5), (0, 0)]),
    ],
)
def test_default_limits(tmp_path, stored, low, high, limits):
    case = bare_case(tmp_path, [*stored, 0], [*low, 0], [*high, 0])
    np.testing.assert_allclose(np.column_stack(default_limits(case))[:3], limits)


def test_default_costs_share_the_load_by_size(tmp_path):
    case = bare_case(tmp_path, [120, 60, 0, 0])
    case = replace(case, branches=replace(case.branches, rating_mva=np.full(7, INF)))
    result = headrace.dispatch(case, threads=1)
    np.testing.assert_allclose(result.generators.p_mw, [170 * 2 / 3, 170 / 3, 0, 0], atol=1e-4)
    assert result.objective == pytest.approx(50 * 170**2 / 270)


def test_defaults_and_their_warnings_are_only_for_priced_problems(tmp_path):
    study = Study(bare_case(tmp_path, [120, 60, 0, 0]))
    assert expand(study).case is study.case
    assert expand(study).warnings == ()
    limits, costs = expand(study, priced=True).warnings
    assert "default MW limits apply to 3 of 3" in limits
    assert "default costs apply to 2 of 3" in costs


def test_table_replaces_defaults(tmp_path):
    study = with_table(bare_case(tmp_path, [120, 60, 0, 0]), tmp_path, "generator,Pmax,c1\n1,,7\n3,25,\n")
    schedule = expand(study, priced=True)
    assert schedule.p_max_mw[:3].tolist() == [180, 90, 25]
    assert schedule.case.generators.cost.polynomial[[0, 2]].tolist() == [[0, 7, 0], [0, 0, 2]]


def test_blank_cells_keep_the_cases_values(tmp_path):
    units = "bus;unit;P min (MW);cost_linear\n20;2;1,5;\n10;;;12,5\n"
    study = read_study(write_study(tmp_path, '[generators]\ntable = "units.csv"', units=units))
    schedule = expand(study)
    assert schedule.p_min_mw.tolist() == [10, 20, 1.5, 0]
    assert schedule.case.generators.cost.polynomial[0].tolist() == [0, 12.5, 0.01]
    assert study.case.generators.cost.polynomial[0, 1] == 10


def test_terms_replace_a_piecewise_cost_whole(tmp_path):
    case = small_case(tmp_path)
    cost = replace(
        case.generators.cost,
        polynomial=np.zeros((4, 3)),
        point_start=np.array([0, 2, 4, 4, 4]),
        point_mw=np.array([0.0, 10, 0, 20]),
        point_cost=np.array([0.0, 1, 0, 2]),
    )
    cost = expand(with_table(with_units(case, cost=cost), tmp_path, "generator,c1\n1,7")).case.generators.cost
    assert [cost.points(unit)[0].tolist() for unit in (0, 1)] == [[], [0, 20]]


def test_a_matpower_case_without_costs_needs_them_all_from_the_table(tmp_path):
    case = with_units(small_case(tmp_path), cost=None)
    with pytest.raises(InputError, match="no generator costs"):
        headrace.dispatch(case)
    with pytest.raises(InputError, match="generator 3: the case has no generator costs"):
        headrace.dispatch(with_table(case, tmp_path, "generator,c1\n1,5\n2,6"))
    schedule = expand(with_table(case, tmp_path, "generator,c1\n1,5\n2,6\n3,7"), priced=True)
    assert schedule.case.generators.cost.polynomial[:, 1].tolist() == [5, 6, 7, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("generator,c1,period\n1,5,2", "'period' is not supported"),
        ("generator,ramp_per_minute\n1,5", "'ramp_per_minute' is not supported"),
        ("generator,price\n1,5", "needs one of the columns"),
        ("generator,c1,cost_linear\n1,5,5", "mean the same"),
        ("generator,c2\n1,-1", "line 2, column c2: -1 is negative"),
        ("generator,pmax\n1,5", "line 2: generator 1 would have p_min_mw 10 above p_max_mw 5"),
        ("generator,c1\n1,5\n1,6", "line 3: generator 1 already has a row"),
    ],
)
def test_bad_unit_tables(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        with_table(small_case(tmp_path), tmp_path, text)
