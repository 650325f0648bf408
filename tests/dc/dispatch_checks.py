"""What the dispatch tests share: a small grid to vary, and the checks that every answer must pass."""

import numpy as np
import pytest

import headrace
from yardstick import peers
from yardstick.audit import audit, beyond_tolerance
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit

PROMPT_ITERATIONS = 40  # about twice what a feasible study takes


def triangle(**changes):
    """Units at 10 and 30 per MWh on buses 1 and 2, 150 MW of load on bus 3, and three equal lines.

    Two thirds of a unit's output reach bus 3 directly, and a third goes the long way round.
    """
    parts = {
        "buses": [Bus(1, kind=3), Bus(2), Bus(3, load=150)],
        "units": [Unit(1, 200, Cost(10)), Unit(2, 200, Cost(30))],
        "branches": [Branch(1, 2), Branch(1, 3), Branch(2, 3)],
    }
    return Sketch(**parts | changes)


def congested_triangle(**changes):
    """With line 1-3 held to 80 MW the units give 90 and 60 MW, and the prices are 10, 30 and 50."""
    sketch = triangle(**changes)
    sketch.branches[1].rating = 80
    return sketch


def dispatch_file(source):
    read = headrace.read_study if str(source).endswith(".toml") else headrace.read_case
    return headrace.dispatch(read(source))


def by_period(table, column):
    """A column of a long table as [period, element]."""
    return table[column].to_numpy().reshape(table["period"].nunique(), -1)


def close_to(expected, tolerance=1e-3):
    return pytest.approx(np.array(expected, dtype=float), abs=tolerance, nan_ok=True)


def assert_optimal(result, source, objective, folder):
    """The objective is right to 1e-6, and the written files pass the audit."""
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)
    result.write(folder / "results")
    assert beyond_tolerance(audit(source, folder / "results")) == {}


def assert_infeasible(result):
    assert result.status == "infeasible"
    assert result.objective is None
    assert result.iterations <= PROMPT_ITERATIONS
    assert result.violations
    assert all(violation.amount > 0 for violation in result.violations)


def assert_agrees_with_peer(source, folder):
    """Headrace finds the optimum that a general solver finds, or like it finds none."""
    peer = peers.settle(source)
    assert peer.status in ("optimal", "infeasible")
    result = dispatch_file(source)
    if peer.status == "optimal":
        assert_optimal(result, source, peer.objective, folder)
    else:
        assert_infeasible(result)
    return result


def solve_checked(sketch, folder):
    """The result of a feasible sketch, once it has agreed with a general solver and passed the audit."""
    result = assert_agrees_with_peer(sketch.write(folder), folder)
    assert result.status == "optimal"
    return result
