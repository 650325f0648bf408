"""Reservoirs, pumps and inflows from tables and workbooks."""

import re
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headrace import InputError, Study, read_case, read_study
from headrace.formats.words import outline
from headrace.planning.batch.store import fingerprint
from headrace.study.file.reading import read_source
from headrace.study.scenarios import read_scenarios
from tests.features.reservoirs.small_river import LOWER, TOP, UPPER, feature, inflows, read_river, write_river
from tests.study.small_grid import write_study
from tests.study.test_table_properties import (
    HORIZONS,
    amounts,
    as_text,
    as_workbook,
    check_read_or_refused,
    damaged,
    names,
)

CASE = read_case("ieee30")
RIVER = """\
name,generators,mw_per_m3s,min_hm3,max_hm3,initial_hm3,inflow_m3s,downstream
Upper,1,0.85,100,480,300,210,Lower
Lower,,,,20,10,15,
"""
PUMPS = "name,bus,from,to,mw,mw_per_m3s\nLift,30,Lower,Upper,40,1.1\n"
WIDE = "period,Upper,Lower\n1,1,4\n2,-2,5\n3,3.5,6\n"
LONG = "reservoir,period,inflow\nLower,3,6\nUpper,1,1\nupper,2,-2\nUpper,3,3.5\nLower,1,4\nLower,2,5\n"
FLOWS = [[1, -2, 3.5], [4, 5, 6]]
NONE, OWN = {"inflow_m3s": None}, {"inflow_m3s": "flows.csv"}


def read_lists(folder, river=RIVER, pumps=PUMPS):
    body = f'reservoirs = "river.csv"\npumps = "pumps.csv"\n{TOP}'
    return read_study(write_study(folder, body, river=river, pumps=pumps))


def read_inflows(folder, flows, upper=NONE, lower=NONE, top=TOP):
    return read_river(folder, upper, lower, top=f'inflows = "flows.csv"\n{top}', flows=flows)


@pytest.mark.parametrize(
    ("river", "warned"),
    [
        (RIVER, ""),
        (RIVER.replace(",", ";").replace("0.85", "0,85"), ""),
        (RIVER.replace("name", "Reservoir").replace("_hm3", " (hm³)").replace("w_m3s", "w (m³/s)"), ""),
        (RIVER.replace("mw_per_m3s", "MW/(m3/s)").replace("Upper,1,", "Upper,[1.0],"), ""),
        (RIVER + "Total,,,100,500,310,225,\n", "line 4: 'Total"),
        (RIVER + "Average,,0.85,100,250,155,112.5,\n", "a summary of the rows above"),
        (RIVER + "Figures of the October survey\n", "taken for a note"),
        (
            RIVER.replace("downstream", "downstream,basin").replace(",Lower", ",Lower,A"),
            "'basin' is not used",
        ),
    ],
)
def test_a_table_means_the_same_as_headings(tmp_path, river, warned):
    study = read_lists(tmp_path, river)
    assert fingerprint(feature(study)) == fingerprint(feature(read_river(tmp_path)))
    assert [warned in each for each in study.warnings] == [True] * bool(warned)


def test_cells_hold_lists_durations_files_and_names_like_summaries(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "q.csv").write_text("period,inflow\n1,7\n")
    (tmp_path / "in" / "r.csv").write_text(
        "name,generators,mw_per_m3s,max_hm3,inflow_m3s,downstream,travel_hours,past_outflow_m3s\n"
        'North,"1, 2",1,0,q.csv,Peak,90 min,0\nSouth,3 4,1,0,2,Peak,02:30,0\nPeak,,,0,3,,,\n'
    )
    study = Study(CASE, reservoirs=tmp_path / "in" / "r.csv")
    read = [(each.generators, each.travel_hours) for each in feature(study).each]
    assert (read, inflows(study)) == ([((0, 1), 1.5), ((2, 3), 2.5), ((), 0)], [[7], [2], [3]])


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (",20,10,", ",20,30,", 3, "reservoir 'Lower': initial_hm3, 30, is above max_hm3, 20"),
        (",20,10,", ",,10,", 3, "column max_hm3: the cell is blank"),
        ("Lower,,", "upper,,", 3, "the reservoir on line 2 is also called 'Upper'"),
        ("Upper,1,", "Upper,1.2,", 2, "'1.2' is not a list of generator rows"),
        (",210,", ",2l0,", 2, "'2l0' is not a number"),
        ("downstream", "downstrem", 2, "if it is downstream"),
        ("min_hm3", "min (m3)", 2, "if it is min_hm3"),
        ("inflow_m3s", "Inflow (cfs)", 2, "if it is inflow_m3s"),
    ],
)
def test_a_fault_in_a_table_is_laid_at_its_row(tmp_path, old, new, line, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        read_lists(tmp_path, RIVER.replace(old, new))
    assert (refusal.value.file, refusal.value.line) == (str(tmp_path / "river.csv"), line)


@pytest.mark.parametrize(
    "flows",
    [
        WIDE,
        LONG,
        WIDE.replace("Upper,Lower", "UPPER (m³/s),Inflow Lower"),
        WIDE.replace("Lower\n", "Lower\n,m³/s,m3/s\n"),
        WIDE.replace("period", "Stunde"),
    ],
)
def test_inflows_come_from_one_key_or_from_each_reservoir(tmp_path, flows):
    for study in (
        read_inflows(tmp_path, flows),
        read_inflows(tmp_path, flows, upper=OWN),
        read_river(tmp_path, OWN, {"inflow_m3s": "./flows.csv"}, flows=flows),
    ):
        assert (inflows(study), study.warnings) == (FLOWS, ())
        assert study.input_files == (tmp_path / "flows.csv",)


@pytest.mark.parametrize(
    ("flows", "words"), [(WIDE, "column 'lower' is not"), (LONG, "rows of 'Lower' are not")]
)
def test_an_inflow_that_is_not_used_is_named(tmp_path, flows, words):
    study = read_river(tmp_path, OWN, flows=flows)
    assert inflows(study) == [FLOWS[0], [15] * 3] and [words in each for each in study.warnings] == [True]
    study = read_inflows(tmp_path, flows, lower={})
    assert inflows(study) == FLOWS and study.warnings[0].endswith("the place of inflow_m3s for 'Lower'")


def test_dated_inflows_settle_the_horizon_or_are_cut_to_it(tmp_path):
    flows = "when,Upper,Lower\n13/10/2025 09:00,3.5,6\n13/10/2025 08:00,1,4\n13/10/2025 08:30,-2,5\n"
    study = read_river(tmp_path, OWN, OWN, top="", flows=flows)
    assert (study.start, study.hours_per_period, inflows(study)) == (datetime(2025, 10, 13, 8), 0.5, FLOWS)
    study = read_inflows(tmp_path, flows, top="horizon.start = 2025-10-13T08:30:00")
    assert inflows(study) == [[-2, 3.5], [5, 6]] and "leaves out 1 row" in study.warnings[0]


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        (WIDE.replace("2,-2,5\n", ""), "period 2 is missing"),
        (
            WIDE.replace("-2", ""),
            "line 3, column upper: the inflow of reservoir 'Upper' in period 2 is blank",
        ),
        (LONG.replace("Lower,1,4", "Lower,1,1e30"), "line 6, column inflow: the inflow of reservoir 'Lower'"),
        (LONG.replace("Lower,1", "Lower,2"), "reservoir 'Lower' already has period 2"),
        (LONG.replace("upper", "Uper"), "line 4: there is no reservoir 'Uper'; did you mean 'Upper'?"),
        (WIDE.replace("Lower", "Lowr"), "did you mean 'Lower'?"),
        (WIDE.replace("Lower", "Lower (cfs)"), "give it in m³/s"),
        (WIDE.replace("Lower", "Upper (m3/s)"), "are both 'Upper'"),
        (WIDE.replace("Lower", "Sea"), "reservoir 'Lower': 'flows.csv' has no inflow for it"),
        (LONG.replace("\n", ",l/s\n").replace("l/s", "unit", 1), "give the inflows in m³/s"),
        ("period,inflow\n1,1\n2,1\n3,1\n", "holds no inflow of any reservoir"),
    ],
)
def test_a_faulty_table_of_inflows_is_refused(tmp_path, flows, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_inflows(tmp_path, flows)


def test_one_workbook_holds_all_the_tables(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Load": "period,factor\n1,1\n2,1\n3,1",
        "Pumps": PUMPS,
        "Batteries": "name,bus,mw,mwh\nDepot,30,5,20",
        "Inflows": WIDE,
        "River": RIVER.replace("210", "").replace("15", ""),
    }
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(
                [float(cell) if cell[-1:].isdigit() and cell[0] < "A" else cell for cell in line.split(",")]
            )
    book.save(tmp_path / "all.xlsx")
    keys = "".join(f'{key} = "all.xlsx"\n' for key in ("reservoirs", "pumps", "batteries", "inflows"))
    study = read_study(write_study(tmp_path, keys + TOP))
    assert (inflows(study), study.warnings) == (FLOWS, ())
    assert (feature(study).pumps[0].name, feature(study, "batteries").each[0].name) == ("Lift", "Depot")


def test_results_do_not_replace_the_tables(run, tmp_path):
    write_study(tmp_path, 'reservoirs = "reservoirs.csv"', reservoirs=RIVER)
    done = run("dispatch", "day.toml", "--out", ".")
    assert done.status and "reservoirs.csv: this file is an input of this study" in done.err
    assert (tmp_path / "reservoirs.csv").read_text() == RIVER


@given(
    flows=st.lists(
        st.tuples(names, amounts, amounts), min_size=1, max_size=4, unique_by=lambda row: outline(row[0])
    ),
    form=st.sampled_from([",", ";", "\t", "xlsx"]),
    is_wide=st.booleans(),
)
def test_a_river_reads_back(tmp_path, flows, form, is_wide):
    lakes = [(name, abs(one), abs(one) / 2) for name, one, _ in flows]
    if is_wide:
        series = list(zip(("period", 1, 2), *flows, strict=True))
    else:
        series = [
            ("period", "reservoir", "inflow"),
            *((at, row[0], row[at]) for row in flows for at in (2, 1)),
        ]
    for file, rows in (("river", [("name", "max_hm3", "initial_hm3"), *lakes]), ("flows", series)):
        cells = [[f"{cell:.4f}" if isinstance(cell, float) else cell for cell in row] for row in rows]
        (tmp_path / file).write_bytes(as_workbook(rows) if form == "xlsx" else as_text(cells, form).encode())
    study = Study(CASE, periods=2, reservoirs=tmp_path / "river", inflows=tmp_path / "flows")
    read = [(each.name, each.max_hm3, each.initial_hm3) for each in feature(study).each]
    assert read == [(" ".join(name.split()), *volumes) for name, *volumes in lakes]
    assert inflows(study) == [list(row[1:]) for row in flows]


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("reservoirs", RIVER),
        ("pumps", PUMPS),
        ("inflows", LONG),
        ("inflows", "time;Upper;Lower\n2025-10-11 00:00;1,5;4\n2025-10-11 01:00;2;5\nTotal;3,5;9\n"),
    ],
)
@given(data=st.data(), horizon=st.sampled_from(HORIZONS))
def test_a_damaged_table_is_read_or_refused(tmp_path, key, text, data, horizon):
    (tmp_path / "t.csv").write_bytes(data.draw(damaged(text.encode())))

    def read():
        study = Study(CASE, **horizon, **{"reservoirs": [UPPER, LOWER], key: tmp_path / "t.csv"})
        assert all(len(each) == study.periods and np.isfinite(each).all() for each in inflows(study))
        return [study]

    check_read_or_refused(read)


@given(data=st.data())
def test_a_damaged_river_or_scenario_is_read_or_refused(tmp_path, data):
    source, path = read_source(str(write_river(tmp_path))), tmp_path / "day.toml"
    rows = b"scenario,reservoir,inflow_factor,inflow_m3s,initial_hm3,first\na,,0.5,,,\na,Upper,,7,200,2\n"
    (tmp_path / "t.csv").write_bytes(data.draw(damaged(rows)))
    check_read_or_refused(
        lambda: [each.applied_to(source) for each in read_scenarios(tmp_path / "t.csv", [])]
    )
    path.write_bytes(data.draw(damaged(path.read_bytes())))
    check_read_or_refused(lambda: [read_study(path)])
