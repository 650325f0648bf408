"""What PSS/E makes of a record where the format alone does not say, and files of other layouts."""

import math
from pathlib import Path

import pytest

import headrace
from headrace.formats.psse import parse_psse
from tests.ac.flow.flow_checks import solved_flow
from tests.formats.psse.raw_files import raw_case, raw_text

LINES = "1,2,'1',0,0.1\n2,3,'1',0,0.1"
SWING = "1,'1',40,0,99,-99,1.02"
PLANTS = "1,'NORTH',230,3\n2,'SOUTH',115,1,1,1,1,0.98\n3,'WEST',13.8,2,1,1,1,1.01\n4,'EAST',13.8,2"
VERSION_23 = """0  100.0
Two buses

1, 3,  0.0,  0.0, 0.0, 0.0, 1, 1.0, 0.0, 'NORTH', 138.0, 1
2, 1, 40.0, 10.0, 0.0, 0.0, 1, 1.0, 0.0, 'SOUTH', 138.0, 1
0
"""


def test_a_machine_on_a_load_bus_gives_nothing():
    case = raw_case(gen=f"{SWING}\n2,'1',30,10,50,-50", branch=LINES)
    assert "its bus is a load bus" in case.warnings[0]
    assert solved_flow(case).generators.p_mw.tolist() == pytest.approx([40, 0])


def test_a_statcom_does_not_wake_the_machine_on_its_load_bus():
    case = raw_case(gen=f"{SWING}\n2,'1',30,10,50,-50", branch=LINES, facts="'S',2,0,1,0,0,1,20")
    assert solved_flow(case).generators.p_mw.tolist() == pytest.approx([40, 0, 0])


@pytest.mark.parametrize(
    ("control", "table", "x_pu"),
    [
        (0, "1, 5,1, 30,2, 40,2.5", 0.2),
        (1, "1, -30,3, 0,1, 60,2", 0.15),
        (3, "1, 0.9,1, 1.1,3", 0.2),
    ],
)
def test_a_correction_table_tells_whether_it_is_by_angle(control, table, x_pu):
    case = raw_case(
        transformer=f"1,2,0,'1'\n0,0.1\n1,0,30,0,0,0,{control},0,1.1,0.9,0,0,33,1\n1", table=table
    )
    assert case.branches.x_pu[0] == pytest.approx(x_pu)


def test_an_inverter_at_a_fixed_angle_frees_the_dc_voltage():
    lines = raw_case(
        bus="1,'RECT',500,3,1,1,1,0.99391\n2,'INV',345,3,1,1,1,1.03939",
        dc="'P1',1,10.47,1530,600,0,10.47,0.1,'R'\n"
        "1,4,17.5,12.5,0,6.134,500,0.2546,0.996,1.25,0.925,0.0125\n"
        "2,4,17,17,0,5.689,345,0.3536,1.0375,1.305,0.966,0.0125",
    ).dc_lines
    assert [lines.q_from_mvar[0], lines.q_to_mvar[0]] == pytest.approx([-810.4, -799.8], abs=0.05)
    assert lines.loss_mw[0] == pytest.approx(67.46, abs=0.005)


def test_an_inverter_at_its_least_angle_sets_the_dc_voltage():
    case = raw_case(dc="'A',2,5,200,500\n1,2,25,5,0,10,230\n2,2,25,18,0,10,115,1,0.9,1.1,0.9")
    kv = 2 * 3 / math.pi * (math.sqrt(2) * 0.98 * 115 / 0.9 * math.cos(math.radians(18)) - 10 * 0.2)
    assert case.dc_lines.p_mw[0] - case.dc_lines.loss_mw[0] == pytest.approx(kv * 0.2)


def test_a_whole_case_marked_as_changes_is_read():
    case = parse_psse("1" + raw_text(branch=LINES)[1:], "grid.raw")
    assert len(case.buses) == 3 and "IC is 1" in case.warnings[0]


@pytest.mark.parametrize("sections", [{"bus": ""}, {"gen": ""}, {"branch": "1,9,'1',0,0.1"}])
def test_true_changes_are_refused_as_such(sections):
    with pytest.raises(headrace.InputError, match="may only hold changes to another case"):
        parse_psse("1" + raw_text(**sections)[1:], "grid.raw")


@pytest.mark.parametrize("text", [VERSION_23, VERSION_23.replace(",", " ")])
def test_version_23_is_named(text):
    with pytest.raises(headrace.InputError, match="as in version 23; save the case as one of versions 30"):
        parse_psse(text, "grid.raw")


@pytest.mark.parametrize(("titles", "line", "blanks"), [("A title\n", 3, 1), ("", 2, 2)])
def test_a_bus_that_was_read_as_a_title_is_named_and_the_advice_works(titles, line, blanks):
    lines = raw_text(branch=LINES).replace("it's a title\n\n", titles).split("\n")
    with pytest.raises(headrace.InputError, match=f"line {line} was read as a title.* to line 4"):
        parse_psse("\n".join(lines), "grid.raw")
    lines.insert(line - 1, "\n" * (blanks - 1))
    assert len(parse_psse("\n".join(lines), "grid.raw").buses) == 3


def test_a_title_that_looks_like_a_bus_only_gets_a_warning():
    case = parse_psse(raw_text().replace("it's a title", "2026, SUMMER, 100, 60"), "grid.raw")
    assert len(case.buses) == 3 and "line 2 was read as a title" in case.warnings[0]


def test_plants_share_a_remote_bus_by_rmpct_also_once_converted(run):
    plant = "{},'1',5,0,99,-99,1.03,2,100,0,1,0,0,1,1,{}".format
    units = "\n".join([SWING, plant(3, 25), plant(4, 75)])
    Path("grid.raw").write_text(raw_text(bus=PLANTS, gen=units, branch=f"{LINES}\n2,4,'1',0,0.2"))
    assert run("convert", "grid.raw", "grid.m").status == 0
    for name in ("grid.raw", "grid.m"):
        result = solved_flow(headrace.read_case(name))
        assert (result.buses.vm_pu[1], result.warnings) == (pytest.approx(1.03), ())
        assert result.generators.q_mvar[2] == pytest.approx(3 * result.generators.q_mvar[1])


@pytest.mark.parametrize(("remote", "vm_pu", "cause"), [(9, 1.01, "names no bus"), (1, 1.03, "type 3 or 4")])
def test_a_remote_bus_that_cannot_be_held(remote, vm_pu, cause):
    case = raw_case(bus=PLANTS, gen=f"{SWING}\n3,'1',5,0,99,-99,1.03,{remote}", branch=LINES)
    assert cause in case.warnings[0]
    assert solved_flow(case).buses.vm_pu[2] == pytest.approx(vm_pu)
