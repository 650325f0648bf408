from dataclasses import astuple
from datetime import time

import openpyxl
import pytest

from headrace import InputError, Study, read_study
from tests.study.small_grid import small_case, write_study


def study_of(folder, text, hours=1.0):
    body = f'outages = "out.csv"\n[horizon]\nperiods = 24\nhours_per_period = {hours}'
    return read_study(write_study(folder, body, out=text))


@pytest.mark.parametrize(
    ("text", "outages"),
    [
        ("branch,bus,first,last\n3,,2,7\n,40,5,", [("branch", 2, 2, 7), ("bus", 3, 5, 24)]),
        ("Works\nFrom;To;Circuit;Start;End\n10;20;2;01:00;7h", [("branch", 1, 2, 7)]),
        ("bus,unit,start,end\n20,2,10:00 PM,00:00", [("generator", 2, 23, 24)]),
        ("generator,bus,first,last\n1,10,00:00,02:00", [("generator", 0, 1, 2)]),
        (
            "Horário\tRamo\n8\t(30,20)\n-2 (20,30)\n-18 (10,20,2)",
            [("branch", 2, 2, 7), ("branch", 1, 18, 24)],
        ),
        ('hour,branch\n-2,"(20,30)"\n3,"(20,30)"', [("branch", 2, 2, 2)]),
        ("Desligar Ligar Barra\n2 4 30\n22 25 40", [("bus", 2, 2, 3), ("bus", 3, 22, 24)]),
        ("off hour;on hour;bus\n2;4;30", [("bus", 2, 2, 3)]),
    ],
)
def test_outage_tables(tmp_path, text, outages):
    study = study_of(tmp_path, text)
    assert list(map(astuple, study.resolved_outages)) == outages
    assert study.warnings == ()


@pytest.mark.parametrize(
    ("text", "outage", "warning"),
    [
        ("branch,start,end\n3,01:15,02:10", ("branch", 2, 3, 5), "whole of periods 3 to 5"),
        ("2 4 30", ("bus", 2, 3, 6), "off hour, on hour and bus"),
    ],
)
def test_half_hours_and_what_is_assumed(tmp_path, text, outage, warning):
    study = study_of(tmp_path, text, hours=0.5)
    assert astuple(study.resolved_outages[0]) == outage
    assert warning in study.warnings[0]


def test_time_cells_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["branch", "start", "end"])
    book.active.append([3, time(1), time(7)])
    book.save(tmp_path / "out.xlsx")
    study = Study(small_case(tmp_path), periods=24, outages=tmp_path / "out.xlsx")
    assert astuple(study.resolved_outages[0]) == ("branch", 2, 2, 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("branch,start,end\n3,2,7", "line 2, column start: '2' is not a time"),
        ("branch,start,end\n3,22:00,02:00", "line 2: the end must come after"),
        ("branch,first,last\n3,2,25", "line 2: the outage ends in period 25"),
        ("branch,bus,first\n3,10,2", "line 2: has both"),
        ("branch,from,to\n4,20,30", "is branch 3, not branch 4"),
        ("branch,day\n3,2", "'day' is not supported"),
        ("8 (20,30)", "line 1: at hour 8, branch 3 is already on"),
        ("-2 (20,30\n8 (20,30)", "line 1: .* is not an hour and a branch"),
        ("-30 (20,30)", "starts in period 30"),
        ("off,on,bus\n0,4,30", "line 2: there is no hour 0"),
    ],
)
def test_bad_outage_tables(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, text)
