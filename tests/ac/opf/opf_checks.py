"""What the AC tests share: a small grid to vary, and the checks that every answer must pass."""

import json

import numpy as np
import pytest

import headrace
from yardstick.ac import opf as ipopt
from yardstick.ac.audit import faults
from yardstick.sketches import Branch, Bus, Cost, DcLine, Sketch, Unit
from yardstick.studies import read_study

TIGHT = 1e-8
AGREEMENT = 1e-5  # on the objective, at the default tolerance
# A bus or an element that is off has no price, and a branch with no rating has no loading.
MAY_BE_MISSING = ("price", "loading")


def square(**changes):
    """Four buses with a shifter, a tap and a DC line. Branch 2's rating binds, and no kink is near."""
    parts = {
        "buses": [
            Bus(1, kind=3),
            Bus(2, load=40, load_mvar=10, shunt=1),
            Bus(3, load=150, load_mvar=50, shunt_mvar=10),
            Bus(4, load=60, load_mvar=25),
        ],
        "units": [
            Unit(1, 300, Cost(10, 0.02, 50)),
            Unit(2, 200, Cost(30, 0.05), q_max=20),
            Unit(4, 120, Cost(40, 0.04), reactive_cost=Cost(0.5, 0.02)),
        ],
        "branches": [
            Branch(1, 2, r=0.01, charging=0.04),
            Branch(1, 3, r=0.02, rating=80, shift=1),
            Branch(2, 3, r=0.01, ratio=0.98),
            Branch(4, 3, r=0.03, x=0.2, rating=200),
            Branch(4, 2, r=0.02, charging=0.02),
        ],
        "dc_lines": [DcLine(1, 4, 0, 10, loss_mw=0.5, loss_share=0.03, q_from=(-2, 2), q_to=(-3, 3))],
    }
    return Sketch(**parts | changes)


def opf_file(source, **options):
    read = headrace.read_study if str(source).endswith(".toml") else headrace.read_case
    return headrace.opf(read(source), **options)


def assert_sound(result, source, folder):
    """The result is optimal, its files pass the audit, and nothing but a price is missing."""
    assert result.status == "optimal"
    result.write(folder / "results")
    assert faults(source, folder / "results") == {}
    json.dumps(result.summary, allow_nan=False)
    for table in result.generators, result.buses, result.branches, result.dc_lines:
        numbers = table.select_dtypes("number")
        required = [column for column in numbers if not column.endswith(MAY_BE_MISSING)]
        assert np.isfinite(numbers[required].to_numpy(float)).all()
        assert not np.isinf(numbers.to_numpy(float)).any()


def assert_infeasible(result):
    assert result.status == "infeasible"
    assert result.objective is None
    assert result.violations
    assert all(0 < violation.amount < np.inf for violation in result.violations)


def solve_checked(sketch, folder, **options):
    """The result of a feasible sketch, once it has agreed with Ipopt and passed the audit."""
    source = sketch.write(folder)
    study, result = read_study(source), opf_file(source, **options)
    assert_sound(result, study, folder)
    answers = [ipopt.solve(study, period, TIGHT) for period in range(study.periods)]
    assert {answer.status for answer in answers} == {"optimal"}
    assert result.objective == pytest.approx(sum(answer.objective for answer in answers), rel=AGREEMENT)
    return result


def assert_no_worse_than_ipopt(source, folder):
    """Both methods are local, so a point that passes the audit may be one that Ipopt missed."""
    study = read_study(source)
    result, peer = opf_file(source), ipopt.solve(study, tolerance=TIGHT)
    if peer.status != "optimal" and result.status != "optimal":
        assert_infeasible(result)
        return result
    assert_sound(result, study, folder)
    if peer.status == "optimal":
        # Costs of both signs can cancel, so the error is measured against no less than one MWh at 100.
        assert result.objective <= peer.objective + AGREEMENT * max(abs(peer.objective), 100)
    return result
