"""Tables by period, and the refusal of bad plants, windows, reserves and interfaces."""

import numpy as np
import pytest

import headrace
from headrace.study.expansion import expand

HEAD = 'case = "ieee14"\nhorizon.periods = 2\n'
LOADS = 'load.table = "t.csv"'


def read(folder, text, table=""):
    (folder / "t.csv").write_text(table, encoding="utf-8")
    (folder / "day.toml").write_text(HEAD + text)
    return headrace.read_study(folder / "day.toml")


@pytest.mark.parametrize(
    "table",
    ["period,bus,load_mw\n1,3,50.5\n2,3,\n", "Loads\n\nPeriod;Bus 3\n1;50,5\n2;\n", "period,3\n2,\n1,50.5\n"],
)
def test_a_bus_takes_its_load_from_the_table_at_its_power_factor(table, tmp_path):
    schedule = expand(read(tmp_path, LOADS + "\nload.scale = 0.5", table))
    assert schedule.load_mw[:, 2] == pytest.approx([50.5, 47.1])
    assert schedule.load_mvar[:, 2] == pytest.approx(schedule.load_mw[:, 2] * 19 / 94.2)


@pytest.mark.parametrize("table", ["period,bus,mw\n1,6,5\n2,6,7\n", "Period,Generator 4 (MW)\n1,5\n2,7\n"])
def test_availability_names_units_as_people_do(table, tmp_path):
    schedule = expand(read(tmp_path, 'generators.availability = "t.csv"', table))
    assert schedule.available_mw[:, 3].tolist() == [5, 7] and not schedule.warnings


def test_ratings_name_branches_by_their_ends(tmp_path):
    schedule = expand(read(tmp_path, 'branches.ratings = "t.csv"', "period,from,to,mw\n1,3,2,5\n2,2,3,7\n"))
    assert schedule.rating_mw[:, 2].tolist() == [5, 7] and not schedule.warnings


def test_a_column_left_blank_is_pointed_out(tmp_path):
    assert "every cell is blank for bus 4" in read(tmp_path, LOADS, "period,3,4\n1,5,\n2,5,\n").warnings[0]


@pytest.mark.parametrize(
    "typed, saved",
    [
        ("-2 (1,2)\n", "-2 (1\t2)\n"),
        ("-2 (1,2)\n", '"-2 (1","2)"\n'),
        ("off on bus\n1 2 14\n", "off\xa0on\xa0bus\n1\xa02\xa014\n"),
    ],
)
def test_a_switching_table_survives_a_spreadsheet_or_a_web_page(typed, saved, tmp_path):
    one, other = (read(tmp_path, 'outages = "t.csv"', table).resolved_outages for table in (typed, saved))
    assert one and one == other


def test_an_area_shares_its_load_as_the_case_does(tmp_path):
    study = read(tmp_path, LOADS, "period,area,load_mw\n1,1,518\n2,1,129.5\n")
    assert expand(study).load_mw == pytest.approx(np.outer([2, 0.5], study.case.buses.load_mw))
    assert headrace.flow(study).buses.load_mvar[2] == pytest.approx(38)


@pytest.mark.parametrize(
    "text, table, line, words",
    [
        (LOADS, "period,bus,load_mw\n1,3,50\n", 2, "period 2 is missing"),
        (LOADS, "period,bus,load_mw\n1,3,50\n3,3,50\n", 3, "outside the horizon"),
        (LOADS, "period,bus,load_mw\n1,3,50\n1,3,50\n", 3, "already has period 1"),
        (LOADS, "period,bus,load_mw\n1,99,50\n", 2, "no bus 99"),
        ('generators.availability = "t.csv"', "period,generator,mw\n1,1,-4\n", 2, "not -4"),
        ('generators.availability = "t.csv"', "period,bus,mw\n1,4,5\n", 2, "no generator at bus 4"),
        ('branches.ratings = "t.csv"', "period,branch,from,to,mw\n1,1,2,3,5\n", 2, "joins buses 1 and 2"),
        ('generators.targets = "t.csv"', "generator,first,last,max_mwh\n1,2,3,9\n", 2, "periods 2 to 3"),
        ('generators.targets = "t.csv"', "plant,energy_mwh\nNile,9\n", 2, "'Nile'"),
        ('generators.targets = "t.csv"', "generator,min_mwh,max_mwh\n1,9,8\n", 2, "is above max_mwh"),
        (
            'generators.table = "t.csv"\n[[plant]]\nname = "B"\ngenerators = [1]',
            "generator,plant\n1,A\n",
            6,
            "two plants",
        ),
        ("[[interface]]\nmw = 5\nbranches = [1, 77]", "", 5, "no branch 77"),
        ("[[interface]]\nbranches = [1]\nweights = [1, 2]\nmw = 5", "", 5, "2 weights for 1"),
        ("[[reserve]]\ngenerators = [1]\nmw = [1, 2, 3]", "", 5, "3 values"),
        ("[[reserve]]\ngenerators = [1, 1]\nmw = 3", "", 4, "listed twice"),
    ],
)
def test_bad_input_names_its_line(text, table, line, words, tmp_path):
    with pytest.raises(headrace.InputError, match=words) as refusal:
        read(tmp_path, text, table)
    assert refusal.value.line == line


def test_opf_refuses_what_it_would_ignore(tmp_path):
    with pytest.raises(headrace.InputError, match="ramps"):
        headrace.opf(read(tmp_path, "generators.ramp_share_per_hour = 0.2"))


def test_a_solved_case_keeps_the_mvar_of_a_load_table(tmp_path):
    study = read(tmp_path, LOADS, "period,area,load_mw\n1,1,518\n2,1,129.5\n")
    headrace.flow(study).write(tmp_path / "out", solved_case=True)
    first = headrace.read_case(min((tmp_path / "out").glob("*.m")))
    assert first.buses.load_mvar == pytest.approx(2 * study.case.buses.load_mvar)
