import pickle
from dataclasses import replace

import pytest

from headrace import InputError, Study, read_study
from headrace.grid.model import Controls, Shunt, Tap
from headrace.study.expansion import expand
from headrace.study.starters import write_starter
from tests.study.small_grid import small_case, write_study

TAP = "[[tap]]\nbranches = [3]\n"


def test_controls_and_limits_reach_the_schedule(tmp_path):
    body = (
        "[reactive]\nvoltage = [0.95, 1.05]\nratings = false\n"
        "[[tap]]\nbranches = [3, {from = 30, to = 10}]\nrange = [0.9, 1.1]\npositions = 3\n"
        "[[tap]]\nbranches = [1, 2]\nratios = [1.04, 0.97, 1.04]\ntied = true\n"
        "[[shunt]]\nbus = 30\nmvar = [9, -5, 0, 9]"
    )
    schedule = expand(pickle.loads(pickle.dumps(read_study(write_study(tmp_path, body)))))
    even = (0.9, 1.0, 1.1)
    taps = (Tap((2,), even), Tap((3,), even), Tap((0, 1), (0.97, 1.04)))
    assert schedule.controls == Controls(taps, (Shunt(2, (-5, 0, 9)),))
    assert (set(schedule.reactive_vm_min_pu), set(schedule.reactive_vm_max_pu)) == ({0.95}, {1.05})
    assert not schedule.keep_ratings
    assert "same from and to buses" in schedule.warnings[0]


def test_the_case_gives_the_defaults_and_an_empty_list_gives_none(tmp_path):
    declared = Controls((Tap((2,), (0.9, 1.1)),), (Shunt(1, (0, 5)),))
    case = replace(small_case(tmp_path), controls=declared)
    schedule = expand(Study(case))
    assert (schedule.controls, schedule.keep_ratings) == (declared, True)
    assert set(schedule.reactive_vm_max_pu) == {1.1}
    assert Study(case, taps=[]).controls == Controls((), declared.shunts)
    assert Study(case, shunts=[]).controls == Controls(declared.taps)


def test_controls_out_of_service_are_left_out(tmp_path):
    taps, shunts = [{"branches": [5, 6, 7], "ratios": [1]}], [{"bus": 50, "mvar": [0]}]
    study = Study(small_case(tmp_path), taps=taps, shunts=shunts)
    assert study.controls == Controls((Tap((5,), (1,)),))
    assert [warning.split(" is ")[0] for warning in study.warnings] == ["branch 5", "branch 7", "bus 50"]


def test_a_tap_needs_an_impedance(tmp_path):
    case = small_case(tmp_path)
    case.branches.r_pu[2] = case.branches.x_pu[2] = 0
    with pytest.raises(InputError, match="branch 3 has no impedance"):
        Study(case, taps=[{"branches": [3], "ratios": [1]}])


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        ("[[tap]]\nratios = [1]\nbranches = [1,\n99]", 5, "no branch 99"),
        ("[[tap]]\nratios = [1]\nbranches = [3, {from = 20, to = 30}]", 4, "branch 3 is named twice"),
        ("[[tap]]\nratios = [1]\nbranches = [{from = 20, too = 30}]", 4, "did you mean 'to'"),
        ("[[tap]]\nratios = [1]\nbranches = 3", 4, "branches must be a list in [ ], not 3"),
        ("[tap]\nbranches = [3]", 2, "[[tap]]"),
        (TAP, 2, "needs both"),
        (TAP + "ratios = []", 4, "at least one value"),
        (TAP + "ratios = [1, -2]", 4, "at least 0.01, not -2"),
        (TAP + "ratios = [1]\npositions = 3", 4, "not both"),
        (TAP + "range = [1.1, 0.9]\npositions = 3", 4, "[1.1, 0.9] is reversed"),
        (TAP + "range = [1.1]\npositions = 3", 4, "two numbers"),
        (TAP + "range = [0.9, 1.1]\npositions = 1", 5, "cannot span"),
        (TAP + "range = [0.9, 1.1]\npositions = 99999999", 5, "not 99999999"),
        ("[[shunt]]\nbus = 31\nmvar = [0]", 3, "no bus 31"),
        ("[[shunt]]\nbus = 30\nmvar = [nan]", 4, "finite"),
        pytest.param(f"[[shunt]]\nbus = 30\nmvar = {[0] * 10_001}", 4, "10,001 values", id="too many steps"),
        ("[[shunt]]\nbus = 30\nmvar = [0]\n" * 2, 6, "bus 30 is named twice"),
        ("[reactive]\nvoltage = [1.05, 0.95]", 3, "reversed"),
    ],
)
def test_bad_controls_are_refused_with_their_line(tmp_path, body, line, words):
    with pytest.raises(InputError) as refusal:
        read_study(write_study(tmp_path, body))
    assert words in str(refusal.value)
    assert (refusal.value.file, refusal.value.line) == (str(tmp_path / "day.toml"), line)


@pytest.mark.parametrize(
    ("name", "taps", "shunts"),
    [("ieee30", 4, 2), ("ieee57", 17, 3), ("ieee118", 9, 14), ("ieee300", 107, 14)],
)
def test_built_in_studies_can_be_read_and_written_out(tmp_path, name, taps, shunts):
    study = read_study(name)
    assert (len(study.controls.taps), len(study.controls.shunts), study.warnings) == (taps, shunts, ())
    assert read_study(write_starter(name, tmp_path, replace=False, reactive=True)).controls == study.controls


def test_the_examples_in_a_starter_work_once_uncommented(tmp_path):
    path = write_starter("ieee14", tmp_path, replace=False, reactive=True)
    lines = [line.removeprefix("# ") for line in path.read_text().splitlines()]
    path.write_text("\n".join(line for line in lines if not line[:1].isupper()))
    controls = read_study(path).controls
    assert ([tap.branches for tap in controls.taps], controls.shunts) == (
        [(7,), (8,), (9,)],
        (Shunt(8, (0, 19)),),
    )
