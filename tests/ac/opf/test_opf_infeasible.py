"""A case with no solution names what conflicts and by how much; one with no costs is bad input."""

import json
from math import asin, degrees

import pytest

import headrace
from tests.ac.opf.opf_checks import assert_infeasible, opf_file
from yardstick.ac import opf as ipopt
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit


def feeder():
    """Bus 10 feeds 150 MW to bus 20, which has a condenser, and bus 30 hangs on that. No MW are lost."""
    return Sketch(
        buses=[Bus(10, kind=3), Bus(20, load=150), Bus(30)],
        units=[Unit(10, 300, Cost(10)), Unit(20, 0, Cost())],
        branches=[Branch(20, 30), Branch(10, 20)],
    )


def short_of_capacity(sketch):
    sketch.units[0].p_max = 100
    return "balance", {10, 20, 30}, pytest.approx(50, abs=0.01)


def too_much_output(sketch):
    sketch.units[0].p_min = 170
    return "balance", {10, 20, 30}, pytest.approx(20, abs=0.01)


def low_rating(sketch):
    sketch.branches[1].rating = 100
    return "branch", {2}, pytest.approx(50.3, abs=0.1)  # each end also supplies about 9 Mvar


def low_rating_of_a_tie(sketch):
    sketch.branches[1] = Branch(10, 20, x=0, rating=100)
    return "branch", {2}, pytest.approx(50, abs=0.1)


def unreachable_voltage(sketch):
    sketch.buses[0].vm_max = sketch.buses[1].vm_max = 1.0
    sketch.buses[2].vm_min = 1.05
    return "voltage", {20, 30}, pytest.approx(0.05, abs=1e-3)


def short_of_mvar(sketch):
    sketch.buses[1].load, sketch.buses[1].load_mvar = 0, 130
    sketch.units[0].q_max = 0
    return "reactive_balance", {10, 20, 30}, pytest.approx(30, abs=0.1)


def narrow_angle(sketch):
    sketch.branches[1].angle_max = 3
    return "angle", {2}, pytest.approx(degrees(asin(1.5 * 0.1 / 1.1**2)) - 3, abs=0.01)


def tie_shifted_past_its_angle_limit(sketch):
    sketch.branches[1] = Branch(10, 20, x=0, shift=5, angle_max=3)
    return "angle", {2}, pytest.approx(2, abs=0.01)


def load_cut_off(sketch):
    sketch.buses[2].load, sketch.branches[0].on = 7, False
    return "balance", {30}, pytest.approx(7)


def mvar_load_cut_off(sketch):
    sketch.buses[2].load_mvar, sketch.branches[0].on = 7, False
    return "reactive_balance", {30}, pytest.approx(7)


CONFLICTS = [
    short_of_capacity,
    too_much_output,
    low_rating,
    low_rating_of_a_tie,
    unreachable_voltage,
    short_of_mvar,
    narrow_angle,
    tie_shifted_past_its_angle_limit,
    load_cut_off,
    mvar_load_cut_off,
]


def test_the_feeder_itself_is_feasible(tmp_path):
    assert opf_file(feeder().write(tmp_path)).objective == pytest.approx(1500)


@pytest.mark.parametrize("plant", CONFLICTS)
def test_conflict_is_named_with_its_amount(plant, tmp_path):
    sketch = feeder()
    kind, elements, amount = plant(sketch)
    source = sketch.write(tmp_path)
    assert ipopt.solve(source).status == "infeasible"
    result = opf_file(source)
    assert_infeasible(result)
    assert {violation.kind for violation in result.violations} == {kind}
    assert {violation.element for violation in result.violations} <= elements
    assert sum(violation.amount for violation in result.violations) == amount


def test_only_the_period_at_fault_is_named(tmp_path):
    sketch = feeder()
    sketch.profile, sketch.branches[1].rating = [0.5, 1.0, 0.6], 100
    result = opf_file(sketch.write(tmp_path))
    assert_infeasible(result)
    assert [(violation.element, violation.period) for violation in result.violations] == [(2, 2)]


def test_command_exits_3_and_writes_the_conflict(run, tmp_path):
    sketch = feeder()
    kind, (element,), amount = low_rating(sketch)
    done = run("opf", sketch.write(tmp_path), "--out", tmp_path / "out")
    assert done.status == 3
    assert "branch 2" in done.out + done.err
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    (violation,) = summary["violations"]
    assert (summary["status"], summary["objective"]) == ("infeasible", None)
    assert (violation["kind"], violation["element"], violation["amount"]) == (kind, element, amount)


def test_case_with_no_costs_says_so(run, tmp_path):
    case = tmp_path / "grid.m"
    case.write_text(feeder().case_text().partition("mpc.gencost")[0])
    with pytest.raises(headrace.InputError, match="no generator costs"):
        opf_file(case)
    done = run("opf", case)
    assert done.status == 2
    assert "costs" in done.err


@pytest.mark.parametrize("solve", [headrace.opf, headrace.reactive])
def test_a_period_with_every_bus_out_is_refused(solve):
    outages = [{"bus": bus, "first": 2} for bus in range(1, 15)]
    with pytest.raises(headrace.InputError, match="no generator is in service in period 2"):
        solve(headrace.Study(headrace.read_case("ieee14"), periods=2, outages=outages))
