import pytest

from headrace import InputError, Study, read_case, read_study
from headrace.inputs.key_lines import find_line
from headrace.study.outages.entries import Outage
from tests.study.small_grid import write_study

TARGETS = '[generators]\ntargets = "table.csv"'
PROFILE = '[load]\nprofile = "table.csv"'


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_study(path)
    return caught.value


def test_a_case_alone_is_one_period_of_the_case(tmp_path):
    study = read_study(write_study(tmp_path, ""))
    assert (study.periods, study.hours_per_period, study.profile, study.scale) == (1, 1.0, (1.0,), 1.0)
    assert (study.loss_price, study.cost_weight, study.relax_minimum) == (0.0, 1.0, False)


def test_every_key_is_read(tmp_path):
    body = f"""
[horizon]
hours_per_period = 2
[load]
profile = [1, 0.5, 0.25]
scale = 0.75
[objective]
loss_price = 40
cost_weight = 0.5
{TARGETS}
relax_minimum = true
[[outage]]
bus = 40
first = 2
"""
    study = read_study(write_study(tmp_path, body, table="generator,energy_mwh\n2,120.5\n1,0\n"))
    assert (study.periods, study.hours_per_period, study.profile, study.scale) == (3, 2, (1, 0.5, 0.25), 0.75)
    assert (study.loss_price, study.cost_weight, study.relax_minimum) == (40, 0.5, True)
    assert [(target.generators, target.most_mwh) for target in study.features[0].each] == [
        ((1,), 120.5),
        ((0,), 0),
    ]
    assert study.resolved_outages == (Outage("bus", 3, 2, 3),)
    assert study.warnings == ()


@pytest.mark.parametrize(
    ("entry", "kind", "index"),
    [
        ("branch = 3", "branch", 2),
        ("from = 30\nto = 20", "branch", 2),
        ("from = 10\nto = 20\ncircuit = 2", "branch", 1),
        ("branch = {from = 20, to = 10, circuit = 1}", "branch", 0),
        ("bus = 30", "bus", 2),
        ("generator = 2", "generator", 1),
        ("bus = 20\nunit = 2", "generator", 2),
        ("generator = {bus = 10}", "generator", 0),
    ],
)
def test_elements_are_named_as_people_do(tmp_path, entry, kind, index):
    study = read_study(write_study(tmp_path, f"[horizon]\nperiods = 4\n[[outage]]\n{entry}"))
    assert study.resolved_outages == (Outage(kind, index, 1, 4),)


@pytest.mark.parametrize("entry", ["branch = 5", "branch = 7", "generator = 4", "bus = 50"])
def test_an_outage_of_what_is_already_out_is_a_warning(tmp_path, entry):
    (warning,) = read_study(write_study(tmp_path, f"[[outage]]\n{entry}")).warnings
    assert f"{entry.replace(' =', '')} is already out of service" in warning


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        ("[horizon]\nperiod = 3", 3, "unknown key 'period'; did you mean 'periods'?"),
        ("[[outgae]]\nbranch = 1", 2, "did you mean 'outage'?"),
        ("[[target]]\ngenerator = 1\nenergy_mwh = 3\nmwh = 3", 5, "did you mean 'energy_mwh'"),
        ("periods = 3", 2, "belongs under [horizon]"),
        ("[load]\nzzz = 3", 3, "the keys here are profile, scale"),
        ("[objective]\nshed_price = 0", 3, "shed_price must be above 0, not 0"),
        ('[load]\ntable = "a.csv"', 3, "there is no file"),
        ("[generators]\nramp_share_per_hour = -0.2", 3, "must be at least 0"),
        ("[[reserve]]\nmw = 3", 2, "'generators' is missing"),
        ("[[interface]]", 2, "'branches' is missing"),
        ("[horizon]\nperiods = true", 3, "periods must be a whole number, not true"),
        ("[horizon]\nperiods = 0", 3, "at least 1, not 0"),
        ("[horizon]\nperiods = 1_000_000_000_000", 3, "at most 200000, not 1000000000000"),
        ("[horizon]\nhours_per_period = 0", 3, "hours_per_period must be at least"),
        ("[load]\nscale = nan", 3, "scale must be a finite number, not nan"),
        ("[load]\nscale = true", 3, "scale must be a number, not true"),
        ('[load]\nscale = "0.7"', 3, "must be a number, not '0.7'"),
        ("[load]\nprofile = [\n1,\n-2]", 5, "factor for period 2 must be at least 0, not -2"),
        ("[load]\nprofile = []", 3, "at least one value"),
        ("[load]\nprofile = 0.5", 3, "a list of factors"),
        ('[load]\nprofile = "weekend"', 3, 'the only built-in profile is "weekday"'),
        ("[horizon]\nperiods = 3\n[load]\nprofile = [1, 1]", 5, "2 factors, but periods = 3"),
        ("[objective]\nloss_price = -1", 3, "loss_price must be at least 0, not -1"),
        ("[objective]\ncost_weight = inf", 3, "not inf"),
        ("[generators]\nrelax_minimum = 1", 3, "true or false, not 1"),
        ('[generators]\ntargets = "gone.csv"', 3, "there is no file"),
        ('[generators]\ntargets = "a\\u0000b"', 3, "there is no file"),
        ("[generators.targets]\n1 = 5\n9 = 5", 4, "there is no generator 9"),
        ("[generators.targets]\n1 = 5\n01 = 5", 4, "generator 1 has two targets"),
        ("[outage]\nbranch = 1", 2, "write this as [[outage]]"),
        ("[[load]]\nscale = 1", 2, "write this as [load]"),
        ("[[outage]]\nbranch = 1\n[[outage]]\nfirst = 1", 4, "outage 2: names nothing"),
        ("[[outage]]\nbranch = 1\nbus = 10", 2, "both 'branch' and 'bus'"),
        ("[[outage]]\nbranch = 0", 3, "there is no branch 0"),
        ("[[outage]]\nbranch = [1, 2]", 3, "must be one row number"),
        ("[[outage]]\nbranch = true", 3, "not true"),
        ("[[outage]]\nbranch = {from = 10}", 3, "'to' is missing"),
        ("[[outage]]\nbranch = {from = 10, to = 20, circut = 1}", 3, "did you mean 'circuit'?"),
        ("[[outage]]\nbus = 1", 3, "there is no bus 1"),
        (f"[[outage]]\nbus = {10**30}", 3, f"there is no bus {10**30}"),
        ("[[outage]]\ngenerator = 5", 3, "there is no generator 5"),
        ("[[outage]]\nfrom = 10", 2, "both 'from' and 'to'"),
        ("[[outage]]\nfrom = 10\nto = 20", 3, "say which, with circuit 1 to 2"),
        ("[[outage]]\nfrom = 20\nto = 40", 3, "no branch between buses 20 and 40"),
        ("[[outage]]\nbranch = 1\ncircuit = 2", 2, "circuit = 2 needs"),
        ("[[outage]]\nbus = 20\nunit = 3", 3, "no unit 3 at bus 20"),
        ("[[outage]]\nbranch = 1\nlast = 2", 4, "last = 2 is outside the horizon, periods 1 to 1"),
        ("[[outage]]\nbranch = 1\nfirst = 0", 4, "first = 0 is outside"),
        ("[horizon]\nperiods = 9\n[[outage]]\nbus = 10\nfirst = 7\nlast = 2", 6, "7 comes after last = 2"),
        ("[load]\nscale = 0,75", 3, "write decimals with a point"),
        ("[load]\n\xa0scale = 1", 3, "special space"),
        ("[load]\nprofile = weekday", 3, "put text in quotes"),
        ("[load]\nprofile = [1, 2,", 3, "at the end of the file"),
        ("x = " + "[" * 5000, None, "too deeply nested"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_studies_name_the_line_and_the_value(tmp_path, body, line, words):
    path = write_study(tmp_path, body)
    error = refusal(path)
    assert (error.file, error.line) == (str(path), line)
    assert words in str(error)


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "'case' is missing"), ('cse = "a.m"', "did you mean 'case'?"), ('case = "gone.m"', "gone.m")],
)
def test_the_case_is_required(tmp_path, text, words):
    (tmp_path / "day.toml").write_text(f"# A study\n{text}")
    error = refusal(tmp_path / "day.toml")
    assert error.file.endswith("day.toml")
    assert words in str(error)


def test_targets_name_units_by_bus(tmp_path):
    study = read_study(write_study(tmp_path, TARGETS, table="Bus,Unit,Energy MWh,Note\n20,2,-5,a\n10,,7,b\n"))
    assert [(target.generators, target.most_mwh) for target in study.features[0].each] == [
        ((2,), -5),
        ((0,), 7),
    ]
    assert "column 'note' is not used" in study.warnings[0]


@pytest.mark.parametrize(
    "table", ["period,factor\n2,0.5\n1,0.9\n", "0.9\n0.5\n", "Period;Load\r\n1;0,9\r\n2;0,5\r\n"]
)
def test_profile_tables_as_people_write_them(tmp_path, table):
    assert read_study(write_study(tmp_path, PROFILE, table=table)).profile == (0.9, 0.5)


def test_a_profile_in_mw_is_not_taken_for_factors(tmp_path):
    assert "factor" in str(refusal(write_study(tmp_path, PROFILE, table="period,load_mw\n1,3000\n")))


@pytest.mark.parametrize(
    ("body", "table", "line", "words"),
    [
        (TARGETS, "generator,energy_mwh\n1,5\n1,6", 3, "already has a target, on line 2"),
        (TARGETS, "generator,energy_mwh\n9,5", 2, "there is no generator 9"),
        (TARGETS, "generator,energy_mwh\n1,nan", 2, "nan"),
        (TARGETS, "generator,energy_mwh\n1,1e300", 2, "1e+300"),
        (TARGETS, "generator,energy_mwh\n,5", 2, "names no generator"),
        (TARGETS, "bus,energy_mwh\n20,5", 2, "say which, with unit 1 to 2"),
        (TARGETS, "generator,bus,energy_mwh\n1,20,5", 2, "at bus 10, not at bus 20"),
        (TARGETS, "generator,unit,energy_mwh\n2,2,5", 2, "not unit 2 of bus 20"),
        (TARGETS, "generator,energy_mwh,first\n1,5,999", 2, "no window of the horizon"),
        (PROFILE, "period,factor\n1,1\n1,1", 3, "already has period 1, on line 2"),
        (PROFILE, "period,factor\n0,1\n1,1", 2, "periods count from 1"),
        (PROFILE, "factor\n1\n-1", 3, "not -1"),
    ],
)
def test_bad_tables_name_their_own_line(tmp_path, body, table, line, words):
    error = refusal(write_study(tmp_path, body, table=table + "\n"))
    assert error.file.endswith("table.csv")
    assert error.line == line
    assert words in str(error)


def test_key_lines_see_through_strings_comments_and_nesting():
    text = '''\
note = """
[[outage]] \\"""
bus = 1"""
load . "scale" = 1 # [horizon]
when = 1979-05-27 07:32:00
list = [ # ]
  {a = 'x]', b = {}},
  {a = 2},
]
[[outage]]
[[outage]]
bus = 2
[outage.branch]
from = 1'''
    assert find_line(text, ("load", "scale")) == 4
    assert find_line(text, ("list", 1, "a")) == 8
    assert find_line(text, ("outage", 0, "bus")) == 10
    assert find_line(text, ("outage", 1, "bus")) == 12
    assert find_line(text, ("outage", 1, "branch", "from")) == 14
    assert find_line(text, ("horizon",)) is None


@pytest.mark.parametrize("column", ["start", "hour", "frist"])
def test_a_column_that_looks_like_a_window_is_refused(tmp_path, column):
    (tmp_path / "water.csv").write_text(f"generator,energy_mwh,{column}\n1,100,1\n")
    with pytest.raises(InputError, match=column):
        Study(read_case("ieee30"), targets=tmp_path / "water.csv")
