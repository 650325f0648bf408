"""Bad MATPOWER text is refused with its place and value, and never with another exception."""

import re

import pytest

from headrace import InputError
from headrace.formats.matpower import parse_matpower
from headrace.grid.checks import check_dispatchable
from tests.formats.small_case import SECOND_COST, TEXT, edited

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20 60 7", "21 60 7", "line 11, generator 2: unknown bus 21"),
        ("20 35 0.02", "20 99 0.02", "line 15, branch 2: unknown bus 99"),
        ("35 1 90.5", "10 1 90.5", "line 7, bus 10: the number 10 is already used at line 5"),
        ("35 1 90.5", "35.5 1 90.5", "line 7, bus 35.5: BUS_I is 35.5"),
        ("35 1 90.5", "1e300 1 90.5", "line 7, bus 1e+300: BUS_I is 1e+300"),
        ("35 1 90.5", "35 7 90.5", "line 7, bus 35: BUS_TYPE is 7"),
        ("90.5", "NaN", "line 7, bus 35: PD is NaN"),
        ("90.5", "1/0", "line 7, bus 35: PD is Inf"),
        ("90.5", "9O.5", "line 7: 'O' is not understood"),
        ("90.5", "9_0", "line 7: '_' is not understood"),
        ("90.5", "90.5.1", "line 7: '.1' is not understood"),
        ("90.5", "90,5", "line 7: '90,5' would be read as separate values"),
        ("90.5", "90, ,", "line 7: a comma has no value"),
        ("90.5", "load", "line 7: 'load' is not a number"),
        ("90.5 ", "", "line 7, bus 35: the row has 12 values"),
        ("90.5", "90 5", "line 7, bus 35: the row has 14 values where others have 13"),
        ("10 80 5", "10 80 0 5", "line 10, generator 1: the row has 11 values where others have 10"),
        ("0.02 0.2 0 0", "0.02 0.2 0", "line 15, branch 2: the row has 12 values"),
        ("0.02 0.2 0 0 0 0", "0.02 0.2 0 0", "line 15, branch 2: "),
        ("1 120 0", "1 NaN 0", "line 11, generator 2: PMAX is NaN"),
        ("40 -30", "-Inf -30", "line 11, generator 2: QMAX is -Inf"),
        ("0.02 150", "0.02 -150", "line 14, branch 1: RATE_A is -150"),
        ("0.98", "-0.98", "line 15, branch 2: TAP is -0.98"),
        ("= 100", "= 0", "line 3: baseMVA is 0"),
        ("= 100", "= 'big'", "line 3: baseMVA is 'big'"),
        ("'2'", "'3'", "line 2: version is '3'"),
        ("mpc.gencost", "mcp.gencost", "line 18: mcp.gencost is set, but the case is called mpc"),
        ("0.95;\n];", "0.95;", "line 4: the table that opens here has no closing ]"),
        ("mpc.gencost", "%{\nmpc.gencost", "line 18: the block comment"),
        (SECOND_COST, "", "line 18: gencost has 1 rows for 2 generators"),
        (SECOND_COST, "2 0 0 3 25 0", "line 20, cost of generator 2: the row has 6 values"),
        (SECOND_COST, "2 0 0 3 0 2 5 0", "line 20, cost of generator 2: the row has 8 values"),
        (SECOND_COST, "2 0 0 1e12 0 25 0", "line 20, cost of generator 2: the row has 7 values"),
        (SECOND_COST, "3 0 0 3 0 25 0", "line 20, cost of generator 2: MODEL is 3"),
        (SECOND_COST, "2 0 0 3 0 NaN 0", "line 20, cost of generator 2: a value is NaN"),
        (SECOND_COST, "1 0 0 2 9 1 5 2", "line 20, cost of generator 2: a point at 5 MW follows one at 9"),
    ],
)
def test_bad_data(old, new, message):
    with pytest.raises(InputError, match=re.escape(f"three.m, {message}")):
        edited(old, new)


@pytest.mark.parametrize(
    "statement",
    [
        "system('echo hello');",
        "x = eval('1');",
        "!echo hello",
        "mpc = scale_load(2, mpc);",
        "for k = 1:3, mpc.bus(k, 3) = 0; end",
        "[a, b] = size(mpc.bus);",
        "mpc.bus(4, 3) = 1;",
        "mpc.bus(5, :) = 1;",
        "mpc.bus(1, 14) = 1;",
        "mpc.bus(1, 2) = [];",
        "mpc.bus(4, :) = [];",
        "mpc.bus(3) = 1;",
        "mpc.bus(:, 3) = [1 2];",
        "x = [mpc.gen mpc.bus];",
        "x = [[1; 2] [3; 4]];",
        "x = zeros(1e6);",
        "x = ones(-1, 2);",
        "x = size(mpc.bus, 3);",
        "x = mpc.bus * mpc.bus;",
        "x = 1:1e15;",
        "x = 1:NaN;",
        "x = 1:2:9;",
        "x = " + "(" * 500 + "1" + ")" * 500,
        "x = " + "[" * 500 + "1" + "]" * 500,
        "if 0",
        "mpc.bus(:, 3) = mpc.bus(:, 3) / 1",
    ],
    ids=lambda statement: statement[:30],
)
def test_other_statements_are_refused_with_their_line(statement):
    with pytest.raises(InputError) as raised:
        edited(then=statement)
    assert (raised.value.file, raised.value.line) == ("three.m", 22)


def test_a_converter_among_the_branches_is_refused():
    with pytest.raises(InputError, match=r"line 15, branch 2: the row has 37 columns.*AC/DC converter"):
        edited(then="mpc.branch(:, 14:37) = 0; mpc.branch(2, 26) = 2;\n")


def test_a_cut_anywhere_is_noticed_before_dispatch():
    for length in range(TEXT.rindex("]") + 1):
        with pytest.raises(InputError):
            check_dispatchable(parse_matpower(TEXT[:length], "cut.m"))


def test_one_value_lost_or_doubled_never_shifts_columns():
    for value in re.finditer(r"(?<= )-?[0-9.]+", TEXT[TEXT.index("mpc.bus") :]):
        start, end = (TEXT.index("mpc.bus") + place for place in value.span())
        for replacement in "", f"{value[0]} {value[0]}":
            with pytest.raises(InputError):
                parse_matpower(TEXT[:start] + replacement + TEXT[end:], "shifted.m")
