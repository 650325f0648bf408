"""PowerModels' test cases: DC lines, isolated buses, odd cost rows."""

import pytest

from tests.ac.opf.opf_checks import AGREEMENT, TIGHT, assert_infeasible, assert_sound, opf_file
from yardstick.ac import opf as ipopt

CASES = [
    *["case3", "case3_oltc_pst", "case3_tnep", "case5", "case5_asym", "case5_clm", "case5_db", "case5_dc"],
    *["case5_ext", "case5_gap", "case5_npg", "case5_pwlc", "case5_tnep", "case5_uc", "case6", "case7_tplgy"],
    *["case9", "case14", "case24", "case30", "frankenstein_00"],
]


@pytest.mark.parametrize("case", CASES)
def test_case_agrees_with_ipopt(case, shared_grids, tmp_path):
    source = shared_grids / "matpower" / f"{case}.m"
    result, peer = opf_file(source), ipopt.solve(source, tolerance=TIGHT)
    if peer.status == "infeasible":
        assert_infeasible(result)
    else:
        assert_sound(result, source, tmp_path)
        assert result.objective == pytest.approx(peer.objective, rel=AGREEMENT)
