"""Each kind of control and of grid, checked against Ipopt and audited from the files."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import headrace
from tests.ac.reactive.reactive_checks import (
    AGREEMENT,
    SHUNT,
    TAP,
    WAYS,
    ipopt_model,
    solve_against_enumeration,
    solve_audited,
    substation,
    write_substation,
)
from yardstick.reactive.audit import faults
from yardstick.sketches import Branch, Bus, Cost, Unit

UNEVEN = {"branches": [2], "ratios": [0.9, 0.955, 0.96, 1.013, 1.1]}
TIED = TAP | {"branches": [2, 3], "tied": True}
ONE_STEP = {"tap": [{"branches": [2], "ratios": [0.985]}], "shunt": [{"bus": 4, "mvar": [12]}]}
CONTROLS = {
    "even": {},
    "uneven": {"tap": [UNEVEN], "shunt": [{"bus": 4, "mvar": [-20, 3, 4, 55]}]},
    "tied": {"tap": [TIED]},
    "untied": {"tap": [TAP | {"branches": [2, 3]}], "shunt": []},
    "shunt alone": {"tap": []},
    "tap on a shifter": {"tap": [TAP | {"branches": [5]}]},
    "one step each": ONE_STEP,
    "one step among many": {"tap": ONE_STEP["tap"]},
    "narrow voltages": {"reactive": {"voltage": [0.97, 1.03]}},
}


@pytest.mark.parametrize("kind", CONTROLS)
def test_search_finds_the_best_setting(kind, tmp_path):
    solve_against_enumeration(write_substation(tmp_path, **CONTROLS[kind]))


@pytest.mark.parametrize("way", WAYS[1:])
@pytest.mark.parametrize("kind", ["uneven", "tied", "one step each", "one step among many"])
def test_other_ways_end_on_steps(kind, way, tmp_path):
    solve_audited(write_substation(tmp_path, **CONTROLS[kind]), tmp_path, discrete=way)


def test_tied_taps_stay_together_when_continuous(tmp_path):
    path = write_substation(tmp_path, tap=[TIED])
    result = solve_audited(path, tmp_path, continuous=True)
    assert result.objective == pytest.approx(ipopt_model(path).solve().losses_mw, rel=AGREEMENT)


def test_ratings_are_kept_unless_dropped(tmp_path):
    sketch = substation()
    sketch.branches[1].rating = 40
    kept = solve_against_enumeration(write_substation(tmp_path / "kept", sketch))
    dropped = solve_against_enumeration(
        write_substation(tmp_path / "dropped", sketch, reactive={"ratings": False})
    )
    assert np.hypot(dropped.branches.flow_mw[1], dropped.branches.flow_mvar[1]) > 41
    assert kept.objective > dropped.objective


def test_angle_limits_and_the_reference_mw_limits_do_not_apply(tmp_path):
    sketch = substation()
    sketch.branches[0].angle_min, sketch.branches[0].angle_max = -0.1, 0.1
    sketch.units[0].p_max = 50
    result = solve_against_enumeration(write_substation(tmp_path, sketch))
    assert result.generators.p_mw[0] > 100


@pytest.mark.parametrize("element", [{"branch": 2}, {"branch": 5}, {"generator": 2}, {"bus": 4}], ids=str)
@pytest.mark.parametrize("tap", [TAP, TIED], ids=["single", "tied"])
def test_outages(element, tap, tmp_path):
    sketch = replace(substation(), outages=[element | {"first": 1, "last": 1}])
    solve_against_enumeration(write_substation(tmp_path, sketch, tap=[tap]))


def test_two_islands_each_have_a_free_reference(tmp_path):
    sketch = substation()
    sketch.buses += [Bus(8, kind=3), Bus(9, load=45, load_mvar=20)]
    sketch.units.append(Unit(8, 100, Cost()))
    sketch.branches.append(Branch(8, 9, r=0.04))
    path = write_substation(tmp_path, sketch, shunt=[SHUNT, {"bus": 9, "mvar": [0, 15, 40]}])
    assert solve_against_enumeration(path).generators.p_mw[2] > 45


def test_no_controls_is_said_and_voltages_are_still_set(tmp_path):
    path = write_substation(tmp_path, tap=[], shunt=[])
    of_study = solve_against_enumeration(path)
    of_case = headrace.reactive(headrace.read_case(tmp_path / "grid.m"))
    assert of_case.objective == pytest.approx(of_study.objective, rel=AGREEMENT)
    for result in of_study, of_case:
        assert any("no taps or shunts" in warning for warning in result.warnings)


def test_command_writes_the_losses_and_the_moves(run, tmp_path):
    path, out = write_substation(tmp_path, **ONE_STEP), tmp_path / "out"
    ran = run("reactive", path, "--out", out, "--json")
    assert ran.status == 0
    assert faults(path, out) == {}
    before = headrace.flow(headrace.read_study(path)).branches
    lost = (before.flow_mw + before.to_flow_mw).sum()
    assert json.loads(ran.out)["losses_before_mw"] == pytest.approx(lost, abs=1e-4)
    moves = pd.read_csv(out / "moves.csv")
    listed = set(zip(moves["element"], moves["from"], moves["to"], strict=True))
    assert listed >= {(2, 1.02, 0.985), (4, 7, 12)}
