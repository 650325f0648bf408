"""A result as its files hold it, whether it is still in memory or was read back."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from headrace.horizon import Horizon

_BUS = re.compile(r'\bbus ([0-9]+)\b(?! ")', re.IGNORECASE)
_PLACEHOLDER = re.compile(r"(?:bus\W*)?([0-9]+)(?:\s+[a-z]v)?", re.IGNORECASE)
_BRANCH_ENDS = re.compile(r"(\bbranch [0-9]+ \(([0-9]+)-([0-9]+))\)", re.IGNORECASE)


class BusNames:
    def __init__(self, numbers: Iterable[int], names: Iterable[str]) -> None:
        pairs = zip(map(str, numbers), names, strict=False)
        self._names = {number: " ".join(name.split()) for number, name in pairs if _says_more(name, number)}

    def in_text(self, text: str) -> str:
        """`bus 7` becomes `bus 7 "Upper falls"`, and a branch gains the names of its ends."""

        def bus(found: re.Match[str]) -> str:
            return f'{found[0]} "{self._names[found[1]]}"' if found[1] in self._names else found[0]

        def branch(found: re.Match[str]) -> str:
            ends = self._ends(found[2], found[3])
            return f"{found[1]}, {ends})" if ends else found[0]

        return _BRANCH_ENDS.sub(branch, _BUS.sub(bus, text))

    def in_summary(self, summary: dict[str, Any]) -> dict[str, Any]:
        """A copy with names and times in messages, each range's `place` and each branch's `ends`."""
        named, horizon = dict(summary), Horizon.of_summary(summary)
        for key, field in (("violations", "message"), ("beyond_limits", "message"), ("first_moves", "name")):
            named[key] = [
                entry | {field: horizon.in_text(self.in_text(entry[field]))}
                for entry in summary.get(key) or []
            ]
        for key in ("voltage_range", "price_range"):
            named[key] = {
                side: end | {"place": self.in_text(f"bus {end['bus']}")}
                for side, end in (summary.get(key) or {}).items()
            }
        named["busiest_branches"] = [
            branch | {"ends": self._ends(str(branch["from_bus"]), str(branch["to_bus"]))}
            for branch in summary.get("busiest_branches", [])
        ]
        return named

    def _ends(self, *numbers: str) -> str:
        if self._names.keys().isdisjoint(numbers):
            return ""
        return " to ".join(self._names.get(number, number) for number in numbers)


def _says_more(name: str, number: str) -> bool:
    """Test grids call their buses `7`, `BUS-7` or `Bus 7 HV`."""
    found = _PLACEHOLDER.fullmatch(name.strip())
    return bool(name.strip()) and not (found and found[1] == number)


# By column. In a table of elements, names and numbers are [element] and all else is [period, element].
Columns = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Record:
    summary: Mapping[str, Any]
    tables: Mapping[str, Columns]  # by file name

    def table(self, name: str) -> Columns:
        """Empty if the result has no such table, or it has no rows."""
        columns = self.tables.get(f"{name}.csv", {})
        return columns if all(values.size for values in columns.values()) else {}

    @property
    def periods(self) -> int:
        return int(self.summary.get("periods", 1))

    @cached_property
    def horizon(self) -> Horizon:
        return Horizon.of_summary(self.summary)

    @cached_property
    def names(self) -> BusNames:
        buses = self.table("buses")
        return BusNames(buses["bus"].tolist(), buses["name"]) if "name" in buses else BusNames((), ())
