"""Check settings against their declarations, and say what is wrong in the user's words."""

import difflib
import reprlib
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from headrace.inputs.key_lines import Key
from headrace.inputs.origin import Origin
from headrace.study.file.settings import REPEATED_TABLES, SECTIONS, SHAPE_TAGS, Section

SectionT = TypeVar("SectionT", bound=Section)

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


def validate(model: type[SectionT], values: Mapping[str, Any], origin: Origin) -> SectionT:
    try:
        return model.model_validate(values)
    except ValidationError as failure:
        # A misspelt key often makes another one missing, so it is the better one to report.
        fault = min(failure.errors(include_url=False), key=lambda fault: fault["type"] != "extra_forbidden")
    key = tuple(part for part in fault["loc"] if part not in SHAPE_TAGS) or fault["loc"]
    raise origin.error(_describe(key, fault, origin), *key)


def _describe(key: Key, fault: Mapping[str, Any], origin: Origin) -> str:
    *tables, name = (part for part in key if isinstance(part, str))
    kind, value = fault["type"], fault["input"]
    if kind in ("extra_forbidden", "invalid_key"):
        return _unknown_key(key)
    if kind == "missing":
        return f"the key {name!r} is missing"
    if key == ("outages",) and isinstance(value, dict | list):
        return "outages must be the name of a table file; write each outage here as [[outage]]"
    if origin.file and not tables and kind in ("list_type", "model_type") and isinstance(value, dict | list):
        return f"write this as {_heading(name)}"
    if tables == ["generators", "targets"]:
        name = f"the target of generator {name}"
    elif key[-2:-1] == ("profile",):
        name = f"the profile's factor for period {int(key[-1]) + 1}"
    elif tables and isinstance(key[-1], int):
        name = f"each of {name}"
    if kind == "too_long":
        return f"{name} has {len(value):,} values; the limit is {fault['ctx']['max_length']:,}"
    if kind == "list_type" and tables:
        return f"{name} must be a list in [ ], not {_show(value)}"
    demand = _DEMANDS[kind].format(**fault.get("ctx", {})) if kind in _DEMANDS else fault["msg"]
    return f"{name} {demand}, not {_show(value)}"


def _unknown_key(key: Key) -> str:
    name = str(key[-1])
    table = tuple(part for part in key[:-1] if isinstance(part, str))
    section = SECTIONS.get(table, SECTIONS[()])
    problem = f"unknown key {_show(name)}"
    for home, other in SECTIONS.items():
        if len(home) < 2 and name in _keys(other):
            place = f"under {_heading(home[0])}" if home else "at the top, before any [table]"
            if not difflib.get_close_matches(name, _keys(section), cutoff=0.9):
                return f"{problem} here; it belongs {place}"
    nearest = difflib.get_close_matches(name.lower(), _keys(section), n=1)
    if not nearest:
        return f"{problem}; the keys here are {', '.join(_keys(section))}"
    return f"{problem}; did you mean {nearest[0]!r}?"


def _keys(section: type[Section]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


def _heading(table: str) -> str:
    return f"[[{table}]]" if table in REPEATED_TABLES else f"[{table}]"


def _show(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return reprlib.repr(value) if isinstance(value, str | int | list | dict) else str(value)[:60]
