"""A start from an earlier result changes the effort, and not the answer."""

import pytest

import headrace
from tests.ac.opf.opf_checks import (
    AGREEMENT,
    assert_infeasible,
    assert_sound,
    opf_file,
    solve_checked,
    square,
)
from yardstick.sketches import study_text

CASES = ["case30_ieee", "case118_ieee", "case500_goc", "case1354_pegase"]


def write_study(folder, case, **settings):
    path = folder / "study.toml"
    path.write_text(study_text(f"pglib:{case}", settings))
    return path


def outage(**element):
    return [element | {"first": 1, "last": 1}]


def assert_saves(source, earlier, share, folder):
    """The warm solve has the cold one's optimum, in at most `share` of its iterations."""
    cold, warm = opf_file(source), opf_file(source, start=earlier)
    assert_sound(warm, source, folder)
    assert warm.objective == pytest.approx(cold.objective, rel=AGREEMENT)
    assert warm.iterations <= share * cold.iterations


@pytest.fixture(scope="module", params=CASES)
def solved(request):
    return request.param, opf_file(f"pglib:{request.param}")


def test_same_problem(solved, tmp_path):
    case, earlier = solved
    assert_saves(f"pglib:{case}", earlier, 0.5, tmp_path)


def test_after_a_change_of_load(solved, tmp_path):
    case, earlier = solved
    assert_saves(write_study(tmp_path, case, load={"scale": 0.99}), earlier, 0.75, tmp_path)


def test_after_an_outage(solved, tmp_path):
    case, earlier = solved
    # The branch of median flow among those in a triangle, so that no bus is cut off.
    branches = earlier.branches.query("in_service == 1")
    ends = list(zip(branches.from_bus, branches.to_bus, strict=True))
    neighbours = {bus: set() for pair in ends for bus in pair}
    for one, other in ends:
        neighbours[one].add(other)
        neighbours[other].add(one)
    meshed = branches[[bool(neighbours[one] & neighbours[other]) for one, other in ends]]
    branch = int(meshed.sort_values("flow_mw", key=abs).branch.iloc[len(meshed) // 2])
    assert_saves(write_study(tmp_path, case, outage=outage(branch=branch)), earlier, 0.75, tmp_path)


def test_periods_start_from_one_another(tmp_path):
    profile = [1.0, 0.98, 0.96, 0.97, 0.95, 0.93]
    alone = [opf_file(write_study(tmp_path, "case118_ieee", load={"scale": factor})) for factor in profile]
    source = write_study(tmp_path, "case118_ieee", load={"profile": profile})
    together = opf_file(source)
    assert_sound(together, source, tmp_path)
    assert together.objective == pytest.approx(sum(one.objective for one in alone), rel=AGREEMENT)
    assert together.iterations <= 0.75 * sum(one.iterations for one in alone)


@pytest.mark.parametrize("element", [{"bus": 4}, {"generator": 3}, {"branch": 1}], ids=str)
def test_element_leaves_and_returns(element, tmp_path):
    outages = [element | {"first": 2, "last": 2}]
    solve_checked(square(profile=[0.9, 0.7, 1.0], hours=0.5, outages=outages), tmp_path)


def test_distant_start_gives_the_same_optimum(tmp_path):
    solve_checked(square(), tmp_path, start=opf_file(square(scale=0.1).write(tmp_path / "light")))


def test_start_does_not_hide_infeasibility(tmp_path):
    earlier, sketch = opf_file(square().write(tmp_path)), square()
    sketch.branches[2].rating = sketch.branches[3].rating = 10
    infeasible = opf_file(sketch.write(tmp_path), start=earlier)
    assert_infeasible(infeasible)
    solve_checked(square(), tmp_path, start=infeasible)


def test_start_from_another_grid_is_refused():
    with pytest.raises(headrace.InputError, match="another grid"):
        opf_file("pglib:case14_ieee", start=opf_file("pglib:case5_pjm"))
