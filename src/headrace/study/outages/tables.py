"""Outages from a table file."""

import re
from dataclasses import replace

from headrace.errors import InputError
from headrace.formats.moments import read_duration
from headrace.formats.tables import Row, Table
from headrace.grid.model import Case
from headrace.horizon import Horizon
from headrace.inputs.dates import day_text
from headrace.inputs.extra_rows import drop_extra_rows
from headrace.inputs.table_files import blaming_row, find_columns, find_row_generator
from headrace.inputs.table_reader import REMARKS, WINDOW_ADVICE, TableReader, drop_called_off, unread_column
from headrace.inputs.windows import RowWindows, only_first_day, window_columns
from headrace.study.file.keys import OutageEntry
from headrace.study.outages.entries import Kind, Outage, find_outage_element
from headrace.study.outages.log import OutageLog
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
_HEADERS = (["branch"], ["generator"], ["bus"], ["from", "to"], ["from_bus", "to_bus"])
_ENDS = {"last", "period", "end", "end_date", "duration", "minutes", "days"}
_HOURS = re.compile(r"[0-9]{1,4}([.,][0-9]+)?")
_LABEL = re.compile(
    r"(^|_)(id|no|nr|number|code|ref\w*|ticket|order|priority|kv|voltage|mw|mva|km|area|zone)(_|$)"
)


def read_outage_table(
    case: Case, name: str | None, horizon: Horizon, reader: TableReader, *, may_date: bool = False
) -> tuple[tuple[Outage, ...], Horizon]:
    """If it `may_date` the horizon, that comes back with a start when the table's dates allow only one."""
    if name is None:
        return (), horizon
    source = reader.open(name, "outages")
    log = OutageLog(case, source.file, horizon, reader.warnings)
    if not read_switching(source, reader, log):
        table = reader.track(source.table(required=_HEADERS), has_windows=True)
        drop_called_off(table)
        times = window_columns(table).values()
        names = {
            key: name for key, name in find_columns(table, _ELEMENT_SPELLINGS).items() if name not in times
        }
        drop_extra_rows(table, list(names.values()))
        if may_date and (first_day := only_first_day(table, horizon, reader.day_first)) is not None:
            log.horizon = replace(horizon, start=first_day)
            log.warnings.append(
                f"{table.file}: its dates span the horizon, which is taken to start at midnight on "
                f"{day_text(first_day)}; see [horizon] start"
            )
        _read_rows(table, names, RowWindows(table, log.horizon, reader.day_first), log)
    return log.close(), log.horizon


def _read_rows(table: Table, names: dict[str, str], windows: RowWindows, log: OutageLog) -> None:
    log.warnings += windows.remarks
    if not windows.columns:
        log.warnings.append(f"{table.file}: with no column first, last, start or end, outages never end")
    for row in table.rows:
        with blaming_row(table, row):
            log.add(row.line, *_element(log.case, row, names), windows.of(row))
    if _ENDS.isdisjoint(windows.columns):
        _refuse_unread_lengths(table)


def _refuse_unread_lengths(table: Table) -> None:
    """If no column ends the outages, one of numbers most likely does, in whatever language."""
    for name in table.unread:
        cells = set(table.peek(name)) - {""}
        is_length = cells and all(_HOURS.fullmatch(cell) or read_duration(cell) for cell in cells)
        if is_length and not (name in table.margin or name.startswith(REMARKS) or _LABEL.search(name)):
            raise unread_column(table, name, WINDOW_ADVICE)


def _element(case: Case, row: Row, columns: dict[str, str]) -> tuple[Kind, int]:
    given = {key: row.integer(column) for key, column in columns.items() if row.text(column)}
    if "generator" in given and given.keys() <= {"generator", "bus", "unit"}:
        return "generator", find_row_generator(case, row)
    number = given.pop("branch") if given.keys() >= {"branch", "from", "to"} else None
    kind, index = find_outage_element(case, OutageEntry.model_validate(given))
    if number not in (None, index + 1):
        raise InputError(f"from {given['from']} to {given['to']} is branch {index + 1}, not branch {number}")
    return kind, index
