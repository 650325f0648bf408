"""Scenarios that vary inflows and initial volumes."""

import re

import pandas as pd
import pytest

from headrace import InputError
from headrace.study.file.reading import read_source
from headrace.study.scenarios import read_scenarios
from tests.features.reservoirs.small_river import feature, inflows, write_river

HEADER = "scenario,reservoir,inflow_factor,inflow_m3s,initial_hm3,first,last\n"


def varied(folder, rows, header=HEADER, source=None, **tables):
    source = read_source(source or str(write_river(folder, **tables)))
    (folder / "cases.csv").write_text(header + rows)
    (scenario,) = read_scenarios(folder / "cases.csv", [])
    return scenario.applied_to(source)


@pytest.mark.parametrize(
    ("rows", "flows", "volumes"),
    [
        ("a,,50%", [[105] * 3, [7.5] * 3], [300, 10]),
        ("a,lower,2", [[210] * 3, [30] * 3], [300, 10]),
        ("a,Upper,,-5,,2,2\na,Upper,0,,,3", [[210, -5, 0], [15] * 3], [300, 10]),
        ("a,Upper,,,150\na,Lower,,1,0,2", [[210] * 3, [15, 1, 1]], [150, 0]),
        ("a,Lower,2,,,1,1\na,,0.5", [[105] * 3, [30, 7.5, 7.5]], [300, 10]),
    ],
)
def test_a_scenario_varies_the_river(tmp_path, rows, flows, volumes):
    study = varied(tmp_path, rows)
    assert (inflows(study), [each.initial_hm3 for each in feature(study).each]) == (flows, volumes)


def test_a_scenario_has_times_and_its_own_table_of_inflows(tmp_path):
    header, rows = "scenario,inflows,reservoir,inflow_factor,start,duration\n", "a,wet.csv,Upper,2,01:00,1"
    study = varied(tmp_path, rows, header, wet="period,Upper\n1,1\n2,2\n3,3\n")
    assert inflows(study) == [[1, 4, 3], [15] * 3] and tmp_path / "wet.csv" in study.input_files


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,Uper,2", "did you mean 'Upper'?"),
        ("a,,,5", "say whose it is"),
        ("a,Upper", "the row needs inflow_factor, inflow_m3s or initial_hm3"),
        ("a,Upper,2,5", "not both"),
        ("a,Upper,-1", "must be from 0"),
        ("a,Upper,,1e30", "must stay within"),
        ("a,Upper,,,500", "reservoir 'Upper': initial_hm3, 500, is above max_hm3, 480"),
        ("a,Upper,,,200,2", "has no window"),
        ("a,Upper,,,200\na,Upper,,,201", "contradicts"),
        ("a,Upper,2,,,1,2\na,Upper,,9,,2,3", "line 2 gives 'Upper' another inflow in period 2"),
        ("a,Upper,2,,,2,4", "no window of the horizon"),
        ("a,,2,,,2,3", "or to a reservoir"),
    ],
)
def test_a_faulty_scenario_is_refused_at_its_row(tmp_path, rows, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        varied(tmp_path, rows)
    assert (refusal.value.file, refusal.value.line) == (str(tmp_path / "cases.csv"), 2 + rows.count("\n"))


def test_a_factor_needs_a_river(tmp_path):
    with pytest.raises(InputError, match="no inflows to multiply"):
        varied(tmp_path, "a,,2", source="ieee14")


def test_a_batch_costs_more_with_less_water(run, tmp_path):
    write_river(
        tmp_path,
        {"inflow_m3s": 100, "final_min_hm3": 300},
        cases=HEADER + "usual\ndry,,0.7\nlow,Upper,,,299.8",
    )
    assert run("batch", "day.toml", "--scenarios", "cases.csv", "--out", "out", "--workers", 1).status == 0
    usual, dry, low = pd.read_csv(tmp_path / "out" / "summary.csv")["objective"]
    assert usual < low < dry
