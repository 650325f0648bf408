"""The stored studies reach their reference losses, and the written answers pass the audit."""

from functools import cache
from time import perf_counter

import pytest

import headrace
from benchmarks.catalogue import (
    CONTINUOUS_AGREEMENT,
    DISCRETE_AGREEMENT,
    REACTIVE_ALL,
    REACTIVE_IEEE,
    reactive_study,
    reference_losses,
)
from tests.ac.reactive.reactive_checks import AGREEMENT, METHODS, assert_audited, reactive_file, solve_audited

CONTINUOUS = [(name, "auto") for name in REACTIVE_ALL]
CONTINUOUS += [(name, method) for name in REACTIVE_IEEE for method in METHODS]


@cache
def on_steps(name, way):
    return reactive_file(reactive_study(name), discrete=way)


@pytest.mark.parametrize(("name", "method"), CONTINUOUS)
def test_continuous_optimum(name, method, tmp_path):
    result = solve_audited(reactive_study(name), tmp_path, continuous=True, method=method)
    assert result.objective == pytest.approx(reference_losses(name, "continuous"), rel=CONTINUOUS_AGREEMENT)


@pytest.mark.parametrize("name", REACTIVE_IEEE)
def test_search_reaches_the_best_known_losses(name, tmp_path):
    result = on_steps(name, "search")
    assert_audited(result, reactive_study(name), tmp_path)
    assert result.objective <= reference_losses(name, "best_known_discrete") * (1 + DISCRETE_AGREEMENT)
    continuous = result.summary["continuous_mw"]
    assert continuous == pytest.approx(reference_losses(name, "continuous"), rel=CONTINUOUS_AGREEMENT)
    assert result.summary["gap"] == pytest.approx(result.objective / continuous - 1, abs=1e-9)


@pytest.mark.parametrize("name", REACTIVE_IEEE)
def test_sine_ends_on_steps_and_the_search_is_no_worse(name, tmp_path):
    sine = on_steps(name, "sine")
    assert_audited(sine, reactive_study(name), tmp_path)
    assert on_steps(name, "search").objective <= sine.objective * (1 + AGREEMENT)


@pytest.mark.parametrize("name", ["ieee30", "ieee57", "ieee118"])
def test_rounding_matches_ipopt_and_the_search_is_no_worse(name, tmp_path):
    rounded = on_steps(name, "round")
    assert_audited(rounded, reactive_study(name), tmp_path)
    assert rounded.objective == pytest.approx(reference_losses(name, "rounded"), rel=CONTINUOUS_AGREEMENT)
    assert on_steps(name, "search").objective <= rounded.objective * (1 + AGREEMENT)


def test_rounding_fails_on_ieee300_and_says_what_breaks():
    rounded = on_steps("ieee300", "round")
    assert (rounded.status, rounded.objective) == ("infeasible", None)
    assert rounded.violations


def test_time_limit_ends_the_search_with_a_setting_on_steps(tmp_path):
    path, limit = reactive_study("pegase1354"), 0.3
    study = headrace.read_study(path)
    on_steps("ieee30", "search")  # compiles the kernels

    def timed(**options):
        start = perf_counter()
        return headrace.reactive(study, **options), perf_counter() - start

    # No limit can cut the first solve or the last. Rounding is just those two, on this machine as it is now.
    unavoidable = timed(discrete="round")[1]
    result, seconds = timed(time_limit=limit)
    assert seconds < limit + 3 * unavoidable
    assert any("time limit" in warning for warning in result.warnings)
    assert_audited(result, path, tmp_path)


@pytest.mark.parametrize("name", ["ieee118", "pegase1354"])
def test_search_in_batches_comes_close(name, tmp_path, monkeypatch):
    monkeypatch.setattr("headrace.ac.optimum.stepping._MANY_CONTROLS", 0)
    result = solve_audited(reactive_study(name), tmp_path)
    assert result.objective <= reference_losses(name, "best_known_discrete") * 1.001
