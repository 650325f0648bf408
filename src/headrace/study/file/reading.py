"""Read a study file."""

import os
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from headrace.errors import InputError
from headrace.formats.sources import read_case
from headrace.formats.text import read_text
from headrace.grid.model import Case
from headrace.inputs.origin import Origin
from headrace.study.file.keys import CASE
from headrace.study.file.validation import validate
from headrace.study.study import Study

_FOLDER = Path(__file__).parents[1] / "reactive"
_NAMES = ("ieee30", "ieee57", "ieee118", "ieee300")


def builtin_reactive_study(source: object) -> Path | None:
    """The study's file, if `source` is the name of one. A Path is never a name."""
    is_name = isinstance(source, str) and source.lower() in _NAMES
    return _FOLDER / f"{str(source).lower()}.toml" if is_name else None


MAX_STUDY_CHARACTERS = 10_000_000
CaseReader = Callable[[str, Path | None], Case]  # takes a name, and the folder that it starts from

# What people type that TOML does not allow, and the way out.
_SYNTAX_HINTS = (
    (r'"[^"]*\\', "write a path with / in place of \\"),
    (r"[\xa0\u2000-\u200b\u202f]", "the line holds a special space, as pasted text can; retype it"),
    (r"[“”‘’]", 'use straight quotes, "like this"'),
    (r"=\s*-?\d+,\d", "write decimals with a point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*\d+(:\d|[-/.]\d+[-/.]\d)", "write a time as 2025-10-11T08:00:00, or put it in quotes"),
    (r"=\s*[A-Za-z]", "put text in quotes"),
    (r"^\s*\[outage\]", "write each outage as [[outage]]"),
    (r"^\s*\[(tap|shunt)\]", "write each tap as [[tap]], and each shunt as [[shunt]]"),
)


@dataclass(frozen=True, eq=False)
class StudySource:
    """What a study is made from, so that others can be made like it."""

    origin: Origin
    study: Study


def _read_case(source: str, folder: Path | None) -> Case:
    return read_case(source, folder=folder)


def read_study(path: str | os.PathLike[str]) -> Study:
    """Read a TOML study with its case and tables, whose paths are relative to it.

    The names "ieee30", "ieee57", "ieee118" and "ieee300" give the built-in reactive studies.
    """
    return _read_file(builtin_reactive_study(path) or Path(path), _read_case).study


def read_input(source: str) -> Study:
    """What a command's INPUT names: a study file, or a case, which is a study of one period."""
    return read_source(source).study


def read_source(source: str, read: CaseReader = _read_case) -> StudySource:
    if is_study_file(source):
        return _read_file(Path(source), read)
    return StudySource(Origin(), Study(read(source, None)))


def _read_file(file: Path, read: CaseReader) -> StudySource:
    text = read_text(file)
    origin = Origin(file, text, _parse(text, str(file)))
    settings = validate(origin)
    try:
        case = read(settings[CASE], file.parent)
    except InputError as error:
        if error.line or error.element:
            raise
        raise origin.error(f"case {error}", CASE.path) from None
    return StudySource(origin, Study.from_settings(case, settings, origin))


def read_case_of(source: str) -> Case:
    """A case, or the case of a study file."""
    return read_study(source).case if is_study_file(source) else read_case(source)


def is_study_file(source: str) -> bool:
    return source.lower().endswith(".toml")


def _parse(text: str, file: str) -> dict[str, Any]:
    if len(text) > MAX_STUDY_CHARACTERS:
        problem = f"{len(text):,} characters is beyond a study's limit of {MAX_STUDY_CHARACTERS:,}"
        raise InputError(problem, file=file)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, file) from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too long or too deeply nested", file=file) from None


def _syntax_error(message: str, text: str, file: str) -> InputError:
    reason, _, place = message.rpartition(" (at ")
    lines = text.split("\n")
    found = re.match(r"line (\d+)", place)
    line = int(found[1]) if found else text.rstrip().count("\n") + 1
    content = lines[line - 1].strip(" \t")[:80]
    hint = next((f"; {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, content)), "")
    reason = reason[:1].lower() + reason[1:] + ("" if found else " at the end of the file")
    return InputError(f"not valid TOML ({reason}): {content}{hint}", file=file, line=line)
