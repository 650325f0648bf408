"""A sample of the one-period PGLib benchmark; `python -m benchmarks pglib` runs all 198 cases."""

import numpy as np
import pytest

from tests.dc.dispatch_checks import assert_agrees_with_peer, by_period, close_to, dispatch_file
from yardstick import peers

FEASIBLE = [
    *["case3_lmbd", "case5_pjm", "case24_ieee_rts__sad", "case73_ieee_rts__api", "case89_pegase__api"],
    *["case118_ieee__api", "case162_ieee_dtc", "case179_goc__api", "case197_snem", "case240_pserc__api"],
    *["case300_ieee", "case500_goc__api", "case588_sdet", "case793_goc__api", "case1354_pegase__api"],
    *["case1803_snem", "case1888_rte", "case2000_goc__sad", "case2383wp_k", "case2853_sdet__api"],
]
INFEASIBLE = ["case5_pjm__sad", "case14_ieee__sad", "case30_as__sad", "case118_ieee__sad", "case500_goc__sad"]
UNIQUE = ["case3_lmbd__sad", "case5_pjm", "case30_as", "case30_ieee__api", "case118_ieee", "case300_ieee"]


@pytest.mark.parametrize("case", FEASIBLE)
def test_objective_agrees(case, tmp_path):
    assert assert_agrees_with_peer(f"pglib:{case}", tmp_path).status == "optimal"


@pytest.mark.parametrize("case", INFEASIBLE)
def test_small_angle_limits_are_infeasible_for_both(case, tmp_path):
    assert assert_agrees_with_peer(f"pglib:{case}", tmp_path).status == "infeasible"


@pytest.mark.parametrize("case", UNIQUE)
def test_outputs_flows_and_prices_agree_where_unique(case):
    interior, vertex = (peers.solve(f"pglib:{case}", solver, 1e-10) for solver in ("piqp", "highs"))
    result = dispatch_file(f"pglib:{case}")
    for table, column in [(result.generators, "p_mw"), (result.branches, "flow_mw"), (result.buses, "price")]:
        # PIQP ends in the middle of the optimal set and HiGHS at a corner: they meet only if it is a point.
        np.testing.assert_allclose(getattr(interior, column), getattr(vertex, column), atol=1e-3)
        assert by_period(table, column) == close_to(getattr(interior, column), 0.01)
