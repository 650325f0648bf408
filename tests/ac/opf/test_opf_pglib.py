"""A sample of PGLib against its published optima; `python -m benchmarks opf-pglib` runs all 198 cases."""

import pytest

from tests.ac.opf.opf_checks import TIGHT, assert_sound, opf_file
from yardstick.ac import opf as ipopt
from yardstick.ac.baseline import AGREEMENT, published_objectives
from yardstick.cases import pglib_files

SAMPLE = [
    *["case3_lmbd", "case5_pjm", "case14_ieee", "case60_c", "case89_pegase", "case162_ieee_dtc"],
    *["case197_snem", "case240_pserc", "case300_ieee", "case588_sdet", "case1354_pegase", "case1888_rte"],
    *["case2383wp_k", "case24_ieee_rts__api", "case30_as__api", "case89_pegase__api", "case118_ieee__api"],
    *["case179_goc__api", "case793_goc__api", "case1803_snem__api", "case5_pjm__sad", "case39_epri__sad"],
    *["case73_ieee_rts__sad", "case300_ieee__sad", "case500_goc__sad", "case1951_rte__sad"],
]
SMALL = ["case3_lmbd", "case14_ieee__sad", "case30_ieee", "case57_ieee__api", "case118_ieee", "case300_ieee"]


@pytest.fixture(scope="module")
def published():
    return published_objectives()


def test_every_case_has_a_published_optimum(published):
    assert {f"pglib:{name}" for name in published} == pglib_files().keys()
    assert len(published) == 198


@pytest.mark.parametrize("case", SAMPLE)
def test_published_optimum_is_reached(case, published, tmp_path):
    result = opf_file(f"pglib:{case}")
    assert_sound(result, f"pglib:{case}", tmp_path)
    assert result.objective == pytest.approx(published[case], rel=AGREEMENT)


@pytest.mark.parametrize("case", SMALL)
def test_plain_barrier_reaches_it_too(case, published, tmp_path):
    result = opf_file(f"pglib:{case}", method="barrier")
    assert_sound(result, f"pglib:{case}", tmp_path)
    assert result.objective == pytest.approx(published[case], rel=AGREEMENT)


@pytest.mark.parametrize("case", SMALL)
def test_outputs_voltages_and_prices_agree_with_ipopt(case, published):
    result, peer = opf_file(f"pglib:{case}", tol=TIGHT), ipopt.solve(f"pglib:{case}", tolerance=TIGHT)
    assert peer.objective == pytest.approx(published[case], rel=AGREEMENT)
    assert result.objective == pytest.approx(peer.objective, rel=1e-6)
    units, buses = result.generators, result.buses
    assert units.p_mw.to_numpy() == pytest.approx(peer.p_mw, abs=0.01)
    assert units.q_mvar.to_numpy() == pytest.approx(peer.q_mvar, abs=0.1)
    assert buses.vm_pu.to_numpy() == pytest.approx(peer.vm_pu, abs=1e-4)
    assert (buses.angle_deg - buses.angle_deg[0]).to_numpy() == pytest.approx(peer.angle_deg, abs=0.01)
    assert buses.price.to_numpy() == pytest.approx(peer.price, rel=1e-3, abs=0.01)
    assert buses.reactive_price.to_numpy() == pytest.approx(peer.reactive_price, rel=1e-3, abs=0.01)
