"""Tables of inflows: with a column for each reservoir, a row for each reservoir and period, or one series."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.errors import InputError
from headrace.features.reservoirs.keys import INFLOWS, MAX_M3S, ReservoirEntry
from headrace.features.reservoirs.listing import Names, nearest_name
from headrace.formats.tables import Row, TableFile
from headrace.formats.words import column_name, name_key, plain
from headrace.horizon import Horizon
from headrace.inputs.entries import Listed, some_names
from headrace.inputs.keys import Settings
from headrace.inputs.series.opening import table_with_times
from headrace.inputs.series.placing import place_rows
from headrace.inputs.series.row_times import RowTimes
from headrace.inputs.series.time_columns import find_time_columns
from headrace.inputs.table_files import blaming_row, find_columns
from headrace.inputs.table_reader import REMARKS, TableReader, unread_column

_OWNERS = ("reservoir", "name")
_VALUE = "inflow_m3s"
_VALUES = ("inflow", "inflows", "inflows_m3s", "flow", "flow_m3s", "m3s")
_AROUND_NAME = re.compile(r"(?:(?:inflow|reservoir)_)?(.+?)(?:_inflow)?(?:_m3s)?")
_OTHER_UNIT = re.compile(
    r"(?<![a-z0-9])(k?cfs|cusecs?|ft3/s|l/s|hm3|m3/(h|d|day)|[mg]l/d(ay)?|[mg]wh?|%)(?![a-z])"
)


class InflowTable:
    """`wanted` are the reservoirs that name it; with none, it serves all that it has."""

    def __init__(self, source: TableFile, reader: TableReader, names: Names, wanted: Sequence[int]) -> None:
        self._names, self._wanted, self._warnings = names, wanted, reader.warnings
        self._headings: dict[str, list[int]] = {}
        for index, name in enumerate(names.each):
            self._headings.setdefault(name_key(column_name(name)), []).append(index)
        own = [form.format(name) for name in map(column_name, names.each) for form in ("{}", "{}_m3s")]
        source = source.sheets_with([_VALUE, *_VALUES, *own])
        self._table = table = reader.track(table_with_times(source, _OWNERS))
        value = find_columns(table, {_VALUE: _VALUES}).get(_VALUE)
        self._by = [name for name in _OWNERS if name in table and name not in self._headings][:1]
        if self._by and not value:
            raise InputError(f"the table has no column {_VALUE!r}", file=table.file, field=_VALUE)
        self._wide = {} if self._by else self._reservoir_columns()
        self._columns = list(self._wide) or ([value] if value and (self._by or wanted) else [])
        if not self._columns:
            raise InputError(
                f"the table holds no inflow of any reservoir; give the columns reservoir and {_VALUE}, or "
                f"head each column with a name, such as {names.each[next(iter(wanted), 0)][:60]!r}; "
                f"found: {', '.join(table.columns)[:200]}",
                file=table.file,
            )
        table.amounts.update(self._columns)
        self.times = RowTimes(table, self._by, self._columns, "inflows", names)
        if not self.times.columns:
            problem = f"the column {self._columns[0]!r} is a reservoir's, so none says when each row is"
            raise InputError(f"{problem}; add a column period or timestamp", file=table.file)

    def _reservoir_columns(self) -> dict[str, int]:
        table, names, columns = self._table, self._names.each, dict[int, str]()
        for column in table.columns:
            key = name_key(column)
            bare = _AROUND_NAME.sub(r"\1", key) if key not in self._headings else key
            found = self._headings.get(bare, [])
            if len(found) > 1:
                problem = f"the column {column!r} could be {names[found[0]]!r} or {names[found[1]]!r}"
                raise InputError(f"{problem}; rename one of them", file=table.file, field=column)
            if found and columns.setdefault(found[0], column) != column:
                problem = f"the columns {columns[found[0]]!r} and {column!r} are both {names[found[0]]!r}"
                raise InputError(problem, file=table.file, field=column)
        wanted = self._wanted or range(len(names))
        self._refuse_near_misses([names[index] for index in wanted if index not in columns], columns)
        return {columns[index]: index for index in wanted if index in columns}

    def _refuse_near_misses(self, lacking: Sequence[str], columns: dict[int, str]) -> None:
        table = self._table
        known = {*columns.values(), *find_time_columns(table, columns.values()).values(), _VALUE, *_VALUES}
        for column in table.columns if lacking else ():
            if column in known or column.startswith(REMARKS):
                continue
            bare = _AROUND_NAME.sub(r"\1", _OTHER_UNIT.sub("", column) or column)
            if nearest := nearest_name(bare, lacking, cutoff=0.85):
                advice = "give it in m³/s" if _OTHER_UNIT.search(column) else f"did you mean {nearest!r}?"
                problem = f"the column {column[:60]!r} is no reservoir's inflow; {advice}"
                raise InputError(problem, file=table.file, field=column)

    def read(self, horizon: Horizon) -> dict[int, Floats]:
        """By reservoir."""
        table, names = self._table, self._names.each
        if self._by:
            owners, series = self._long_series()
        else:
            owners, series = list(self._wide.values() or self._wanted[:1]), self.times.series
        labels = [f"reservoir {names[index][:60]!r}" for index in owners]
        rows = place_rows(self.times, horizon, series, labels if self._by else ["the table"], self._warnings)
        values = np.column_stack([table.numbers(column) for column in self._columns])
        m3s = values[rows].reshape(horizon.periods, len(owners))
        for period, at in np.argwhere(~(abs(m3s) <= MAX_M3S))[:1].tolist():
            row = Row(table, int(rows[period, at if self._by else 0]))
            is_blank = np.isnan(value := m3s[period, at])
            fault = (
                "is blank; for none, write 0" if is_blank else f"must be within ±{MAX_M3S:g}, not {value:g}"
            )
            problem = f"the inflow of {labels[at]} in {horizon.name(period + 1)} {fault}"
            raise row.error(self._columns[0 if self._by else at], problem)
        self._refuse_other_units()
        if not self._by and not self._wide:
            return dict.fromkeys(self._wanted, m3s[:, 0])
        found = dict(zip(owners, m3s.T, strict=True))
        if unused := [names[index] for index in owners if self._wanted and index not in self._wanted]:
            self._warnings.append(f"{table.file}: the rows of {some_names(unused)} are not used")
        return {index: found[index] for index in self._wanted or owners if index in found}

    def _long_series(self) -> tuple[list[int], Ints]:
        """The reservoirs, and each row's place among them. Rows may spell a name in several ways."""
        places: dict[int, int] = {}
        own = []
        for row in self.times.series_rows:
            if not (name := row.text(self._by[0])):
                raise row.error(self._by[0], "the cell is blank; it needs the name of a reservoir")
            with blaming_row(self._table, row):
                own.append(places.setdefault(self._names.find(name), len(places)))
        return list(places), np.array(own, np.int64)[self.times.series]

    def _refuse_other_units(self) -> None:
        for name in self._table.unread:
            cells = () if name.startswith(REMARKS) else dict.fromkeys(self._table.peek(name))
            if unit := next((cell for cell in cells if _OTHER_UNIT.fullmatch(plain(cell))), None):
                raise unread_column(self._table, name, "give the inflows in m³/s and then delete it", unit)


class Inflows:
    """All the tables of inflows that a study names. Each file is read once."""

    def __init__(
        self, listed: Sequence[Listed[ReservoirEntry]], names: Names, settings: Settings, reader: TableReader
    ) -> None:
        self._listed, self._warnings, self._common = listed, reader.warnings, None
        naming: dict[str, list[int]] = {}
        paths: dict[str, Path] = {}
        for each in listed:
            if isinstance(name := each.entry.inflow_m3s, str):
                path = each.path_of(name)
                if not os.path.exists(path):  # noqa: PTH110 (Path's raises on a name that is too long)
                    hint = "; write a number without quotes" * (name[-1].isdigit() and not each.row)
                    raise each.error(f"there is no file {str(path)[:300]!r}{hint}", _VALUE)
                paths.setdefault(real := os.path.realpath(path), path)
                naming.setdefault(real, []).append(each.index)
        if name := settings[INFLOWS]:
            if not listed:
                raise reader.origin.error("the study has inflows, but no [[reservoir]]", INFLOWS.path)
            self._common = InflowTable(source := reader.open(name, INFLOWS.path), reader, names, ())
            naming.pop(os.path.realpath(source.file), None)
        self._own = [
            InflowTable(reader.open_path(paths[real]), reader, names, wanted)
            for real, wanted in naming.items()
        ]

    @property
    def times(self) -> list[RowTimes]:
        return [table.times for table in (self._common, *self._own) if table]

    def read(self, horizon: Horizon) -> dict[int, Floats]:
        """Of the reservoirs whose inflow is in a table. `inflows` takes the place of a reservoir's own."""
        found = {index: m3s for table in self._own for index, m3s in table.read(horizon).items()}
        if self._common:
            common, file = self._common.read(horizon), self._common.times.table.file
            replaced = [
                self._listed[index].name
                for index in common
                if index in found or isinstance(self._listed[index].entry.inflow_m3s, float | list)
            ]
            if replaced:
                self._warnings.append(f"{file}: it takes the place of {_VALUE} for {some_names(replaced)}")
            found |= common
        return found
