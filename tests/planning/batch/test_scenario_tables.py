"""A scenario gives the study that one would write out in full."""

import numpy as np
import pytest
from openpyxl import Workbook

import headrace
from headrace.planning.batch.store import fingerprint, folder_name
from headrace.study.expansion import expand
from headrace.study.file.reading import read_source
from headrace.study.scenarios import read_scenarios
from tests.planning.batch.batches import DAY, write_inputs

LOADS = "period,bus,load_mw\n" + "".join(f"{period},5,{50 + period}\n" for period in range(1, 5))


def studies(folder, table, day=DAY):
    write_inputs(folder, table, day)
    source = read_source(str(folder / "day.toml"))
    return [scenario.applied_to(source) for scenario in read_scenarios(folder / "scenarios.csv", [])]


def in_full(folder, text):
    (folder / "full.toml").write_text(text, encoding="utf-8")
    return headrace.read_study(folder / "full.toml")


def with_targets(table):
    return DAY.replace('"targets.csv"', table)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("note\ns,as it is", DAY),
        ("scale\ns,0.5", DAY.replace("0.9", "0.5")),
        ("load_factor\ns,0.5", DAY.replace("0.9", "0.45")),
        ("profile\ns,Weekday", DAY.replace("[0.6, 0.7, 0.8, 0.75]", '"weekday"')),
        ("load_table\ns,loads.csv", DAY.replace("scale", 'table = "loads.csv"\nscale')),
        ("targets\ns,dry.csv", with_targets("{5 = 10}")),
        ("target_factor\ns,0.5", with_targets("{3 = 50, 4 = 40}")),
        (
            "target_generator,energy_mwh,target_factor\ns,3,7,0.5\nS,5,9",
            with_targets("{3 = 7, 4 = 40, 5 = 9}"),
        ),
        (
            "target_generator,energy_mwh,first\ns,3,7,4",
            DAY + "[[target]]\ngenerator = 3\nenergy_mwh = 7\nfirst = 4",
        ),
        (
            "outage_bus,outage_generator,last\ns,26,,2\ns,,2",
            DAY + "[[outage]]\nbus = 26\nlast = 2\n[[outage]]\ngenerator = 2",
        ),
        ("outages\ns,work.csv", DAY + "[[outage]]\nbranch = 9\nfirst = 2\nlast = 2"),
    ],
)
def test_each_column_matches_the_study_written_out(tmp_path, table, text):
    (tmp_path / "loads.csv").write_text(LOADS)
    (tmp_path / "dry.csv").write_text("generator,energy_mwh\n5,10")
    (tmp_path / "work.csv").write_text("branch,start,end\n9,01:00,02:00")
    (study,) = studies(tmp_path, f"scenario,{table}")
    assert fingerprint(expand(study)) == fingerprint(expand(in_full(tmp_path, text)))
    assert (fingerprint(study) == fingerprint(in_full(tmp_path, DAY))) == (text == DAY)


def test_a_load_factor_reaches_tabled_loads_and_leaves_the_study_alone(tmp_path):
    (tmp_path / "loads.csv").write_text(LOADS)
    day = DAY.replace("scale", 'table = "loads.csv"\nscale')
    twice, plain = map(expand, studies(tmp_path, "scenario,load_factor\ntwice,2\nplain,", day))
    assert plain.load_mw[0, 4] == 51
    assert np.allclose(twice.load_mw, 2 * plain.load_mw)
    assert np.allclose(twice.load_mvar, 2 * plain.load_mvar)


def test_a_table_reads_as_people_save_it(tmp_path):
    (clean,) = studies(tmp_path, "scenario,load_factor\nverão,1.05")
    (tmp_path / "saved.csv").write_bytes(
        "Cenários\r\n\r\n Scenario ;Load Factor\r\nverão;1,05\r\n".encode("cp1252")
    )
    book = Workbook()
    book.active.append(["SCENARIO", "load_factor"])
    book.active.append(["verão", 1.05])
    book.save(tmp_path / "saved.xlsx")
    for name in ("saved.csv", "saved.xlsx"):
        (scenario,) = read_scenarios(tmp_path / name, [])
        assert scenario.name == "verão"
        assert fingerprint(scenario.applied_to(read_source(str(tmp_path / "day.toml")))) == fingerprint(clean)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("load_facter\ns,1", "unknown column 'load_facter'; did you mean 'load_factor'"),
        ("scale", "holds no scenarios"),
        ("scale\n,1", "line 2, column scenario: the cell is blank"),
        ("scale\ns,-1", "line 2, column scale: must be from 0"),
        ("scale\ns,1\ns,2", "line 3, column scale: '2' contradicts '1' on line 2"),
        ("targets\ns,none.csv", "line 2: targets = .* there is no file"),
        ("outages\ns,none.csv", "line 2: outages = 'none.csv': there is no file"),
        ("outage_branch\ns,99", "line 2: there is no branch 99"),
        ("outage_branch,last\ns,9,5", "line 2: last = 5 is outside the horizon"),
        ("scale,first\ns,1,2", "line 2: first and last belong to an outage or to a target"),
        ("target_generator,energy_mwh\ns,3,", "line 2, column energy_mwh: the cell is blank"),
        ("target_plant,energy_mwh\ns,falls,5", "line 2: no generator is in a plant called 'falls'"),
    ],
)
def test_a_fault_is_laid_at_its_row(tmp_path, table, words):
    with pytest.raises(headrace.InputError, match=f"scenarios.csv.*{words}"):
        studies(tmp_path, f"scenario,{table}")


def test_any_name_gets_a_folder_of_its_own_inside_the_batch():
    names = ["dry", "..", "../up", "a/b", "a b", "a_b", "NUL", "x" * 300, "x" * 301, "é", "?"]
    folders = [folder_name(name).casefold().split("/") for name in names]
    assert folders[0] == ["scenarios", "dry"]
    assert len({own for _, own in folders}) == len(names)
    assert all(len(own) <= 60 and own[0] != "." and own != "nul" for _, own in folders)
