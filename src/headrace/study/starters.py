"""Studies to start from: one written for the user's case, and the demo."""

import json
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from headrace.errors import InputError
from headrace.formats.sources import is_case_name, read_case
from headrace.grid.model import Case
from headrace.inputs.keys import Key
from headrace.study.file.keys import CONTROL_KEYS, KEYS
from headrace.study.file.reading import builtin_reactive_study, is_study_file
from headrace.study.file.reference import headings

DEMO_STUDY = Path(__file__).parent / "demo" / "day.toml"
_NOTES = {
    "load": "At this scale, the weekday's evening peak is just under the case's own load",
    "generators": "Units are never switched off, so at night their minimum outputs can exceed the load",
}


def write_starter(source: str, path: Path, *, replace: bool, reactive: bool = False) -> Path:
    """Write a commented study of a case, as `path` or as `study.toml` in that folder. Returns the file."""
    case = read_case(source)
    try:
        if path.is_dir():
            path /= "study.toml"
        if not is_study_file(path.name):
            raise InputError("a study's name must end in .toml", file=str(path))
        content = (_reactive_text if reactive else _starter_text)(
            case, _as_seen_from(path.parent, source)
        ).encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        if os.path.lexists(path) and not replace:
            raise InputError("this file exists; give another --out, or --force to replace it", file=str(path))
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write the study: {error.strerror or error}", file=str(path)) from None
    except UnicodeEncodeError:
        raise InputError("a study cannot hold this name, as it is not valid Unicode", file=source) from None
    return path


def copy_demo(folder: Path) -> Path | None:
    """Copy the demo's files to a new folder and return its study; None if the name is taken."""
    if os.path.lexists(folder):
        return None
    folder.mkdir()
    for file in DEMO_STUDY.parent.iterdir():
        shutil.copyfile(file, folder / file.name)
    return folder / DEMO_STUDY.name


def _as_seen_from(folder: Path, source: str) -> str:
    if is_case_name(source):
        return source
    file = Path(source)
    if file.is_absolute():
        return file.as_posix()
    try:
        relative = Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
    return f"./{relative}" if is_case_name(relative) else relative


def _key_line(key: Key[Any], case: Case) -> str | None:
    about = key.about
    if (value := about.example(case) if callable(about.example) else about.example) is None:
        return None
    setting = f"{'' if key.starts_on else '# '}{key.parts[-1]} = {value}"
    says_unit = not about.unit or about.unit in re.findall(r"\w+", about.meaning)
    return f"{setting:<27} # {about.meaning}" + ("" if says_unit else f" ({about.unit})")


def _examples(keys: Iterable[Key[Any]], case: Case) -> str:
    blocks = []
    for heading in headings(keys):
        note = heading.repeated.about.meaning if heading.repeated else _NOTES.get(heading.name)
        lines = [f"# {note[0].upper()}{note[1:]}."] if note else []
        if heading.name:
            lines.append(heading.text if any(key.starts_on for key in heading.keys) else f"# {heading.text}")
        lines += filter(None, (_key_line(key, case) for key in heading.keys))
        if heading.repeated and isinstance(second := heading.repeated.about.example, str):
            lines += [f"# {line}" for line in (heading.text, *second.splitlines())]
        blocks.append("".join(f"{line}\n" for line in lines))
    return "\n".join(blocks)


def _control_examples(case: Case) -> str:
    return f"""\
# Without [[tap]] or [[shunt]], the controls are those that the case declares: {len(case.controls):,} here.
{_examples(CONTROL_KEYS, case)}"""


def _reactive_text(case: Case, source: str) -> str:
    if builtin := builtin_reactive_study(source):
        return builtin.read_text(encoding="utf-8")
    return f"""\
# A study for "headrace reactive". Paths are relative to this file.
case = {json.dumps(source, ensure_ascii=False)}

{_control_examples(case)}"""


def _starter_text(case: Case, source: str) -> str:
    sizes = f"{len(case.buses):,} buses, {len(case.branches):,} branches, {len(case.generators):,} generators"
    return f"""\
# A day-ahead study for "headrace plan" or "headrace dispatch". Paths are relative to this file.
# The grid has {sizes}.
case = {json.dumps(source, ensure_ascii=False)}
{_examples((key for key in KEYS if key not in CONTROL_KEYS), case)}
# The rest is for "headrace plan" and "headrace reactive".
{_control_examples(case)}"""
