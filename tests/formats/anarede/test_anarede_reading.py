import numpy as np
import pytest

import headrace
from headrace.formats.anarede import looks_like_anarede, parse_anarede
from headrace.grid.model import Shunt, Tap
from tests.formats.anarede.small_pwf import BANK, BUSES, HVDC, LINES, pwf, read, record


def test_recognised_by_content():
    assert looks_like_anarede(pwf())
    assert not looks_like_anarede("function mpc = c\n% from DBAR\nmpc.baseMVA = 100;")


def test_buses_branches_and_groups():
    case = read(DGBT=[" A  230."], DGLT=[" A   .95  1.05"], DCTE=["DASE   100. BASE   200."])
    buses, branches = case.buses, case.branches
    assert (case.base_mva, case.takes_defaults, case.generators.cost, case.warnings) == (200, True, None, ())
    assert buses.name == ("USINA", "", "SÃO JOSÉ")
    assert buses.kind.tolist() == [3, 2, 1]
    assert buses.vm_pu.tolist() == [1.02, 1.01, 0.982]
    assert buses.base_kv.tolist() == [230, 1, 1]
    assert buses.vm_min_pu.tolist() == [0.95, 0.8, 0.8]
    assert buses.area.tolist() == [1, 1, 7]
    assert branches.x_pu == pytest.approx([0.1, 0.0411])
    assert branches.charging_pu.tolist() == [0.1, 0]
    assert branches.ratio.tolist() == [1, 1.025]
    assert branches.shift_deg.tolist() == [0, -3]
    assert branches.rating_mva.tolist() == [150, np.inf]
    assert case.generators.q_max_mvar.tolist() == [np.inf, np.inf]
    assert case.controls.taps == (Tap((1,), (0.9, 0.95, 1.0, 1.05, 1.1)),)


def test_frozen_tap_is_no_control():
    assert (
        read(**{"DTPF CIRC": [record(c5=1, c11=3, c14=1, c20=3, c26=2, c29=1, c76="A")]}).controls.taps == ()
    )


def test_bus_that_is_off_takes_its_elements_out():
    off = record(c5="00002", c7="D", c8=1, c37="40.")
    case = read(DBAR=[BUSES[0], off, BUSES[2]], DSHL=[record(c5=3, c14=2, c16=1, c23="-9.")])
    assert case.branches.in_service.tolist() == case.generators.in_service.tolist() == [True, False]
    assert case.buses.shunt_mvar[2] == 5
    assert case.controls.taps == ()


def test_pv_bus_without_a_range_gives_its_stored_mvar():
    case = read(DBAR=[BUSES[0], record(c5=2, c8=1, c37="40.", c42="6."), BUSES[2]])
    assert "Qmin = Qmax" in case.warnings[0]
    assert headrace.flow(case).generators.q_mvar[1] == pytest.approx(6)


@pytest.mark.parametrize(
    ("least", "most", "expected"),
    [
        ("10.", "90.", (10, 90)),
        ("0.", "0.", (0, np.inf)),
        ("", "99999.", (0, np.inf)),
        ("50.", "30.", (0, np.inf)),
    ],
)
def test_mw_limits(least, most, expected):
    units = read(DGER=[record(c5=2, c14=least, c21=most)]).generators
    assert (units.p_min_mw[1], units.p_max_mw[1]) == expected


def test_shunts_add_up_and_banks_give_steps():
    line_bank = [record(c5=1, c13=3, c18="F", c41="-2.", c51=3), record(c2=10, c22="-50."), "FBAN"]
    ends = [record(c5=3, c14=1, c16=1, c23="-1.", c29="-7."), record(c5=3, c14=1, c16=9, c23="-99.")]
    case = read(DBSH=BANK + line_bank, DSHL=ends)
    assert case.buses.shunt_mvar.tolist() == [-7, 0, 12]
    assert case.controls.shunts == (Shunt(2, (-2, 2, 8, 12, 18, 22)),)
    assert "not in DLIN" in case.warnings[0]


def test_huge_banks_have_steps_in_proportion():
    groups = [record(c2=n, c11=999, c15=1, c22=f"{n}.{n}7") for n in range(1, 10)]
    case = read(DBSH=[BANK[0], *groups, "FBAN"])
    steps = np.array(case.controls.shunts[0].mvar)
    assert len(steps) <= 9 * 999 + 2
    assert abs(steps - case.buses.shunt_mvar[2]).min() < 1e-8


def test_individual_loads_and_series_compensators():
    loads = [record(c5=3, c11=1, c17=3, c21=2, c27="4.", c33="1."), record(c5=3, c11=2, c13="D", c27="9.")]
    series = [record(c5=1, c14=2, c43="-1.5"), record(c5=1, c14=2, c16=2, c19="L", c43="-1.5")]
    case = read(DCAI=loads, DCSC=series)
    assert (case.buses.load_mw[2], case.buses.load_mvar[2]) == (108, 32)
    assert case.branches.x_pu[2:].tolist() == [-0.015, 0]


def test_static_compensator_holds_the_voltage_on_its_slope():
    compensator = [record(c5=3, c19=3, c26="2.", c32="10.", c37="-50.", c42="50.")]
    assert headrace.flow(read(DCER=compensator)).buses.vm_pu[2] == pytest.approx(0.98)
    beside_a_unit = read(DCER=compensator, DLIN=[LINES[0], record(c5=2, c15=3, c32=".001")])
    assert headrace.flow(beside_a_unit).generators.q_mvar[2] == pytest.approx(10)


def test_hvdc_pole_against_the_integrated_valve_current():
    line = read(**HVDC).dc_lines
    assert line.p_mw[0] == pytest.approx(100)
    assert line.loss_share[0] * 100 == pytest.approx(10 * 0.2**2)
    # The fundamental's phase is that of the current's rise, which follows sin during the overlap.
    start, drop = np.radians(15), 3 / np.pi * 2 * 0.15 * 210**2 / 120 * 0.2
    end = np.arccos(np.cos(start) * (500 - drop) / (500 + drop))
    angle = np.linspace(start, end, 100_001)
    phase = np.angle((np.sin(angle) * np.exp(1j * angle)).sum())
    assert line.q_from_mvar[0] == pytest.approx(-100 * np.tan(phase), rel=1e-5)
    assert line.q_to_mvar[0] < 0 == line.vm_from_pu[0]


@pytest.mark.parametrize(("control", "value"), [("P", "99.6"), ("C", "200.")])
def test_inverter_may_set_the_flow(control, value):
    controls = [record(c4=1, c8="F", c34="15."), record(c4=2, c10=control, c16=value, c34="17.")]
    assert read(**HVDC | {"DCCV": controls}).dc_lines.p_mw[0] == pytest.approx(100)


def test_islands_joined_by_hvdc_converge_from_a_coarse_state():
    buses = [*BUSES, record(c5=4, c8=2, c32="-450", c37="100."), record(c5=5, c28=1001, c32="-451")]
    rectifier = HVDC["DCNV"][0][:7] + "    5" + HVDC["DCNV"][0][12:]
    links = HVDC | {"DCNV": [rectifier, HVDC["DCNV"][1]]}
    result = headrace.flow(read(DBAR=buses, DLIN=[*LINES, record(c5=4, c15=5, c32=".001")], **links))
    assert result.status == "solved"
    assert result.generators.p_mw[2] == pytest.approx(100)


def test_later_records_modify_and_remove():
    case = read(
        DBAR=[*BUSES, record(c5=3, c6="M", c63="70.")], DLIN=[*LINES, record(c5=3, c8="E", c15=2, c17=1)]
    )
    assert (case.buses.load_mw[2], case.buses.load_mvar[2], len(case.branches)) == (70, 30, 1)


@pytest.mark.parametrize("code", ["DCAR", "DGEI", "DINJ", "DXYZ"])
def test_unmodelled_section_is_named_unless_empty(code):
    assert read(**{code: []}).warnings == ()
    assert f"section {code}" in read(**{code: ["    3  10."]}).warnings[0]


def test_commands_are_never_run(tmp_path):
    text = pwf(DOSC=[f"touch {tmp_path / 'ran'}"]).replace(
        "FIM", "ULOG\n4\nout.txt\nEXLF NEWT\nFIM\nanything"
    )
    assert "never run" in parse_anarede(text, "small.pwf").warnings[0]
    assert not list(tmp_path.iterdir())


def test_doubtful_text_gives_warnings():
    assert "cut short" in parse_anarede(pwf().removesuffix("FIM"), "small.pwf").warnings[0]
    assert "not right-aligned" in read(DBAR=[*BUSES, record(c5=4, c27=982)]).warnings[0]


def test_undefined_limit_group_takes_the_default():
    case = read(DGLT=[])
    assert (case.buses.vm_min_pu[0], case.buses.vm_max_pu[0]) == (0.8, 1.2)
    assert "line 6: DBAR: the voltage-limit group is not in DGLT" in case.warnings[0]


def test_reference_at_its_pmin_may_go_lower():
    units = read(DGER=[record(c5=1, c14="80."), record(c5=2, c14="40.")]).generators
    assert units.p_min_mw.tolist() == [0, 40]
