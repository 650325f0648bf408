import pytest

from tests.ac.flow.flow_checks import solved_flow
from tests.formats.anarede.small_pwf import BUSES, LINES, read, record

REMOTE = [BUSES[0], record(c5=2, c8=1, c28=1010, c37="40.", c47="-99.", c52="99.", c58=3), BUSES[2]]


def test_a_unit_holds_its_controlled_bus_at_the_stored_voltage():
    assert solved_flow(read(DBAR=REMOTE)).buses.vm_pu[2] == pytest.approx(0.982)


def test_a_unit_holds_its_own_bus_if_the_file_turns_remote_control_off():
    case = read(DBAR=REMOTE, DOPC=["CREM D"])
    assert "CREM is off" in case.warnings[-1]
    assert solved_flow(case).buses.vm_pu[1] == pytest.approx(1.01)


def test_units_share_a_controlled_bus_as_dger_says():
    result = solved_flow(
        read(
            DBAR=[*REMOTE, record(c5=4, c8=1, c47="-99.", c52="99.", c58=3)],
            DLIN=[*LINES, record(c5=4, c15=3, c17=1, c32="5.")],
            DGER=[record(c5=2, c33="80."), record(c5=4, c33="20.")],
        )
    )
    assert result.generators.q_mvar[1] == pytest.approx(4 * result.generators.q_mvar[2])


def test_units_joined_by_jumpers_find_their_limits():
    """The answer is PYPOWER's, over every pattern of limits."""
    plants = [("7.", "0.", "-2.7", "3.4"), ("12.", "-2.", "-5.", "6."), ("9.", "-1.", "-3.6", "4.5")]
    plants.append(("5.", "0.", "-2.", "2.7"))
    buses = [record(c5=1, c8=2, c28=1030, c47="-999.", c52="999."), record(c5=2, c28=1019)]
    buses += [
        record(c5=number, c8=1, c28=1013, c37=mw, c42=mvar, c47=least, c52=most)
        for number, (mw, mvar, least, most) in enumerate(plants, 3)
    ]
    lines = [(2, 1, "5.", "30."), (3, 2, "", "15."), (4, 3, ".001", ".00001")]
    lines += [(5, 3, ".0007", ".0007"), (6, 3, ".0007", ".0007")]
    case = read(
        DBAR=buses, DLIN=[record(c5=one, c15=other, c17=1, c26=r, c32=x) for one, other, r, x in lines]
    )
    result = solved_flow(case, q_limits=True)
    assert result.buses.vm_pu[1] == pytest.approx(1.02165, abs=5e-6)
    assert result.generators.q_mvar[1:].tolist() == pytest.approx([3.4, -5, -3.6, 0.148], abs=5e-4)
