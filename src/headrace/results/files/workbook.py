"""A result as one Excel workbook."""

import io
import itertools
import json
import math
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from headrace.outputs.table import ResultTable

WORKBOOK = "results.xlsx"
MAX_SHEET_ROWS = 1_048_576  # Excel's, with the header
_NOT_IN_XML = dict.fromkeys([*range(32), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF], " ")


def workbook_chunks(summary: Mapping[str, Any], tables: Mapping[str, ResultTable]) -> Iterator[bytes]:
    """A sheet for the summary and each table. A long table goes on in `buses 2`, `buses 3`..."""
    from openpyxl import Workbook  # slow to load, and most runs have no need of it

    book = Workbook(write_only=True)
    _add_sheets(book, "summary", ["field", "value"], _summary_rows(summary))
    for name, table in tables.items():
        _add_sheets(book, name.removesuffix(".csv"), table.names, _table_rows(table))
    content = io.BytesIO()
    book.save(content)
    yield content.getvalue()


def _add_sheets(book: Any, title: str, header: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if isinstance(value, float) and not math.isfinite(value) else value
        text = WriteOnlyCell(sheet, value.translate(_NOT_IN_XML))
        text.data_type = "s"  # or a leading = would make it a formula
        return text

    first = list(itertools.islice(rows, 1))
    for part in itertools.count(1):
        sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
        sheet.freeze_panes = "A2"
        sheet.append(header)
        for row in itertools.chain(first, itertools.islice(rows, MAX_SHEET_ROWS - 2)):
            sheet.append([cell(sheet, value) for value in row])
        if not (first := list(itertools.islice(rows, 1))):
            return


def _summary_rows(summary: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    for name, value in summary.items():
        for item in value if isinstance(value, list) else [value]:
            yield name, json.dumps(item, ensure_ascii=False) if isinstance(item, dict | list) else item


def _table_rows(table: ResultTable) -> Iterator[tuple[Any, ...]]:
    for period in range(1 if table.periods is None else table.periods):
        arrays = [c.values[period] if c.values.ndim == 2 else c.values for c in table.columns]
        columns = [
            (array.astype(np.int64) if array.dtype.kind == "b" else array).tolist() for array in arrays
        ]
        start: tuple[Any, ...] = table.leading_cells(period + 1)
        rows = (start + row for row in zip(*columns, strict=True))
        if table.horizon and not table.horizon.clock:  # a date cell cannot hold an offset
            at = table.names.index("time")
            rows = ((*row[:at], datetime.fromisoformat(row[at]), *row[at + 1 :]) for row in rows)
        yield from rows
