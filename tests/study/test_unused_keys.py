"""Whatever a study gives is used, named in a warning or refused; and a likely slip is pointed out."""

import re

import pytest

import headrace
from headrace.inputs.keys import About, Key
from headrace.study.file import keys
from headrace.study.file.usage import PROBLEMS, users_of

TABLES = {
    "wind.csv": "period,generator,available_mw\n1,1,90\n2,1,90\n",
    "ratings.csv": "period,branch,rating_mw\n1,1,70\n2,1,70\n",
}
# Each of these binds on the study below, for a command that uses it. Beside it is what a warning calls it.
SETTINGS = {
    "objective.loss_price = 300.0": "loss_price",
    "objective.cost_weight = 2.0": "cost_weight",
    "objective.shed_price = 1.0": "shed_price",
    'generators.availability = "wind.csv"': "availability",
    'branches.ratings = "ratings.csv"': "ratings by period",
    "generators.targets = {3 = 80.0}": "targets",
    "target = [{generator = 3, min_mwh = 80.0}]": "targets",
    "generators.ramp_share_per_hour = 0.04": "ramps",
    "reserve = [{generators = [1], mw = 250.0}]": "reserves",
    "interface = [{branches = [1], mw = 60.0}]": "interfaces",
    "reactive.voltage = [0.9, 1.04]": "[reactive] voltage",
    "tap = [{branches = [8], ratios = [0.9]}]": "[[tap]]",
    "shunt = [{bus = 9, mvar = [0.0]}]": "[[shunt]]",
    "load.scale = 0.9": "scale",
    "horizon.hours_per_period = 2.0": "hours_per_period",
    "outage = [{branch = 5}]": "outage",
}


def read(folder, text, start='case = "ieee14"\nload.profile = [0.9, 1.0]\n'):
    for name, content in TABLES.items():
        (folder / name).write_text(content)
    (folder / "study.toml").write_text(start + text)
    return headrace.read_study(folder / "study.toml")


def figures(result):
    assert result.status in ("optimal", "solved")
    return [result.objective or 0.0, result.summary["loss_mwh"]]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_key_either_changes_the_answer_or_is_named(problem, tmp_path):
    solve = getattr(headrace, problem)
    plain = solve(read(tmp_path, ""), threads=1)
    assert not any(warning.startswith("only") for warning in plain.warnings)
    for setting, name in SETTINGS.items():
        study = read(tmp_path, setting)
        try:
            result = solve(study, threads=1)
        except headrace.InputError as refusal:
            assert problem == "opf" and name in str(refusal)
            continue
        is_named = any(name in warning for warning in result.warnings if warning.startswith("only"))
        assert is_named == (figures(result) == pytest.approx(figures(plain), rel=1e-9)), setting


def test_every_key_has_its_commands_and_a_new_one_has_none():
    assert [key.path for key in keys.KEYS if not users_of(key)] == []
    assert users_of(Key("objective.carbon_price", float, 0.0, About("new"))) == ()


def test_the_command_says_which_commands_use_what_it_passes_over(run, tmp_path):
    controls = (
        "[[tap]]\nbranches=[11]\nratios=[0.9]\n[[shunt]]\nbus=10\nmvar=[0]\n[reactive]\nvoltage=[1.0,1.02]\n"
    )
    read(tmp_path, controls + "ratings=false\n[objective]\nmove_price=2", start='case = "ieee30"\n')
    done = run("opf", "study.toml")
    assert done.status == 0 and "only plan uses [objective] move_price" in done.err
    assert "only plan and reactive use [reactive] voltage, [reactive] ratings, [[tap]], [[shunt]]" in done.err


def test_keys_at_their_defaults_are_not_named(run):
    run("init", "ieee14")
    assert not any(
        text.startswith("only") for text in headrace.flow(headrace.read_study("study.toml")).warnings
    )


def test_init_names_the_keys_of_dates_and_tables(run, tmp_path):
    run("init", "ieee14")
    words = set(re.findall(r"\w+", (tmp_path / "study.toml").read_text()))
    assert {"start", "end", "duration", "time_zone", "encoding", "day_first", "period_ending"} <= words


def test_init_gives_each_unit_once(run, tmp_path):
    run("init", "ieee14")
    assert not re.search(r"#.*#.*\b(MWh?|pu|Mvar)\b.*\(\1\)", (tmp_path / "study.toml").read_text())


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("generators.ramp_share_per_hour = 25", "for 25%, write 0.25"),
        ("load.scale = 110", "for 110%, write 1.1"),
        ("horizon.hours_per_period = 15", "for 15 minutes, write 0.25"),
        ("horizon = {hours_per_period = 5, periods = 288}", "for 5 minutes, write 0.08333333333"),
        ("reactive.voltage = [0.95, 10.5]", "did you mean 1.05?"),
        ("reactive.voltage = [95, 100]", "did you mean 0.95?"),
        ("tap = [{branches = [8], ratios = [97.5]}]", "did you mean 0.975?"),
        ("reserve = [{generators = [3, 4], mw = 0.1}]", "for 10% of these units, write 20"),
        ("interface = [{branches = [1], weights = [0], mw = 5}]", "the default is 1"),
    ],
)
def test_a_likely_slip_gets_the_likely_value(setting, advice, tmp_path):
    (warning,) = read(tmp_path, setting, start='case = "ieee14"\n').warnings
    assert "study.toml, line 2" in warning and warning.endswith(advice)


@pytest.mark.parametrize(
    "setting",
    [
        "generators.ramp_share_per_hour = 1",
        "generators.ramp_share_per_hour = 2\nhorizon.hours_per_period = 0.25",
        "horizon.hours_per_period = 24",
        "horizon.hours_per_period = 5",
        "load.scale = 4",
        "reactive.voltage = [0.1, 10]",
        "reserve = [{generators = [3], mw = [0, 20]}]",
    ],
)
def test_an_unusual_value_that_may_be_meant_gets_no_warning(setting, tmp_path):
    assert read(tmp_path, setting).warnings == ()


@pytest.mark.parametrize("mw", ["-40", "[10, -40]"])
def test_a_negative_reserve_is_refused(mw, tmp_path):
    with pytest.raises(headrace.InputError, match="mw must be at least 0, not -40") as refusal:
        read(tmp_path, f"[[reserve]]\ngenerators = [2, 3]\nmw = {mw}")
    assert (refusal.value.line, refusal.value.field) == (5, "mw")


@pytest.mark.parametrize(
    ("periods", "windows", "limit"),
    [
        (10_001, [(t, t) for t in range(1, 10_002)], "10,000"),
        (8760, [(1, t) for t in range(1, 8761)], "30,000,000"),
        (3000, [(t, 3000) for t in range(1, 3001)], "2,000,000,000"),
    ],
    ids=["count", "outputs", "pairs"],
)
def test_every_command_has_the_same_limits_on_targets(periods, windows, limit):
    targets = [{"generator": 2, "first": first, "last": last, "max_mwh": 1e6} for first, last in windows]
    study = headrace.Study(headrace.read_case("ieee30"), periods=periods, targets=targets)
    for problem in PROBLEMS:
        with pytest.raises(headrace.InputError, match=f"beyond the limit of {limit}(;|$)"):
            getattr(headrace, problem)(study)
