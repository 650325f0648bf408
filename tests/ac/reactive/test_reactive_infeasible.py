"""A point that breaks a limit, or lies between steps, is never called optimal."""

import json
import re

import pytest

import headrace
from tests.ac.reactive.reactive_checks import (
    METHODS,
    WAYS,
    ipopt_model,
    reactive_file,
    solve_audited,
    write_substation,
)
from yardstick.reactive.discrete import by_enumeration
from yardstick.reactive.random_studies import write_reactive_study
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit

COARSE = {
    "tap": {"tap": [{"branches": [1], "ratios": [0.9, 1.1]}]},
    "shunt": {"shunt": [{"bus": 20, "mvar": [0, 80]}]},
}


def feeder():
    """Bus 20 sags to about 0.96 pu unless a control lifts it into its narrow band."""
    narrow = {"vm_min": 0.995, "vm_max": 1.005}
    return Sketch(
        buses=[Bus(10, kind=3, **narrow), Bus(20, load=50, load_mvar=30, **narrow)],
        units=[Unit(10, 300, Cost())],
        branches=[Branch(10, 20, r=0.02, ratio=1.0)],
    )


def assert_names_the_voltages(result):
    assert (result.status, result.objective) == ("infeasible", None)
    assert result.violations
    assert {(each.kind, each.element) for each in result.violations} <= {("voltage", 10), ("voltage", 20)}
    assert all(each.amount > 0 for each in result.violations)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("control", COARSE)
def test_feasible_only_between_steps(control, way, tmp_path):
    path = write_reactive_study(feeder(), tmp_path, **COARSE[control])
    assert by_enumeration(ipopt_model(path)) == {}
    solve_audited(path, tmp_path, continuous=True)
    result = reactive_file(path, discrete=way)
    assert_names_the_voltages(result)
    assert any("no setting on steps" in warning for warning in result.warnings)


def test_command_exits_3_when_no_setting_is_found(run, tmp_path):
    ran = run(
        "reactive", write_reactive_study(feeder(), tmp_path, **COARSE["tap"]), "--out", tmp_path / "out"
    )
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert (ran.status, summary["status"], summary["objective"]) == (3, "infeasible", None)
    assert "no setting on steps" in ran.out + ran.err
    assert {each["kind"] for each in summary["violations"]} == {"voltage"}
    for each in summary["violations"]:
        assert re.search(rf"bus {each['element']} .*limit of (0\.995|1\.005)", ran.out)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_infeasible_even_when_continuous(method, tmp_path):
    path = write_reactive_study(feeder(), tmp_path, shunt=[{"bus": 20, "mvar": [0, 5]}])
    assert ipopt_model(path).solve().status == "infeasible"
    assert_names_the_voltages(reactive_file(path, continuous=True, method=method))


@pytest.mark.parametrize("method", ["penalty-adaptive", "penalty-conservative"])
def test_penalty_methods_return_the_least_violating_point(method, tmp_path):
    path = write_reactive_study(feeder(), tmp_path, shunt=[{"bus": 20, "mvar": [0, 5]}])
    result = reactive_file(path, continuous=True, method=method)
    sending, receiving = result.buses.vm_pu
    excess = max(sending - 1.005, 0) + max(0.995 - receiving, 0)
    assert sum(each.amount for each in result.violations) == pytest.approx(excess, abs=1e-5)
    assert result.buses.shunt_mvar[1] == pytest.approx(5, abs=1e-2)
    # The drop is least at the highest voltage, so the least excess holds bus 20 at its lower limit.
    current = complex(0.5, -0.3 + 0.05 * 0.995**2) / 0.995
    assert excess == pytest.approx(abs(0.995 + complex(0.02, 0.1) * current) - 1.005, abs=1e-4)


@pytest.mark.parametrize(
    "tables",
    [
        {"tap": [{"branches": [6], "ratios": [1.0]}]},
        {"tap": [{"branches": [2], "ratios": []}]},
        {"tap": [{"branches": [2], "range": [1.1, 0.9], "positions": 5}]},
        {"shunt": [{"bus": 4, "mvar": []}]},
    ],
    ids=["unknown branch", "no ratios", "reversed range", "no Mvar steps"],
)
def test_bad_controls_are_bad_input(tables, tmp_path):
    with pytest.raises(headrace.InputError, match=next(iter(tables))):
        reactive_file(write_substation(tmp_path, **tables))
