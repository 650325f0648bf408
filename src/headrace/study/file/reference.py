"""The keys of a study as the file has them: grouped under headings, each with its facts in words."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from headrace.inputs.keys import About, BranchName, Entry, GeneratorName, Key, When
from headrace.study.file.keys import CASE, KEYS

_WORDS = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    BranchName: "{from, to, circuit}",
    GeneratorName: "{bus, unit}",
}


@dataclass(frozen=True)
class Heading:
    """A table of the file. The top of the file has no name."""

    name: str
    keys: list[Key[Any]]
    repeated: Key[Any] | None = None

    @property
    def text(self) -> str:
        return f"[[{self.name}]]" if self.repeated else self.name and f"[{self.name}]"


@dataclass(frozen=True)
class KeyFacts:
    heading: str
    name: str
    argument: str  # its twin in `Study(...)`
    type: str
    unit: str
    default: str
    meaning: str


def entry_type(kind: Any) -> type[Entry] | None:
    """The table of keys that a value of this type is or holds, if any."""
    if isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, Entry):
        return kind
    return next(filter(None, map(entry_type, get_args(kind))), None)


def is_scalar(key: Key[Any]) -> bool:
    return _in_words(key.type) in (_WORDS[bool], _WORDS[int], _WORDS[float])


def entry_keys(entry: type[Entry]) -> list[Key[Any]]:
    keys = []
    for name, field in entry.model_fields.items():
        about = next(each for each in field.metadata if isinstance(each, About))
        default = ... if field.is_required() else field.default
        keys.append(Key(field.alias or name, field.annotation, default, about))
    return keys


def headings(keys: Iterable[Key[Any]]) -> list[Heading]:
    """The top first, as TOML needs; the others in the order of their first keys."""
    found = {"": Heading("", [])}
    for key in keys:
        if len(key.parts) == 1 and (entry := entry_type(key.type)):
            found[key.path] = Heading(key.path, entry_keys(entry), key)
        else:
            name = "".join(key.parts[:-1])
            found.setdefault(name, Heading(name, [])).keys.append(key)
    return list(found.values())


def describe_keys() -> list[KeyFacts]:
    """A repeated table has a row of its own, with no name, before those of its keys."""
    facts = []
    for heading in headings((CASE, *KEYS)):
        if key := heading.repeated:
            facts.append(_facts(heading, "", key.twin, key))
        for key in heading.keys:
            facts.append(_facts(heading, key.parts[-1], "" if heading.repeated else key.twin, key))
    return facts


def _facts(heading: Heading, name: str, argument: str, key: Key[Any]) -> KeyFacts:
    about = key.about
    default = "required" if key.default is ... else about.when_absent
    default = default or ("none" if key.default in (None, ()) else json.dumps(key.default))
    return KeyFacts(heading.text, name, argument, _in_words(key.type), about.unit, default, about.meaning)


def _in_words(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if kind == When:
        return "date or time"
    if origin is Annotated:
        return _in_words(parts[0])
    if origin in (Union, UnionType):
        return ", or ".join(_in_words(part) for part in parts if part is not NoneType)
    if origin is list:
        return f"list, each a {_in_words(parts[0])}"
    return "table" if origin is dict else _WORDS.get(kind, "table")
