import numpy as np
import pytest

import headrace
from headrace.formats.cdf import parse_cdf

BELOW_TITLE = """
BUS DATA FOLLOWS
   1 Dam           1  1  3 1.020   0.00      0.0       0.0    50.0     0.0   138.0  1.020
-999
BRANCH DATA FOLLOWS
-999
"""


@pytest.mark.parametrize(
    "title",
    [
        "01/01/02 A LONG ORIGINATOR NAME 100.0 2002 S",
        " 01/01/02 THE GRID OF WINTER 22 100.0 2002 S",
        " 01/01/02 ORIGINATOR OF THE DAY100.00 2002 S",
        "01/01/02 SHORT                100.0  2002 S",
        " 01/01/02 SHORT                   100",
    ],
)
def test_the_base_is_told_from_its_neighbours(title):
    assert parse_cdf(title + BELOW_TITLE, "grid.txt").base_mva == 100


@pytest.mark.parametrize(
    "title",
    [
        " 01/01/02 SHORT          100.0  2002 S",
        " 01/01/02 SHORT             100.0  2002 S",
        " 01/01/02 SHORT                 100,5 2002 S",
        " 01/01/02 SHORT                  -100 2002 S",
        " 01/01/02 SHORT                    100.0 2002 S",
    ],
)
def test_a_base_out_of_its_columns_is_refused(title):
    with pytest.raises(headrace.InputError, match="line 1: field MVA base"):
        parse_cdf(title + BELOW_TITLE, "grid.txt")


@pytest.fixture
def text(shared_grids):
    return (shared_grids / "cdf/ieee14cdf.txt").read_text()


@pytest.mark.parametrize("size", [14, 30, 57, 118, 300])
def test_archive_files_hold_the_builtin_networks(shared_grids, size):
    case = headrace.read_case(shared_grids / f"cdf/ieee{size}cdf.txt")
    builtin = headrace.read_case(f"ieee{size}")
    assert case.takes_defaults and case.generators.cost is None
    # MATPOWER's copies count negative generation as load.
    drawn = np.bincount(case.generators.bus, np.maximum(-case.generators.p_mw, 0), size)
    np.testing.assert_allclose(case.buses.load_mw + drawn, builtin.buses.load_mw)
    for name in ("number", "kind", "load_mvar", "shunt_mw", "shunt_mvar"):
        np.testing.assert_allclose(getattr(case.buses, name), getattr(builtin.buses, name), err_msg=name)
    for name in ("from_bus", "to_bus", "r_pu", "x_pu", "charging_pu", "ratio"):
        np.testing.assert_allclose(
            getattr(case.branches, name), getattr(builtin.branches, name), err_msg=name
        )


def test_tap_range_whose_fields_touch(shared_grids):
    tap = headrace.read_case(shared_grids / "cdf/ieee300cdf.txt").controls.taps[0]
    assert (tap.branches, tap.ratios[0], tap.ratios[-1], len(tap.ratios)) == ((0,), 0.9043, 1.10435, 51)


@pytest.mark.parametrize("file", ["cdf/ieee14cdf.txt", "psse/powsybl/IEEE_14_bus.raw"])
def test_one_system_in_several_formats_has_one_solution(shared_grids, file):
    expected = headrace.flow(headrace.read_case("ieee14")).solution
    found = headrace.flow(headrace.read_case(shared_grids / file)).solution
    np.testing.assert_allclose(found.vm_pu, expected.vm_pu, atol=1e-6)
    np.testing.assert_allclose(found.angle_deg, expected.angle_deg, atol=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("94.2", "9x.2", "line 5: field load MW is '9x.2'"),
        ("100.0", "  0.0", "line 1: field MVA base"),
        ("  13   14  1", "  13   99  1", "line 38.*unknown bus 99"),
        ("   3 Bus 3", "   3    Bus 3", "line 5: field"),
    ],
)
def test_faults_are_named(text, old, new, message):
    with pytest.raises(headrace.InputError, match=message):
        parse_cdf(text.replace(old, new), "grid.txt")
