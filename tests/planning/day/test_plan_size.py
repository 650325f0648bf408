"""A horizon that is too long for the memory is refused at once."""

import pytest

import headrace
from headrace.planning.day import size


def plan_within(usable, monkeypatch, *, periods, threads=1, **keys):
    monkeypatch.setattr(size, "usable_bytes", lambda: usable)
    study = headrace.Study(headrace.read_case("ieee30"), profile=[0.7] * periods, **keys)
    return headrace.plan(study, threads=threads)


def test_a_horizon_beyond_the_memory_is_refused(monkeypatch):
    words = "100,000 periods, of which the study's limits join 100,000, would need about 9.2 GB"
    with pytest.raises(headrace.InputError, match=words) as caught:
        plan_within(16e9, monkeypatch, periods=100_000, targets={3: 1e6})
    assert (caught.value.field, caught.value.value) == ("periods", 100_000)


def test_only_periods_that_are_solved_at_once_count_in_full(monkeypatch):
    halves = [{"generator": 3, "first": first, "last": first + 11, "energy_mwh": 400} for first in (1, 13)]
    assert plan_within(3e6, monkeypatch, periods=24).status == "optimal"
    assert plan_within(3e6, monkeypatch, periods=24, targets=halves).status == "optimal"
    for keys in ({"targets": halves, "threads": 2}, {"targets": {3: 800}}, {"ramp_share_per_hour": 0.1}):
        with pytest.raises(headrace.InputError, match="plan a shorter horizon"):
            plan_within(3e6, monkeypatch, periods=24, **keys)
