"""Outages from a table file."""

from pathlib import Path

from headrace.errors import InputError
from headrace.formats.tables import Row, Table, TableFile
from headrace.grid.model import Case
from headrace.inputs.origin import Origin
from headrace.inputs.table_files import (
    blaming_row,
    find_columns,
    find_row_generator,
    locate_table,
    unused_column_warnings,
)
from headrace.study.file.keys import OutageEntry
from headrace.study.outages.entries import Kind, Outage, find_outage_element
from headrace.study.outages.log import OutageLog, clock_hours
from headrace.study.outages.switching import read_switching

_ELEMENT_SPELLINGS = {
    "branch": (),
    "generator": (),
    "bus": (),
    "unit": (),
    "from": ("from_bus",),
    "to": ("to_bus",),
    "circuit": (),
}
_TIME_SPELLINGS = {
    "first": ("first_period", "start_period"),
    "last": ("last_period", "end_period"),
    "start": ("start_time",),
    "end": ("end_time",),
}
_HEADERS = (["branch"], ["generator"], ["bus"], ["from", "to"], ["from_bus", "to_bus"])
_UNSUPPORTED_COLUMNS = ("day", "date", "period", "hour", "hours", "duration")  # they would change the answer


def read_outage_table(
    case: Case,
    name: str | None,
    periods: int,
    hours_per_period: float,
    origin: Origin,
    warnings: list[str],
    input_files: list[Path],
) -> tuple[Outage, ...]:
    if name is None:
        return ()
    path = locate_table(name, origin, "outages")
    input_files.append(path)
    source = TableFile(path)
    log = OutageLog(case, source.file, periods, hours_per_period, warnings)
    if not read_switching(source, log):
        _read_rows(source.table(required=_HEADERS), log)
    if not log.outages:
        warnings.append(f"{source.file}: the table holds no outages")
    return tuple(log.outages)


def _read_rows(table: Table, log: OutageLog) -> None:
    for name in _UNSUPPORTED_COLUMNS:
        if name in table.columns:
            problem = f"the column {name!r} is not supported; give first and last, or start and end"
            raise InputError(problem, file=table.file, field=name)
    names, times = find_columns(table, _ELEMENT_SPELLINGS), find_columns(table, _TIME_SPELLINGS)
    log.warnings += unused_column_warnings(table, (*names.values(), *times.values()))
    if not times:
        log.warnings.append(f"{table.file}: with no column first, last, start or end, outages never end")
    for row in table.rows:
        with blaming_row(table, row):
            kind, index = _element(log.case, row, names)
            given = {key: column for key, column in times.items() if row.text(column)}
            _add(log, row, kind, index, given)


def _element(case: Case, row: Row, columns: dict[str, str]) -> tuple[Kind, int]:
    given = {key: row.integer(column) for key, column in columns.items() if row.text(column)}
    if "generator" in given and given.keys() <= {"generator", "bus", "unit"}:
        return "generator", find_row_generator(case, row)
    number = given.pop("branch") if given.keys() >= {"branch", "from", "to"} else None
    kind, index = find_outage_element(case, OutageEntry.model_validate(given))
    if number not in (None, index + 1):
        raise InputError(f"from {given['from']} to {given['to']} is branch {index + 1}, not branch {number}")
    return kind, index


def _add(log: OutageLog, row: Row, kind: Kind, index: int, given: dict[str, str]) -> None:
    if given.keys() & {"first", "last"} and given.keys() & {"start", "end"}:
        raise InputError("give first and last, or start and end, not both")
    opening, closing = given.get("first", given.get("start")), given.get("last", given.get("end"))
    if any(key in ("start", "end") or clock_hours(row.text(name)) is not None for key, name in given.items()):
        start = _time(row, opening) if opening else 0.0
        end = (_time(row, closing) or 24.0) if closing else None  # a day ends at 00:00
        log.add_hours(row.line, kind, index, start, end)
    else:
        first = row.integer(opening) if opening else 1
        log.add_periods(row.line, kind, index, first, row.integer(closing) if closing else log.periods)


def _time(row: Row, column: str) -> float:
    hours = clock_hours(row.text(column))
    if hours is None:
        problem = "is not a time such as 08:00; for periods, give whole numbers under both first and last"
        raise row.error(column, f"{row.text(column)[:60]!r} {problem}")
    return hours
