"""Cases that can be read but not dispatched."""

import re

import pytest

from headrace import InputError
from headrace.grid.checks import check_dispatchable
from tests.formats.small_case import DC_LINE, SECOND_COST, edited

UNIT_FAULTS = [
    ("1 120 0", "1 120 130", "line 11, generator 2: Pmin 130 MW is above Pmax 120 MW"),
    ("1 120 0", "1 Inf Inf", "line 11, generator 2: Pmin is inf"),
    ("1 120 0", "1 -Inf -Inf", "line 11, generator 2: Pmax is -inf"),
    (SECOND_COST, "2 0 0 4 0.5 0 25 0", "line 20, generator 2: the cost has a term of degree 3"),
    (SECOND_COST, "2 0 0 3 -0.1 25 0", "line 20, generator 2: the cost is not convex"),
    (SECOND_COST, "1 0 0 3 0 0 10 300 20 500", "slope falls from 30 to 20 per MWh at 10 MW"),
    (SECOND_COST, "1 0 0 3 0 0 100 2000.001 200 3999.9", "slope falls from 20.00001 to 19.99899"),
    (SECOND_COST, "1 0 0 3 100 1000 100.001 1000.1 200 2000", "generator 2: the cost is not convex"),
]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *UNIT_FAULTS,
        ("-30 30;", "20 10;", "line 14, branch 1: the least angle difference, 20°"),
        ("mpc.gencost", "unused", "three.m: the case has no generator costs"),
        ("mpc.gencost", DC_LINE.replace("-5 60", "70 60") + "mpc.gencost", "line 18, DC line 1: Pmin 70 MW"),
    ],
)
def test_faults_are_named(old, new, message):
    case = edited(old, new)
    with pytest.raises(InputError, match=re.escape(message)):
        check_dispatchable(case)


@pytest.mark.parametrize("switch_off", ["mpc.gen(2, 8) = 0;", "mpc.bus(2, 2) = 4;"])
@pytest.mark.parametrize(("old", "new"), [fault[:2] for fault in UNIT_FAULTS])
def test_units_out_of_service_are_not_checked(old, new, switch_off):
    assert check_dispatchable(edited(old, new, then=switch_off)) is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1 120 0", "1 50 50"),
        ("1 120 0", "1 Inf -Inf"),
        (SECOND_COST, "2 0 0 5 0 0 0.1 25 0"),
        (SECOND_COST, "1 0 0 4 0 0 33.33 666.67 66.67 1333.33 100 2000"),
        (SECOND_COST, "1 0 0 4 0 0 0.1 0.3 0.2 0.6 0.3 0.9"),
    ],
)
def test_ordinary_data_passes(old, new):
    assert check_dispatchable(edited(old, new)) is None
