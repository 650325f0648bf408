"""Tables as planners make them: each is read as it is meant, or refused with advice that works."""

import re
import unicodedata

import numpy as np
import openpyxl
import pytest

import headrace
from headrace import InputError, Study, read_study
from headrace.study.scenarios import read_scenarios
from tests.study.small_grid import small_case, write_study

PROFILE = '[load]\nprofile = "t.csv"\n'
UNITS = '[generators]\ntable = "t.csv"\n'
BY_PLANT = '[horizon]\nperiods = 3\n[generators]\navailability = "t.csv"\n'


def target_of(plant):
    return f'[[target]]\nplant = "{plant}"\nenergy_mwh = 50\n'


def test_merged_cells_and_a_formula_elsewhere(tmp_path):
    book = openpyxl.Workbook()
    for row in (["plant", "generator"], ["Furnas", 1], [None, 2], [None, 3]):
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.create_sheet("sums").append(["=1+1"])
    book.save(tmp_path / "t.xlsx")
    study = Study(small_case(tmp_path), generator_table=tmp_path / "t.xlsx")
    assert study.plants.find("Furnas") == ("Furnas", (0, 1, 2))


@pytest.mark.parametrize(
    ("table", "left_out"),
    [
        ("hour,factor\n3,1.3\n1,0.8\n2,0.9", None),
        ("00:00;80%\n01:00;90%\n02:00;130%", None),
        (",factor\n00:00,0.8\n01:00,0.9\n02:00,1.3\nAverage,1.0", "Average"),
        ("period,factor\nTotal,3\n1,0.8\n2,0.9\n3,1.3", "Total"),
        ("Hora;Fator\n1;0,8\n2;0,9\n3;1,3\nMédia;1", "Média"),
        ("label,factor\nnight,0.8\nday,0.9\npeak,1.3\nmean,1", "mean"),
        ("factor\n0.8\n0.9\n1.3\nSource: the load office", "Source"),
    ],
)
def test_the_rows_of_a_profile(tmp_path, table, left_out):
    study = read_study(write_study(tmp_path, PROFILE, t=table))
    assert study.profile == pytest.approx((0.8, 0.9, 1.3))
    assert any(f"'{left_out}" in each for each in study.warnings) if left_out else not study.warnings


@pytest.mark.parametrize(
    ("body", "table", "message"),
    [
        (PROFILE, "hour,factor\n1,1\n2,1\n4,1", "period 3 is missing"),
        (PROFILE, "hour,factor\n1,1\n2,\n3,1", "line 3, column factor: the cell is blank"),
        (PROFILE, "hour,factor\n1,1\n2,1\n,2", "line 4, column hour: the cell is blank"),
        (PROFILE, "night,0.8\nday,1", "looks like data"),
        ('[load]\ntable = "t.csv"', "00:00,20,30\n01:00,20,30", "no header row"),
        (PROFILE, "factor,duration\n1,4\n1,8", "'duration' is not supported"),
        (UNITS, "generator,pmax,status\n1,90,1\n2,90,0", "'status' is not supported"),
        (UNITS, "generator,plant\n1,Maße\n2,Masse", "cannot be told apart"),
        (UNITS + target_of("Furnaz"), "generator,plant\n1,Furnas", "did you mean 'Furnas'"),
        ('outages = "t.csv"', "branch,first,repeats\n3,1,daily", "'repeats' is not supported"),
        (
            '[generators]\ntargets = "t.csv"',
            "generator;plant;energy_mwh\n2;1.1;1.200\n3;1.2;950",
            "ambiguous",
        ),
        ('[load]\ntable = "t.csv"', "period,Zone 1\n1,100", "write it as 'bus 1' or 'area 1'"),
        ('[load]\ntable = "t.csv"', "bus,mw\n30,100", "no header row has a column period, hour"),
        ('[tables]\nencoding = "rot13"', "", "line 3: there is no encoding 'rot13'"),
        (
            '[[plant]]\nname = "A B"\ngenerators = [1]\n[[plant]]\nname = "A  B"\ngenerators = [2]',
            "",
            "told apart",
        ),
    ],
)
def test_refusals(tmp_path, body, table, message):
    with pytest.raises(InputError, match=message):
        read_study(write_study(tmp_path, body, t=table))


def test_harmless_columns_are_only_named(tmp_path):
    table = "generator,pmax,state,zone,status,note status\n1,90,SP,south,1,0"
    study = read_study(write_study(tmp_path, UNITS, t=table))
    assert [each.split("'")[1] for each in study.warnings] == ["state", "zone", "status", "note_status"]


@pytest.mark.parametrize(
    "other", ["São  Simão", "SÃO SIMÃO", "São\u00a0Simão", unicodedata.normalize("NFD", "São Simão")]
)
def test_names_that_look_alike_are_one(tmp_path, other):
    study = read_study(
        write_study(tmp_path, UNITS + target_of(other), t=f"generator,plant\n1,São Simão\n2,{other}")
    )
    assert study.features[0].each[0].generators == (0, 1)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Братская", "cp1251"), ("Três Marias", "cp1252"), ("三峡水电站", "gbk")]
)
def test_code_pages_are_detected(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_bytes(f"generator;plant\n1;{name}\n2;{name}\n".encode(encoding))
    assert read_study(write_study(tmp_path, UNITS + target_of(name))).features[0].each[0].generators == (0, 1)


def test_a_code_page_may_be_stated(tmp_path):
    (tmp_path / "t.csv").write_bytes("generator;plant\n1;Żur\n".encode("iso8859-16"))
    study = read_study(write_study(tmp_path, f'{UNITS}{target_of("Żur")}[tables]\nencoding = "iso8859-16"'))
    assert study.warnings == ()


def test_scenarios_in_a_code_page_and_with_a_total(tmp_path):
    (tmp_path / "t.csv").write_bytes(
        "scenario,load_factor\n丰水期,1\n枯水期,1.05\nTotal,2.05\n".encode("gbk")
    )
    warnings = []
    assert [each.name for each in read_scenarios(tmp_path / "t.csv", warnings)] == ["丰水期", "枯水期"]
    assert "'Total, 2.05' is not read" in warnings[0]


@pytest.mark.parametrize("heading", ["Нагрузка (МВт)", "load_mw"])
def test_a_profile_in_mw_is_told_its_scale(tmp_path, heading):
    with pytest.raises(InputError, match="looks like MW") as refusal:
        read_study(write_study(tmp_path, PROFILE, t=f"{heading}\n125\n140\n183"))
    scale = re.search(r"scale = [0-9.]+", str(refusal.value))[0]
    study = read_study(write_study(tmp_path, PROFILE + scale, t="factor\n125\n140\n183"))
    assert study.warnings == ()
    assert headrace.dispatch(study).summary["load_mwh"] == pytest.approx(125 + 140 + 183)


def test_an_accent_in_a_heading(tmp_path):
    study = read_study(write_study(tmp_path, '[load]\ntable = "t.csv"', t="Período;Área 1\n1;85"))
    assert np.nansum(study.by_period.load_mw) == pytest.approx(85)


@pytest.mark.parametrize("solve", [headrace.dispatch, headrace.plan])
@pytest.mark.parametrize(
    "table",
    [
        "period,plant,available_mw\n1,Angra 1,110\n2,angra 1,\n3,Angra 1,15",
        "hour,Angra 1 (MW)\n0,110\n1,\n2,15",
    ],
)
def test_availability_caps_the_sum_of_a_plant(tmp_path, table, solve):
    body = BY_PLANT + '[load]\nprofile = [0.7, 0.8, 0.3]\n[[plant]]\nname = "Angra 1"\ngenerators = [1, 2]'
    result = solve(read_study(write_study(tmp_path, body, t=table)))
    p_mw = result.generators.p_mw.to_numpy().reshape(3, -1)[:, :2]
    assert p_mw[0] == pytest.approx([90, 20], abs=1e-3)  # the cheaper unit takes all that it can
    assert p_mw[1].sum() > 130
    assert p_mw[2] == pytest.approx([5, 10], abs=1e-3)  # half of each minimum
