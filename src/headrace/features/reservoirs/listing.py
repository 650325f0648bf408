"""Reservoirs and pumps as a study lists them, under headings or in tables, and their names."""

import difflib
import re
from collections.abc import Sequence

from headrace.errors import InputError
from headrace.features.reservoirs import keys
from headrace.formats.moments import read_duration
from headrace.formats.numerals import looks_numeric
from headrace.formats.tables import Row
from headrace.formats.words import name_key, outline
from headrace.horizon import HOUR
from headrace.inputs.entries import some_names
from headrace.inputs.entry_tables import Listing, text_cell

_UNIT_ROW = re.compile(r"([0-9]{1,18})(\.0)?")
_FILE_NAME = re.compile(r".+\.[A-Za-z]{3,4}")
_RATE = ("mw/m3s", "mw/_m3s")  # as `MW/(m³/s)` is read


def _units_cell(row: Row, column: str) -> list[int]:
    text = row.text(column)
    found = [_UNIT_ROW.fullmatch(part) for part in re.findall(r"[^\s,;|+\[\]]+", text)]
    if not found or not all(found):
        raise row.error(column, f"{text[:60]!r} is not a list of generator rows, such as 5 12")
    return [int(each[1]) for each in found if each]


def _inflow_cell(row: Row, column: str) -> float | str:
    return text_cell(row, column) if _FILE_NAME.fullmatch(row.text(column)) else row.number(column)


def _hours_cell(row: Row, column: str) -> float:
    seconds = None if looks_numeric(row.text(column)) else read_duration(row.text(column))
    return row.number(column) if seconds is None else seconds / HOUR


RESERVOIRS = Listing(
    keys.ReservoirEntry,
    keys.RESERVOIR,
    keys.RESERVOIR_TABLE,
    header=("name", "max_hm3"),
    cells={
        **dict.fromkeys(("name", "plant", "downstream"), text_cell),
        "generators": _units_cell,
        "inflow_m3s": _inflow_cell,
        "travel_hours": _hours_cell,
    },
    spellings={
        "name": ("reservoir",),
        "generators": ("generator", "turbines"),
        "mw_per_m3s": _RATE,
        "travel_hours": ("travel_h",),
    },
)
PUMPS = Listing(
    keys.PumpEntry,
    keys.PUMP,
    keys.PUMP_TABLE,
    header=("bus", "from", "to"),
    cells={**dict.fromkeys(("name", "from", "to"), text_cell), "bus": Row.integer},
    spellings={"name": ("pump",), "mw": ("max_mw", "power_mw"), "mw_per_m3s": _RATE},
)


class Names:
    """Those of the reservoirs. They match whatever their letter case, Unicode form and runs of spaces."""

    def __init__(self, names: Sequence[str]) -> None:
        self.each = list(names)
        self._places = {name_key(name): index for index, name in enumerate(names)}

    def __contains__(self, name: object) -> bool:
        return name_key(str(name)) in self._places

    def find(self, name: str) -> int:
        if (index := self._places.get(name_key(name))) is not None:
            return index
        known = f"the study has {some_names(self.each)}" if self.each else "the study has no [[reservoir]]"
        advice = f"did you mean {nearest!r}?" if (nearest := nearest_name(name, self.each)) else known
        raise InputError(f"there is no reservoir {name[:60]!r}; {advice}", field="reservoir", value=str(name))


def nearest_name(name: str, names: Sequence[str], cutoff: float = 0.7) -> str | None:
    outlines = {outline(each): each for each in names}
    nearest = difflib.get_close_matches(outline(name[:200]), outlines, n=1, cutoff=cutoff)
    return outlines[nearest[0]] if nearest else None
