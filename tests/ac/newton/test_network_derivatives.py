"""The AC derivatives against finite differences, and the block solve against a dense one."""

from dataclasses import replace

import numpy as np
import pytest

import headrace
from headrace.ac.circuit import Adjustable, Circuit
from headrace.ac.newton.network import Network
from headrace.study.expansion import expand


def awkward_network(rng):
    """IEEE 14 with ratings, angle limits, shifters, a self-loop, ties, shared taps and switched shunts."""
    case = headrace.read_case("ieee14")
    count = len(case.branches)
    tie = np.isin(np.arange(count), [3, 15])
    to_bus = case.branches.to_bus.copy()
    to_bus[5] = case.branches.from_bus[5]
    branches = replace(
        case.branches,
        to_bus=to_bus,
        r_pu=np.where(tie, 0.0, case.branches.r_pu + 0.01),
        x_pu=np.where(tie, 0.0, case.branches.x_pu),
        ratio=rng.uniform(0.9, 1.1, count),
        shift_deg=rng.uniform(-10, 10, count),
        rating_mva=np.where(tie | (rng.random(count) < 0.7), rng.uniform(50, 200, count), np.inf),
        angle_max_deg=np.where(rng.random(count) < 0.5, 30.0, np.inf),
    )
    case = replace(case, branches=branches, buses=replace(case.buses, shunt_mw=rng.uniform(0, 5, 14)))
    adjustable = Adjustable(3, np.array([7, 8, 9, 0]), np.array([0, 0, 1, 2]), np.array([8, 2]))
    network = Network(Circuit(expand(headrace.Study(case)), 0, adjustable), angle_limits=True)
    network.loss_weight = 0.7
    return network


def differences(function, x, step=1e-6):
    return np.array([(function(x + h) - function(x - h)) / (2 * step) for h in step * np.eye(len(x))]).T


@pytest.mark.parametrize("seed", range(5))
def test_derivatives_and_newton_system(seed):
    rng = np.random.default_rng(seed)
    network = awkward_network(rng)
    size, rows = 2 * network.circuit.nodes, network.rows
    x, y = rng.uniform(0.9, 1.1, size), rng.normal(size=rows)

    def values(x):
        out = np.empty(rows)
        return np.append(network.evaluate(x, out), out)

    def gradient(x):
        out = np.empty(size)
        network.linearise(x, y, 2.0, out)
        return out

    jacobian, hessian = differences(values, x), differences(gradient, x)
    assert gradient(x) == pytest.approx(np.append(2.0, y) @ jacobian, abs=1e-6)

    matrix = np.zeros((size + rows, size + rows))
    for unit, column in zip(np.eye(size + rows), matrix, strict=True):
        network.subtract_product(-unit[:size], -unit[size:], column[:size], column[size:])
    expected = np.block([[hessian, jacobian[1:].T], [jacobian[1:], np.zeros((rows, rows))]])
    assert matrix == pytest.approx(expected, abs=1e-5)

    verdicts = set()
    for damping in (0.1, 10.0, 1e4):
        curvature, give = damping * rng.uniform(1, 2, size), rng.uniform(1e-3, 1, rows)
        full = matrix + np.diag(np.append(curvature, -give))
        is_minimum = network.factor(curvature, give, 0.0)
        assert is_minimum == ((np.linalg.eigvalsh(full) < 0).sum() == rows)
        verdicts.add(is_minimum)
        right = rng.normal(size=size + rows)
        solution = right.copy()
        network.solve(solution[:size], solution[size:])
        assert solution == pytest.approx(np.linalg.solve(full, right), rel=1e-6, abs=1e-8)
    assert verdicts == {True, False}
