"""The rows of a pandapower network's tables, with checked values and a record of which were used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from headrace.errors import InputError
from headrace.formats.matpower.columns import COLUMNS

SOURCE = "pandapower network"
_LARGEST = 1e20  # of any value but a limit, so that the products of several stay finite
Row = list[float]  # MATPOWER's
BusRows = dict[int, Row]  # by number
KIND, PD, QD, GS, BS, VM, VA, KV, VMAX, VMIN = (
    COLUMNS["bus"].index(name)
    for name in ("BUS_TYPE", "PD", "QD", "GS", "BS", "VM", "VA", "BASE_KV", "VMAX", "VMIN")
)


@dataclass(frozen=True)
class Element:
    """Its methods note each column that they are asked for. A look at `values` does not count as a use."""

    table: str
    index: Any
    values: dict[str, Any]  # without those that are missing
    used: set[str] = field(default_factory=set)

    def __str__(self) -> str:
        return f"{self.table} {self.index}"

    def error(self, problem: str, column: str | None = None) -> InputError:
        value = self.values.get(column) if column else None
        return InputError(problem, file=SOURCE, element=str(self), field=column, value=value)

    def get(self, column: str, default: Any = None) -> Any:
        self.used.add(column)
        return self.values.get(column, default)

    def unread(self) -> list[str]:
        return [column for column in self.values if column not in self.used]

    def flag(self, column: str, *, default: bool = False) -> bool:
        value = self.get(column, default)
        if not np.isscalar(value) or value not in (0, 1):  # the text "False" would count as true
            raise self.error(f"{column} is {value!r}; it must be True or False", column)
        return bool(value)

    def number(self, column: str, default: float | None = None) -> float:
        value = self.get(column, default)
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise self.error(f"{column} is {value!r}; it must be a number", column) from None
        if not (abs(number) <= _LARGEST or column.startswith(("min_", "max_"))):
            raise self.error(f"{column} is {number:g}; it must be within ±{_LARGEST:g}", column)
        return number

    def positive(self, column: str, default: float | None = None) -> float:
        value = self.number(column, default)
        if value < 1 / _LARGEST:
            rule = "positive" if value <= 0 else f"at least {1 / _LARGEST:g}"
            raise self.error(f"{column} is {value:g}; it must be {rule}", column)
        return value

    def bus(self, column: str, buses: BusRows) -> Row:
        number = self.get(column)
        if not np.isscalar(number) or number not in buses:
            raise self.error(f"{column} is {number!r}; the bus table has no such index", column)
        return buses[self.values[column]]

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", default=True)


class Net:
    """`net[table]` gives the same elements each time, so they know all that was asked of them."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._frames = {str(name): frame for name, frame in entries.items() if hasattr(frame, "columns")}
        self._elements: dict[str, list[Element]] = {}
        self.settings = Element("network", "settings", dict(entries))
        options = dict(entries.get("user_pf_options") or {})
        self.options = Element(
            "network", "user_pf_options", {k: v for k, v in options.items() if v is not None}
        )
        self.warnings: list[str] = []

    def __getitem__(self, table: str) -> list[Element]:
        if table not in self._elements:
            self._elements[table] = _elements(table, self._frames[table]) if table in self._frames else []
        return self._elements[table]

    def read_tables(self) -> list[str]:
        return [name for name in self._frames if name in self._elements]

    def unread_tables(self) -> list[str]:
        return [name for name, frame in self._frames.items() if name not in self._elements and len(frame)]


def _elements(table: str, frame: Any) -> list[Element]:
    rows = zip(frame.index, frame.to_dict("records"), frame.notna().to_dict("records"), strict=True)
    return [
        Element(table, index, {str(column): value for column, value in values.items() if present[column]})
        for index, values, present in rows
    ]


def listed(elements: list[Element]) -> str:
    return str(elements[0]) + (f" (and {len(elements) - 1} more)" if len(elements) > 1 else "")
