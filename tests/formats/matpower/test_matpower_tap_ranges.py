import pytest

from tests.study.small_grid import small_case


def case_with(folder, first_row, heading="", rest="1 1 0 0;" * 6):
    return small_case(folder, f"{heading}\nmpc.branch_oltc_pst = [{first_row}; {rest}];\n")


def test_a_range_becomes_a_tap_of_33_positions(tmp_path):
    case = case_with(tmp_path, "0.9 1.1 0 0")
    (tap,) = case.controls.taps
    assert (tap.branches, len(tap.ratios), tap.ratios[::16], case.warnings) == ((0,), 33, (0.9, 1, 1.1), ())


def test_the_heading_gives_the_order_of_columns(tmp_path):
    case = case_with(tmp_path, "1.1 0.9", "%column_names% tm_max tm_min", "1 1;" * 6)
    assert [tap.ratios[::32] for tap in case.controls.taps] == [(0.9, 1.1)]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1 1 -15 15", "phase-shift ranges for branch 1,"),
        ("1.1 0.9 0 0", "reversed"),
        ("NaN 1.1 0 0", "not within"),
        ("0.9 1.1 0 0; 1 1 0 0", "8 rows of 4 values for 7 branches"),
    ],
)
def test_what_cannot_be_used_is_a_warning(tmp_path, row, words):
    case = case_with(tmp_path, row)
    (warning,) = case.warnings
    assert words in warning
    assert not case.controls.taps
