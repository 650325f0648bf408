"""What a feature is given to resolve its keys: the study so far, and the rows of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.formats.tables import Row
from headrace.grid.model import Case
from headrace.inputs.elements import Plants
from headrace.inputs.keys import MAX_FACTOR, Key, Settings
from headrace.inputs.origin import Origin


@dataclass(frozen=True)
class Context:
    """A feature adds to `warnings`, and to `input_files` each table that it reads."""

    case: Case  # with the study's MW limits
    settings: Settings
    origin: Origin
    periods: int
    hours_per_period: float
    plants: Plants
    warnings: list[str]
    input_files: list[Path]
    unit_rows: Mapping[int, Row] = field(default_factory=dict)  # of [generators] table, by generator

    def per_period(self, name: str, value: float | list[float]) -> Floats:
        if isinstance(value, list) and len(value) != self.periods:
            problem = f"{name} has {len(value)} values, but the horizon has {self.periods} periods"
            raise InputError(problem, field=name, value=value)
        return np.full(self.periods, value, float)

    def names(self, key: Key[Sequence[Any]]) -> list[str]:
        """Of the key's entries. One with no name is called by its position."""
        names = [entry.name or str(index + 1) for index, entry in enumerate(self.settings[key])]
        for index, name in enumerate(names):
            if names.index(name) < index:
                problem = f"{key.path} {names.index(name) + 1} is also called {name!r}"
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

    def factor(self, column: str) -> float:
        if not (row := self.only(column)):
            return 1.0
        if not 0 <= (factor := row.number(column)) <= MAX_FACTOR:
            raise row.error(column, f"must be from 0 to {MAX_FACTOR:g}, not {factor:g}")
        return factor
