"""The yardstick is itself right, and its random studies are as varied as the property test assumes."""

from collections import Counter

import numpy as np
import pytest

from benchmarks.catalogue import day_studies, reference_objective
from tests.dc.dispatch_checks import close_to, congested_triangle
from yardstick import peers
from yardstick.cases import pglib_files
from yardstick.random_studies import random_sketch
from yardstick.solvers import SOLVERS
from yardstick.studies import read_study


@pytest.mark.parametrize("solver", ["piqp", "clarabel"])
@pytest.mark.parametrize("name", ["ieee30", "ieee118-all-targets", "ieee300-island"])
def test_peers_reproduce_the_references(name, solver):
    study = day_studies()[name]
    assert peers.solve(study, solver).objective == pytest.approx(reference_objective(study), rel=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
def test_peers_solve_a_grid_known_on_paper(solver, tmp_path):
    # The dear unit must give 60 MW at the peak; the rest of its target displaces the cheap one.
    sketch = congested_triangle(profile=[1, 0.5], hours=2, targets={2: 160})
    answer = peers.solve(sketch.write(tmp_path), solver)
    assert answer.objective == pytest.approx(160 * 30 + 290 * 10)
    assert answer.price == close_to([[10] * 3] * 2)
    assert answer.water_value == close_to([-20])

    answer = peers.solve(congested_triangle().write(tmp_path), solver)
    assert answer.p_mw == close_to([[90, 60]])
    assert answer.flow_mw == close_to([[10, 80, 70]])
    assert answer.price == close_to([[10, 30, 50]])


def test_keys_that_are_not_modelled_are_refused(tmp_path):
    study = congested_triangle().write(tmp_path)
    study.write_text(study.read_text().replace("[objective]", "[objective]\noverload_price = 5000"))
    with pytest.raises(ValueError, match="overload_price"):
        read_study(study)


def test_the_benchmark_collections_are_whole():
    assert (len(pglib_files()), len(day_studies())) == (198, 15)


def features(sketch, study, answer):
    grid = study.grid
    ties = [frozenset((line.from_bus, line.to_bus)) for line in sketch.branches if line.x == 0]
    references = sum(bus.kind == 3 for bus in sketch.buses)
    full_output = study.hours * study.unit_on.sum(axis=0) * np.nan_to_num(grid.p_max, posinf=0)
    islands = [len(set(study.islands(period)[on])) for period, on in enumerate(study.bus_on)]
    return {
        "infeasible": answer.status == "infeasible",
        "congested": answer.status == "optimal" and (abs(answer.flow_mw) > grid.rating - 1e-4).any(),
        "split by an outage": max(islands) > min(islands),
        "negative reactance": (grid.reactance < 0).any(),
        "parallel ties": len(set(ties)) < len(ties),
        "loop of ties": len(set(ties)) >= 3,
        "no ratings": np.isinf(grid.rating).all(),
        "angle limits": np.isfinite(grid.angle_max).any(),
        "phase shifter": grid.shift.any(),
        "no reference": references == 0,
        "several references": references > 1,
        "fixed unit": ((grid.p_min == grid.p_max) & (grid.p_max > 0)).any(),
        "unlimited unit": np.isinf(grid.p_max).any(),
        "negative load": (grid.load_mw < 0).any(),
        "dispatchable load": (grid.p_min < 0).any(),
        "differing point counts": len({len(slopes) for slopes, _ in grid.unit_costs.segments.values()}) > 1,
        "target of zero": (study.target_mwh == 0).any(),
        "target of full output": np.isclose(study.target_mwh, full_output[study.target_unit]).any(),
        "target on every unit": len(study.target_unit) == study.unit_on.any(axis=0).sum(),
        "sparse bus numbers": grid.bus_number.max() > len(grid.bus_number),
        "dc line": study.dc_on.any(),
        "linear program": not (study.loss_price or grid.unit_costs.quadratic.any()),
    }


def test_random_studies_cover_every_feature(tmp_path):
    counts, seeds = Counter(), range(150)
    for seed in seeds:
        sketch = random_sketch(seed)
        study = read_study(sketch.write(tmp_path))
        counts.update({name: int(has) for name, has in features(sketch, study, peers.settle(study)).items()})
    assert [name for name, count in counts.items() if count < 3] == []
    assert counts["infeasible"] < len(seeds) / 5
    assert counts["congested"] > len(seeds) / 4


def test_a_seed_fixes_the_study():
    assert random_sketch(7) == random_sketch(7) != random_sketch(8)
