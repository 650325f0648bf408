from dataclasses import replace

import numpy as np
import openpyxl

import headrace
from headrace.results.files import workbook


def test_workbook_keeps_names_as_text_and_splits_long_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SHEET_ROWS", 8)
    case = headrace.read_case("ieee14")
    case = replace(case, buses=replace(case.buses, name=("=1+1", *"ABCDEFGHIJKLM")))
    headrace.flow(case).write(tmp_path, workbook=True)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert [sheet.max_row for sheet in book if sheet.title.startswith("buses")] == [8, 8]
    name = book["buses"][2][[cell.value for cell in book["buses"][1]].index("name")]
    assert (name.value, name.data_type) == ("=1+1", "s")
    assert "'=1+1" in (tmp_path / "branches.csv").read_text()


def test_each_solved_case_gives_its_period_again(tmp_path):
    outage = {"branch": 3, "first": 2, "last": 2}
    result = headrace.flow(headrace.Study(headrace.read_case("ieee14"), profile=[1, 0.8], outages=[outage]))
    result.write(tmp_path, solved_case=True)
    for period in range(2):
        case = headrace.read_case(tmp_path / f"solved_case_{period + 1}.m")
        np.testing.assert_array_equal(case.buses.vm_pu, result.solution.vm_pu[period])
        np.testing.assert_allclose(headrace.flow(case).solution.angle_deg[0], case.buses.angle_deg, atol=1e-6)


def test_flags_add_files_to_the_folder(run, tmp_path):
    command = ["flow", "ieee14", "--workbook", "--solved-case"]
    assert run(*command).status == 2
    assert run(*command, "--out", tmp_path).status == 0
    assert {"results.xlsx", "solved_case.m"} <= {path.name for path in tmp_path.iterdir()}
