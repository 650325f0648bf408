"""All that follows from a key's one declaration."""

import inspect

import pytest

import headrace
from headrace.study.file.keys import KEYS
from headrace.study.file.reference import describe_keys, headings
from headrace.study.starters import write_starter


def test_every_key_has_a_twin_in_python():
    assert {*inspect.signature(headrace.Study).parameters} == {"case", *(key.twin for key in KEYS)}
    with pytest.raises(TypeError, match="move_prize"):
        headrace.Study(headrace.read_case("ieee14"), move_prize=1.0)


def test_every_key_is_in_the_reference_and_in_init(tmp_path):
    facts = describe_keys()
    assert all(each.type and each.default and each.meaning for each in facts)
    described, starter = (
        {(each.heading, each.name) for each in facts},
        write_starter("ieee14", tmp_path, replace=False).read_text(),
    )
    for heading in headings(KEYS):
        assert heading.text in starter
        for key in heading.keys:
            assert (heading.text, key.parts[-1]) in described
            assert heading.repeated or f"{key.parts[-1]} = " in starter


@pytest.mark.parametrize(
    ("text", "arguments", "field", "value"),
    [
        ("[objective]\nmove_price = -2.0", {"move_price": -2.0}, "move_price", -2.0),
        ("[[outage]]\nbranch = 99", {"outages": [{"branch": 99}]}, "branch", 99),
        ("[[outage]]\nbranch = 1\nlast = 9", {"outages": [{"branch": 1, "last": 9}]}, "last", 9),
        (
            "[[reserve]]\ngenerators = [1, 77]\nmw = 1",
            {"reserves": [{"generators": [1, 77], "mw": 1}]},
            "generators",
            77,
        ),
        ('[[target]]\nplant = "X"\nmax_mwh = 1', {"targets": [{"plant": "X", "max_mwh": 1}]}, "plant", "X"),
        ('[load]\nprofile = "none.csv"', {"profile": "none.csv"}, "profile", "none.csv"),
    ],
)
def test_an_error_carries_the_field_and_the_value(tmp_path, text, arguments, field, value):
    (tmp_path / "study.toml").write_text(f'case = "ieee14"\n{text}')
    with pytest.raises(headrace.InputError) as in_file:
        headrace.read_study(tmp_path / "study.toml")
    with pytest.raises(headrace.InputError) as in_python:
        headrace.Study(headrace.read_case("ieee14"), **arguments)
    assert {(each.value.field, each.value.value) for each in (in_file, in_python)} == {(field, value)}
