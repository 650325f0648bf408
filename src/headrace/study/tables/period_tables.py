"""Tables of MW by period and element: loads, availabilities and ratings."""

import difflib
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.errors import InputError
from headrace.formats.tables import Row, TableFile
from headrace.formats.words import column_name, name_key, plain, power_unit
from headrace.horizon import Horizon
from headrace.inputs.elements import Plants
from headrace.inputs.keys import MAX_AMOUNT
from headrace.inputs.series.opening import table_with_times
from headrace.inputs.series.placing import place_rows
from headrace.inputs.series.row_times import RowTimes
from headrace.inputs.series.time_columns import find_time_columns
from headrace.inputs.table_files import blaming_row
from headrace.inputs.table_reader import REMARKS, TableReader

Element = tuple[str, int | str]  # a kind, and its number as the user wrote it or a plant's name
Finder = Callable[[int], object]  # raises InputError if there is no such element

_KINDS = {
    **dict.fromkeys(("node", "barra", "nudo", "nodo", "noeud", "knoten", "узел"), "bus"),
    **dict.fromkeys(("gen", "gerador", "generador", "генератор"), "generator"),
}


class OtherName(NamedTuple):
    """The columns by which people also name an element, such as `bus` and `unit` for a generator."""

    columns: tuple[str, ...]
    number: Callable[[Row], int]  # the element's row in the case, from 1


class Layout(NamedTuple):
    kinds: Mapping[str, Finder]
    value: str  # the column of MW
    least: float = 0.0
    other: OtherName | None = None
    plants: Plants | None = None  # if a plant may stand for the first kind


class PeriodTable:
    """It has a row per period and element, or a row per period and a column per element."""

    def __init__(self, source: TableFile, reader: TableReader, layout: Layout) -> None:
        self._layout, self._warnings, plants = layout, reader.warnings, layout.plants
        self._kinds = [*layout.kinds, *["plant"] * (plants is not None)]
        naming = [*self._kinds, *(layout.other.columns if layout.other else ())]
        self._table = table = reader.track(table_with_times(source, naming))
        by = [name for name in naming if name in table]
        self._wide = {} if by else self._element_columns()
        self._columns = list(self._wide) if not by else [self._value_column()]
        if not self._columns:
            raise self._no_mw()
        table.amounts.update(self._columns)
        self.times = RowTimes(
            table, by, self._columns, f"MW for any {' or '.join(self._kinds)}", plants or ()
        )

    def _no_mw(self) -> InputError:
        kind, found = self._kinds[0], ", ".join(self._table.columns)[:200]
        return InputError(
            f"the table holds no MW for any {' or '.join(self._kinds)}; give the columns {kind} and "
            f"{self._layout.value}, or head each column as in '{kind} 1'; found: {found}",
            file=self._table.file,
        )

    def _value_column(self) -> str:
        value, table = self._layout.value, self._table
        spellings = (value, "mw", "p_mw", value.removesuffix("_mw"))
        if not (column := next((name for name in spellings if name in table), None)):
            raise InputError(f"the table has no column {value!r}", file=table.file, field=value)
        return column

    def _element_columns(self) -> dict[str, Element]:
        table, kinds, plants = self._table, self._layout.kinds, self._layout.plants
        times = find_time_columns(table, ()).values()
        named = {name_key(column_name(name)): name for name in (plants.name_of.values() if plants else ())}
        columns: dict[str, Element] = {}
        for name in (name for name in table.columns if name not in times):
            bare = name_key(name).removesuffix("_mw")
            found = re.fullmatch(r"([^\W\d_]*)[_#.]*([0-9]{1,18})", plain(bare))
            kind = _KINDS.get(found[1], found[1] or self._kinds[0]) if found else ""
            plant = named.get(bare) or named.get(bare.removeprefix("plant_"))
            if found and kind in kinds and not (plant and found[1] in _KINDS):
                columns[name] = kind, int(found[2])
            elif plant:
                columns[name] = "plant", plant
            elif not name.startswith(REMARKS) and (advice := self._heading_advice(bare, named)):
                problem = f"the column {name[:60]!r} names no element; {advice}"
                raise InputError(problem, file=table.file, field=name)
        return columns

    def _heading_advice(self, heading: str, plants: Mapping[str, str]) -> str:
        """Empty unless the column seems to hold an element's MW, which it would not do to drop."""
        nearest = difflib.get_close_matches(heading[:200], plants, n=1, cutoff=0.8)
        if not (digits := re.search(r"\d{1,18}", heading)) and not nearest:
            return ""
        if power_unit(heading) not in (None, 1) or re.search("mvar|%", heading):
            return "give it in MW, or start its heading with 'note' if it is only a remark"
        if nearest or not digits:
            return f"did you mean the plant {plants[nearest[0]]!r}?"
        ways = []
        for kind, find in self._layout.kinds.items():
            with suppress(InputError):
                find(int(digits[0]))
                ways.append(f"'{kind} {int(digits[0])}'")
        advice = f"write it as {' or '.join(ways)}" if ways else f"head it with its {self._kinds[0]}'s number"
        return advice + ", or declare a [[plant]] of that name" * (self._layout.plants is not None)

    def read(self, horizon: Horizon) -> dict[Element, Floats]:
        """Each element's MW in every period, NaN where its cell is blank."""
        table, series = self._table, self.times.series
        if self._wide:
            elements = self._wide_elements()
            labels = [f"{kind} {name}" for kind, name in elements]
            places = np.arange(len(elements))[None]
        else:
            elements, series = self._long_elements()
            labels = [f"{kind} {name}" for kind, name in elements]
            places = series[:, None]
        mw = np.column_stack([table.numbers(column) for column in self._columns])
        for at, column in np.argwhere((mw < self._layout.least) | (mw > MAX_AMOUNT))[:1].tolist():
            label, value = labels[np.broadcast_to(places, mw.shape)[at, column]], float(mw[at, column])
            problem = f"{label}: MW must be {self._layout.least:g} to {MAX_AMOUNT:g}, not {value:g}"
            raise InputError(
                problem, file=table.file, line=table.lines[at], field=self._columns[column], value=value
            )
        rows = place_rows(self.times, horizon, series, labels[:1] if self._wide else labels, self._warnings)
        mw = mw[rows].reshape(horizon.periods, len(elements))
        self._name_blanks(labels, mw)
        return dict(zip(elements, mw.T, strict=True))

    def _name_blanks(self, labels: list[str], mw: Floats) -> None:
        file, is_blank = self._table.file, np.isnan(mw)
        if len(blank := np.flatnonzero(is_blank.all(axis=0))):
            more = f" and {len(blank) - 1:,} more" if len(blank) > 1 else ""
            self._warnings.append(
                f"{file}: every cell is blank for {labels[blank[0]]}{more}, so nothing changes there"
            )
        # A limit is often given for some hours only. A load with a hole in it is more likely a fault.
        if self._layout.least < 0 and len(holes := np.argwhere(is_blank & ~is_blank.all(axis=0))):
            more = f" and in {len(holes) - 1:,} more cells" if len(holes) > 1 else ""
            place = f"{labels[holes[0, 1]]} in period {holes[0, 0] + 1}{more}"
            self._warnings.append(f"{file}: the load is blank for {place}, so it follows the case there")

    def _wide_elements(self) -> list[Element]:
        headings: dict[Element, str] = {}
        for column, (kind, name) in self._wide.items():
            if headings.setdefault((kind, name), column) != column:
                problem = f"the columns {headings[kind, name]!r} and {column!r} are both {kind} {name}"
                raise InputError(problem, file=self._table.file, field=column)
            if isinstance(name, int):
                with blaming_row(self._table, Row(self._table, 0)):
                    self._layout.kinds[kind](name)
        return list(headings)

    def _long_elements(self) -> tuple[list[Element], Ints]:
        """And each row's. Rows may spell one element in several ways."""
        places: dict[Element, int] = {}
        own = []
        for row in self.times.series_rows:
            with blaming_row(self._table, row):
                own.append(places.setdefault(self._element(row), len(places)))
        return list(places), np.array(own, np.int64)[self.times.series]

    def _element(self, row: Row) -> Element:
        kinds, _, _, other, plants = self._layout
        if other and any(map(row.text, other.columns)):
            return self._kinds[0], other.number(row)
        named = [kind for kind in kinds if row.text(kind)]
        if plants and row.text("plant") and not named:  # beside a generator, it is only a label
            return "plant", plants.find(row.text("plant"))[0]
        if len(named) != 1:
            raise InputError(f"the row must name one {' or '.join(self._kinds)}")
        kinds[named[0]](number := row.integer(named[0]))
        return named[0], number
