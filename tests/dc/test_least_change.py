"""Each kind of violation is planted, found by name, and cured by the reported change."""

import json

import pandas as pd
import pytest

import headrace
from tests.dc.dispatch_checks import triangle
from yardstick.sketches import Branch, Cost, Unit

ROUNDING = 1e-4
RADIAL = [Branch(1, 3), Branch(2, 3)]


def branch(more):
    return triangle(branches=[Branch(1, 3, rating=120 + more)], units=[Unit(1, 200, Cost(10))]), {}


def balance(more):
    return triangle(units=[Unit(1, 120 + more, Cost(10))]), {}


def target(more):
    plants = [{"name": "X", "generators": [1, 2]}]
    return triangle(), {"plants": plants, "targets": [{"plant": "X", "min_mwh": 180 - more}]}


def ramp(more):
    return triangle(units=[Unit(1, 200, Cost(10))]), {
        "profile": [0.5, 1],
        "ramp_share_per_hour": (45 + more) / 200,
    }


def reserve(more):
    return triangle(), {"reserves": [{"name": "all", "generators": [1, 2], "mw": 280 - more}]}


def interface(more):
    return triangle(branches=RADIAL), {"interfaces": [{"name": "in", "branches": [1, 2], "mw": 120 + more}]}


def solve(plant, more, folder):
    sketch, options = plant(more)
    sketch.write(folder)
    return headrace.dispatch(headrace.Study(headrace.read_case(folder / "grid.m"), **options))


@pytest.mark.parametrize(
    "plant, words",
    [
        (branch, "needs 30.0 MW more"),
        (balance, "30.0 MW short"),
        (target, "plant X"),
        (ramp, "period 2: generator 1 must rise 30.0 MW"),
        (reserve, "reserve all is 30.0 MW short"),
        (interface, "interface in needs 30.0 MW above"),
    ],
)
def test_the_reported_change_is_enough(plant, words, tmp_path):
    result = solve(plant, 0.0, tmp_path)
    (violation,) = result.violations
    assert (result.status, violation.kind) == ("infeasible", plant.__name__)
    assert violation.amount == pytest.approx(30, abs=1e-3)
    assert words in violation.message
    assert solve(plant, violation.amount + ROUNDING, tmp_path).status == "optimal"


def test_the_elastic_schedule_is_written_and_marked(tmp_path):
    solve(reserve, 0.0, tmp_path).write(tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["elastic"], summary["objective"]) == (True, None)
    units, reserves = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("generators", "reserves"))
    assert units.elastic.all()
    assert (units.p_mw.sum(), reserves.reserve_mw[0]) == pytest.approx((150, 250), abs=1e-3)


def test_an_overload_can_be_bought(tmp_path):
    result = solve(lambda more: (branch(more)[0], {"overload_price": 500}), 0.0, tmp_path)
    assert result.objective == pytest.approx(150 * 10 + 30 * 500, rel=1e-6)
    assert result.branches.overload_mw[0] == pytest.approx(30, abs=1e-3)


def test_a_load_that_outruns_all_ramps_is_said_to(tmp_path):
    words = "from period 1 to 2 the load rises by 75.0 MW, and all units together can follow 45.0 MW"
    assert words in solve(ramp, 0.0, tmp_path).warnings
    assert not solve(ramp, 30.0, tmp_path).warnings


def test_the_elastic_schedule_sheds_no_load_that_it_need_not():
    reserves = [{"generators": [1], "mw": 500}]
    result = headrace.dispatch(
        headrace.Study(headrace.read_case("ieee30"), reserves=reserves, shed_price=5e3)
    )
    assert [found.kind for found in result.violations] == ["reserve"]
    assert result.buses.shed_mw.sum() < 0.001 * result.summary["load_mwh"]
