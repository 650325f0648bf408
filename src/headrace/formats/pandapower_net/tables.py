"""The rows of a pandapower network's tables, with checked values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from headrace.errors import InputError
from headrace.formats.matpower.columns import COLUMNS

SOURCE = "pandapower network"
Net = Mapping[str, Any]
BusRows = dict[int, list[float]]  # MATPOWER's rows, by number
KIND, PD, QD, GS, BS, VM, VA, KV = (
    COLUMNS["bus"].index(name) for name in ("BUS_TYPE", "PD", "QD", "GS", "BS", "VM", "VA", "BASE_KV")
)


@dataclass(frozen=True)
class Element:
    table: str
    index: Any
    values: dict[str, Any]  # without those that are missing

    def error(self, problem: str, column: str | None = None) -> InputError:
        element, value = f"{self.table} {self.index}", self.values.get(column) if column else None
        return InputError(problem, file=SOURCE, element=element, field=column, value=value)

    def number(self, column: str, default: float | None = None) -> float:
        value: Any = self.values.get(column, default)
        try:
            return float(value)
        except (TypeError, ValueError):
            raise self.error(f"{column} is {value!r}; it must be a number", column) from None

    def positive(self, column: str, default: float | None = None) -> float:
        value = self.number(column, default)
        if not 0 < value < math.inf:
            raise self.error(f"{column} is {value:g}; it must be positive", column)
        return value

    def bus(self, column: str, buses: Mapping[int, list[float]]) -> list[float]:
        if self.values.get(column) not in buses:
            raise self.error(
                f"{column} is {self.values.get(column)!r}; the bus table has no such index", column
            )
        return buses[self.values[column]]

    @property
    def in_service(self) -> bool:
        return bool(self.values.get("in_service", True))


def elements(net: Net, table: str) -> list[Element]:
    frame = net.get(table)
    if frame is None or not hasattr(frame, "columns"):
        return []
    rows = zip(frame.index, frame.to_dict("records"), frame.notna().to_dict("records"), strict=True)
    return [
        Element(table, index, {column: value for column, value in values.items() if present[column]})
        for index, values, present in rows
    ]
