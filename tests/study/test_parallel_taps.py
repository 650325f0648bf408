"""Which taps a plan moves together."""

from dataclasses import replace

import pytest

import headrace
from headrace.grid.model import Controls, Shunt, Tap
from headrace.grid.parallel_taps import in_step, out_of_step_warnings
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit

STEPS = (0.95, 1.0, 1.05)


@pytest.fixture
def case(tmp_path):
    """Branches 1 to 3 are parallel, 4 faces them, and 5 and 6 are parallel elsewhere."""
    ends = [(10, 20)] * 3 + [(20, 10)] + [(20, 30)] * 2
    buses = [Bus(10, kind=3), Bus(20), Bus(30, load=10)]
    sketch = Sketch(buses=buses, units=[Unit(10, 50, Cost(10))], branches=[Branch(*pair) for pair in ends])
    return headrace.read_study(sketch.write(tmp_path)).case


def tap(*branches, ratios=STEPS, **more):
    return {"branches": list(branches), "ratios": list(ratios), **more}


@pytest.mark.parametrize(
    ("taps", "together", "warned"),
    [
        ([], [], None),
        ([tap(1, 2, 5, 6)], [(1, 2), (5, 6)], None),
        ([tap(1), tap(5), {"branches": [3], "range": [0.95, 1.05], "positions": 3}], [(1, 3), (5,)], None),
        ([tap(1, 2, 4, tied=False)], [(1,), (2,), (4,)], None),
        ([tap(1, 3), tap(2, tied=False)], [(1, 3), (2,)], None),
        ([tap(2), tap(6), tap(1, 5, tied=True)], [(2, 6, 1, 5)], None),
        ([tap(1, 4, tied=True)], [(1, 4)], None),
        ([tap(1, 2, 4)], [(1, 2), (4,)], "branches 1, 2 and 4 (10-20)."),
        ([tap(1, 5), tap(2, 6, ratios=[1, 1.1])], [(1,), (5,), (2,), (6,)], "; branches 5 and 6 (20-30)."),
    ],
)
def test_parallel_taps_merge_unless_the_study_or_their_steps_forbid_it(case, taps, together, warned):
    controls = headrace.Study(case, taps=taps).controls
    merged = in_step(case, controls)
    assert [tuple(row + 1 for row in each.branches) for each in merged.taps] == together
    assert in_step(case, merged) == merged
    assert [warned in line for line in out_of_step_warnings(case, controls)] == [True] * bool(warned)


def test_taps_of_the_grid_file_merge_and_the_study_keeps_its_own(case):
    declared = Controls((Tap((0,), STEPS), Tap((1,), (0.95, 1 + 1e-13, 1.05))), (Shunt(2, (0, 5)),))
    study = headrace.Study(replace(case, controls=declared))
    assert in_step(case, study.controls) == Controls((Tap((0, 1), STEPS),), declared.shunts)
    assert study.controls == declared
