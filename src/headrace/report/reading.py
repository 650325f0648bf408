"""Read a result folder back, and draw its report from that alone."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headrace import features
from headrace.errors import InputError
from headrace.formats.tables import read_table
from headrace.formats.text import read_text
from headrace.outputs.record import Columns, Record
from headrace.report.page import draw
from headrace.results.files.folder import REPORT, SUMMARY, checksum_of, replace_report
from headrace.results.plots import IDENTITIES, TEXTS

# The tables that a report draws on, each with the columns that identify a row.
_BY_PERIOD = {
    "generators.csv": "generator",
    "branches.csv": "branch",
    "buses.csv": "bus",
    **{file: spec.identity for file, spec in features.TABLES.items() if spec.by_period},
}
_FLAT = {
    **{file: spec.identity for file, spec in features.TABLES.items() if not spec.by_period},
    "periods.csv": "period",
    "orders.csv": "action",
    "moves.csv": "element",
    "controls.csv": "element",
    "convergence.csv": "iteration",
}
_FORMULA_GUARD = re.compile(r"^'(?=\s*[=+@-])")


def write_report(folder: str | os.PathLike[str]) -> Path:
    """Draw `report.html` from the files of a result folder, and give its path. No other file changes."""
    folder = Path(folder)
    try:
        page = draw(read_record(folder))
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"this result is not as Headrace wrote it: {fault}", file=str(folder)) from error
    replace_report(folder, page)
    return folder / REPORT


def read_record(folder: Path) -> Record:
    summary, tables = _read_summary(folder), {}
    for entry in summary["files"]:
        name, path = entry["name"], folder / entry["name"]
        if name not in _BY_PERIOD | _FLAT:
            continue
        if not path.exists():
            summary["warnings"].append(f"the file {name} is missing, so what it holds is not shown")
            continue
        if checksum_of(path) == entry["crc32"]:
            columns = _read_as_written(path)
        else:
            summary["warnings"].append(f"the file {name} has changed since it was written")
            columns = _read_as_saved(path, (_BY_PERIOD | _FLAT)[name])
        columns = {heading: _tidied(heading, values) for heading, values in columns.items()}
        if name == "periods.csv":
            columns = _in_time_order(columns, path, summary["periods"])
        tables[name] = _by_period(columns, path, summary["periods"]) if name in _BY_PERIOD else columns
    return Record(summary, tables)


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    if not path.is_file():
        problem = f"there is no {SUMMARY} here; give a folder that --out has written"
        raise InputError(problem if folder.is_dir() else "no such folder", file=str(folder))
    try:
        summary = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", file=str(path), line=error.lineno) from None
    except RecursionError:
        summary = None
    if not isinstance(summary, dict) or not summary.keys() >= {"format", "status", "files"}:
        raise InputError("this is not the summary of a Headrace result", file=str(path))
    if summary["format"] != 1:
        raise InputError(f"format {summary['format']!r} needs a later Headrace", file=str(path))
    return summary


def _read_as_written(path: Path) -> Columns:
    import pandas as pd  # slow to load

    headings = pd.read_csv(path, nrows=0).columns
    kinds = {name: object if name in TEXTS else float for name in headings}
    gaps = {name: [""] for name in headings if name not in TEXTS}
    frame = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=gaps)
    return {name: frame[name].to_numpy() for name in headings}


def _read_as_saved(path: Path, identity: str) -> Columns:
    """Much slower, but it takes whatever a spreadsheet made of the file."""
    table = read_table(path, required=[[identity]])
    return {
        name: np.array([row.text(name) for row in table.rows], object)
        if name in TEXTS
        else np.array([row.number(name) if row.text(name) else np.nan for row in table.rows], float)
        for name in table.columns
    }


def _tidied(heading: str, values: NDArray[Any]) -> NDArray[Any]:
    if heading in TEXTS:
        return np.array(
            [_FORMULA_GUARD.sub("", text) if text[:1] == "'" else text for text in values], object
        )
    return values.astype(np.int64) if heading in IDENTITIES and np.isfinite(values).all() else values


def _in_time_order(columns: Columns, path: Path, periods: int) -> Columns:
    order = np.argsort(columns["period"])
    if not np.array_equal(columns["period"][order], np.arange(1, periods + 1)):
        raise InputError(f"it must have one row for each of {periods} periods", file=str(path))
    return {name: values[order] for name, values in columns.items()}


def _by_period(columns: Columns, path: Path, periods: int) -> Columns:
    identity = _BY_PERIOD[path.name]
    elements, first, element = np.unique(columns[identity], return_index=True, return_inverse=True)
    # Rows are in the case's order, which for generators and branches is that of their numbers.
    place = element if identity in ("generator", "branch") else np.argsort(np.argsort(first))[element]
    cell = (columns["period"] - 1) * len(elements) + place
    order = np.argsort(cell, kind="stable")
    if len(cell) != periods * len(elements) or not np.array_equal(cell[order], np.arange(len(cell))):
        raise InputError(
            f"it must have one row for each {identity} in each of {periods} periods", file=str(path)
        )
    return {
        name: values[order[: len(elements)]]
        if name in (*IDENTITIES, *TEXTS)
        else values[order].reshape(periods, -1)
        for name, values in columns.items()
    }
