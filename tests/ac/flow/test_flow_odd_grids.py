from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import headrace
from tests.ac.flow.flow_checks import (
    assert_physical,
    edited,
    extended,
    load_case,
    phasors,
    solved_flow,
    with_branch,
    with_bus,
    with_dc_line,
)


@pytest.fixture
def grid():
    return load_case("ieee14")


def with_island(case, load_mw=10):
    """Two more buses, with the load at the second."""
    first = len(case.buses)
    case = with_bus(with_bus(case), load_mw=load_mw, load_mvar=2)
    return with_branch(case, first, first + 1, r_pu=0.02, x_pu=0.1)


def test_an_island_with_a_unit_balances_alone(grid):
    case = extended(with_island(grid), "generators", 1, bus=14, p_mw=0, vm_setpoint_pu=1.01)
    result = solved_flow(case)
    np.testing.assert_allclose(phasors(result.buses)[:14], phasors(solved_flow(grid).buses), 0, 1e-8)
    assert result.generators.p_mw.iloc[-1] == pytest.approx(10 + result.branches.loss_mw.iloc[-1])
    assert result.buses.vm_pu[14] == 1.01


def test_unsupplied_and_isolated_buses_are_dark(grid):
    result = solved_flow(with_bus(with_bus(with_island(grid)), kind=4, load_mw=7))
    assert not result.buses[14:][["vm_pu", "angle_deg", "load_mw", "energised"]].to_numpy().any()
    assert result.summary["unserved_mwh"] == 10
    assert result.summary["voltage_range"]["lowest"]["vm_pu"] > 1
    assert result.warnings == ("no unit reaches bus 16, so 10.0 MW and 2 Mvar of load are not served",)


@pytest.mark.parametrize("reversed_", [False, True])
def test_dc_lines_carry_what_islands_without_units_need(grid, reversed_):
    case = with_island(with_island(grid), load_mw=4)
    for ends in (4, 14), (15, 16):
        case = with_dc_line(case, *ends[:: -1 if reversed_ else 1], p_mw=3, loss_mw=0.5, loss_share=0.02)
    case = with_dc_line(case, 3, 15, p_mw=2, vm_from_pu=0, vm_to_pu=0, q_to_mvar=1.5)
    result = solved_flow(case)
    assert result.buses.energised.all()
    assert abs(result.dc_lines.flow_mw[0]) > 12
    assert result.dc_lines.loc[2, ["flow_mw", "q_to_mvar"]].tolist() == pytest.approx([2, 1.5])
    assert len(result.warnings) == 2


def test_a_period_with_no_unit_is_dark_and_says_so(tmp_path):
    outages = "".join(f"[[outage]]\ngenerator = {unit}\nfirst = 2\nlast = 3\n" for unit in range(1, 6))
    (tmp_path / "day.toml").write_text(f'case = "ieee14"\n[horizon]\nperiods = 4\n{outages}')
    result = headrace.flow(headrace.read_study(tmp_path / "day.toml"), q_limits=True)
    assert result.buses.groupby("period").energised.sum().tolist() == [14, 0, 0, 14]
    assert result.warnings[0].startswith("periods 2 to 3: no unit reaches buses 2, 3")


@pytest.mark.parametrize("seed", range(10))
def test_random_ties_keep_the_laws(seed):
    random, case = np.random.default_rng(seed), load_case("ieee118")
    tied = random.choice(len(case.branches), 15, replace=False)
    case = edited(case, "branches", tied, r_pu=0, x_pu=0)
    case = edited(case, "generators", vm_setpoint_pu=1.02)
    for row in tied[:4]:
        case = extended(case, "branches", row)
    branches = solved_flow(case).branches
    np.testing.assert_allclose(branches.flow_mw[tied[:4]], branches.flow_mw[-4:], 0, 1e-6)


def test_tied_units_that_disagree_follow_the_reference(grid):
    result = solved_flow(with_branch(grid, 1, 0))
    assert result.buses.vm_pu[:2].tolist() == [1.06, 1.06]
    assert "disagree at bus 2" in result.warnings[0]


def test_a_loop_of_ties_with_unequal_ratios_is_refused(grid):
    with pytest.raises(headrace.InputError, match=r"branch 22 \(4-5\).*infinite"):
        headrace.flow(with_branch(with_branch(grid, 3, 4), 3, 4, ratio=1.01))


@pytest.mark.parametrize("x_pu", [2e-6, 1e-6, 1e-9, 1e-14])
def test_a_shift_across_a_stiff_branch(grid, x_pu):
    case = with_branch(with_bus(grid, load_mw=10), 8, 14, x_pu=x_pu, ratio=1.05, shift_deg=150)
    result = headrace.flow(case)
    assert result.branches.flow_mw.iloc[-1] == pytest.approx(10, abs=1e-3)
    voltage = phasors(result.buses)
    assert voltage[8] / voltage[14] == pytest.approx(1.05 * np.exp(1j * np.radians(150)), abs=1e-6)


def test_the_files_keep_the_balance_across_stiff_branches(tmp_path):
    case = edited(load_case("ieee57"), "branches", [3, 18, 30, 44], r_pu=0, x_pu=2e-6)
    case = with_dc_line(edited(case, "branches", 3, ratio=1 / 0.99), 9, 12, p_mw=5, loss_share=0.1)
    headrace.flow(case, tol=1e-2).write(tmp_path)
    tables = {path.stem: pd.read_csv(path) for path in tmp_path.glob("*.csv")}
    assert_physical(case, SimpleNamespace(**tables))
    del tables["convergence"]
    for table in tables.values():
        assert all("price" in name or name == "loading" for name in table.columns[table.isna().any()])


def two_buses(grid, load_mw):
    """A lossless line of x = 0.5 from a source at 1 pu carries up to 100 MW at unity power factor."""
    case = edited(edited(grid, "buses", kind=4), "generators", in_service=False)
    case = with_branch(with_bus(with_bus(case, kind=3), load_mw=load_mw), 14, 15, x_pu=0.5)
    return extended(case, "generators", 0, bus=14, in_service=True, p_mw=0, vm_setpoint_pu=1)


def test_the_upper_solution_is_found_from_a_stored_lower_one(grid):
    angle = np.arcsin(0.6) / 2
    case = edited(two_buses(grid, 60), "buses", 15, vm_pu=np.sin(angle), angle_deg=np.degrees(angle) - 90)
    assert solved_flow(case).buses.vm_pu[15] == pytest.approx(np.cos(angle))


def test_just_past_the_nose_there_is_no_solution(grid):
    assert solved_flow(two_buses(grid, 99.9)).buses.vm_pu[15] > 0.5**0.5
    result = headrace.flow(two_buses(grid, 110))
    assert (result.status, result.solution, len(result.buses)) == ("not_converged", None, 0)
    assert {(entry.kind, entry.element) for entry in result.violations} == {
        ("balance", 16),
        ("reactive_balance", 16),
    }
    # The curve of the most that can be delivered is Q = 0.5 − P²/2, in per unit.
    mw = np.linspace(0.9, 1.2, 10001)
    distance = 100 * np.hypot(1.1 - mw, 0.5 - mw**2 / 2).min()
    assert np.hypot(*(entry.amount for entry in result.violations)) == pytest.approx(distance, rel=0.02)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("buses", {"load_mw": 1e200}),
        ("buses", {"shunt_mvar": 1e300}),
        ("branches", {"ratio": 1e-200}),
        ("branches", {"x_pu": 1e300, "r_pu": 1e300}),
        ("generators", {"vm_setpoint_pu": 1e200}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_absurd_data_fail_with_finite_amounts(grid, kind, values):
    result = headrace.flow(edited(grid, kind, **values))
    assert result.status == "not_converged"
    assert result.violations
    assert all(0 < entry.amount < np.inf for entry in result.violations)


def test_an_earlier_result_is_a_start(grid):
    assert headrace.flow(grid, start=headrace.flow(grid)).iterations == 0
    with pytest.raises(headrace.InputError, match="another grid"):
        headrace.flow(load_case("ieee30"), start=headrace.flow(grid))


@pytest.mark.parametrize(
    ("edits", "options", "message"),
    [
        ({"vm_setpoint_pu": 0}, {}, "generator 1: the voltage setpoint is 0"),
        ({"in_service": False}, {}, "no generator is in service"),
        ({"q_min_mvar": 900}, {"q_limits": True}, "Qmin 900 Mvar is above"),
        ({}, {"q_limits": "no"}, "True or False"),
        ({}, {"method": "gauss"}, "choose from: newton"),
        ({}, {"start": 1}, "start must be"),
    ],
)
def test_bad_input(grid, edits, options, message):
    with pytest.raises(headrace.InputError, match=message):
        headrace.flow(edited(grid, "generators", **edits), **options)
