"""What a feature is given to resolve its keys: the study so far, and the rows of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.formats.tables import Row
from headrace.formats.words import name_key
from headrace.grid.model import Case
from headrace.horizon import Horizon
from headrace.inputs.elements import Plants
from headrace.inputs.keys import MAX_FACTOR, Key, Settings
from headrace.inputs.origin import Origin
from headrace.inputs.series.row_times import RowTimes
from headrace.inputs.table_reader import TableReader
from headrace.inputs.windows import RowWindows, Window

WINDOW_COLUMNS = ("first", "last", "start", "end", "duration")  # of a table of scenarios


class OpenTables(Protocol):
    """What a feature has read before the horizon is known."""

    @property
    def times(self) -> Sequence[RowTimes]: ...


_Opened = TypeVar("_Opened", bound=OpenTables)


@dataclass(frozen=True, eq=False)
class PlantCap:
    plant: str
    generators: tuple[int, ...]
    mw: Floats  # per period; infinite for none


@dataclass(frozen=True)
class Context:
    """A feature adds to `warnings`, and opens its tables through `tables`."""

    case: Case  # with the study's MW limits
    settings: Settings
    origin: Origin
    horizon: Horizon
    plants: Plants
    warnings: list[str]
    tables: TableReader
    unit_rows: Mapping[int, Row] = field(default_factory=dict)  # of [generators] table, by generator
    plant_caps: tuple[PlantCap, ...] = ()  # of [generators] availability
    dead_buses: frozenset[int] = frozenset()  # out in every period
    opened: Sequence[OpenTables] = ()

    def opened_as(self, kind: type[_Opened]) -> _Opened:
        """What the feature's own `open_tables` gave."""
        return next(each for each in self.opened if isinstance(each, kind))

    @property
    def periods(self) -> int:
        return self.horizon.periods

    @property
    def hours_per_period(self) -> float:
        return self.horizon.hours_per_period

    def per_period(self, name: str, value: float | list[float]) -> Floats:
        if isinstance(value, list) and len(value) != self.periods:
            problem = f"{name} has {len(value)} values, but the horizon has {self.periods} periods"
            raise InputError(problem, field=name, value=value)
        return np.full(self.periods, value, float)

    def names(self, key: Key[Sequence[Any]]) -> list[str]:
        """Of the key's entries. One with no name is called by its position."""
        names = [entry.name or str(index + 1) for index, entry in enumerate(self.settings[key])]
        firsts: dict[str, int] = {}
        for index, name in enumerate(names):
            if (first := firsts.setdefault(name_key(name), index)) < index:
                problem = f"{key.path} {first + 1} is also called {names[first]!r}"
                raise self.origin.error(problem, key.path, index, "name")
        return names


@dataclass(frozen=True)
class ScenarioRows:
    """The rows of a scenario table that have one name."""

    name: str
    file: Path
    rows: list[Row]

    def having(self, *columns: str) -> list[Row]:
        return [row for row in self.rows if any(map(row.text, columns))]

    def only(self, column: str) -> Row | None:
        """A value may be repeated down a scenario's rows, but not contradicted."""
        if not (rows := self.having(column)):
            return None
        first = rows[0]
        for row in rows:
            if row.text(column) != first.text(column):
                raise row.error(
                    column, f"{row.text(column)!r} contradicts {first.text(column)!r} on line {first.line}"
                )
        return first

    def window(self, row: Row, horizon: Horizon, day_first: bool | None) -> Window:
        return RowWindows(row.table, horizon, day_first, self.rows).of(row)

    def factor(self, column: str) -> float:
        if not (row := self.only(column)):
            return 1.0
        if not 0 <= (factor := row.factor(column)) <= MAX_FACTOR:
            raise row.error(column, f"must be from 0 to {MAX_FACTOR:g}, not {factor:g}")
        return factor
