"""The nonlinear solver on textbook problems that have nothing to do with grids."""

import numpy as np
import pytest

from headrace.ipm.nonlinear.barrier import Barrier, ProbingBarrier
from headrace.ipm.nonlinear.loop import Settings
from headrace.ipm.nonlinear.solver import minimise
from tests.ipm.small_problems import problem

pytestmark = pytest.mark.parametrize("method", [Barrier, ProbingBarrier])


def solve(program, method):
    return minimise(program, method(), Settings(tolerance=1e-8, feasibility=1e-9))


def test_hock_schittkowski_71(method):
    program = problem(
        lambda x: x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
        start=[1, 5, 5, 1],
        equal=[lambda x: (x * x).sum() - 40],
        at_most_zero=[lambda x: 25 - x.prod()],
        lower=1,
        upper=5,
    )
    answer = solve(program, method)
    assert answer.verdict == "optimal"
    assert answer.objective == pytest.approx(17.0140173, abs=1e-6)
    assert answer.point.v[:4] == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-6)


def test_rosenbrock_with_no_constraints(method):
    answer = solve(problem(lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [-1.2, 1]), method)
    assert answer.point.v == pytest.approx([1, 1], abs=1e-6)


def test_inertia_correction_leaves_a_maximum(method):
    circle = problem(lambda x: x[0] + 0 * x[1], [0.99, 0.1], equal=[lambda x: (x * x).sum() - 1])
    answer = solve(circle, method)
    assert answer.point.v == pytest.approx([-1, 0], abs=1e-6)
    assert answer.point.y == pytest.approx([0.5], abs=1e-6)


def test_line_search_tames_a_newton_step_that_diverges(method):
    answer = solve(problem(lambda x: np.sqrt(1 + x[0] ** 2), [5.0]), method)
    assert answer.verdict == "optimal"
    assert answer.point.v == pytest.approx([0], abs=1e-6)


def test_restoration_solves_waechter_and_bieglers_example(method):
    """From this start, steps that keep the linearised rows and the bounds never reach a feasible point."""
    rows = [lambda x: x[0] ** 2 - x[1] + 1, lambda x: x[0] - x[2] - 1]
    answer = solve(problem(lambda x: x[0] + 0 * x[1], [-3, 1, 1], rows, lower=[-np.inf, 0, 0]), method)
    assert answer.verdict == "optimal"
    assert answer.point.v == pytest.approx([1, 2, 0], abs=1e-6)


def test_dependent_rows(method):
    rows = [lambda x: x[0] + x[1] - 2, lambda x: 2 * x[0] + 2 * x[1] - 4]
    assert solve(problem(lambda x: (x * x).sum(), [3, -4], rows), method).point.v == pytest.approx([1, 1])


def test_infeasible_problem_ends_at_the_least_violation(method):
    disc, far_side = (lambda x: (x * x).sum() - 1), (lambda x: 3 - x[0] + 0 * x[1])
    answer = solve(problem(lambda x: x[1] + 0 * x[0], [0, 2], at_most_zero=[disc, far_side]), method)
    assert answer.verdict == "infeasible"
    assert answer.point.v[:2] == pytest.approx([1, 0], abs=1e-2)
    assert len(answer.history) < 100
