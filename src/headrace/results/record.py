"""A result as its files hold it, whether it is still in memory or was read back."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from headrace.results.bus_names import BusNames
from headrace.results.table import ResultTable

# By column. In a table of elements, names and numbers are [element] and all else is [period, element].
Columns = Mapping[str, NDArray[Any]]

IDENTITIES = ("generator", "branch", "bus", "dc_line", "reserve", "interface", "from_bus", "to_bus")
TEXTS = (
    *("name", "bus_name", "from_name", "to_name", "plant", "reserve", "interface"),
    *("kind", "status", "time", "action", "solve"),
)


@dataclass(frozen=True, eq=False)
class Record:
    summary: Mapping[str, Any]
    tables: Mapping[str, Columns]  # by file name

    @classmethod
    def of(cls, summary: Mapping[str, Any], tables: Mapping[str, ResultTable]) -> Self:
        return cls(summary, {name: _columns(table) for name, table in tables.items()})

    def table(self, name: str) -> Columns:
        """Empty if the result has no such table, or it has no rows."""
        columns = self.tables.get(f"{name}.csv", {})
        return columns if all(values.size for values in columns.values()) else {}

    @property
    def periods(self) -> int:
        return int(self.summary.get("periods", 1))

    @cached_property
    def names(self) -> BusNames:
        buses = self.table("buses")
        return BusNames(buses["bus"].tolist(), buses["name"]) if "name" in buses else BusNames((), ())


def _columns(table: ResultTable) -> Columns:
    shape = (table.periods or 0, table.elements)
    return {
        column.name: column.values
        if table.periods is None or column.name in (*IDENTITIES, *TEXTS)
        else np.broadcast_to(column.values, shape)
        for column in table.columns
    }
