"""Tables of MW by period and element: loads, availabilities and ratings."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.formats.tables import Row, Table, read_table
from headrace.inputs.keys import MAX_AMOUNT
from headrace.inputs.table_files import blaming_row, unused_column_warnings

Element = tuple[str, int]  # a kind, and its number as the user wrote it
Finder = Callable[[int], object]  # raises InputError if there is no such element


class OtherName(NamedTuple):
    """The columns by which people also name an element, such as `bus` and `unit` for a generator."""

    columns: tuple[str, ...]
    number: Callable[[Row], int]  # the element's row in the case, from 1


def read_by_period(
    path: Path,
    kinds: Mapping[str, Finder],
    value: str,
    periods: int,
    warnings: list[str],
    least: float,
    other: OtherName | None = None,
) -> dict[Element, Floats]:
    """Each element's MW in every period, NaN where its cell is blank.

    The table has a row per period and element, or a row per period and a column per element.
    """
    table = read_table(path, required=[["period"]])
    is_long = any(kind in table.columns for kind in (*kinds, *(other.columns if other else ())))
    cells = (
        _long_cells(table, kinds, other, value, warnings) if is_long else _wide_cells(table, kinds, warnings)
    )
    values: dict[Element, Floats] = {}
    lines: dict[Element, dict[int, int]] = {}
    for row, element, column in cells:
        with blaming_row(table, row):
            (kind, number), period = element, row.integer("period")
            if element not in values:
                kinds[kind](number)
                values[element], lines[element] = np.full(periods, np.nan), {}
            if not 1 <= period <= periods:
                horizon = f"which has periods 1 to {periods}; see [horizon] periods"
                raise InputError(
                    f"period {period} is outside the horizon, {horizon}", field="period", value=period
                )
            if earlier := lines[element].get(period):
                raise InputError(
                    f"{kind} {number} already has period {period}, on line {earlier}",
                    field="period",
                    value=period,
                )
            lines[element][period] = row.line
            if row.text(column):
                values[element][period - 1] = mw = row.number(column)
                if not least <= mw <= MAX_AMOUNT:
                    raise InputError(
                        f"{kind} {number}: MW must be {least:g} to {MAX_AMOUNT:g}, not {mw:g}",
                        field=column,
                        value=mw,
                    )
    if not values:
        raise InputError(f"the table holds no MW for any {' or '.join(kinds)}", file=table.file)
    for (kind, number), given in lines.items():
        if len(given) < periods:
            missing = next(period for period in range(1, periods + 1) if period not in given)
            problem = (
                f"{kind} {number} has {len(given)} of the {periods} periods; period {missing} is missing"
            )
            raise InputError(problem, file=table.file, line=max(given.values()))
    if blank := [f"{kind} {number}" for (kind, number), mw in values.items() if np.isnan(mw).all()]:
        more = f" and {len(blank) - 1:,} more" if len(blank) > 1 else ""
        warnings.append(f"{table.file}: every cell is blank for {blank[0]}{more}, so nothing changes there")
    return values


def _long_cells(
    table: Table, kinds: Mapping[str, Finder], other: OtherName | None, value: str, warnings: list[str]
) -> Iterator[tuple[Row, Element, str]]:
    column = next((name for name in (value, "mw", "p_mw") if name in table.columns), None)
    if column is None:
        raise InputError(f"the table has no column {value!r}", file=table.file, field=value)
    warnings += unused_column_warnings(table, ("period", column, *kinds, *(other.columns if other else ())))
    for row in table.rows:
        if other and any(map(row.text, other.columns)):
            with blaming_row(table, row):
                number = other.number(row)
            yield row, (next(iter(kinds)), number), column
            continue
        named = [kind for kind in kinds if row.text(kind)]
        if len(named) != 1:
            raise InputError(f"the row must name one {' or '.join(kinds)}", file=table.file, line=row.line)
        yield row, (named[0], row.integer(named[0])), column


def _wide_cells(
    table: Table, kinds: Mapping[str, Finder], warnings: list[str]
) -> Iterator[tuple[Row, Element, str]]:
    columns = {}
    for name in table.columns:
        if found := re.fullmatch(rf"({'|'.join(kinds)})?[ _]?([0-9]{{1,18}})(?:_mw)?", name):
            columns[name] = found[1] or next(iter(kinds)), int(found[2])
        elif re.search(r"\d", name):  # dropping it would drop an element's MW
            example = f"{next(iter(kinds))} 7"
            raise InputError(
                f"the column {name!r} names no element; write it as {example!r}", file=table.file, field=name
            )
    warnings += unused_column_warnings(table, ("period", *columns))
    for row in table.rows:
        for name, element in columns.items():
            yield row, element, name
