"""A written grid reads back the same, and a damaged file gives a case or an `InputError`."""

import re
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import headrace
from headrace.formats.matpower import parse_matpower
from headrace.formats.matpower.writer import matpower_chunks
from tests.formats.anarede.small_pwf import BANK, HVDC, pwf, record
from tests.formats.drawn_grids import WRITERS, Branch, Bus, Grid, as_cdf, grids
from tests.formats.psse.raw_files import THREE_TERMINALS, raw_text
from tests.formats.small_case import DC_LINE, SECOND_COST, TEXT, contents

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("kind", WRITERS)]

SMALL = Grid(
    100,
    [Bus(1, "Dam", 1.02, 0, 0, 0, 0, 50, 99), Bus(2, "Town", 1, -3, 50, 10, 5, 9, 20)],
    [Branch([1, 2], 0.01, 0.1, 0.02, 90, None, 0), Branch([2, 1], 0, 0.2, 0, 90, 0.98, 2)],
)
# Files with every kind of record, which the drawn grids lack.
RICH = {
    "matpower": TEXT.replace(SECOND_COST, "1 0 0 3 0 0 50 500 120 1900")
    + DC_LINE
    + "mpc.bus_name = {'a'; 'b'; 'c'};\nmpc.headrace_voltage_controls = [20 35 1.01 100];\n"
    + "define_constants;\nif 1\nmpc.bus(1:end, [PD QD]) = mpc.bus(:, [PD, QD]) / sqrt(4);\nend\n"
    + "mpc.branch(end + 1, :) = [20 35 0 0.2 zeros(1, 6) 1 0 0];\nmpc.branch(3, :) = [];\n",
    "psse": raw_text(
        bus="1,'NORTH',230,3\n2,'SOUTH',115,1,1,1,1,0.98\n3,'WEST',13.8,2",
        gen="1,'1',40,0,99,-99,1.02\n3,'1',5,0,99,-99,1.01,2,100,0,1,0,0,1,1,50,90,0",
        branch="1,2,'1',0.01,0.1",
        transformer="1,2,3,1,3,3,2,9,.1\n9,.1,50,9,.1,50,9,.1,50\n1,220,0,0,0,0,1,0,1.1,.9,1,1,9,1\n1\n1",
        dc="'A',1,5,100,500\n1,2,15,15,0,10,230\n2,2,18,18,0,10,115",
        vsc="'V',1,2\n1,1,1,300,1.02,100,0.5,0,0,0,1,50,-50\n2,2,2,20,0.95,100,0.5",
        mtdc=THREE_TERMINALS,
        facts="'S',2,0,1,0,0,1,20\n'U',2,3,1,30,5,1,20\n'Z',1,3,3",
        table="1,0.9,0.8,1.1,1.2",
        shunt="2,1,1,1,1,1,0,100,'',0,1,-10,3,5",
    ),
    "anarede": pwf(
        DBSH=BANK,
        DSHL=[record(c5=1, c14=3, c16=1, c23="-9.")],
        DCER=[record(c5=3, c19=2, c26="2.", c32="10.", c37="-50.", c42="50.")],
        DCSC=[record(c5=1, c14=2, c43="-1.5")],
        DCAI=[record(c5=3, c21=2, c27="4.")],
        DGER=[record(c5=2, c21="90.", c33="50.")],
        **HVDC,
    ),
    "cdf": as_cdf(SMALL),
}
NOISE = [
    *"[]{}();:,'\"%=-*/^~\n\t\0 é²QDEM0129",
    *("", "    ", "...\n", "[]", "end", "0.", "-1", "90", "9999", "99999", "-999", "999999999", "9" * 30),
    *("nan", "-Inf", "1e-320", "1e-99", "1e-9", "1e15", "9e99", "1e308", "1e999"),
]
EDITS = ("word", "word", "word", "overwrite", "insert", "drop line", "repeat line", "cut")


def damaged(text, chance):
    for _ in range(chance.randint(1, 3)):
        start, end = chance.choice([found.span() for found in re.finditer(r"[\w.]+|\S|\Z", text)])
        noise, first, last = chance.choice(NOISE), text.rfind("\n", 0, start), text.find("\n", end)
        text = {
            "word": text[:start] + noise.rjust(end - start) + text[end:],
            "overwrite": text[: max(end - len(noise), 0)] + noise + text[end:],
            "insert": text[:start] + noise + text[start:],
            "drop line": text[:first] + text[last:],
            "repeat line": text[:last] + text[first:],
            "cut": text[: chance.randint(start, end)],
        }[chance.choice(EDITS)]
    return text


def read(folder, text, newline="\n"):
    (folder / "grid").write_text(text, encoding="utf-8", newline=newline)
    return headrace.read_case(folder / "grid")


def assert_holds(case, grid):
    def assert_same(table, drawn, names):
        for name in names.split():
            assert getattr(table, name) == pytest.approx([getattr(each, name) for each in drawn]), name

    number, units, branches = case.buses.number, case.generators, case.branches
    assert case.base_mva == grid.base_mva
    assert case.buses.kind.tolist() == [grid.kind(bus) for bus in grid.buses]
    assert_same(case.buses, grid.buses, "number vm_pu angle_deg load_mw load_mvar shunt_mvar")
    assert_same(branches, grid.branches, "r_pu x_pu charging_pu rating_mva shift_deg")
    assert branches.ratio == pytest.approx([branch.ratio or 1 for branch in grid.branches])
    assert number[np.c_[branches.from_bus, branches.to_bus]].tolist() == [each.ends for each in grid.branches]
    found = np.c_[number[units.bus], units.p_mw, units.q_min_mvar, units.q_max_mvar, units.vm_setpoint_pu]
    assert found.tolist() == [[b.number, b.p_mw, -b.q_mvar, b.q_mvar, b.vm_pu] for b in grid.plants]


def converted(case):
    return parse_matpower(b"".join(matpower_chunks(case, "copy")).decode(), "copy.m")


@given(grid=grids(), newline=st.sampled_from(["\n", "\r\n"]))
def test_a_written_grid_reads_back_the_same(kind, tmp_path, grid, newline):
    case = read(tmp_path, WRITERS[kind](grid), newline)
    for each in (case, converted(case)):
        assert_holds(each, grid)
        assert each.buses.name == tuple(bus.name for bus in grid.buses)


@given(grid=grids(), kept=st.integers(0, 999))
def test_a_cut_file_is_whole_or_refused(kind, tmp_path, grid, kept):
    text = WRITERS[kind](grid)
    try:
        case = read(tmp_path, text[: len(text) * kept // 1000])
    except headrace.InputError as error:
        assert error.file == str(tmp_path / "grid")
    else:
        if not any("FIM" in warning for warning in case.warnings):
            assert_holds(case, grid)


@given(chance=st.randoms(use_true_random=True))
def test_a_damaged_file_gives_a_case_or_an_input_error(kind, tmp_path, chance):
    for text in (damaged(RICH[kind], chance) for _ in range(8)):
        start = time.process_time()
        try:
            case = read(tmp_path, text)
            assert not re.search(r"(?<!')\bnan\b", str(contents(case) | {"warnings": (), "buses": None}))
            assert np.isfinite([case.buses.load_mw, case.buses.shunt_mvar, case.buses.vm_pu]).all()
            headrace.flow(case, q_limits=True)
        except headrace.InputError as error:
            assert error.file == str(tmp_path / "grid")
        assert time.process_time() - start < 5


def test_the_undamaged_file_is_read(kind, tmp_path):
    case = read(tmp_path, RICH[kind])
    assert converted(case).voltage_controls == case.voltage_controls
