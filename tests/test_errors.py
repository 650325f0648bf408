"""An InputError gives its file, line, element, field and value as attributes."""

import math
import pickle

import openpyxl
import pandas as pd
import pytest

import headrace
from headrace import InputError
from headrace.formats.cdf import parse_cdf
from headrace.formats.tables import read_table
from headrace.grid.checks import check_dispatchable, check_mvar_limits
from headrace.options import check_seconds
from tests.formats.anarede import small_pwf
from tests.formats.psse.raw_files import BUSES, raw_case
from tests.formats.small_case import SECOND_COST, edited


def parts(function, *arguments, **options):
    """Of the error that the call raises, which must reach another process unchanged."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    error, copy = caught.value, pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))
    return error.file, error.line, error.element, error.field, error.value


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.02 150", "0.02 -150", (14, "branch 1", "RATE_A", -150)),
        ("20 60 7", "21 60 7", (11, "generator 2", "GEN_BUS", 21)),
        ("35 1 90.5", "20 1 90.5", (7, "bus 20", "BUS_I", 20)),
        ("baseMVA = 100", "baseMVA = -1", (3, None, "baseMVA", -1)),
        ("'2'", "'3'", (2, None, "version", "3")),
        (SECOND_COST, "2 0 0 3 0 Inf 0", (20, "cost of generator 2", "COST", math.inf)),
        (SECOND_COST, "1 0 0 2 50 0 40 9", (20, "cost of generator 2", "COST", 40)),
        ("90.5", "ninety", (7, None, None, "ninety")),
        ("1 120 0;", ";", (11, "generator 2", None, None)),
    ],
)
def test_matpower(old, new, expected):
    assert parts(edited, old, new) == ("three.m", *expected)


@pytest.mark.parametrize(
    ("check", "old", "new", "expected"),
    [
        (check_dispatchable, "1 200 10", "1 200 210", (10, "generator 1", "Pmin", 210)),
        (check_dispatchable, SECOND_COST, "2 0 0 3 -0.5 25 0", (20, "generator 2", "cost", -0.5)),
        (check_dispatchable, SECOND_COST, "2 0 0 4 7 0 25 0", (20, "generator 2", "cost", 7)),
        (check_dispatchable, "-30 30", "40 30", (14, "branch 1", "least angle difference", 40)),
        (check_mvar_limits, "40 -30", "40 45", (11, "generator 2", "Qmin", 45)),
    ],
)
def test_checks_of_a_case(check, old, new, expected):
    assert parts(check, edited(old, new)) == ("three.m", *expected)


def test_pypower_dictionary():
    entries = {"baseMVA": 100, "bus": [[1, 2], [3]], "gen": [], "branch": []}
    assert parts(headrace.read_case, entries) == ("PYPOWER dictionary", None, None, "bus", None)


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        ({"bus": BUSES.replace("115", "-115")}, (5, "bus", "BASKV", "-115")),
        ({"bus": BUSES.replace("3,'WEST'", "2,'WEST'")}, (6, "bus", "I", "2")),
        ({"load": "9,'1',1,1,1,40,10"}, (8, "load", "I", "9")),
    ],
)
def test_psse(sections, expected):
    assert parts(raw_case, **sections) == ("grid.raw", *expected)


@pytest.mark.parametrize(("cell", "value"), [("9", "9"), ("x", "x"), (" ", None)])
def test_anarede(cell, value):
    line = small_pwf.record(c5=cell, c15=3, c17=1, c32="10.")
    assert parts(small_pwf.read, DLIN=[line]) == ("small.pwf", 12, "DLIN", "from bus", value)


def test_cdf():
    bus = "   1 North         1  1  3 1.0x0"
    lines = ["100.0".rjust(37), "BUS DATA FOLLOWS", bus, "-999", "BRANCH DATA FOLLOWS", "-999"]
    assert parts(parse_cdf, "\n".join(lines), "one.cdf") == ("one.cdf", 3, None, "voltage", "1.0x0")


def test_pandapower():
    tables = {"bus": pd.DataFrame([{"vn_kv": 110.0}, {"vn_kv": -20.0}]), "ext_grid": pd.DataFrame()}
    net = {"sn_mva": 1.0, "f_hz": 50.0, "line": pd.DataFrame(), "trafo": pd.DataFrame(), **tables}
    assert parts(headrace.read_case, net) == ("pandapower network", None, "bus 1", "vn_kv", -20)


@pytest.mark.parametrize(("cell", "value"), [("many", "many"), ("2.5", "2.5"), ("", None)])
def test_text_table(tmp_path, cell, value):
    path = tmp_path / "units.csv"
    path.write_text(f"bus,count\n1,4\n2,{cell}\n")
    row = read_table(path, required=[["bus", "count"]]).rows[1]
    assert parts(row.integer, "count") == (str(path), 3, "column count", "count", value)


def test_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "units.xlsx"
    book.active.append(["bus", "count"])
    book.active.append([1, 2.5])
    book.save(path)
    row = read_table(path, required=[["bus", "count"]]).rows[0]
    assert parts(row.integer, "count") == (str(path), 2, "column count", "count", "2.5")


@pytest.mark.parametrize(("name", "value"), [("tol", 0.5), ("threads", 0), ("method", "simplex")])
def test_options_of_a_solve(name, value):
    assert parts(headrace.dispatch, edited(), **{name: value}) == (None, None, None, name, value)


def test_other_arguments():
    assert parts(check_seconds, "time_limit", -1) == (None, None, None, "time_limit", -1)
    assert parts(headrace.read_case, 30) == (None, None, None, "case", 30)
    refused = parts(headrace.compare, edited(), problem="dispatch", discrete="search")
    assert refused == (None, None, None, "discrete", "search")
