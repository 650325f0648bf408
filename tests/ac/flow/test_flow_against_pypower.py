import numpy as np
import pytest

import headrace
from tests.ac.flow.flow_checks import (
    assert_same_voltages,
    edited,
    extended,
    load_case,
    phasors,
    pypower_flow,
    solved_flow,
    with_branch,
    with_bus,
    with_dc_line,
)

PUBLIC = ["case24_ieee_rts", "case33bw", "case89pegase", "case1354pegase", "case1888rte", "case3120sp"]


@pytest.mark.parametrize("name", ["ieee14", "ieee57", "ieee300", *(f"matpower:{name}" for name in PUBLIC)])
def test_voltages_and_flows(name):
    case = load_case(name)
    result = solved_flow(case)
    assert_same_voltages(result.buses, case)
    flows = result.branches[["flow_mw", "flow_mvar", "to_flow_mw", "to_flow_mvar"]]
    np.testing.assert_allclose(flows, pypower_flow(case)[2][:, 13:17], 0, 1e-3)


def test_units_on_one_bus_share_as_in_pypower():
    case = edited(load_case("ieee14"), "generators", 0, q_min_mvar=-20)
    case = extended(case, "generators", 0, p_mw=30, q_min_mvar=-5, q_max_mvar=60)
    case = extended(case, "generators", 1, p_mw=10, q_min_mvar=5, q_max_mvar=15)
    result = solved_flow(case)
    np.testing.assert_allclose(result.generators[["p_mw", "q_mvar"]], pypower_flow(case)[1][:, 1:3], 0, 1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_random_changes_to_a_grid(seed):
    random, case = np.random.default_rng(seed), load_case("ieee118")
    some = random.choice(len(case.branches), 12, replace=False)
    case = edited(case, "branches", some, ratio=random.uniform(0.95, 1.05, 12))
    case = edited(case, "branches", some[:4], shift_deg=random.uniform(-10, 10, 4))
    case = edited(case, "buses", shunt_mw=random.uniform(0, 1, 118))
    case = edited(case, "buses", random.choice(case.generators.bus, 3), kind=1)
    case = edited(case, "buses", random.choice(case.generators.bus, 2), kind=3)
    case = edited(case, "generators", random.choice(len(case.generators), 2), in_service=False)
    assert_same_voltages(solved_flow(case).buses, case)


def test_a_reference_with_no_unit_passes_to_the_first_regulated_bus():
    case = edited(load_case("ieee14"), "generators", 0, in_service=False)
    result = solved_flow(case)
    assert_same_voltages(result.buses, case)
    assert "generator 2 there takes up its imbalance" in result.warnings[0]


def test_a_dc_line_is_two_units_that_hold_their_voltages():
    grid = load_case("ieee14")
    case = with_dc_line(grid, 4, 13, p_mw=20, loss_mw=1, loss_share=0.05, vm_from_pu=1.02, vm_to_pu=1.04)
    twin = extended(
        edited(grid, "buses", [4, 13], kind=2), "generators", 1, bus=4, p_mw=-20, vm_setpoint_pu=1.02
    )
    twin = extended(twin, "generators", 1, bus=13, p_mw=18, vm_setpoint_pu=1.04)
    result = solved_flow(case)
    assert_same_voltages(result.buses, twin)
    line = result.dc_lines.iloc[0]
    assert [line.flow_mw, line.delivered_mw] == pytest.approx([20, 18])
    assert [line.q_from_mvar, line.q_to_mvar] == pytest.approx(pypower_flow(twin)[1][-2:, 2], abs=1e-4)


def test_a_tie_is_the_limit_of_a_small_impedance():
    case = with_bus(with_bus(load_case("ieee14"), load_mw=9, load_mvar=4), load_mw=5, shunt_mvar=3)
    case = with_branch(case, 13, 14, ratio=0.98, shift_deg=2, charging_pu=0.02)
    for ends in (14, 15), (15, 14), (3, 4):
        case = with_branch(case, *ends)
    case = with_branch(case, 15, 11, r_pu=0.1, x_pu=0.3)
    near = edited(case, "branches", slice(20, 24), x_pu=1e-7)
    result = solved_flow(case)
    near = edited(near, "buses", vm_pu=result.buses.vm_pu, angle_deg=result.buses.angle_deg)
    assert_same_voltages(result.buses, near)
    np.testing.assert_allclose(
        result.branches[["flow_mw", "flow_mvar"]], pypower_flow(near)[2][:, 13:15], 0, 1e-3
    )


def test_each_period_is_its_own_flow_with_the_units_at_their_mw(tmp_path):
    study = 'case = "ieee30"\n[load]\nprofile = [0.8, 1.1, 1.0]\n[[outage]]\nbranch = 6\nfirst = 2\nlast = 2'
    (tmp_path / "day.toml").write_text(study)
    result, case = headrace.flow(headrace.read_study(tmp_path / "day.toml")), load_case("ieee30")
    for period, factor in enumerate([0.8, 1.1, 1.0], 1):
        twin = edited(
            case, "buses", load_mw=case.buses.load_mw * factor, load_mvar=case.buses.load_mvar * factor
        )
        twin = edited(twin, "branches", 5, in_service=period != 2)
        assert_same_voltages(result.buses[result.buses.period == period], twin)


@pytest.mark.parametrize("state", ["flat", "none", "coarse", "random", "collapsed"])
def test_a_poor_stored_state_gives_the_same_solution(state):
    case, random = load_case("matpower:case1888rte"), np.random.default_rng(0)
    vm, angle = case.buses.vm_pu, case.buses.angle_deg
    poor_vm, poor_angle = {
        "flat": (1, 0),
        "none": (0, 0),
        "coarse": (vm.round(2), angle.round()),
        "random": (random.uniform(0.5, 1.5, len(vm)), random.uniform(-180, 180, len(vm))),
        "collapsed": (0.1, angle),
    }[state]
    poor = edited(case, "buses", vm_pu=poor_vm, angle_deg=np.where(case.buses.kind == 3, angle, poor_angle))
    np.testing.assert_allclose(phasors(solved_flow(poor).buses), phasors(solved_flow(case).buses), 0, 1e-6)
