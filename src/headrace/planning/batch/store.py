"""A batch's folder. The scenarios' own folders are also the record of what is finished."""

import hashlib
import json
import re
import zlib
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from headrace.drafts import PREFIX, clear_leftovers, held
from headrace.grid.model import Case
from headrace.inputs.keys import Settings
from headrace.outputs.record import Record
from headrace.planning.batch.job import Done, Job, Task
from headrace.planning.batch.summary import TABLE, summary_table
from headrace.results.files.csv_text import csv_chunks
from headrace.results.files.folder import REPORT, SUMMARY, check_folder, checksum_of, set_aside, write_folder
from headrace.study.file.keys import KEYS
from headrace.study.file.reference import is_scalar
from headrace.study.study import Study

_SCALARS = [key for key in KEYS if is_scalar(key)]
_PLACES = frozenset({"source", "line", "file", "input_files", "warnings", "_sized"})


def fingerprint(value: Any) -> str:
    return hashlib.sha256(_spelt(value)).hexdigest()


@lru_cache(4)
def _of_case(case: Case) -> bytes:
    return hashlib.sha256(_of_fields(case)).digest()


@cache
def _field_names(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _PLACES]


def _of_fields(value: Any) -> bytes:
    return _spelt([getattr(value, name) for name in _field_names(type(value))])  # type: ignore[arg-type]


def _spelt(value: Any) -> bytes:
    if value is None or isinstance(value, str | int | float | np.generic):
        return repr(value).encode(errors="backslashreplace")
    if isinstance(value, Settings):  # the other keys count by what they were resolved to
        return _spelt([value[key] for key in _SCALARS])
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}".encode() + hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, list | tuple):
        return b"[" + b",".join(map(_spelt, value)) + b"]"
    if isinstance(value, dict):
        return _spelt(sorted(value.items()))
    if is_dataclass(value):
        return _of_case(value) if isinstance(value, Case) else _of_fields(value)
    raise TypeError(f"no fingerprint for {type(value).__name__}")


SCENARIOS = "scenarios"
_PLAIN_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,59}")


def folder_name(name: str) -> str:
    """One that any file system takes, and that no other scenario has."""
    if _PLAIN_NAME.fullmatch(name.lower()) and name.isascii():
        return f"{SCENARIOS}/{name}"
    readable = re.sub(r"\W+", "_", name).strip("_")[:50] or "scenario"
    return f"{SCENARIOS}/{readable}.{zlib.crc32(name.encode(errors='replace')):08x}"


def check_out(out: Path) -> None:
    check_folder(out, [TABLE])
    check_folder(out / SCENARIOS, [])


def keep_summary(
    out: Path,
    summary: dict[str, Any],
    draw: Callable[[Record], bytes | None] | None,
    input_files: Collection[Path],
) -> None:
    files: dict[str, Iterable[bytes]] = {TABLE: csv_chunks(summary_table(summary["scenarios"]))}
    if draw and (page := draw(Record(summary, {}))):
        files[REPORT] = [page]
    write_folder(out, summary, files, input_files)


def fingerprints(task: Task, study: Study) -> list[str]:
    """The scenario's own, and then that of any other result that would serve: one with tables always does."""
    of_study = fingerprint(study)
    return [fingerprint((each, of_study)) for each in (task, replace(task, with_tables=True))]


def finished(out: Path, name: str, serving: Collection[str], *, with_tables: bool) -> dict[str, Any] | None:
    """The summary of this very scenario, if the files that are asked for are as they were written."""
    folder = out / folder_name(name)
    try:
        summary: dict[str, Any] = json.loads((folder / SUMMARY).read_bytes())
        files = summary.pop("files")
        if summary["fingerprint"] not in serving:
            return None
        if with_tables and any(checksum_of(folder / entry["name"]) != entry["crc32"] for entry in files):
            return None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    if any(folder.glob(f"{PREFIX}*")):
        with suppress(OSError), held(folder):
            clear_leftovers(folder)
    return summary


def keep(out: Path, job: Job, done: Done, input_files: Collection[Path]) -> list[str]:
    """Returns warnings. A file that was damaged or edited neither stops the batch nor is lost."""
    folder = out / folder_name(job.name)
    summary = done.summary | {"scenario": job.name, "fingerprint": job.fingerprint}
    renamed = set_aside(folder, done.files, input_files)
    write_folder(folder, summary, {name: [content] for name, content in done.files.items()}, input_files)
    return [f"{name} was not as Headrace wrote it, and is kept as {new}" for name, new in renamed.items()]
