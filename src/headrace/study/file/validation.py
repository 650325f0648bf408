"""Check settings against their declarations, and say what is wrong in the user's words."""

import difflib
import reprlib
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import ValidationError, create_model

from headrace.inputs.key_lines import Place
from headrace.inputs.keys import SHAPE_TAGS, Entry, Key, Settings
from headrace.inputs.origin import Origin
from headrace.study.file.keys import CASE, KEYS
from headrace.study.file.reference import entry_keys, entry_type, headings

_HEADINGS = {heading.name: heading for heading in headings((CASE, *KEYS))}
# The repeated heading that a key's table file stands for.
_LISTED_AS = {
    heading.repeated.twin: name
    for name, heading in _HEADINGS.items()
    if heading.repeated and heading.repeated.twin != name
}

_DEMANDS = {
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "finite_number": "must be a finite number",
    "greater_than_equal": "must be at least {ge:g}",
    "greater_than": "must be above {gt:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_short": "must hold at least one value",
    "string_too_short": "must be a name or a path",
    "model_type": "must be a table of keys",
    "list_type": "must be a list of tables",
}


@cache
def _model(*, with_case: bool) -> type[Entry]:
    top, *tables = headings((CASE, *KEYS) if with_case else KEYS)
    fields = _fields(top.keys)
    for table in tables:
        if table.repeated:
            fields |= _fields([table.repeated])
        else:
            fields[table.name] = (create_model(table.name, __base__=Entry, **_fields(table.keys)), None)
    return create_model("study", __base__=Entry, **fields)


def _fields(keys: list[Key[Any]]) -> dict[str, Any]:
    return {key.parts[-1]: (key.type, key.default) for key in keys}


def _given(checked: Entry) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for name in checked.model_fields_set:
        value = getattr(checked, name)
        if isinstance(value, Entry):
            given |= {f"{name}.{inner}": item for inner, item in _given(value).items()}
        else:
            given[name] = value
    return given


def validate(origin: Origin) -> Settings:
    """Check the origin's values. A file also names its case."""
    try:
        return Settings(_given(_model(with_case=origin.file is not None).model_validate(origin.values)))
    except ValidationError as failure:
        # A misspelt key often makes another one missing, so it is the better one to report.
        fault = min(failure.errors(include_url=False), key=lambda fault: fault["type"] != "extra_forbidden")
    key = tuple(part for part in fault["loc"] if part not in SHAPE_TAGS) or fault["loc"]
    raise origin.error(_describe(key, fault, origin), *key)


def _describe(key: Place, fault: Mapping[str, Any], origin: Origin) -> str:
    *tables, name = (part for part in key if isinstance(part, str))
    kind, value = fault["type"], fault["input"]
    if kind in ("extra_forbidden", "invalid_key"):
        return _unknown_key(key)
    if kind == "missing":
        return f"the key {name!r} is missing"
    if len(key) == 1 and name in _LISTED_AS and isinstance(value, dict | list):
        each = _LISTED_AS[name]
        return f"{name} must be the name of a table file; write each {each} here as [[{each}]]"
    if origin.file and not tables and kind in ("list_type", "model_type") and isinstance(value, dict | list):
        return f"write this as {_heading(name)}"
    if len(key) == 3 and isinstance(key[1], str) and isinstance(key[2], str):  # of an inline table, by row
        name = f"the {key[1].removesuffix('s')} of {tables[0].removesuffix('s')} {name}"
    elif key[-2:-1] == ("profile",):
        name = f"the profile's factor for period {int(key[-1]) + 1}"
    elif tables and isinstance(key[-1], int):
        name = f"each of {name}"
    if kind == "string_type" and name in ("start", "end"):
        advice = "; for periods, use first and last" * (tables != ["horizon"])
        return f"{name} must be a time such as 2025-10-11T08:00:00, not {_show(value)}{advice}"
    if kind == "too_long":
        return f"{name} has {len(value):,} values; the limit is {fault['ctx']['max_length']:,}"
    if kind == "list_type" and tables:
        return f"{name} must be a list in [ ], not {_show(value)}"
    demand = _DEMANDS[kind].format(**fault.get("ctx", {})) if kind in _DEMANDS else fault["msg"]
    return f"{name} {demand}, not {_show(value)}"


def _unknown_key(key: Place) -> str:
    name = str(key[-1])
    table = tuple(part for part in key[:-1] if isinstance(part, str))
    here, problem = _names_in(table), f"unknown key {_show(name)}"
    if name in ("mw", "mwh") and (in_unit := [own for own in here if own.endswith(f"_{name}")]):
        return f"{problem}; did you mean {' or '.join(map(repr, in_unit))}?"
    for home in _HEADINGS:
        if name in _names_in((home,) if home else ()):
            place = f"under {_heading(home)}" if home else "at the top, before any [table]"
            if not difflib.get_close_matches(name, here, cutoff=0.9):
                return f"{problem} here; it belongs {place}"
    nearest = difflib.get_close_matches(name.lower(), here, n=1)
    if not nearest:
        return f"{problem}; the keys here are {', '.join(here)}"
    return f"{problem}; did you mean {nearest[0]!r}?"


def _names_in(table: tuple[str, ...]) -> list[str]:
    if not table:
        return [*(key.path for key in _HEADINGS[""].keys), *filter(None, _HEADINGS)]
    keys = _HEADINGS[table[0]].keys
    for name in table[1:]:
        keys = entry_keys(next(entry_type(key.type) or Entry for key in keys if key.parts[-1] == name))
    return [key.parts[-1] for key in keys]


def _heading(table: str) -> str:
    return _HEADINGS[table].text


def _show(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return reprlib.repr(value) if isinstance(value, str | int | list | dict) else str(value)[:60]
