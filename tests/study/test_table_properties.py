"""Generated tables: one that is written reads back the same, and a damaged one is read or refused."""

import csv
import io
import time
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headrace import InputError, Study, read_case, read_study
from headrace.formats.tables import read_table
from headrace.study.file.reading import read_source
from headrace.study.scenarios import read_scenarios

CASE = read_case("ieee30")
SOURCE = read_source("ieee30")
QUICK_SECONDS = 5  # of the processor, with time to import a library
STUDY = """\
case = "ieee30"
horizon = { start = 2025-10-11T00:00:00, periods = 4, time_zone = "Europe/Lisbon" }
load = { profile = "weekday", scale = 1.1 }
outage = [{ branch = 6, start = "01:00", duration = 2 }]
target = [{ generator = 2, start = 2025-10-11T01:00:00, energy_mwh = 90 }]
"""
PLANTS = [{"name": "Furnas", "generators": [2, 3]}]
FORMS = ("%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M-03:00", "%d/%m/%Y %H:%M", "%d.%m.%Y %H:%M", "%d %b %Y %I:%M %p")
SAMPLES = [
    ("profile", "hour;factor\n1;0,8\n2;90%\n3;1,2\nAverage;0,97\n"),
    ("profile", "Godzina;Wskaźnik\nH1;0,8\nH2;0,9\nH3;1,3\nVidurkis;1\n"),
    ("load_table", "Päivä,Klo,bus 7\n11.10.2025,1,20\n11.10.2025,2,21\n,,41\n"),
    ("load_table", "time,bus 7\n0000,20\n0030,21\n0100,22\n"),
    ("profile", "0.8\n0.9\n1.2\n"),
    ("profile", ",factor\n22:00,0.8\n23:00,0.9\n00:00,1.2\n"),
    ("load_table", "time,bus 7,area 1\n2025-10-11 00:00+01:00,20,90\n2025-10-11 01:00+01:00,21,95\n"),
    ("load_table", "date,hour,bus,mw\n25/10/2025,24,7,20\n26/10/2025,1,7,21\n26/10/2025,2,7,22\n"),
    ("availability", "period,plant,generator,mw\n1,Furnas,,80\n2,Furnas,,90\n1,,4,5\n2,,4,6\n"),
    ("branch_ratings", "year,month,day,period,from,to,mw\n2025,10,11,1,1,2,90\n2025,10,11,2,1,2,0\n"),
    ("outages", "branch,start_date,start_time,end,duration,status\n6,2025-10-11,00:00,,2 h,approved\n"),
    ("outages", "-1 (1,3)\n2 (1,3)\n"),
    ("targets", "plant,generator,start,end,energy_mwh\nFurnas,,00:00,01:00,50\n,1,,,60\nTotal,,,,110\n"),
    ("generator_table", "Units\n\ngenerator\tplant\tpmax\tc1\n1\tItá\t1 200,5\t3\n"),
    ("scenarios", "scenario,load_factor,outage_branch,start,duration\nlow,0.9,6,00:00,1\nhigh,1.1,,,\n"),
]
PIECES = [
    *'\n\t ,;"#%-+.:/0é\0',
    *("", "1e999", "nan", "-1", "24:00", "99999999999999999999", "1e-9", "Total", "2199-12-31", "01/02/03"),
    *("1900-01-01 00:00", "Z", "hour", "date", "end", "period", "day", "0.5", "45941"),
]
HORIZONS = [
    {},
    {"periods": 2},
    {"periods": 3, "hours_per_period": 0.5},
    {"start": "2025-10-11", "periods": 2},
    {"start": "2025-10-26", "time_zone": "Europe/Lisbon", "period_ending": True},
]


def as_text(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@st.composite
def damaged(draw, content):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(content)))
        piece = draw(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=2))
        content = content[:at] + piece + content[at + draw(st.sampled_from([0, 1, 2, 5, 16, len(content)])) :]
    return content


names = st.text("abcXYZéßЖ水 ,;\"'-", min_size=1, max_size=8).map(lambda name: f"u{name}".strip())
amounts = st.integers(-(10**8), 10**8).map(lambda cents: cents / 100)


@given(
    rows=st.lists(st.tuples(names, amounts), min_size=1, max_size=6),
    form=st.sampled_from([",.", ";,", ";.", "\t,", "|.", "xlsx"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_cells_read_back(tmp_path, rows, form, encoding):
    if form == "xlsx":
        content = as_workbook([("name", "mw"), *rows])
    else:
        cells = [(name, f"{mw:.2f}".replace(".", form[1])) for name, mw in rows]
        content = as_text([("name", "mw"), *cells], form[0]).encode(encoding)
    (tmp_path / "t").write_bytes(content)
    table = read_table(tmp_path / "t", required=[["name", "mw"]])
    assert [(row.text("name"), row.number("mw")) for row in table.rows] == rows
    assert table.numbers("mw").tolist() == [mw for _, mw in rows]


@given(
    start=st.datetimes(datetime(1990, 1, 1), datetime(2090, 1, 1)),
    minutes=st.sampled_from([5, 15, 20, 30, 60]),
    mw=st.lists(amounts, min_size=2, max_size=30),
    form=st.sampled_from(FORMS),
    random=st.randoms(use_true_random=False),
)
def test_a_series_reads_back_in_any_order(tmp_path, start, minutes, mw, form, random):
    start = start.replace(second=0, microsecond=0)
    rows = [(f"{start + timedelta(minutes=minutes * at):{form}}", 7, value) for at, value in enumerate(mw)]
    random.shuffle(rows)
    (tmp_path / "t.csv").write_text(as_text([("time", "bus", "mw"), *rows], ","))
    study = Study(CASE, load_table=tmp_path / "t.csv", day_first=True)
    assert study.by_period.load_mw[:, 6].tolist() == mw
    assert (study.start.replace(tzinfo=None), study.hours_per_period) == (start, minutes / 60)


@pytest.mark.parametrize("separator", ",;\t|")
def test_a_long_table_reads_the_same_with_and_without_a_note(tmp_path, separator):
    """Without one it is regular, and is split in blocks."""
    rows = [(at, f" {at % 97}.5" * bool(at % 11)) for at in range(40_000)]
    for ending in ("", "Note: provisional"):
        (tmp_path / "t.csv").write_text(
            "Loads\n" + as_text([("period", "mw"), *rows], separator) + ending, newline=""
        )
        table = read_table(tmp_path / "t.csv", required=[["period", "mw"]])
        assert table.lines == list(range(3, 40_003))
        assert table.texts("mw") == [mw.strip() for _, mw in rows]
        np.testing.assert_array_equal(table.numbers("mw"), [float(mw or "nan") for _, mw in rows])


def check_read_or_refused(read):
    began = time.process_time()
    try:
        studies, problem = read(), ""
    except InputError as error:
        studies, problem = [], str(error)
    assert time.process_time() - began < QUICK_SECONDS
    assert studies or 0 < len(problem) < 1000
    for study in studies:
        assert len(study.profile) == study.periods
        assert np.isfinite(study.profile).all()
        assert all(1 <= each.first <= each.last <= study.periods for each in study.resolved_outages)


@pytest.mark.parametrize(("key", "text"), SAMPLES)
@given(data=st.data(), horizon=st.sampled_from(HORIZONS))
def test_a_damaged_table_is_read_or_refused(tmp_path, key, text, data, horizon):
    path = tmp_path / "t.csv"
    path.write_bytes(data.draw(damaged(text.encode())))
    if key == "scenarios":
        check_read_or_refused(lambda: [each.applied_to(SOURCE) for each in read_scenarios(path, [])])
    else:
        check_read_or_refused(lambda: [Study(CASE, plants=PLANTS, **horizon, **{key: path})])


@given(content=damaged(as_workbook([("period", "factor"), (1, 0.8)])))
def test_a_damaged_workbook_is_read_or_refused(tmp_path, content):
    (tmp_path / "t.xlsx").write_bytes(content)
    check_read_or_refused(lambda: [Study(CASE, profile=tmp_path / "t.xlsx")])


@given(content=damaged(STUDY.encode()))
def test_a_damaged_study_is_read_or_refused(tmp_path, content):
    (tmp_path / "day.toml").write_bytes(content)
    check_read_or_refused(lambda: [read_study(tmp_path / "day.toml")])
