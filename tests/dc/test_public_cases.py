"""PowerModels' test cases: DC lines, isolated buses, odd cost rows."""

import pytest

import headrace
from tests.dc.dispatch_checks import assert_agrees_with_peer, dispatch_file

MODELLED = [
    *["case3", "case3_oltc_pst", "case3_tnep", "case5", "case5_asym", "case5_clm", "case5_db", "case5_dc"],
    *["case5_ext", "case5_gap", "case5_npg", "case5_pwlc", "case5_tnep", "case5_uc", "case6", "case7_tplgy"],
    *["case9", "case14", "case24", "case30", "frankenstein_00"],
]
UNMODELLED = {
    "case5_strg": "storage",
    "case5_uc_strg": "storage",
    "case5_sw": "switch",
    "case5_sw_nb": "switch",
}


@pytest.mark.parametrize("case", MODELLED)
def test_case_agrees_with_a_general_solver(case, shared_grids, tmp_path):
    assert_agrees_with_peer(shared_grids / "matpower" / f"{case}.m", tmp_path)


@pytest.mark.parametrize(("case", "data"), UNMODELLED.items())
def test_unmodelled_data_is_named(case, data, shared_grids):
    try:
        notices = dispatch_file(shared_grids / "matpower" / f"{case}.m").warnings
    except headrace.InputError as refusal:
        notices = [refusal.problem]
    assert any(data in notice for notice in notices)
