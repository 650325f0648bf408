"""Every step rule with every linear solver, against the references, a general solver and the default."""

from functools import cache

import numpy as np
import pytest

import headrace
from benchmarks.catalogue import DAY, OPERATING, reference_objective
from headrace.dc.methods import LINEAR_SOLVERS
from headrace.dc.published import choice
from headrace.ipm.rules import RULES
from tests.dc.dispatch_checks import assert_optimal, by_period, close_to, congested_triangle, triangle
from tests.features.random_operating import write_operating_study
from yardstick import peers
from yardstick.random_studies import write_random_study
from yardstick.sketches import Branch

PUBLISHED = LINEAR_SOLVERS[1:]


@cache
def by_default(name):
    study = headrace.read_study(DAY / f"{name}.toml")
    return study, headrace.dispatch(study)


@pytest.mark.parametrize("linear_solver", LINEAR_SOLVERS)
@pytest.mark.parametrize("method", RULES)
@pytest.mark.parametrize("name", ["ieee30", "ieee118", "ieee118-all-targets"])
def test_every_pair_reaches_the_reference(name, method, linear_solver, tmp_path):
    (study, default), path = by_default(name), DAY / f"{name}.toml"
    result = headrace.dispatch(study, method=method, linear_solver=linear_solver)
    assert_optimal(result, path, reference_objective(path), tmp_path)
    assert [trace.solve for trace in result.outcome.history] == ["dispatch"]  # with no help from the default
    assert result.summary["linear_solver"] == linear_solver
    np.testing.assert_allclose(result.branches.flow_mw, default.branches.flow_mw, atol=0.3)
    np.testing.assert_allclose(result.buses.price, default.buses.price, atol=0.01)
    np.testing.assert_allclose(result.targets.water_value, default.targets.water_value, atol=0.01)


def test_ramps_and_reserves_go_through_a_published_solver():
    path = OPERATING / "ieee118-ramps.toml"
    result = headrace.dispatch(headrace.read_study(path), method="perturbed", linear_solver="network-flow")
    assert result.objective == pytest.approx(reference_objective(path), rel=1e-6)


@pytest.mark.parametrize("first_seed", range(0, 48, 12))
def test_random_studies_agree_with_a_general_solver(first_seed, tmp_path):
    compared = 0
    for seed in range(first_seed, first_seed + 12):
        folder = tmp_path / str(seed)
        written = (write_random_study(folder, seed),) * 2 if seed % 2 else write_operating_study(folder, seed)
        if not written:
            continue
        study, peer = headrace.read_study(written[0]), peers.settle(written[1])
        for turn in (0, 1 + seed % 4):
            try:
                result = headrace.dispatch(study, method=list(RULES)[seed % 3], linear_solver=PUBLISHED[turn])
            except headrace.InputError as error:
                assert "x = 0" in str(error) or "overload_price" in str(error)
                continue
            assert (seed, result.status) == (seed, peer.status)
            if peer.status == "optimal":
                assert result.objective == pytest.approx(peer.objective, rel=1e-6, abs=1e-5), seed
                compared += 1
    assert compared


@pytest.mark.parametrize("linear_solver", PUBLISHED)
def test_an_interface_has_its_price(linear_solver, tmp_path):
    case = headrace.read_study(triangle().write(tmp_path)).case
    study = headrace.Study(case, interfaces=[{"branches": [1, 2], "mw": 100}])
    result = headrace.dispatch(study, linear_solver=linear_solver)
    assert result.generators.p_mw.tolist() == close_to([100, 50])
    assert result.interfaces.price.tolist() == close_to([20])


def test_a_study_with_no_solution_is_explained_whatever_the_method(tmp_path):
    sketch = congested_triangle()
    sketch.branches[2].rating = 60
    study = headrace.read_study(sketch.write(tmp_path))
    result = headrace.dispatch(study, method="primal-dual", linear_solver="angles-e2")
    assert result.status == "infeasible"
    assert sum(found.amount for found in result.violations) == pytest.approx(10, abs=1e-3)


def test_what_a_solver_cannot_take_is_refused_before_it_starts(tmp_path, monkeypatch):
    def refused(study, linear_solver):
        with pytest.raises(headrace.InputError, match=f"the linear solver {linear_solver} ") as error:
            headrace.dispatch(study, linear_solver=linear_solver)
        return str(error.value)

    def study_of(*branches):
        return headrace.read_study(triangle(branches=list(branches)).write(tmp_path))

    tied = study_of(Branch(1, 2, x=0), Branch(1, 3), Branch(2, 3))
    assert "branch 1" in refused(tied, "angles-e1")
    assert headrace.dispatch(tied, linear_solver="network-flow").objective == pytest.approx(1500)
    assert "loop" in refused(study_of(Branch(1, 2, x=0), Branch(1, 2, x=0), Branch(2, 3)), "network-flow")
    assert "cancel" in refused(study_of(Branch(1, 2), Branch(1, 2, x=-0.1), Branch(1, 3)), "angles-e1")
    assert "overload_price" in refused(headrace.Study(tied.case, overload_price=50), "network-flow")
    monkeypatch.setattr(choice, "usable_bytes", lambda: 10**9)
    assert "GB of memory" in refused(headrace.read_study(DAY / "pegase1354.toml"), "angles-e1-smw")


def test_simulated_switching_ties_the_angles_that_an_outage_frees(tmp_path):
    sketch = triangle(profile=[1.0, 1.0], outages=[{"branch": 1, "first": 2, "last": 2}])
    study = headrace.read_study(sketch.write(tmp_path))
    real, simulated = (headrace.dispatch(study, switching=kind) for kind in ("real", "simulated"))
    assert by_period(real.generators, "p_mw") == close_to([[150, 0], [150, 0]])
    assert by_period(simulated.generators, "p_mw") == close_to([[150, 0], [75, 75]], 0.01)
    assert (real.warnings, len(simulated.warnings)) == ((), 1)
    assert simulated.summary["switching"] == "simulated"


@pytest.mark.parametrize("option", ["method", "linear_solver", "switching"])
def test_an_unknown_choice_lists_the_known(option):
    with pytest.raises(headrace.InputError, match=f"{option} is 'e1'; choose from"):
        headrace.dispatch(headrace.read_case("ieee30"), **{option: "e1"})


def test_simulated_switching_refuses_overloads():
    study = headrace.Study(headrace.read_case("ieee30"), outages=[{"branch": 5}], overload_price=10.0)
    with pytest.raises(headrace.InputError, match="cannot take overload_price"):
        headrace.dispatch(study, switching="simulated")
