"""The published reductions and step rules do what their equations say."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import headrace
from benchmarks.catalogue import DAY
from headrace.dc.methods import LINEAR_SOLVERS, Method
from headrace.dc.prepare.islands import find_islands
from headrace.dc.prepare.presolve import presolve
from headrace.dc.program import build_program
from headrace.dc.published import reduction
from headrace.dc.published.network_flow import loop_matrix, shallow_tree
from headrace.ipm import rules
from headrace.ipm.convex import Aim, Measures, Settings, minimise
from headrace.linalg.dense import Gram
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import expand

PUBLISHED = LINEAR_SOLVERS[1:]
SETTINGS = Settings(1e-8)
AIM = Aim(centre=0.01, kept=0.3)


@pytest.fixture(scope="module")
def program():
    """With outages of every kind, an island, targets, ramps, a reserve and an interface."""
    study = headrace.Study(
        headrace.read_case("pglib:case30_as"),
        profile=[0.7, 0.9, 0.8, 0.6],
        loss_price=40,
        relax_minimum=True,
        targets={1: 400, 3: 80},
        ramp_share_per_hour=0.3,
        reserves=[{"generators": [1, 2], "mw": 40}],
        interfaces=[{"branches": [1, 2], "mw": 120}],
        outages=[
            {"branch": 10, "first": 2, "last": 3},
            {"bus": 24, "first": 3, "last": 3},
            {"generator": 2, "first": 4, "last": 4},
            {"from": 9, "to": 11, "first": 4, "last": 4},
        ],
    )
    schedule = expand(study, priced=True)
    program = build_program(schedule)
    return presolve(schedule, program, find_islands(program)).program


def system_of(program, linear_solver):
    rows = np.arange(len(program.rows))
    return Method(linear_solver=linear_solver).system(
        program, find_islands(program), rows, SETTINGS, 1, Stopwatch()
    )


def after_steps(system, count):
    history = [system.advance(0.0, 0.0)]
    for _ in range(count):
        system.factor()
        history.append(system.advance(*rules.predictor_corrector(system, history)))
    system.factor()


@pytest.mark.parametrize("steps", [0, 3])
@pytest.mark.parametrize("linear_solver", PUBLISHED)
def test_the_direction_is_that_of_the_full_system(linear_solver, steps, program):
    with system_of(program, linear_solver) as system:
        after_steps(system, steps)
        system.solve(AIM, final=False)  # so that no refinement could hide a fault
    stated, bounds, x, y = system.statement, system.bounds, system.x, system.y
    s, z, each, diagonal = bounds.s, bounds.z, np.arange(len(bounds)), sparse.diags_array
    sides = sparse.csr_array((bounds.side, (each, bounds.variable)), shape=(len(s), len(x)))
    full = sparse.block_array(
        [
            [diagonal(stated.quadratic), stated.matrix.T, None, -sides.T],
            [stated.matrix, None, None, None],
            [sides, None, -sparse.eye_array(len(s)), None],
            [None, None, diagonal(z), diagonal(s)],
        ],
        format="csc",
    )
    right = [
        sides.T @ z - stated.linear - stated.quadratic * x - stated.matrix.T @ y,
        stated.right - stated.matrix @ x,
        s - sides @ x + bounds.side * bounds.limit,
        AIM.centre - s * z + AIM.kept * s * z,
    ]
    dx, dy = np.split(spsolve(full, np.concatenate(right)), [len(x), len(x) + len(y)])[:2]
    np.testing.assert_allclose(system.dx, dx, atol=1e-5 * abs(dx).max())
    np.testing.assert_allclose(system.dy, dy, atol=1e-5 * abs(dy).max())


@pytest.mark.parametrize("steps", [0, 3])
def test_the_default_takes_the_same_direction(steps, program):
    found = []
    for linear_solver in ("bus-blocks", "network-flow"):
        with system_of(program, linear_solver) as system:
            after_steps(system, steps)
            system.solve(AIM, final=True)
            system.advance(0.1, 0.1)
            found.append(system.point())
    for name in ("flow", "injection", "price", "row_multiplier"):
        np.testing.assert_allclose(getattr(found[0], name), getattr(found[1], name), atol=1e-4)


@pytest.mark.parametrize(
    ("linear_solver", "order", "factors_before", "factors_each_iteration"),
    [
        ("network-flow", 6, 2 * 4, 0),  # the laws and the tree, for four topologies
        ("angles-e1", 6, 4, 0),
        ("angles-e1-smw", 41 + 1, 4, 0),
        ("angles-e2", 30, 0, 4),
        ("angles-e2-smw", 6, 4, 0),
    ],
)
def test_each_factors_its_own_matrices(
    linear_solver, order, factors_before, factors_each_iteration, program, monkeypatch
):
    dense, sparse_factors, cholesky, splu = [], [], np.linalg.cholesky, reduction.splu
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: dense.append(len(matrix)) or cholesky(matrix))
    monkeypatch.setattr(
        reduction, "splu", lambda *given, **named: sparse_factors.append(1) or splu(*given, **named)
    )
    with system_of(program, linear_solver) as system:
        assert len(sparse_factors) == factors_before
        after_steps(system, 1)
    assert (dense[0], len(sparse_factors)) == (order, factors_before + 2 * factors_each_iteration)


@pytest.mark.parametrize("seed", range(10))
def test_the_loops_are_closed_and_independent(seed):
    tail, head = np.random.default_rng(seed).integers(0, 20, (2, 26))  # with islands and parallel lines
    line_up, depth = shallow_tree(20, tail, head)
    loops = loop_matrix(tail, head, line_up, depth).toarray()
    incidence = np.eye(20)[tail] - np.eye(20)[head]
    assert not (loops @ incidence).any()
    assert np.linalg.matrix_rank(loops) == len(loops) == 26 - np.linalg.matrix_rank(incidence)
    assert depth[np.bincount(np.append(tail, head)).argmax()] == 0


def test_proportional_rows_are_merged_without_changing_the_product():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(5, 8))[rng.integers(5, size=40)] * rng.choice([-2.0, 0.0, 0.5, 1e-6], (40, 1))
    weights = 10 ** rng.uniform(-3, 3, 40)
    np.testing.assert_allclose(Gram(matrix).weighted(weights), matrix.T * weights @ matrix, rtol=1e-9)


def history(*products):
    return [Measures(0.0, 0.0, 0.0, 0.0, gamma, 0.0, 100, False) for gamma in products]


def test_the_published_aims():
    assert rules.published_primal_dual(history(50.0)) == pytest.approx((1e-3 * 50 / 1e5, 0, 0), abs=1e-18)
    assert rules.published_primal_dual(history(0.5)) == pytest.approx((1e-3 * 0.25 / 100, 0, 0), abs=1e-18)
    assert rules.published_perturbed(history(200.0, 50.0)) == pytest.approx((0.25 * 50e-6, 0, 0.25))
    assert rules.published_perturbed(history(0.5, 0.1)) == pytest.approx((0.04 * 1e-6, 0, 0.04))


def test_the_perturbed_rule_needs_its_safeguard():
    program = build_program(expand(headrace.read_study(DAY / "ieee30.toml"), priced=True))
    verdicts = []
    for safeguard in (False, True):
        with system_of(program, "bus-blocks") as system:
            rule = rules.path_following(rules.published_perturbed, safeguard=safeguard)
            verdicts.append(minimise(system, rule, SETTINGS).verdict)
    assert verdicts == ["stalled", "optimal"]
