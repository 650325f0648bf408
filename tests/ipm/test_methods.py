"""Every named method on the published examples, and on problems that cannot be met."""

import numpy as np
import pytest

from headrace.ipm.nonlinear.loop import Search, Settings, run
from headrace.ipm.nonlinear.methods import METHODS
from headrace.ipm.nonlinear.published.modified_barrier import ModifiedBarrier, ShiftedIterate
from tests.ipm.small_problems import problem

every_method = pytest.mark.parametrize("method", METHODS)
penalty_methods = pytest.mark.parametrize("method", ["penalty-adaptive", "penalty-conservative"])

SOLUTION = [1.302776, 1.697224]


def example(start):
    return problem(
        lambda x: (x[0] - 2) ** 4 + (x[0] - 2 * x[1]) ** 2,
        start,
        equal=[lambda x: x[0] + x[1] - 3],
        at_most_zero=[lambda x: x[0] ** 2 - x[1]],
        lower=[-np.inf, 1.5],
        upper=[np.inf, 2],
    )


@every_method
@pytest.mark.parametrize("start", [(1.1, 1.9), (1.6, 2.5)])
def test_continuous_example(method, start):
    answer = METHODS[method](example(start), Settings(), None)
    assert answer.verdict == "optimal"
    assert answer.point.v[:2] == pytest.approx(SOLUTION, abs=2e-6)
    assert answer.objective == pytest.approx(4.6114, abs=1e-4)
    assert answer.point.y[1] == pytest.approx(3.856, abs=1e-2)


@every_method
def test_warm_start(method):
    program = example((1.1, 1.9))
    cold = METHODS[method](program, Settings(), None)
    warm = METHODS[method](program, Settings(), cold.point)
    assert warm.verdict == "optimal"
    assert warm.point.v[:2] == pytest.approx(SOLUTION, abs=2e-6)
    assert len(warm.history) < len(cold.history)


def test_modified_barrier_starts_outside_the_limits():
    first = METHODS["modified-barrier"](example((1.6, 2.5)), Settings(), None).history[0]
    assert first.objective == pytest.approx(11.586, abs=1e-3)


def test_modified_barrier_follows_the_published_iterations():
    at = ShiftedIterate(example((1.1, 1.9)))
    at.state.v[:3], at.mu = [1.1, 1.9, -0.69], 1e-9
    at.begin(0.95, np.array([0.010, 0.006, 3.85]))  # for x₂ ≥ 1.5, x₂ ≤ 2 and x₁² ≤ x₂
    at.state.y[1] = at.state.z_upper[2]
    shifts = []

    def after_three_steps():
        shifts.append(at.shift)
        return len(shifts) == 4

    run(Search(at, Settings()), ModifiedBarrier(at), until=after_three_steps)
    assert shifts == pytest.approx([0.950, 0.491, 0.289, 0.190], abs=1e-3)
    assert at.state.v[:2] == pytest.approx(SOLUTION, abs=1e-3)


@every_method
def test_multiplier_far_above_the_first_price(method):
    answer = METHODS[method](problem(lambda x: 500 * (x[0] + 1) ** 2, [2.0], lower=0), Settings(), None)
    assert answer.verdict == "optimal"
    assert answer.point.v == pytest.approx([0], abs=1e-6)
    assert answer.point.z_lower == pytest.approx([1000], rel=1e-4)


@every_method
def test_no_limits_at_all(method):
    answer = METHODS[method](problem(lambda x: np.sqrt(1 + x[0] ** 2), [5.0]), Settings(), None)
    assert answer.verdict == "optimal"
    assert answer.point.v == pytest.approx([0], abs=1e-5)


def disc_and_far_side():
    rows = [lambda x: (x * x).sum() - 1, lambda x: 3 - x[0] + 0 * x[1]]
    return problem(lambda x: x[1] + 0 * x[0], [0, 2], at_most_zero=rows)


@every_method
def test_infeasible_problem_is_called_so(method):
    assert METHODS[method](disc_and_far_side(), Settings(), None).verdict == "infeasible"


@penalty_methods
def test_least_violating_point(method):
    answer = METHODS[method](disc_and_far_side(), Settings(), None)
    assert answer.point.v[:2] == pytest.approx([1, 0], abs=1e-5)


@penalty_methods
def test_bounds_give_way_and_equalities_hold(method):
    """Raising x₂ mends the row twice as fast as raising x₁, so only its bound is broken."""
    program = problem(lambda x: x[1] - x[0], [0.5, 0.5], [lambda x: x[0] + 2 * x[1] - 5], lower=0, upper=1)
    answer = METHODS[method](program, Settings(), None)
    assert answer.verdict == "infeasible"
    assert answer.point.v == pytest.approx([1, 2], abs=1e-5)


@penalty_methods
def test_equalities_that_cannot_hold(method):
    program = problem(lambda x: x[0] + x[1], [1.0, 2.0], [lambda x: (x * x).sum() + 1])
    answer = METHODS[method](program, Settings(), None)
    assert answer.verdict == "infeasible"
    assert answer.point.v == pytest.approx([0, 0], abs=1e-2)
