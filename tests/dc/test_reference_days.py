"""The stored day-ahead studies reach their reference optima, judged from the written files."""

import json

import pytest

import headrace
from benchmarks.catalogue import day_studies, reference_objective
from tests.dc.dispatch_checks import assert_optimal, dispatch_file
from yardstick.audit import audit, beyond_tolerance

STUDIES = day_studies()


@pytest.mark.parametrize("name", STUDIES)
def test_reference_study(name, tmp_path):
    study = STUDIES[name]
    assert_optimal(dispatch_file(study), study, reference_objective(study), tmp_path)


def test_the_command_writes_the_same_optimum(run, tmp_path):
    study = STUDIES["ieee300-island"]
    done = run("dispatch", study, "--out", tmp_path, "--json")
    summary = json.loads(done.out)
    assert done.status == 0
    assert summary["objective"] == pytest.approx(reference_objective(study), rel=1e-6)
    assert summary["disconnected_mwh"] > 0
    assert beyond_tolerance(audit(study, tmp_path)) == {}


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_any_number_of_threads_reaches_the_optimum(threads, tmp_path):
    study = STUDIES["ieee118"]
    result = headrace.dispatch(headrace.read_study(study), threads=threads)
    assert_optimal(result, study, reference_objective(study), tmp_path)
