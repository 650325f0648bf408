"""A branch of tiny impedance behaves as one of none, in every command."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pypower.api import case30

import headrace
from headrace.grid.model import Controls, Tap
from tests.ac.flow.flow_checks import edited

TINY = [(0, 1e-6), (0, 1e-8), (1e-7, 1e-7), (0, -1e-9), (1e-8, 0), (0, 1e-14)]


def thirty(row, r_pu, x_pu):
    grid = case30()
    grid["branch"][row, 2:5] = r_pu, x_pu, 0
    return headrace.read_case(grid)


@cache
def solved(command, r_pu, x_pu):
    """The rating of this branch binds in the optimal power flow."""
    return getattr(headrace, command)(edited(thirty(9, r_pu, x_pu), "branches", 9, rating_mva=38.4))


@pytest.mark.parametrize("command", ["dispatch", "flow", "opf", "reactive", "plan"])
def test_every_command_gives_the_answer_of_no_impedance(command):
    exact = solved(command, 0, 0)
    assert exact.status in ("optimal", "solved")
    for impedance in TINY:
        result = solved(command, *impedance)
        assert (result.status, result.objective) == (exact.status, exact.objective)
        np.testing.assert_allclose(result.branches.flow_mw, exact.branches.flow_mw, 0, 1e-6)


def test_a_rated_jumper_costs_what_pypower_finds_for_a_small_reactance():
    assert headrace.opf(thirty(28, 0, 1e-9)).objective == pytest.approx(577.153, abs=1e-3)


@pytest.mark.parametrize("x_pu", [1e-7, 1e-10, 1e-14])
def test_a_resistive_branch_of_tiny_reactance_is_dispatched_as_one_of_none(x_pu):
    tiny, exact = (
        headrace.dispatch(edited(thirty(0, 0.02, x), "branches", 0, rating_mva=9)) for x in (x_pu, 0)
    )
    assert tiny.objective == pytest.approx(exact.objective, 1e-6)
    np.testing.assert_allclose(tiny.buses.price, exact.buses.price, 1e-4)


def test_a_short_line_on_a_small_base_keeps_its_impedance():
    case = thirty(0, 0, 1e-4)
    lines = case.branches
    rebased = edited(
        case, "branches", r_pu=lines.r_pu / 100, x_pu=lines.x_pu / 100, charging_pu=lines.charging_pu * 100
    )
    angles = [headrace.flow(each).buses.angle_deg for each in (case, replace(rebased, base_mva=1.0))]
    np.testing.assert_allclose(*angles, 0, 1e-6)
    assert angles[1][1] != angles[1][0]


def test_a_jumper_has_no_tap():
    case = thirty(9, 0, 1e-8)
    with pytest.raises(headrace.InputError, match="branch 10 has no impedance"):
        headrace.Study(case, taps=[{"branches": [10], "ratios": [0.9, 1.1]}])
    study = headrace.Study(replace(case, controls=Controls((Tap((9,), (0.9, 1.1)),))))
    assert (study.controls.taps, study.warnings) == (
        (),
        ("branch 10 has no impedance, so its tap is left out",),
    )
