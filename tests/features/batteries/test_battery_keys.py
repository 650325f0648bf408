"""Batteries under headings and in tables: what is refused, and what is warned of."""

import re
from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from headrace import InputError, Study, read_case, read_study
from headrace.study.expansion import expand
from tests.features.reservoirs.small_river import LOWER, feature, heading
from tests.study.small_grid import write_study
from tests.study.test_table_properties import as_text, as_workbook, check_read_or_refused, damaged

CASE = read_case("ieee30")
DEPOT = {"name": "Depot", "bus": 30, "mw": 50, "mwh": 200}
TABLE = (
    "Battery;Bus;Power (MW);Energy (MWh);charge_efficiency\nPeak;7;1,5;4;95%\n;8;2;4;0,9\nTotal;15;3,5;8;\n"
)


def write_battery(folder, changes, is_table):
    keys = DEPOT | changes
    if is_table:
        return write_study(folder, 'batteries = "b.csv"', b=as_text([keys, keys.values()], ","))
    return write_study(folder, heading("battery", keys))


@pytest.mark.parametrize("is_table", [False, True])
@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("charge_efficiency", 95, "at most 1, not 95; for 95%, write 0.95"),
        ("discharge_efficiency", 1.05, "at most 1, not 1.05"),
        ("discharge_efficiency", 0, "must be above 0"),
        ("discharge_efficiency", 1e-300, "at least 0.001"),
        ("initial_mwh", 201, "initial_mwh, 201, is above mwh, 200"),
        ("mw", -5, "at least 0"),
        ("mwh", 1e200, "at most 1e+09"),
        ("mwh", 1e-300, "must be 0, or at least 1e-30"),
        ("bus", 31, "there is no bus 31"),
    ],
)
def test_an_error_names_the_line_the_battery_and_the_value(tmp_path, is_table, field, value, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        read_study(write_battery(tmp_path, {field: value}, is_table))
    error = refusal.value
    assert (error.element, error.field, error.value) == ("battery 'Depot'", field, value)
    line = (tmp_path / error.file).read_text().splitlines()[error.line - 1]
    assert line.startswith("Depot" if is_table else field)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bus": 50}, "bus 50 is out in every period"),
        ({"mwh": 0}, "mwh is 0"),
        ({"initial_mwh": 0.5}, "for 50% of what it holds, write 100"),
        ({"charge_efficiency": 0.05}, "for a loss of 5%, write 0.95"),
    ],
)
def test_a_slip_gets_a_warning(tmp_path, changes, words):
    (warning,) = read_study(write_battery(tmp_path, changes, is_table=False)).warnings
    assert words in warning


def test_a_table_follows_the_headings(tmp_path):
    (tmp_path / "b.csv").write_text(TABLE)
    text = 'case = "ieee30"\nbatteries = "b.csv"\n'
    (tmp_path / "day.toml").write_text(text + heading("battery", DEPOT))
    study = read_study(tmp_path / "day.toml")
    assert list(map(astuple, feature(study, "batteries").each)) == [
        ("Depot", 29, 50, 200, 0, 1, 1),
        ("Peak", 6, 1.5, 4, 0, 0.95, 1),
        ("3", 7, 2, 4, 0, 0.9, 1),
    ]
    assert ["Total" in each for each in study.warnings] == [True]
    (tmp_path / "day.toml").write_text(text + heading("battery", DEPOT | {"name": "PEAK"}))
    with pytest.raises(InputError, match="line 2, battery 'Peak': battery 1 is also called 'PEAK'"):
        read_study(tmp_path / "day.toml")


@pytest.mark.parametrize("column", ["efficiency", "Round-trip efficiency", "initial (kWh)", "status"])
def test_a_column_that_would_change_the_answer_is_refused(tmp_path, column):
    with pytest.raises(InputError, match="could change the answer"):
        read_study(write_battery(tmp_path, {column: 0.9}, is_table=True))


def test_batteries_and_reservoirs_share_one_limit():
    batteries, lakes = [DEPOT | {"name": None}] * 6400, [LOWER | {"name": f"L{at}"} for at in range(100)]
    expand(Study(CASE, periods=24, batteries=batteries))
    with pytest.raises(InputError, match=r"the reservoirs and batteries would take 8\.2 GB"):
        expand(Study(CASE, periods=24, batteries=batteries, reservoirs=lakes))


sizes = st.integers(1, 10**7).map(lambda cents: cents / 100)


@given(
    rows=st.lists(st.tuples(st.integers(1, 30), sizes, sizes), min_size=1, max_size=6),
    form=st.sampled_from([",", ";", "\t", "xlsx"]),
)
def test_batteries_read_back(tmp_path, rows, form):
    cells = [("bus", "mw", "mwh"), *rows]
    (tmp_path / "t").write_bytes(as_workbook(cells) if form == "xlsx" else as_text(cells, form).encode())
    batteries = feature(Study(CASE, batteries=tmp_path / "t"), "batteries").each
    assert [(each.bus + 1, each.mw, each.mwh) for each in batteries] == rows


@given(content=damaged(TABLE.encode()))
def test_a_damaged_table_is_read_or_refused(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    check_read_or_refused(lambda: [Study(CASE, batteries=tmp_path / "t.csv")])
