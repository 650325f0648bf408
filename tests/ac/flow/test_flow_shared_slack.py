import json
from pathlib import Path

import numpy as np
import pytest

import headrace
from tests.ac.flow.flow_checks import assert_same_voltages, edited, load_case, solved_flow


def shares(case, p_mw):
    moved = np.asarray(p_mw) - case.generators.p_mw
    return moved / moved.sum()


def heavier(name, factor):
    case = load_case(name)
    return edited(case, "buses", load_mw=factor * case.buses.load_mw)


@pytest.mark.parametrize("q_limits", [False, True])
@pytest.mark.parametrize(("slack", "column"), [("capacity", "p_max_mw"), ("output", "p_mw")])
def test_units_move_in_proportion(slack, column, q_limits):
    case = heavier("ieee118", 1.1)
    result, weights = solved_flow(case, slack=slack, q_limits=q_limits), getattr(case.generators, column)
    np.testing.assert_allclose(shares(case, result.generators.p_mw), weights / weights.sum(), 0, 1e-9)
    held = result.buses.vm_pu[case.generators.bus]
    twin = edited(case, "generators", p_mw=result.generators.p_mw, vm_setpoint_pu=held)
    assert_same_voltages(result.buses, twin)


def test_the_weights_of_a_study_leave_out_a_unit_that_is_out():
    case = heavier("ieee14", 1.2)
    slack = [{"weight": 1}, {"generators": [1], "weight": 0}, {"generators": [2], "weight": 3}]
    study = headrace.Study(case, periods=2, slack=slack, outages=[{"generator": 5, "first": 2, "last": 2}])
    first, second = headrace.flow(study).generators.p_mw.to_numpy().reshape(2, -1)
    assert shares(case, first) == pytest.approx(np.array([0, 3, 1, 1, 1]) / 6)
    assert shares(case, second) == pytest.approx(np.array([0, 3, 1, 1, 0]) / 5)


def test_the_option_overrules_the_study_and_says_so(run):
    Path("study.toml").write_text('case = "ieee14"\n[[slack]]\ngenerators = [2]\nweight = 1\n')
    summary = json.loads(run("flow", "study.toml", "--slack", "reference", "--json").out)
    assert summary["loss_mwh"] == pytest.approx(headrace.flow(load_case("ieee14")).summary["loss_mwh"])
    assert "the study's [[slack]] is not used" in summary["warnings"][-1]


def test_a_failure_names_its_buses_and_the_slack_that_mends_it():
    case = heavier("ieee300", 1.08)
    result = headrace.flow(case)
    assert result.status == "not_converged"
    assert f"the mismatch is worst at buses {result.violations[0].element}, " in result.warnings[-2]
    assert result.warnings[-1].endswith("use --slack capacity")
    solved_flow(case, slack="capacity")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"weight": 0}, "every unit's weight is 0"),
        ({"weight": -1}, "weight"),
        ({"weight": "size"}, "capacity"),
    ],
)
def test_unusable_weights_are_refused(entry, message):
    with pytest.raises(headrace.InputError, match=message):
        headrace.Study(load_case("ieee14"), slack=[entry])


def test_the_losses_before_a_reactive_dispatch_are_those_of_its_own_slack():
    case = heavier("ieee14", 1.1)
    result = headrace.reactive(headrace.Study(case, slack=[{"weight": 1}]))
    assert result.summary["losses_before_mw"] == pytest.approx(headrace.flow(case).summary["loss_mwh"])
