"""A table that stands for a repeated heading: a row for each element, and a column for each key."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic

from headrace.formats.numerals import looks_numeric
from headrace.formats.tables import Row, Table
from headrace.formats.words import name_key, plain, statistic
from headrace.inputs.entries import AnEntry, Listed, refuse_namesakes
from headrace.inputs.extra_rows import drop_closing_figures, drop_closing_notes, drop_extra_rows
from headrace.inputs.keys import Key, Settings
from headrace.inputs.table_files import find_columns
from headrace.inputs.table_reader import REMARKS, TableReader, drop_called_off, unread_column

CellReader = Callable[[Row, str], object]
_COMMON_WORDS = {"name", "bus", "from", "to", "per", "min", "max", "end", "value", "mw", "mwh", "hm3", "m3s"}


def text_cell(row: Row, column: str) -> str:
    return str(row.text(column))


@dataclass(frozen=True)
class Listing(Generic[AnEntry]):
    """The two keys that list one kind of element, and how the table is laid out."""

    entry: type[AnEntry]
    heading: Key[Sequence[AnEntry]]
    table: Key[str | None]
    header: tuple[str, ...]  # the keys by which the table is known among the sheets of a workbook
    cells: Mapping[str, CellReader]  # of the keys that are no plain numbers
    spellings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def read(self, settings: Settings, reader: TableReader) -> list[Listed[AnEntry]]:
        kind, origin = self.heading.path, reader.origin
        listed = [Listed(entry, kind, index, origin) for index, entry in enumerate(settings[self.heading])]
        if name := settings[self.table]:
            table = reader.read(name, *self.table.parts, required=self._headers())
            columns = self._columns(table)
            for row in table.rows:
                listed.append(Listed(self._entry(row, columns), kind, len(listed), origin, row, columns))
            if not table.rows:
                reader.warnings.append(f"{table.file}: the table holds no {self.table.path}")
        refuse_namesakes(listed)
        return listed

    @property
    def _is_required(self) -> dict[str, bool]:
        return {each.alias or name: each.is_required() for name, each in self.entry.model_fields.items()}

    def _headers(self) -> list[list[str]]:
        headers: list[list[str]] = [[]]
        for key in self.header:
            headers = [[*header, name] for header in headers for name in (key, *self.spellings.get(key, ()))]
        return headers

    def _columns(self, table: Table) -> dict[str, str]:
        """Afterwards the table has only rows that are elements."""
        columns = find_columns(table, {key: self.spellings.get(key, ()) for key in self._is_required})
        amounts = [name for key, name in columns.items() if key not in self.cells]
        table.amounts.update(amounts)
        drop_called_off(table)
        if "bus" in columns:
            drop_extra_rows(table, [columns["bus"]])
        elif "name" in columns:
            _drop_summaries(table, columns["name"], list(columns.values()), amounts)
        if "name" in columns:
            _drop_totals(table, columns["name"])
        absent = [key for key in self._is_required if key not in columns]
        for name in table.columns:
            is_stray = name not in columns.values() and not name.startswith(REMARKS) and any(table.peek(name))
            if is_stray and (key := _likely_key(plain(name), absent)):
                raise unread_column(table, name, f"if it is {key}, head it so and give it in that unit")
        return columns

    def _entry(self, row: Row, columns: Mapping[str, str]) -> AnEntry:
        values = {}
        for key, is_required in self._is_required.items():
            if key in columns and row.text(columns[key]):
                values[key] = self.cells.get(key, Row.number)(row, columns[key])
            elif is_required:
                lack = "the cell is blank" if key in columns else "the table has no such column"
                raise row.error(columns.get(key, key), f"{lack}, and every {self.heading.path} needs it")
        return self.entry.model_validate(values)


def _drop_summaries(table: Table, column: str, columns: Sequence[str], amounts: Sequence[str]) -> None:
    """Names are free text, so `Media Luna` or `Peak` is a summary only if all else bears it out."""
    drop_closing_notes(table, least_words=2)
    others = [table.peek(name) for name in columns if name != column]
    named = {name_key(cell) for cells in others for cell in set(cells)}
    has_words = any(cell and not looks_numeric(cell) for cells in others for cell in cells[-1:])
    if not has_words and named.isdisjoint(map(name_key, table.peek(column)[-1:])):
        drop_closing_figures(table, [column], amounts)


def _drop_totals(table: Table, column: str) -> None:
    names = table.peek(column)
    totals = [at for at, name in enumerate(names) if len(name.split()) == 1 and statistic(name) == "sum"]
    table.name_skipped([table.record(at) for at in totals], "a total")
    table.drop(totals)


def _likely_key(heading: str, keys: Sequence[str]) -> str | None:
    """To pass over a misspelt column would drop a limit."""
    words = set(heading.split("_")) - _COMMON_WORDS
    kindred = [key for key in keys if words.intersection(key.split("_"))]
    nearest = difflib.get_close_matches(heading[:200], kindred or keys, n=1, cutoff=0.0 if kindred else 0.75)
    return nearest[0] if nearest else None
