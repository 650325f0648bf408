"""What well-formed MATPOWER text means."""

from math import inf, sqrt

import pytest

from headrace.formats.matpower import parse_matpower
from tests.formats.small_case import DC_LINE, SECOND_COST, TEXT, contents, edited


def test_columns_reach_their_fields():
    case = contents(edited(then=DC_LINE))
    bus = {name: values[1] for name, values in case["buses"].items() if values}
    assert bus == {
        "number": 20,
        "kind": 2,
        "load_mw": 50,
        "load_mvar": 10,
        "shunt_mw": 2,
        "shunt_mvar": -4,
        "area": 1,
        "zone": 1,
        "base_kv": 230,
        "vm_pu": 1.01,
        "angle_deg": -1.5,
        "vm_min_pu": 0.9,
        "vm_max_pu": 1.1,
    }
    assert (case["buses"]["area"][2], case["buses"]["zone"][2]) == (2, 7)
    unit = {name: values[1] for name, values in case["generators"].items() if isinstance(values, list)}
    assert unit == {
        "bus": 1,
        "in_service": True,
        "p_mw": 60,
        "q_mvar": 7,
        "p_min_mw": 0,
        "p_max_mw": 120,
        "q_min_mvar": -30,
        "q_max_mvar": 40,
        "vm_setpoint_pu": 1.01,
        "base_mva": 90,
    }
    assert {name: values[0] for name, values in case["dc_lines"].items() if values} == {
        "from_bus": 2,
        "to_bus": 0,
        "in_service": True,
        "p_mw": 15,
        "p_min_mw": -5,
        "p_max_mw": 60,
        "loss_mw": 1,
        "loss_share": 0.01,
        "q_from_mvar": 3,
        "q_to_mvar": 4,
        "q_from_min_mvar": -10,
        "q_from_max_mvar": 11,
        "q_to_min_mvar": -12,
        "q_to_max_mvar": 13,
        "vm_from_pu": 1.01,
        "vm_to_pu": 1.02,
    }


def test_branch_conventions():
    assert contents(edited().branches) == {
        "from_bus": [0, 1, 0],
        "to_bus": [1, 2, 2],
        "in_service": [True, True, False],
        "r_pu": [0.01, 0.02, 0.03],
        "x_pu": [0.1, 0.2, 0.3],
        "charging_pu": [0.02, 0, 0.04],
        "ratio": [1, 0.98, 1],
        "shift_deg": [0, 2, 0],
        "is_transformer": [False, True, False],
        "rating_mva": [150, inf, 80],
        "angle_min_deg": [-30, -inf, 0],
        "angle_max_deg": [30, inf, 15],
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mpc.bus = [", "mpc.bus = [ % it's [ not closed ... here"),
        ("  20 2 50", "%{\n 99 1 0;\n  %{\n%}\n ];\n%}\n  20 2 50"),
        ("20 2 50 10 2", "20 2 50 ... the load\n 10 2"),
        ("10 80 5 60 -50 1.02 100 1 200 10;", "10,80,5,60,-50,1.02,100,1,200,10,"),
        ("10 80 5 60", "10, 80, 5, 60,"),
        ("200 10;\n", "200 10; "),
        ("200 10;", "200 10"),
        ("200 10;", "200 10 0 0 0 0 0 0 0 0 0 0 0;"),
        ("200 10;", "200 10 zeros(1,11);"),
        ("200 10;", "200, 10, 0 * ones(1, 11) [];"),
        ("25 0;\n];", "25 0;\n];\nmpc.gen = [mpc.gen, zeros(size(mpc.gen,1), 11)];"),
        ("25 0;\n];", "25 0;\n];\nmpc.gen(:, 11:21) = 0; mpc.gen(:, 11:end) = [];"),
        ("25 0;\n];", "25 0;\n];\nmpc.bus(mpc.bus(:, 2) == 4, :) = [];"),
        ("60 -50", "120/2 -100/2"),
        ("60 -50", "70 - 10 (2 -52)"),
        ("60 -50", "+6e1 -.5D2"),
        ("mpc.baseMVA = 100;", "mpc.note = '50% of it''s ]'; mpc.baseMVA = 100 # MVA"),
        ("function mpc = three\n", ""),
        ("function mpc = three\n", "function [mpc] = three()\nmpc = struct();\n"),
        ("mpc.version = '2';", ""),
        ("25 0;\n];", "25 0;\n];\nend"),
        ("25 0;\n];", "25 0;\n];\nreturn\nmpc.baseMVA = 1;"),
    ],
)
def test_other_spellings_give_the_same_case(old, new):
    assert contents(edited(old, new)) == contents(edited())


def test_struct_may_have_any_name():
    assert contents(parse_matpower(TEXT.replace("mpc", "grid"), "x.m")) == contents(edited())


def test_lines_are_counted_through_comments_and_continuations():
    case = edited("  20 2 50", "%{\n\n%}\n  20 2 ...\n 50")
    assert case.buses.line.tolist() == [5, 9, 11]
    assert case.generators.cost.line.tolist() == [23, 24]


def test_version_1_has_no_angle_limits():
    text = TEXT.replace("mpc = ", "[baseMVA, bus, gen, branch, areas, gencost] = ").replace("mpc.", "")
    case = parse_matpower(text, "old.m")
    assert case.branches.angle_max_deg.tolist() == [inf] * 3
    assert contents(case.generators) == contents(edited().generators)


@pytest.mark.parametrize(
    ("expression", "value"),
    [("135/sqrt(3)", 135 / sqrt(3)), ("-2^2", -4), ("2^-1", 0.5), ("2^3^2", 64), ("1+2*3", 7), ("8/4/2", 1)],
)
def test_arithmetic_follows_matlab(expression, value):
    assert edited("90.5", expression).buses.load_mw[2] == value


def test_unit_conversions_are_applied():
    case = edited(
        then="""
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        [F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
        Vbase = mpc.bus(1, BASE_KV) * 1e3;
        Sbase = mpc.baseMVA * 1e6;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        pf = 0.8;
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
        """
    )
    assert case.branches.x_pu == pytest.approx([0.1 / 529, 0.2 / 529, 0.3 / 529])
    assert case.buses.load_mvar == pytest.approx([0, 0.03, 0.0543])


@pytest.mark.parametrize(
    ("statements", "ratings"),
    [
        ("mpc.branch(2:end, RATE_A) = [5 6];", [150, 5, 6]),
        ("mpc.branch(mpc.branch(:, RATE_A) > 100, RATE_A) = 99;", [99, inf, 80]),
        ("k = find(~mpc.branch(:, BR_STATUS)); mpc.branch(k, 6) = mpc.branch(k, ANGMAX);", [150, inf, 15]),
        ("copy = mpc.branch; copy(:, RATE_A) = 1;", [150, inf, 80]),
        ("on = 0;\nif on\n for k = 1:3\n disp(k)\n end\n mpc.branch(:, 6) = 1;\nend", [150, inf, 80]),
        ("if 1, mpc.branch(:, 6) = 1; else, mpc.branch(:, 6) = 2; end", [1, 1, 1]),
        ("if 0\nelseif 2 > 1\n mpc.branch(:, 6) = 3;\nelse\n mpc.branch(:, 6) = 2;\nend", [3, 3, 3]),
    ],
)
def test_statements_change_the_rows_they_name(statements, ratings):
    assert edited(then=f"define_constants;\n{statements}\n").branches.rating_mva.tolist() == ratings


def test_polynomials_of_any_degree_are_kept():
    cost = edited(SECOND_COST, "2 0 0 4 4 3 2 1").generators.cost
    assert cost.polynomial.tolist() == [[100, 12, 0.02, 0], [1, 2, 3, 4]]


def test_piecewise_and_reactive_costs():
    rows = "1 0 0 4 0 0 0 0 50 500 120 1900;\n 1 0 0 2 -9 1 9 2 0 0 0 0;\n 1 0 0 2 3 8 3 8"
    generators = edited(SECOND_COST, rows).generators
    assert contents(generators.cost) == {
        "polynomial": [[100, 12, 0.02], [0, 0, 0]],
        "point_start": [0, 0, 3],
        "point_mw": [0, 50, 120],
        "point_cost": [0, 500, 1900],
    }
    assert contents(generators.reactive_cost) == {
        "polynomial": [[0, 0, 0], [8, 0, 0]],
        "point_start": [0, 2, 2],
        "point_mw": [-9, 9],
        "point_cost": [1, 2],
    }


def test_costs_are_optional():
    assert parse_matpower(TEXT.partition("mpc.gencost")[0], "x.m").generators.cost is None
    case = edited(then=DC_LINE + "mpc.dclinecost = [2 0 0 2 40 0];")
    assert case.dc_lines.cost.polynomial.tolist() == [[0, 40, 0]]


def test_bus_names():
    case = edited(then="mpc.bus_name = {\n'Itá; 50% }  ';\n'O''Neil' % second\n\"C\"};")
    assert case.buses.name == ("Itá; 50% }", "O'Neil", "C")


@pytest.mark.parametrize(
    ("field", "words"),
    [
        ("mpc.storage = [10 0 5];", "field storage holds storage units"),
        ("mpc.A = [1 0 0];", "field A holds user constraints"),
        ("mpc.reserves.req = 60; mpc.reserves.cost = [1; 2];", "field reserves holds"),
        ("mpc.if.map = [1 -2];", "interface limits"),
        ("mpc.novel = {1 'a'};", "field novel is not a table"),
        ("mpc.bus_name = {'A'; 'B'};", "2 names for 3 buses"),
    ],
)
def test_unmodelled_data_gives_one_warning(field, words):
    (warning,) = edited(then=field).warnings
    assert warning.startswith("three.m, line 22: ")
    assert words in warning


def test_harmless_data_is_silent():
    assert edited(then="mpc.areas = [1 10]; mpc.genfuel = {'coal'; 'ng'}; mpc.storage = [];").warnings == ()


def test_capability_curve_warns_only_where_it_cuts():
    assert edited("200 10;", "200 10 10 200 -50 60 -50 60 0 0 0 0 0;").warnings == ()
    (warning,) = edited("200 10;", "200 10 10 200 -50 60 -50 20 0 0 0 0 0;").warnings
    assert "line 10: field gen gives a PQ capability curve for generator 1" in warning


def test_bus_type_zero_follows_the_generators():
    case = edited(then="mpc.bus(2:3, 2) = 0;")
    assert case.buses.kind.tolist() == [3, 2, 1]
    assert "BUS_TYPE is 0 at bus 20 and 1 more" in case.warnings[0]


def test_rows_are_deleted_and_the_rest_keep_their_lines():
    units = edited(then="mpc.gen(1, :) = [];\nmpc.gencost(1, :) = [];\n").generators
    assert (units.p_mw.tolist(), units.line.tolist()) == ([60], [11])
    assert units.cost.polynomial.tolist() == [[0, 25, 0]]


@pytest.mark.parametrize(
    "statement",
    ["mpc.branch = [mpc.branch; {}];", "mpc.branch(end + 1, :) = [{}];", "mpc.branch(4, :) = [{}];"],
)
def test_rows_are_added(statement):
    branches = edited(then=statement.format("35 20 0 0.4 0 0 0 0 0 0 1 0 0")).branches
    assert (branches.x_pu.tolist(), branches.line.tolist()) == ([0.1, 0.2, 0.3, 0.4], [14, 15, 16, 22])


@pytest.mark.parametrize(
    ("limits", "least", "most", "advice"),
    [
        ("0 0", -inf, inf, []),
        ("0 30", 0, 30, []),
        ("-30 0", -30, 0, []),
        ("0 360", 0, inf, ["write -360"]),
        ("-360 0", -inf, 0, ["write 360"]),
    ],
)
def test_an_angle_limit_of_zero_counts_unless_both_are_zero(limits, least, most, advice):
    case = edited("1 -30 30", f"1 {limits}")
    assert (case.branches.angle_min_deg[0], case.branches.angle_max_deg[0]) == (least, most)
    assert [warning.rpartition(", ")[2] for warning in case.warnings] == advice


@pytest.mark.parametrize(("table", "column"), [("bus", 14), ("gen", 26), ("branch", 15), ("branch", 37)])
def test_values_in_extra_columns_are_named(table, column):
    widen = f"mpc.{table}(:, end + 1:{column}) = 0;\n"
    assert edited(then=widen).warnings == ()
    (warning,) = edited(then=f"{widen}mpc.{table}(2, end) = 5;\n").warnings
    assert f"field {table} has {column} columns" in warning


def test_cost_values_past_the_count_are_named():
    (warning,) = edited(SECOND_COST, "2 0 0 2 0.01 25 40").warnings
    assert "line 20: gencost has values past the 2 that NCOST = 2 calls for, in row 2" in warning
