"""A result table as CSV.

What stays the same from period to period is spelt once, into a %-template of all the elements' rows. A period
then takes one formatting operation, several times faster than a CSV writer.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headrace.arrays import Bools, Floats
from headrace.outputs.table import Column, ResultTable

_NUMBER = "%.14g"
# Marks in the template. Users' text cannot hold them, as it loses its control characters.
_PERIOD = "\x01"
_MAYBE_EMPTY = "\x02"
_CONTROLS_TO_SPACES = dict.fromkeys(range(32), " ")
_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_chunks(table: ResultTable) -> Iterator[bytes]:
    yield (",".join(table.names) + "\n").encode()
    steady = [_steady_elements(column) for column in table.columns]
    template = _template(table, steady)
    changing = ~np.column_stack(steady)
    numbers = np.zeros(changing.shape)
    for period in range(1 if table.periods is None else table.periods):
        for position, column in enumerate(table.columns):
            if column.values.ndim == 2:
                numbers[:, position] = _rounded(column.values[period], column.decimals)
        start = ",".join(map(str, table.leading_cells(period + 1))).encode()
        rows = template.replace(_PERIOD.encode(), start) % tuple(numbers[changing].tolist())
        yield rows.replace(_MAYBE_EMPTY.encode() + b"nan", b"").replace(_MAYBE_EMPTY.encode(), b"")


def _steady_elements(column: Column) -> Bools:
    """Those whose cell reads the same in every period, as most shadow prices do."""
    if column.values.ndim == 1:
        return np.ones(len(column.values), dtype=np.bool_)
    least, most = (_rounded(ends(column.values, axis=0), column.decimals) for ends in (np.min, np.max))
    steady: Bools = least == most
    return steady


def _template(table: ResultTable, steady: list[Bools]) -> bytes:
    cells = map(_template_cells, table.columns, steady)
    start = "" if table.periods is None else _PERIOD + ","
    rows = "".join(f"{start}{','.join(row)}\n" for row in zip(*cells, strict=True))
    return rows.encode(errors="replace")


def _template_cells(column: Column, steady: Bools) -> list[str]:
    if column.values.ndim == 1:
        return _spelt(column.values, column.decimals)
    cells = np.full(len(steady), _NUMBER, dtype=object)
    cells[~np.isfinite(column.values).all(axis=0)] = _MAYBE_EMPTY + _NUMBER
    cells[steady] = _spelt(column.values[0, steady], column.decimals)
    return list(cells)


def _spelt(values: NDArray[Any], decimals: int) -> list[str]:
    if values.dtype.kind == "f":
        return [(_NUMBER % value).replace("nan", "") for value in _rounded(values, decimals).tolist()]
    if values.dtype.kind in "biu":
        return [str(value) for value in values.astype(np.int64).tolist()]
    return [_text_cell(value).replace("%", "%%") for value in values]


def _rounded(values: Floats, decimals: int) -> Floats:
    if values.dtype.kind != "f":
        return values
    return np.where(np.isfinite(values), np.round(values, decimals) + 0.0, np.nan)  # + 0.0 turns -0 into 0


def _text_cell(text: str) -> str:
    text = text.translate(_CONTROLS_TO_SPACES)
    if text.lstrip().startswith(_FORMULA_STARTS):
        text = "'" + text  # or a spreadsheet would run it
    # Semicolons too: some spreadsheets split on them.
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text
