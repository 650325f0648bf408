import math

import numpy as np
import pytest

import headrace
from headrace.formats.psse import looks_like_psse, parse_psse
from headrace.formats.text import read_text
from tests.formats.psse.raw_files import raw_case, raw_text

CLASSIC = "'A',1,5,{},500\n1,2,15,15,0,10,230\n2,2,18,18,0,10,115"
VSC = "'V',1,2\n2,2,2,50,0.8,100,1\n1,1,1,200,1.01,200,0,300,0,0,1,30,-20"


@pytest.mark.parametrize("version", range(30, 36))
def test_versions_give_one_case(version):
    rates = "'name',80," + "0," * 11 if version >= 34 else "80,0,0,"
    shunt = {
        30: "2,1,1,1,0,100,'',5,2,5",
        32: "2,1,0,1,1,1,0,100,'',5,2,5",
        35: "2,'1',1,0,1,1,1,0,0,100,'',5,1,2,5",
    }
    sections = {
        "branch": f"1,-2,'1',0.01,0.1,0.02,{rates}0,0.03,0,0,1",
        "gen": f"1,'1',40,0,99,-99,1.02,0,{'0,' * (version == 35)}100,0,1,0,0,1,1,100,9999,10",
        "shunt": shunt[max(first for first in shunt if first <= version)],
        "fixed": "2,'1',1,0,7",
    }
    if version == 30:
        sections["bus"] = "1,'NORTH',230,3\n2,'SOUTH',115,1,0,7,1,1,0.98,0,1\n3,'WEST',13.8,1"
    assert looks_like_psse(raw_text(version, **sections))
    case = raw_case(version, **sections)
    assert case.buses.name == ("NORTH", "SOUTH", "WEST")
    assert case.buses.vm_pu.tolist() == [1, 0.98, 1]
    assert case.buses.shunt_mvar.tolist() == [3, 12, 0]
    assert case.controls.shunts[0].mvar == (7, 12, 17)
    assert case.branches.rating_mva.tolist() == [80]
    assert (case.generators.p_min_mw[0], case.generators.p_max_mw[0]) == (10, math.inf)
    assert case.takes_defaults and case.generators.cost is None and not case.warnings


def test_version_31_shunt_in_the_later_layout():
    assert raw_case(31, shunt="2,1,0,1,1,1,0,100,'',5,2,5").controls.shunts[0].mvar == (0, 5, 10)


def test_switching_devices_may_be_absent_if_the_file_says_so():
    text = raw_text(34, branch="1,2,'1',0,0.1", transformer="2,3,0\n0,0.2\n1\n1")
    text = text.replace("0.1\n0 / end\n\n0 / end", "0.1\n0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA")
    assert "BEGIN" in text and parse_psse(text, "grid.raw").branches.x_pu.tolist() == [0.1, 0.2]


@pytest.mark.parametrize("text", ["", "function mpc = a\nmpc.baseMVA = 100;", "TITU\n0\n", "1,2,3\n4,5,6"])
def test_other_text_is_not_taken_for_raw(text):
    assert not looks_like_psse(text)


@pytest.mark.parametrize(
    ("written", "name"), [("'O''HARE'", "O'HARE"), ("'O'HARE'", "O'HARE"), ('"A/B, C"', "A/B, C")]
)
def test_quoted_names(written, name):
    assert raw_case(bus=f"1 {written} 230 3 / it's\n2,'',115").buses.name == (name, "")


def test_load_parts():
    case = raw_case(34, load="2,'1',1,1,1,40,10,10,5,3,-2,1,1,0,4,1,1\n2,'2',0,1,1,99,99")
    assert (case.buses.load_mw[1], case.buses.load_mvar[1]) == pytest.approx((45.8, 13.9))
    assert (case.buses.shunt_mw[1], case.buses.shunt_mvar[1]) == (3, -2)
    assert "constant current" in case.warnings[0]


@pytest.mark.parametrize(("method", "steps"), [(0, (-15, -10, 0, 20)), (1, (-15, -10, -5, 0, 5, 10, 15, 20))])
def test_shunt_steps(method, steps):
    assert raw_case(shunt=f"2,1,{method},1,1,1,0,100,'',0,1,-10,1,-5,1,20").controls.shunts[0].mvar == steps


def test_switching_devices_tie_or_part_buses():
    case = raw_case(35, switch=f"1,2,'1',0,{'0,' * 12}1\n2,3,'1',0,{'0,' * 12}0")
    assert case.branches.in_service.tolist() == [True, False]
    assert headrace.flow(case).buses.vm_pu[1] == pytest.approx(1.02)


def test_classic_dc_line():
    lines = raw_case(dc=CLASSIC.format(-100)).dc_lines
    assert (lines.p_mw[0], lines.loss_mw[0]) == pytest.approx((100.2, 0.2))
    # The textbook approximation: the power factor is the DC voltage over that with no load or delay.
    factor = 500 / (500 + 2 * 3 / math.pi * 10 * 0.2) * math.cos(math.radians(18))
    assert lines.q_to_mvar[0] == pytest.approx(-100 * math.tan(math.acos(factor)), rel=0.01)
    assert raw_case(dc=CLASSIC.format(100)).dc_lines.p_mw[0] == pytest.approx(100)


def test_vsc_line():
    lines = raw_case(vsc=VSC).dc_lines
    current = min(np.roots([2, -199, 50.1]))
    assert (lines.from_bus[0], lines.vm_from_pu[0], lines.vm_to_pu[0]) == (0, 1.01, 0)
    assert lines.p_mw[0] == pytest.approx(200 * current + 0.3)
    assert (lines.p_mw[0] - lines.loss_mw[0], lines.q_to_mvar[0]) == pytest.approx((50, 37.5))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"load": "9,'1',1"}, "line 8, load: unknown bus 9 in I"),
        ({"load": "2,'1',1,1,1,4O"}, "line 8, load: PL is '4O'"),
        ({"load": "2,'1',1,1,40.5,1"}, "ZONE is '40.5'"),
        ({"bus": "1,'A\n2"}, "line 4: a quote is not closed"),
        ({"bus": "1\n1"}, "already used at line 4"),
        ({"branch": "1,2,'1',0.1"}, "X is missing"),
        ({"version": 29}, "REV is 29"),
    ],
)
def test_refusals(sections, message):
    with pytest.raises(headrace.InputError, match=message):
        raw_case(**sections)


def test_every_truncation_is_refused():
    text = raw_text()
    for length in range(text.rindex("0 / end")):
        with pytest.raises(headrace.InputError):
            parse_psse(text[:length], "cut.raw")


def test_every_public_file_is_read(shared_grids):
    paths = sorted((shared_grids / "psse").glob("*/*"))
    assert paths
    for path in paths:
        text = read_text(path)
        assert looks_like_psse(text) and len(parse_psse(text, path.name).buses) >= 2


@pytest.mark.parametrize(
    ("name", "within"),
    [
        ("powermodels/case30.raw", 1e-5),
        ("powermodels/case73.raw", 1e-5),
        ("powsybl/IEEE_14_bus_rev35.raw", 1e-5),
        ("powsybl/TwoWindingsTransformerPhase.raw", 1e-5),
        ("powsybl/remoteControl.raw", 1e-6),
        ("powsybl/IEEE_24_bus_rev35.raw", 5e-4),
        ("powsybl/IEEE_118_bus.raw", 2e-5),
        ("powsybl/Illinois200.RAW", 1e-4),
        ("powsybl/IEEE300Bus.raw", 2e-3),
        ("powsybl/SouthCarolina500.RAW", 1e-5),
        ("powsybl/Texas2000_June2016.RAW", 1e-4),
    ],
)
def test_flow_reproduces_stored_voltages(shared_grids, name, within):
    case = parse_psse(read_text(shared_grids / "psse" / name), name)
    buses = headrace.flow(case, q_limits=True).buses
    assert buses.vm_pu.to_numpy() == pytest.approx(case.buses.vm_pu, abs=within)
    assert buses.angle_deg.to_numpy() == pytest.approx(case.buses.angle_deg, abs=0.05)


def test_unmodelled_equipment_is_named(shared_grids):
    case = parse_psse(read_text(shared_grids / "psse/powsybl/IEEE_14_bus_completed_rev35.raw"), "grid.raw")
    for name in ("multi-terminal DC line", "GNE device", "induction machine"):
        assert any(name in warning for warning in case.warnings)
