"""Timestamps in tables, outages by date, and the times in results."""

import json
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest

import headrace
from headrace import InputError, Study, read_study
from tests.study.small_grid import small_case, write_study

LOAD = '[load]\ntable = "t.csv"'
DAY = datetime(2025, 10, 11)
TWO_DAYS = "[horizon]\nstart = 2025-10-11T00:00:00\nperiods = 48"


def series(heading, keys):
    return f"{heading},bus 30\n" + "".join(f"{key},{mw}\n" for mw, key in enumerate(keys, start=1))


def loads(study):
    return study.by_period.load_mw[:, 2].tolist()


def windows(study):
    return [(outage.first, outage.last) for outage in study.resolved_outages]


@pytest.mark.parametrize(
    ("heading", "keys", "start", "hours"),
    [
        ("timestamp", ["2025-10-11 00:00", "2025-10-11 00:30", "2025-10-11 01:00"], DAY, 0.5),
        ("", ["2025-10-11 00:00:00", "2025-10-11 01:00:00", "2025-10-11 02:00:00"], DAY, 1),
        ("Zeit", ["11.10.2025 00:00", "11.10.2025 00:15", "11.10.2025 00:30"], DAY, 0.25),
        ("Time (UTC)", [f"2025-10-11T0{hour}:00Z" for hour in range(3)], DAY.replace(tzinfo=UTC), 1),
        ("data", ["12/10/2025 23:00", "13/10/2025 00:00", "13/10/2025 01:00"], DAY + timedelta(hours=47), 1),
        ("date", ["10/13/2025 12:00 AM", "10/13/2025 1:00 AM", "10/13/2025 2:00 AM"], DAY.replace(day=13), 1),
        ("date,hour", ["2025-10-11,1", "2025-10-11,2", "2025-10-11,3"], DAY, 1),
        ("date,hour", ["2025-10-11,0", "2025-10-11,1", "2025-10-11,2"], DAY, 1),
        ("date,hour", ["2025-10-10,24", "2025-10-11,1", "2025-10-11,2"], DAY - timedelta(hours=1), 1),
        ("date,time", ["11 Oct 2025,00:00", "11 Oct 2025,01:00", "11 Oct 2025,02:00"], DAY, 1),
        ("year,month,day,period", [f"2025,10,11,{period}" for period in (1, 2, 3)], DAY, 1),
        ("hour ending", ["2025-10-11 01:00", "2025-10-11 02:00", "2025-10-11 03:00"], DAY, 1),
        ("timestamp", ["45941", "45941.041667", "45941.083333"], DAY, 1),
        ("start,end", [f"2025-10-11 0{hour}:00,2025-10-11 0{hour + 1}:00" for hour in range(3)], DAY, 1),
        ("Time (local)", [f"2025-10-11 0{hour}:00" for hour in range(3)], DAY, 1),
        ("Päivä,Klo", [f"11.10.2025,{hour}" for hour in (1, 2, 3)], DAY, 1),
        ("时间", [f"2025年10月11日{hour}时" for hour in range(3)], DAY, 1),
        ("일시", [f"2025년 10월 11일 0{hour}:00" for hour in range(3)], DAY, 1),
        ("Время", [f"11 октября 2025 г. {hour}:00" for hour in range(3)], DAY, 1),
        ("Zeit", [f"11.10.25 {hour}:00 Uhr" for hour in range(3)], DAY, 1),
        ("time", [f"0{hour}:00 11.10.2025" for hour in range(3)], DAY, 1),
        (
            "time",
            ["2025-10-26 01:00 CEST", "2025-10-26 02:00 CEST", "2025-10-26 02:00 CET"],
            datetime(2025, 10, 25, 23, tzinfo=UTC),
            1,
        ),
        ("date,time", [f"2025-10-11,{clock}" for clock in ("0000", "0030", "0100")], DAY, 0.5),
        ("time", ["00.00", "00.30", "01.00"], None, 0.5),
        ("hour", ["0.00", "0.50", "1.00"], None, 0.5),
        ("time", [0, 0.0416667, 0.0833333], None, 1),
        ("hour", [0, 1, 2], None, 1),
        ("Hora", [1, 2, 3], None, 1),
        ("time", ["00:00 - 00:30", "00:30 - 01:00", "01:00 - 01:30"], None, 0.5),
    ],
)
def test_a_table_gives_the_horizon(tmp_path, heading, keys, start, hours):
    header, *rows = series(heading, keys).splitlines(keepends=True)
    for order in (rows, rows[::-1]):
        study = read_study(write_study(tmp_path, LOAD, t=header + "".join(order)))
        assert (loads(study), study.start, study.hours_per_period) == ([1, 2, 3], start, hours)
        assert study.warnings == ()


def test_date_and_time_cells_of_a_workbook(tmp_path):
    for rows in (
        [["when", "bus 30"], *([DAY + timedelta(hours=hour), hour + 1] for hour in range(3))],
        [["date", "time", "bus 30"], *([DAY.date(), time(hour), hour + 1] for hour in range(3))],
    ):
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        sheet = book.create_sheet("loads")
        for row in rows:
            sheet.append(row)
        book.save(tmp_path / "t.xlsx")
        study = Study(small_case(tmp_path), load_table=tmp_path / "t.xlsx")
        assert (loads(study), study.start) == ([1, 2, 3], DAY)


@pytest.mark.parametrize(
    ("keys", "body", "message", "advice"),
    [
        (
            ["11/10/2025 00:00", "11/10/2025 01:00"],
            "",
            "11 October or 10 November",
            "[tables]\nday_first = true",
        ),
        (
            ["2025-10-11 01:00", "2025-10-11 02:00"],
            "start = 2025-10-11\nperiods = 2",
            "missing",
            "[tables]\nperiod_ending = true",
        ),
        (
            ["2025-10-26 00:00", "2025-10-26 01:00", "2025-10-26 01:00"],
            "",
            "already has",
            'time_zone = "Europe/Lisbon"',
        ),
        (
            ["2025-03-30 00:00", "2025-03-30 02:00", "2025-03-30 03:00"],
            "",
            "missing",
            'time_zone = "Europe/Lisbon"',
        ),
    ],
)
def test_the_advice_on_times_works(tmp_path, keys, body, message, advice):
    body, table = f"{LOAD}\n[horizon]\n{body}\n", series("timestamp", keys)
    with pytest.raises(InputError, match=message) as refusal:
        read_study(write_study(tmp_path, body, t=table))
    assert advice.split("\n")[-1].split()[0] in str(refusal.value)
    assert loads(read_study(write_study(tmp_path, body + advice, t=table))) == [1, 2, 3][: len(keys)]


@pytest.mark.parametrize(
    ("keys", "body", "message"),
    [
        (["00:00", "01:00", "02:00", "04:00"], "", r"period 4 \(2025-10-11 03:00\) is missing"),
        (["00:00", "00:30", "01:00"], "hours_per_period = 1", r"set \[horizon\] hours_per_period = 0.5"),
        (["00:00", "01:00"], "start = 2025-11-11", "no row is within the horizon"),
        (["00:00", "25:00"], "", "line 3, column timestamp"),
        (["00:00"], 'time_zone = "Mars"', "there is no time zone 'Mars'"),
        (["00:00"], "start = 7", "start must be a time such as"),
    ],
)
def test_bad_times(tmp_path, keys, body, message):
    table = series("timestamp", [f"2025-10-11 {key}" for key in keys])
    with pytest.raises(InputError, match=message):
        read_study(write_study(tmp_path, f"{LOAD}\n[horizon]\n{body}", t=table))


@pytest.mark.parametrize(("day", "hours"), [("2025-10-26", 25), ("2025-03-30", 23), ("2025-10-11", 48)])
def test_hours_with_no_date_in_a_time_zone(tmp_path, day, hours):
    body = f'{LOAD}\n[horizon]\nstart = {day}\ntime_zone = "Europe/Lisbon"'
    study = read_study(write_study(tmp_path, body, t=series("hour", range(1, hours + 1))))
    assert loads(study) == list(range(1, hours + 1))


def test_a_longer_forecast_is_cut_to_the_horizon(tmp_path):
    table = series("timestamp", [f"{DAY + timedelta(hours=hour):%d/%m/%Y %H:%M}" for hour in range(48)])
    study = read_study(write_study(tmp_path, f"{LOAD}\n[horizon]\nstart = 2025-10-12\nperiods = 2", t=table))
    assert loads(study) == [25, 26]
    assert "leaves out 46 rows" in study.warnings[0]


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
def test_days_on_which_the_clocks_change(tmp_path, day, hours):
    times = pd.date_range(day, periods=hours, freq="h", tz="Europe/Berlin")
    outage = f"[[outage]]\nbranch = 3\nstart = {day}T12:00:00\nend = {day}T14:00:00"
    zone = '[horizon]\ntime_zone = "Europe/Berlin"'
    for table, body in (
        (series("time", times), ""),
        (series("time", times.tz_localize(None)), zone),
        (series("date,hour", [f"{day},{hour + 1}" for hour in range(hours)]), zone),
    ):
        study = read_study(write_study(tmp_path, f"{LOAD}\n{body}\n{outage}", t=table))
        assert loads(study) == list(range(1, hours + 1))
        assert windows(study) == [(hours - 11, hours - 10)]
    result = headrace.flow(study)
    result.write(tmp_path / "out")
    assert list(result.buses.time.unique()) == list(times)
    assert list(pd.read_csv(tmp_path / "out/buses.csv").time.unique()) == [each.isoformat() for each in times]


@pytest.mark.parametrize(
    ("columns", "cells", "window"),
    [
        ("start_date,start_time,end_date,end_time", "2025-10-11,08:00,2025-10-12,12:00", (9, 36)),
        ("start,end", "2025-10-11T08:00,2025-10-12T12:00", (9, 36)),
        ("Início,Fim", "11.10.2025 08:00,12.10.2025 12:00", (9, 36)),
        ("Von,Bis", "11.10.2025 08:00,12.10.2025 12:00", (9, 36)),
        ("Data de início,Data de término", "2025-10-11 08:00,2025-10-12 12:00", (9, 36)),
        ("StartDate,Outage End", "2025-10-11 08:00,2025-10-12 12:00", (9, 36)),
        ("Début,Durée (h)", "2025-10-11 08:00,28", (9, 36)),
        ("start,duration", "2025-10-11 08:00,28", (9, 36)),
        ("start,Duration (min)", "08:00,120", (9, 10)),
        ("first,duration", "9,1 day 4:00", (9, 36)),
        ("date,start,end", "2025-10-11,22:00,02:00", (23, 26)),
        ("date", "2025-10-12", (25, 48)),
        ("start,end", "2025-09-01 08:00,2025-12-01 00:00", (1, 48)),
        ("start,end", "2025-10-11 08:00,2025-10-11 23:59", (9, 24)),
    ],
)
def test_outages_by_date(tmp_path, columns, cells, window):
    study = read_study(
        write_study(tmp_path, f'outages = "t.csv"\n{TWO_DAYS}', t=f"branch,{columns}\n3,{cells}")
    )
    assert (windows(study), study.warnings) == ([window], ())


def test_outages_that_do_not_count_are_named(tmp_path):
    table = "branch,date,status\n3,2025-10-11,Approved\n4,2025-10-11,Cancelled\n6,2025-10-20,planned"
    study = read_study(write_study(tmp_path, f'outages = "t.csv"\n{TWO_DAYS}', t=table))
    assert windows(study) == [(1, 24)]
    assert "line 4: the outage is outside the horizon" in study.warnings[0]
    assert "line 3: '4, 2025-10-11, Cancelled' is not read" in study.warnings[1]


def test_outages_date_a_horizon_only_if_they_span_it(tmp_path):
    table = "branch,start_date,start_time,end_date,end_time\n3,2025-10-11,08:00,2025-10-12,12:00"
    body = 'outages = "t.csv"\n[horizon]\nperiods = '
    study = read_study(write_study(tmp_path, body + "48", t=table))
    assert (windows(study), study.start) == ([(9, 36)], DAY)
    assert "see [horizon] start" in study.warnings[0]
    with pytest.raises(InputError, match=r"line 2: .* start = 2025-10-11T00:00:00"):
        read_study(write_study(tmp_path, body + "72", t=table))


@pytest.mark.parametrize(
    "start",
    [
        DAY,
        DAY.date(),
        "2025-10-11",
        pd.Timestamp(DAY),
        np.datetime64(DAY, "ns"),
        DAY.replace(tzinfo=ZoneInfo("Asia/Tokyo")),
    ],
)
def test_dates_in_python(tmp_path, start):
    outages = [
        {"branch": 3, "start": DAY.replace(hour=8), "duration": length} for length in (2, timedelta(hours=2))
    ]
    targets = [{"generator": 1, "start": time(6), "end": "2025-10-11 12:00", "energy_mwh": 300}]
    study = Study(small_case(tmp_path), start=start, periods=24, outages=outages, targets=targets)
    assert (study.start.replace(tzinfo=None), windows(study)) == (DAY, [(9, 10)] * 2)
    assert (study.features[0].each[0].first, study.features[0].each[0].last) == (6, 11)


def test_the_weekday_follows_the_clock(tmp_path):
    case = small_case(tmp_path)
    day = Study(case, profile="weekday").profile
    assert Study(case, profile="weekday", start=DAY.replace(hour=6)).profile == day[6:] + day[:6]


def test_results_and_the_report_show_the_time(tmp_path, run):
    body = "[horizon]\nstart = 2025-10-11T23:00:00\nperiods = 2\n[[outage]]\nbranch = 1\nstart = 2025-10-12"
    study = write_study(tmp_path, body)
    assert "from 2025-10-11 23:00" in run("plan", str(study), "--out", "out", "--workbook").out
    for name in ("generators", "buses", "branches", "periods", "orders"):
        table = pd.read_csv(tmp_path / f"out/{name}.csv")
        assert set(table.time[table.period == 2]) == {"2025-10-12T00:00:00"}
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["end"], summary["outages"][0]["start"]) == ("2025-10-12T01:00:00", "2025-10-12T00:00:00")
    assert openpyxl.load_workbook(tmp_path / "out/results.xlsx")["buses"]["B2"].value == DAY.replace(hour=23)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "from 2025-10-11 23:00" in page
    assert ">2025-10-12 00:00<" in page
    assert "from 2025-10-11 23:00" in headrace.write_report(tmp_path / "out").read_text(encoding="utf-8")
