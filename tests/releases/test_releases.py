"""The two promises: a release's programs keep working, and its studies and result folders open whole."""

import ast
import shlex
import shutil
from pathlib import Path

import pytest

import headrace
from tests.releases import observing
from tests.releases.comparing import differences, folder_differences
from tests.releases.observing import read_json
from tests.report.pages import words_of

RELEASES = {release.folder.name: release for release in observing.releases()}
# A plan is a local optimum on steps, so a better method may find another: hardly dearer, and not far off.
PLAN_DEARER, PLAN_CHEAPER = 2e-4, 1e-3


@pytest.fixture
def release(version, tmp_path, monkeypatch):
    """The test runs in a copy of its studies."""
    shutil.copytree(RELEASES[version].folder / "studies", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return RELEASES[version]


def each(part):
    pairs = [(version, name) for version, release in RELEASES.items() for name in release.surface[part]]
    return pytest.mark.parametrize(("version", "name"), pairs)


def assert_as_good_a_plan(objective, recorded):
    if recorded is None:
        assert objective is None
    else:
        assert -PLAN_CHEAPER <= objective / recorded - 1 <= PLAN_DEARER


@each("names")
def test_a_public_name_keeps_its_arguments(release, name):
    assert name in headrace.__all__
    now, then = observing.arguments_of(getattr(headrace, name)), release.surface["names"][name]
    assert list(differences(now, then, "arguments")) == []
    assert [added for added in now.keys() - then.keys() if "default" not in now[added]] == []


@each("program")
def test_a_program_gets_what_it_got(release, name):
    now, then = release.call(name), release.surface["program"][name]
    is_plan = "failed_periods" in then
    assert list(differences(now, then, name, values=not is_plan)) == []
    if is_plan:
        assert (now["status"], now["failed_periods"]) == (then["status"], then["failed_periods"])
        assert_as_good_a_plan(now["objective"], then["objective"])


@each("usage")
def test_a_command_keeps_its_arguments_and_flags(release, name):
    assert list(differences(observing.usage_of(*name.split()), release.surface["usage"][name])) == []


@each("commands")
def test_a_command_line_does_what_it_did(release, name):
    assert list(differences(observing.outcome_of(name), release.surface["commands"][name])) == []


@each("results")
def test_a_study_gives_the_same_answer(release, name):
    stored, out = release.folder / "results" / name, Path("out")
    assert release.solve(name, out).status == release.surface["results"][name]["status"]
    now, then = read_json(out / "summary.json"), read_json(stored / "summary.json")
    has_one_answer = then["problem"] != "plan" and not then.get("elastic")
    assert list(folder_differences(out, stored, values=has_one_answer)) == []
    assert now["status"] == then["status"]
    if then["problem"] == "plan":
        assert now["failed_periods"] == then["failed_periods"]
        assert_as_good_a_plan(now["objective"], then["objective"])
    else:
        assert list(differences(now["violations"], then["violations"], "violations")) == []


@each("results")
def test_a_result_folder_opens_whole(release, name):
    out = shutil.copytree(release.folder / "results" / name, Path("out"))
    assert set(observing.charts_drawn(out)) >= set(release.surface["results"][name]["charts"])
    for folder in (path.parent for path in out.rglob("summary.json")):
        headrace.write_report(folder)
        assert "has changed" not in words_of(folder)
        assert "is missing" not in words_of(folder)


@each("results")
def test_a_result_folder_takes_a_new_run(release, name):
    out = shutil.copytree(release.folder / "results" / name, Path("out"))
    assert release.solve(name, out).status == release.surface["results"][name]["status"]
    assert read_json(out / "summary.json") != read_json(release.folder / "results" / name / "summary.json")


@pytest.mark.parametrize("version", RELEASES)
def test_the_recording_uses_every_argument_and_flag(release):
    passed = {name: set() for name in release.surface["names"]}
    for node in ast.walk(ast.parse((release.folder / "program.py").read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("headrace."):
            passed.get(node.func.attr, set()).update(keyword.arg for keyword in node.keywords)
    unused = {
        f"{name} {each}"
        for name, all_ in release.surface["names"].items()
        for each in all_.keys() - passed[name]
    }

    lines = [
        shlex.split(line) for line in [*release.surface["commands"], *release.promises["results"].values()]
    ]
    for name, usage in release.surface["usage"].items():
        given = {word.replace("--verbose", "-v") for line in lines if name in (line[0], "") for word in line}
        unused |= {f"{name} {flag}" for flag in usage["flags"].keys() - given - {"--verbose", "--help", "-h"}}
    assert unused == {"batch --scheduler"}  # the tests of clusters use it


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ({"cost": 5.0, "iterations": 9, "rows": [{"bus": 1, "new": 2}], "names": ["a", "b"], "new": 1}, 0),
        ({"cost": 5.001, "iterations": 3, "rows": [{"bus": 1}], "names": ["a"]}, 1),
        ({"cost": None, "iterations": 3, "rows": None, "names": ["a"]}, 2),
        ({"cost": 5.0, "rows": [{}], "names": ["b"]}, 3),
        ({"cost": 5.0, "iterations": 3, "rows": [], "names": ["a"]}, 1),
    ],
)
def test_the_comparison_allows_additions_alone(now, found):
    then = {"cost": 5.0, "iterations": 3, "rows": [{"bus": 1}], "names": ["a"]}
    assert len(list(differences(now, then))) == found
