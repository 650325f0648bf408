"""The sine penalty, and the rounds that grow it."""

import numpy as np
import pytest

from headrace.ipm.discrete.sine import sine_penalty, sine_rounds
from headrace.ipm.discrete.steps import Steps
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.methods import METHODS
from tests.ipm.small_problems import problem

FIRST = np.array([0])
UNEVEN = Steps(FIRST, [[0.0, 0.05, 0.19, 0.39]])


def rounds(program, steps, method="auto", **settings):
    return sine_rounds(steps.restrict(program), steps, METHODS[method], Settings(**settings))


@pytest.mark.parametrize("method", METHODS)
def test_discrete_example(method):
    program = problem(
        lambda x: (x[0] - 2) ** 4 + (x[0] - 2 * x[1]) ** 2, [0.8, 0.88], [lambda x: x[0] ** 2 - x[1]]
    )
    steps = Steps(FIRST, [[0.8, 0.9, 1.0, 1.1, 1.2]])
    answer = rounds(program, steps, method)
    assert answer.positions.tolist() == [1]
    assert answer.point.v == pytest.approx([0.9, 0.81], abs=2e-5)
    fixed = METHODS[method](steps.restrict(program, answer.positions), Settings(), answer.point)
    assert fixed.objective == pytest.approx(1.9825, abs=1e-6)


def test_penalty_vanishes_on_uneven_steps_and_peaks_between_them():
    for x, expected in [(0.0, 0), (0.025, 1), (0.05, 0), (0.12, 1), (0.19, 0), (0.29, 1), (0.39, 0)]:
        assert sine_penalty(UNEVEN, np.array([x]))[0] == pytest.approx([expected], abs=1e-12)
    assert sine_penalty(UNEVEN, np.array([0.59]))[0] > 1


@pytest.mark.parametrize("x", [-0.02, 0.01, 0.1, 0.3, 0.45])
def test_penalty_derivatives(x):
    before, here, after = (np.ravel(sine_penalty(UNEVEN, np.array([x + h]))) for h in (-1e-6, 0, 1e-6))
    assert here[1:] == pytest.approx((after - before)[:2] / 2e-6, rel=1e-6)


def test_uneven_steps():
    assert rounds(problem(lambda x: (x[0] - 0.27) ** 2, [0.0]), UNEVEN).positions.tolist() == [2]


def test_nearest_step_breaks_a_limit():
    program = problem(lambda x: (x[0] - 0.2) ** 2, [0.3], at_most_zero=[lambda x: 0.22 - x[0]])
    assert rounds(program, UNEVEN).positions.tolist() == [3]


def test_no_step_is_feasible():
    program = problem(lambda x: x[0], [0.3], at_most_zero=[lambda x: 0.22 - x[0], lambda x: x[0] - 0.3])
    assert rounds(program, UNEVEN).positions is None


def test_deadline():
    answer = rounds(problem(lambda x: (x[0] - 0.27) ** 2, [0.0]), UNEVEN, deadline=0.0)
    assert (answer.positions, answer.rounds) == (None, 0)
