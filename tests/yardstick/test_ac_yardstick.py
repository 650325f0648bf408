"""The Ipopt model and the random cases can be trusted, whatever Headrace does."""

import casadi
import numpy as np
import pytest

from tests.ac.opf.opf_checks import square
from yardstick.ac import opf as ipopt
from yardstick.ac.network import add_buses, add_lines, add_shunts, add_ties
from yardstick.ac.program import Program
from yardstick.ac.random_cases import random_ac_sketch
from yardstick.ac.topology import find_topology
from yardstick.sketches import Branch
from yardstick.studies import read_study


def test_assembled_derivatives_are_those_of_the_functions(tmp_path):
    sketch = square()
    sketch.branches += [Branch(3, 3, ratio=0.97, rating=50), Branch(2, 4, x=0, rating=20, charging=0.1)]
    study, program = read_study(sketch.write(tmp_path)), Program()
    grid, topology = study.grid, find_topology(study, 0)
    network = add_buses(program, grid, topology)
    shared_taps = program.add_variables(np.full(3, 0.9), 1.1).repeat(2)
    add_shunts(program, grid, network, topology.bus)
    add_lines(program, grid, network, topology.line, 1.0, shared_taps)
    add_ties(program, grid, network, topology.tie)

    problem, given = program.for_casadi()
    x, f, g = problem.values()
    random = np.random.default_rng(0)
    point, y = random.uniform(0.8, 1.2, x.numel()), random.normal(size=g.numel())
    hessian = casadi.triu(casadi.hessian(2 * f + casadi.dot(y, g), x)[0])
    expected = casadi.Function("automatic", [x], [casadi.gradient(f, x), casadi.jacobian(g, x), hessian])(
        point
    )
    found = given["grad_f"](point, [])[1], given["jac_g"](point, [])[1], given["hess_lag"](point, [], 2, y)
    for ours, automatic in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours.full(), automatic.full(), atol=1e-9)


def test_both_forms_have_one_optimum(tmp_path):
    study = read_study(square(loss_price=40).write(tmp_path))
    compact, lifted = (ipopt.LeastCost(study, 0, 1e-9, lifted=form).solve() for form in (False, True))
    assert lifted.objective == pytest.approx(compact.objective, rel=1e-7)
    assert lifted.price == pytest.approx(compact.price, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_ipopt_solves_the_random_cases(seed, tmp_path):
    assert ipopt.solve(random_ac_sketch(seed).write(tmp_path)).status == "optimal"
