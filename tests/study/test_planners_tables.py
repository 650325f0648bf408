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
LOAD = '[load]\ntable = "t.csv"\n'
OUTAGES = 'outages = "t.csv"\n'
TARGETS = '[generators]\ntargets = "t.csv"\n'
FURNAS = '[[plant]]\nname = "Furnas"\ngenerators = [2, 3]\n'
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
        ("Valanda;Koeficientas\n3;1,3\n1;0,8\n2;0,9\nVidurkis;1", "Vidurkis"),
        ("t,factor\n2,1.3\n0,0.8\n1,0.9", None),
        ("hour,factor\nHE03,1.3\nHE01,0.8\nHE02,0.9", None),
        (",factor\nHour 2,0.9\nHour 1,0.8\nHour 3,1.3", None),
        ("slot,factor\n1-2,0.9\n0-1,0.8\n2-3,1.3", None),
        ("hour,factor\n1,0.8\n2,0.9\n3,1.3\n,3", "3"),
        ("factor\n0.8\n0.9\n1.3\n\n1.0", "1.0"),
        ("hour,factor\n1,0.8\n2,0.9\n3,1.3\n调度中心提供", "调度"),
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
        (PROFILE, "hour,factor\n1,1\n2,1\n,1.2", "line 4, column hour: the cell is blank"),
        (PROFILE, "step,factor\n1,1\n2,1\n4,1", "period 3 is missing"),
        (PROFILE, "time,factor\nTue Oct 14 00:00:00 2025,1", "line 2, column time: .* is not a time"),
        (PROFILE, "hour,1,2\nfactor,0.8,0.9", "transpose"),
        (PROFILE, "Load (GW)\n0.17\n0.18", "looks like MW.* scale = 5.88"),
        (LOAD, "timestamp,bus 30", "no rows below its header"),
        (LOAD, "bus,1,2\n30,80,90", "transpose"),
        (LOAD, "period,bus 30 (kW)\n1,900", "give it in MW"),
        (LOAD, "period,bus,mw,unit\n1,30,900,kW", "'unit' is not supported.* in MW"),
        (LOAD, "period,Hancock 132\n1,9", "head it with its bus's number"),
        (UNITS, "generator,Pmax (kW),c1\n1,90000,3", "in MW or MWh under 'p_max_mw'"),
        (UNITS, "generator,pmax,available\n1,90,no", "'available' is not supported"),
        (BY_PLANT + FURNAS, "period,1,Furnaz\n1,9,9", "did you mean the plant 'Furnas'"),
        (OUTAGES, "branch,first,trukmė\n3,1,4", "'trukmė' is not supported.* duration"),
        (OUTAGES, "branch,first,last,revised end\n3,1,1,4", "'revised_end' is not supported"),
        (OUTAGES, "branch,first,last,approved\n3,1,1,no", "keep only the rows that count"),
        (OUTAGES, "branch,first,last,stage\n3,1,1,postponed", "keep only the rows that count"),
        (TARGETS, "generator;rev2;cost centre;energy_mwh\n2;1.5;2.5;1.200", "ambiguous"),
        (TARGETS + FURNAS, "generator,plant,energy_mwh\n1,,9\n2,,9\n,Furnaz,9", "did you mean"),
        (PROFILE, "night,0.8\nday,1", "looks like data"),
        ('[load]\ntable = "t.csv"', "00:00,20,30\n01:00,20,30", "no header row"),
        (PROFILE, "factor,duration\n1,4\n1,8", "'duration' is not supported"),
        (UNITS, "generator,pmax,status\n1,90,1\n2,90,0", "line 3: the column 'status' .* its '0'"),
        (UNITS, "generator,plant\n1,Maße\n2,Masse", "cannot be told apart"),
        (UNITS + target_of("Furnaz"), "generator,plant\n1,Furnas", "did you mean 'Furnas'"),
        ('outages = "t.csv"', "branch,first,repeats\n3,1,daily", "'repeats' is not supported"),
        (
            '[generators]\ntargets = "t.csv"',
            "generator;plant;energy_mwh\n2;1.1;1.200\n3;1.2;950",
            "ambiguous",
        ),
        ('[load]\ntable = "t.csv"', "period,Zone 1\n1,100", "write it as 'area 1'$"),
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


@pytest.mark.parametrize(
    ("body", "table", "warning"),
    [
        (PROFILE, "factor\n0.8\n\n1.3\n0.9", "line 4: this factor is taken for the next period"),
        (PROFILE, "month,factor\nMay,1\nApril,1", "the rows are taken in order"),
        (UNITS, "generator,plant\n1,Itá\n2,Ita", "'Itá' and 'Ita' are two plants"),
        (UNITS, "generator,plant\n1,Kama-1\n2,\u041aama 1", "are two plants"),
        (BY_PLANT + FURNAS, "period,Furnas\n1,0.5\n2,0.8\n3,0", "for 80% of its capacity, write 120"),
        (OUTAGES, "branch,first,kV,SGI\n3,1,230,2025001", "'kv' is not used"),
    ],
)
def test_doubts(tmp_path, body, table, warning):
    assert warning in read_study(write_study(tmp_path, body, t=table)).warnings[0]


@pytest.mark.parametrize("labels", [(0, 2, 4), (1, 1, 2), (21, 19, 20)])
def test_numbers_that_count_nothing_leave_the_rows_in_order(tmp_path, labels):
    table = "x,factor\n{},0.8\n{},0.9\n{},1.3".format(*labels)
    assert read_study(write_study(tmp_path, PROFILE, t=table)).profile == (0.8, 0.9, 1.3)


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


@pytest.mark.parametrize(("one", "other"), [("İzmir", "izmir"), ("IŞIK", "ışık"), ("O’Neil–2", "O'Neil-2")])
def test_names_as_other_keyboards_type_them(tmp_path, one, other):
    study = read_study(write_study(tmp_path, UNITS, t=f"generator,plant\n1,{one}\n2,{other}"))
    assert study.plants.find(other) == (one, (0, 1))
    assert set(study.plants.name_of.values()) == {one}


@pytest.mark.parametrize(("name", "encoding"), [("ГЭС", "cp1251"), ("소양강", "cp949"), ("Barajı", "cp1254")])
def test_a_short_name_is_read_rightly_or_doubted(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_bytes(f"generator;plant\n1;{name}\n".encode(encoding))
    study = read_study(write_study(tmp_path, UNITS))
    assert name in study.plants or "set [tables] encoding" in study.warnings[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Братская", "cp1251"), ("Três Marias", "cp1252"), ("三峡水电站", "gbk"), ("ГЭС", "cp1251")),
        *(("소양강", "cp949"), ("Keban Şebeke", "cp1254"), ("Саяно", "koi8_r"), ("Três", "mac_roman")),
    ],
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


@pytest.mark.parametrize("heading", ["Área 1", "Barra 30"])
def test_headings_in_another_language(tmp_path, heading):
    study = read_study(write_study(tmp_path, LOAD, t=f"Período;{heading}\n1;85"))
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
