"""Find the table of a series in its file."""

import re
from collections.abc import Sequence
from contextlib import suppress

from headrace.errors import InputError
from headrace.formats.delimited import MissingHeaderError
from headrace.formats.tables import Table, TableFile
from headrace.inputs.series.counters import recognise_counters
from headrace.inputs.series.row_times import ACROSS
from headrace.inputs.series.time_columns import HEADERS, find_time_columns, named_role


def table_with_times(source: TableFile, naming: Sequence[str]) -> Table:
    """Under a heading that Headrace does not know, or under none, times are found by their looks."""
    for required in (HEADERS, [[name] for name in naming], []):
        with suppress(MissingHeaderError):
            table = source.table(required=required)
            recognise_counters(table, [name for name in naming if name in table])
            if table.headings and find_time_columns(table, naming):
                return table
    if not len(table) and any(map(named_role, table.columns)):
        raise InputError("the table has no rows below its header", file=source.file)
    found = ", ".join(table.headings or table.record(0).cells)[:200]
    problem = f"no header row has a column period, hour, date or timestamp; found: {found}"
    problem += f"; {ACROSS}" * (len(re.findall(r"(?:^|, )[0-9]", found)) > 1 and bool(table.headings))
    raise InputError(problem, file=source.file, field="period")
