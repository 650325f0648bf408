"""What national cases hold and small ones do not: jumpers, stale set points, smelters and newer fields."""

import numpy as np
import pytest

import headrace
from headrace.formats.anarede import parse_anarede
from tests.formats.anarede.small_pwf import BUSES, HVDC, LINES, pwf, read, record


def changed(section, row, **cells):
    """The HVDC sections, with more cells in one record."""
    pairs = zip(HVDC[section][row].ljust(80), record(**cells).ljust(80), strict=True)
    records = list(HVDC[section])
    records[row] = "".join(old if new == " " else new for old, new in pairs)
    return HVDC | {section: records}


@pytest.mark.parametrize("percent", [".001", ".01"])
def test_unit_at_its_limit_takes_the_voltage_held_across_a_jumper(percent):
    stale = record(c5=4, c8=1, c28=1060, c42="10.", c47="-10.", c52="10.")
    case = read(DBAR=[stale, *BUSES], DLIN=[*LINES, record(c5=4, c15=2, c26=percent, c32=percent)])
    assert "line 6: DBAR: jumpers join" in case.warnings[0]
    result = headrace.flow(case)
    assert result.buses.vm_pu[0] == pytest.approx(1.01)
    assert abs(result.generators.q_mvar).max() < 100


def test_capacitor_commutated_converter_shares_the_voltage_across_a_jumper():
    case = read(
        DLIN=[LINES[0], record(c5=1, c15=2, c32="5."), record(c5=2, c15=3, c32=".001")],
        **changed("DCNV", 1, c68="558."),
    )
    assert case.dc_lines.vm_to_pu[0] == case.generators.vm_setpoint_pu[1]


def test_smelter_link_feeds_an_isolated_reference():
    smelter = {
        "DELO": [record(c4=1, c12="1.", c18="60.")],
        "DCBA": [record(c4=10, c8=1, c28="1."), record(c4=20, c28="1.")],
        "DCLI": [record(c4=10, c12=20, c23=".004")],
        "DCNV": [
            record(c4=1, c12=3, c17=10, c24="R", c38="6.", c44=".7", c50="60."),
            record(c4=2, c12=4, c17=20, c24="I", c38="1.", c44="1.", c50="60."),
        ],
        "DCCV": [record(c4=1, c16="50.", c34="0."), record(c4=2, c8="F", c34="15.")],
    }
    result = headrace.flow(read(DBAR=[*BUSES, record(c5=4, c8=2)], **smelter))
    assert result.generators.p_mw[2] == pytest.approx(-(50 - 0.004 * 50**2))


def test_negative_pole_carries_the_same():
    nodes = [record(c4=10, c8=1, c9="-", c28="-500."), record(c4=20, c9="-")]
    assert read(**HVDC | {"DCBA": nodes}).dc_lines.loss_share == read(**HVDC).dc_lines.loss_share


@pytest.mark.parametrize("offset", [0, -450, 178])
def test_whole_degrees_across_jumpers_cost_few_iterations(offset):
    """A ring of stations, each of two buses that rounding has put a degree apart."""
    buses, lines = [record(c5=1, c8=2, c32=offset)], []
    for bus in range(2, 22, 2):
        for number, angle in (bus, offset + 1), (bus + 1, offset + 2):
            buses.append(record(c5=number, c28=990 + number % 2, c32=angle - 360 * (angle > 179), c63="5."))
        lines += [record(c5=bus - 1, c15=bus, c26=".5", c32="5."), record(c5=bus, c15=bus + 1, c32=".0001")]
    result = headrace.flow(read(DBAR=buses, DLIN=[*lines, record(c5=21, c15=1, c32="5.")]))
    assert result.status == "solved"
    assert result.summary["iterations"] <= 4
    assert np.cos(np.radians(result.buses.angle_deg - offset)).min() > 0.99


@pytest.mark.parametrize(
    ("sections", "warning"),
    [
        (changed("DELO", 0, c41="H"), "DELO: high-Mvar mode"),
        (changed("DCBA", 0, c71="2."), "DCBA: the electrode's resistance"),
        (changed("DCNV", 0, c56=".3"), "DCNV: the reactor's resistance"),
        ({"DLIN": [*LINES, record(c5=1, c15=2, c32="9.", c112=2, c116=2)]}, "DLIN: the counts of units"),
        ({"DCER": [record(c5=3, c13=2)]}, "DCER: several units"),
        ({"DOPC": ["NEWT L QLIM L CTAP D"]}, "(QLIM: Mvar limits hold only with --q-limits)"),
        ({"DBAR": [record(c5=1, c8=2), record(c5=2, c8=1), BUSES[2]]}, "Pg is 0 at every bus"),
        ({"XYZW": ["    3  10."]}, "XYZW is an unknown command or section"),
    ],
)
def test_what_is_not_modelled_is_named(sections, warning):
    assert any(warning in each for each in read(**sections).warnings)


def test_single_units_and_plain_commands_give_no_warning():
    text = pwf(DLIN=[*LINES, record(c5=1, c15=2, c20="N", c32="9.", c112=1, c116=1)])
    assert parse_anarede(text.replace("FIM", "EXLF NEWT\nFIM"), "small.pwf").warnings == ()
