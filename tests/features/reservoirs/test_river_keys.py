"""What a river's keys refuse, warn of and default to."""

import re

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace import InputError, Study, read_case, read_study
from headrace.study.expansion import expand
from headrace.study.file.usage import PROBLEMS
from headrace.study.starters import write_starter
from tests.features.reservoirs.small_river import (
    LIFT,
    LOWER,
    TOP,
    UPPER,
    feature,
    inflows,
    read_river,
    write_river,
)
from tests.study.small_grid import small_case, write_study

TURBINE = {"generators": [2], "mw_per_m3s": 0.3}


@pytest.mark.parametrize(
    ("name", "changes", "field", "value", "words"),
    [
        ("lower", {"downstream": "upper"}, "downstream", "upper", "a loop: Upper → Lower → Upper"),
        ("lower", {"downstream": "Lower"}, "downstream", "Lower", "itself, in a loop: Lower → Lower"),
        ("upper", {"downstream": "Lowr"}, "downstream", "Lowr", "did you mean 'Lower'?"),
        ("upper", {"downstream": "Sea"}, "downstream", "Sea", "the study has 'Upper', 'Lower'"),
        ("lower", {"name": "UPPER"}, "name", "UPPER", "reservoir 1 is also called 'Upper'"),
        ("lower", TURBINE | {"generators": [2, 1]}, "generators", 1, "two reservoirs, 'Upper' and 'Lower'"),
        ("lower", {"plant": "twin", "mw_per_m3s": 1}, "plant", 1, "generator 1 is in two reservoirs"),
        ("upper", {"plant": "Twin"}, "plant", "Twin", "either generators or plant"),
        ("lower", {"plant": "Twon"}, "plant", "Twon", "did you mean 'Twin'?"),
        ("upper", {"generators": [9]}, "generators", 9, "there is no generator 9"),
        ("upper", {"mw_per_m3s": None}, "mw_per_m3s", None, "needs mw_per_m3s"),
        ("upper", {"mw_per_m3s": 1e-300}, "mw_per_m3s", 1e-300, "at least 1e-06"),
        ("upper", {"min_hm3": 500}, "min_hm3", 500, "min_hm3, 500, is above max_hm3, 480"),
        ("upper", {"max_hm3": 1e300}, "max_hm3", 1e300, "at most 1e+09"),
        ("upper", {"initial_hm3": 60}, "initial_hm3", 60, "is below min_hm3, 100"),
        ("upper", {"initial_hm3": None}, "initial_hm3", None, "initial_hm3 is missing"),
        ("upper", {"final_min_hm3": 481}, "final_min_hm3", 481, "is above max_hm3, 480"),
        ("upper", {"final_min_hm3": 0}, "final_min_hm3", 0, "is below min_hm3"),
        (
            "upper",
            {"min_outflow_m3s": [1, 9, 1], "max_outflow_m3s": 5},
            "min_outflow_m3s",
            9,
            "5 in period 2",
        ),
        ("upper", {"max_spill_m3s": [1, 1, -2]}, "max_spill_m3s", -2, "at least 0, not -2 in period 3"),
        ("upper", {"inflow_m3s": [1, 2]}, "inflow_m3s", [1, 2], "2 values, but the horizon has 3"),
        ("upper", {"inflow_m3s": None}, "inflow_m3s", None, "for none, write 0"),
        ("upper", {"inflow_m3s": "210"}, "inflow_m3s", "210", "write a number without quotes"),
        ("upper", {"travel_hours": 1e12}, "travel_hours", 1e12, "at most 1e+06"),
        ("lift", {"to": "lower"}, "to", "lower", "the same reservoir, 'Lower'"),
        ("lift", {"from": "Lover"}, "from", "Lover", "did you mean 'Lower'?"),
        ("lift", {"bus": 31}, "bus", 31, "there is no bus 31"),
        ("lift", {"mw": -1}, "mw", -1, "at least 0"),
        ("lift", {"mw_per_m3s": 0}, "mw_per_m3s", 0, "at least 1e-06"),
    ],
)
def test_an_error_names_the_line_the_element_and_the_value(tmp_path, name, changes, field, value, words):
    path = write_river(tmp_path, **{name: changes})
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        read_study(path)
    error, kind = refusal.value, "pump" if name == "lift" else "reservoir"
    assert (error.file, error.field, error.value) == (str(path), field, value)
    assert error.element == f"{kind} {changes.get('name', name.title())!r}"
    assert path.read_text().splitlines()[error.line - 1].startswith(f"[[{kind}" if value is None else field)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('pump = [{bus = 30, from = "A", to = "B", mw = 1, mw_per_m3s = 1}]', "has no [[reservoir]]"),
        ('inflows = "small.m"', "inflows, but no [[reservoir]]"),
        ('[[reservoirs]]\nname = "A"', "write each reservoir here as [[reservoir]]"),
        ('reservoir = [{name = " ", max_hm3 = 0, inflow_m3s = 1}]', "the name is blank"),
    ],
)
def test_a_study_with_half_a_river_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_study(write_study(tmp_path, text))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lower": {"travel_hours": 2}}, "travel_hours has no effect without downstream"),
        ({"lower": {"past_outflow_m3s": 2}}, "past_outflow_m3s has no effect without downstream"),
        ({"upper": {"past_outflow_m3s": 2}}, "no effect without travel_hours"),
        ({"upper": {"travel_hours": 2}}, "reaches 'Lower' in the first 2 h"),
        ({"lower": {"mw_per_m3s": 2}}, "no effect without generators"),
        ({"lower": TURBINE | {"mw_per_m3s": 850}}, "if it is in kW, write 0.85"),
        ({"lower": TURBINE | {"generators": [4]}}, "none of its turbines is in service"),
        ({"lower": TURBINE | {"generators": [3]}}, "generator 3 can take power"),
        (
            {"lower": {"min_hm3": 10, "max_hm3": 10, "end_value_per_hm3": 5}},
            "end_value_per_hm3 has no effect",
        ),
        ({"lift": {"mw_per_m3s": 0.8}}, "gives 0.85 on its way back, so it makes energy"),
        ({"lift": {"from": "Upper", "to": "Lower"}}, "are from and to swapped?"),
        ({"lift": {"bus": 50}}, "bus 50 is out in every period"),
        ({"top": TOP + "\noutage = [{bus = 30, first = 2}, {bus = 30, last = 1}]"}, "bus 30 is out in every"),
    ],
)
def test_a_slip_gets_a_warning(tmp_path, changes, words):
    (warning,) = read_river(tmp_path, **changes).warnings
    assert words in warning and "day.toml, line" in warning


@pytest.mark.parametrize(
    "changes",
    [
        {"upper": {"inflow_m3s": [-3, 0, 4], "travel_hours": 99, "past_outflow_m3s": 0}},
        {"top": TOP + "\noutage = [{bus = 30, first = 3}, {bus = 30, last = 1}]"},
        {
            "upper": {"travel_hours": 1, "past_outflow_m3s": 5},
            "lower": {"min_hm3": 10, "max_hm3": 10, "end_value_per_hm3": 5},
        },
    ],
)
def test_what_may_be_meant_gets_no_warning(tmp_path, changes):
    assert read_river(tmp_path, **changes).warnings == ()


def test_a_slip_that_is_copied_gets_one_warning(tmp_path):
    lakes = [LOWER | {"name": f"L{at}", "travel_hours": 1} for at in range(300)]
    (warning,) = Study(small_case(tmp_path), reservoirs=lakes).warnings
    assert warning.startswith("reservoir 'L0'") and warning.endswith("'L5' and 294 more)")


def test_python_takes_arrays_and_frames(tmp_path):
    case, upper = small_case(tmp_path), UPPER | {"inflow_m3s": np.arange(3), "generators": np.array([1])}
    weir = {"name": "Lower", "max_hm3": 0, "inflow_m3s": pd.Series([4.0, 5.0, 6.0])}
    study = Study(case, periods=3, reservoirs=[upper, weir], pumps=[LIFT])
    assert inflows(study) == [[0, 1, 2], [4, 5, 6]] and not feature(study).each[1].is_lake
    rivers = feature(Study(case, reservoirs=pd.DataFrame([UPPER, LOWER]), pumps=pd.DataFrame([LIFT])))
    assert [(each.generators, each.min_hm3) for each in rivers.each] == [((0,), 100), ((), 0)]
    assert rivers.pumps[0].source == 1


def test_the_commands_of_one_period_say_that_they_do_not_use_a_river(tmp_path):
    study = Study(read_case("ieee14"), reservoirs=[LOWER], batteries=[{"bus": 3, "mw": 1, "mwh": 2}])
    with pytest.raises(InputError, match="opf does not model reservoirs, batteries"):
        headrace.opf(study)
    for solve in (headrace.flow, headrace.reactive):
        assert "only dispatch and plan use reservoirs, batteries" in solve(study, threads=1).warnings


def chain(count, travel_hours):
    link = {"travel_hours": travel_hours, "past_outflow_m3s": 1.0}
    lakes = [LOWER | link | {"name": f"L{at}", "downstream": f"L{at + 1}"} for at in range(count - 1)]
    return [*lakes, LOWER | {"name": f"L{count - 1}"}]


def test_the_limits_lie_beyond_usual_sizes(tmp_path):
    case, week = small_case(tmp_path), {"periods": 336, "hours_per_period": 0.5}
    expand(Study(case, reservoirs=chain(500, 2.0), **week))
    expand(Study(case, reservoirs=chain(500, 1000.0), **week))
    expand(Study(case, reservoirs=chain(20, 30.0), periods=8760))
    study = Study(case, reservoirs=chain(500, 24.0), **week)
    for problem in PROBLEMS:
        with pytest.raises(InputError, match=r"beyond the limit of 8 GB; .* shorter travel times"):
            getattr(headrace, problem)(study)
    with pytest.raises(InputError, match="500 reservoirs × 8,760 periods is beyond the limit of 2,000,000"):
        Study(case, reservoirs=chain(500, 0.0), periods=8760)


def test_a_long_loop_is_named_briefly(tmp_path):
    lakes = chain(400, 0.0)
    lakes[-1]["downstream"] = "L2"
    with pytest.raises(InputError, match=r"loop: L2 → L3 .{,70} … → L399 → L2$"):
        Study(small_case(tmp_path), reservoirs=lakes)


@pytest.mark.parametrize("case", ["ieee14", "ieee57", "small.m"])
def test_the_examples_of_init_work_once_uncommented(tmp_path, case):
    small_case(tmp_path)
    path = write_starter(str(tmp_path / case) if "." in case else case, tmp_path, replace=False)
    blocks = [
        re.sub(r"^# (?![A-Z])", "", block, flags=re.M)
        if re.search(r"\n# \[\[(reservoir|pump|batt)", block)
        else block
        for block in path.read_text(encoding="utf-8").split("\n\n")
    ]
    path.write_text("\n\n".join(blocks), encoding="utf-8")
    study = read_study(path)
    result = headrace.dispatch(study, threads=1)
    assert (result.status, study.warnings) == ("optimal", ())
    assert [len(table) for table in (result.reservoirs, result.pumps, result.batteries)] == [48, 24, 24]
