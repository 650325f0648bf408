"""On small grids, the answers are compared with Ipopt's on every setting of the steps."""

import pytest

from benchmarks.catalogue import DISCRETE_AGREEMENT
from tests.ac.reactive.reactive_checks import AGREEMENT, assert_audited, ipopt_model, reactive_file
from yardstick.reactive.discrete import by_enumeration
from yardstick.reactive.random_studies import write_random_study


@pytest.mark.parametrize("seed", range(12))
def test_search_finds_the_best_of_all_settings(seed, tmp_path):
    path = write_random_study(seed, tmp_path)
    model, result = ipopt_model(path), reactive_file(path)
    losses = by_enumeration(model)
    if not losses:
        assert result.status == "infeasible"
        assert result.violations
        return
    assert_audited(result, path, tmp_path)
    setting = [tap.nearest(result.branches.ratio[tap.rows[0]]) for tap in model.reactive.taps]
    setting += [shunt.nearest(result.buses.shunt_mvar[shunt.rows[0]]) for shunt in model.reactive.shunts]
    assert result.objective == pytest.approx(losses[tuple(setting)], rel=AGREEMENT)
    assert result.objective <= min(losses.values()) * (1 + DISCRETE_AGREEMENT)
