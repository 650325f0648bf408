"""Lines, transformers and series compensators, and the steps of tap changers."""

from dataclasses import fields
from functools import cache

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.formats.anarede.script import Script
from headrace.formats.anarede.table import Table, entries
from headrace.grid.model import Branches, Buses, Tap

Circuit = tuple[int, int, int]  # the lower bus number, the higher, and the circuit's own

_UNLIMITED_MVA = 9999.0
_TAP_POSITIONS = 33


def name_circuits(table: Table) -> list[Circuit]:
    one, other = table.integers("from bus"), table.integers("to bus", 0)
    parts = np.minimum(one, other), np.maximum(one, other), table.integers("circuit", 1)
    return list(zip(*(part.tolist() for part in parts), strict=True))


def read_branches(
    script: Script, buses: Buses, index: dict[int, int], base_mva: float
) -> tuple[Branches, dict[Circuit, bool], tuple[Tap, ...]]:
    """DLIN's records and then DCSC's; whether each circuit is in service; and the tap changers."""
    lines, compensators = Table(script, "DLIN"), Table(script, "DCSC")
    parts = _lines(lines, buses, index, base_mva), _compensators(compensators, buses, index)
    branches = Branches(
        *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Branches))
    )
    names = name_circuits(lines)
    circuits: dict[Circuit, bool] = {}
    for name, on in zip(names + name_circuits(compensators), branches.in_service.tolist(), strict=True):
        circuits[name] = on or circuits.get(name, False)
    shifters = Table(script, "DCTR")
    shifters.warn(
        ~shifters.holds("phase control", "F", "FPC"),
        "phase-shifter control is not modelled; the stored shift is kept",
    )
    return branches, circuits, _taps(lines, parts[0], names)


def _series(table: Table, buses: Buses, index: dict[int, int], closed: Bools, **values: Floats) -> Branches:
    """A plain series reactance, but for the given `values`."""
    one, other, zeros = table.rows("from bus", index), table.rows("to bus", index), np.zeros(len(table))
    table.require("to bus", one != other, "another bus than the from bus")
    rating, tap, shift = table.numbers("rating"), values.get("tap", zeros), values.get("shift", zeros)
    table.require("rating", rating >= 0, "positive, or blank for no limit")
    return Branches(
        from_bus=one,
        to_bus=other,
        in_service=closed & buses.in_service[one] & buses.in_service[other],
        r_pu=values.get("r", zeros),
        x_pu=values["x"],
        charging_pu=values.get("charging", zeros),
        ratio=np.where(tap == 0, 1.0, tap),
        shift_deg=shift,
        is_transformer=(tap != 0) | (shift != 0),
        rating_mva=np.where((rating == 0) | (rating == _UNLIMITED_MVA), np.inf, rating),
        angle_min_deg=zeros - np.inf,
        angle_max_deg=zeros + np.inf,
        line=table.lines,
    )


def _lines(table: Table, buses: Buses, index: dict[int, int], base_mva: float) -> Branches:
    tap, on = table.numbers("tap", decimals=3), table.is_on()
    table.require("tap", tap >= 0, "positive, or blank for a line")
    from_closed, to_closed = table.is_on("from end"), table.is_on("to end")
    table.warn(on & (from_closed != to_closed), "a circuit open at one end is taken out, with its charging")
    counts = zip(table.texts("units"), table.texts("units in service"), strict=True)
    several = np.array([not {"", "1"}.issuperset(pair) for pair in counts], bool)
    table.warn(
        on & several, "the counts of units in columns 110-116 are not modelled; the circuit is one unit"
    )
    return _series(
        table,
        buses,
        index,
        on & from_closed & to_closed,
        r=table.numbers("R", decimals=2) / 100,
        x=table.numbers("X", decimals=2) / 100,
        charging=table.numbers("charging", decimals=3) / base_mva,
        tap=tap,
        shift=0.0 - table.numbers("phase shift", decimals=2),  # ANAREDE's shift advances the from angle
    )


def _compensators(table: Table, buses: Buses, index: dict[int, int]) -> Branches:
    on, bypassed = table.is_on(), table.holds("bypass", "L", "DL")
    table.warn(
        on & ~bypassed & ~table.holds("mode", "X", "XPI"),
        "power or current control is not modelled; the stored reactance is kept",
    )
    return _series(table, buses, index, on, x=np.where(bypassed, 0.0, table.numbers("X") / 100))


def _taps(table: Table, branches: Branches, names: list[Circuit]) -> tuple[Tap, ...]:
    lowest, highest = (table.numbers(name, decimals=3) for name in ("minimum tap", "maximum tap"))
    positions = table.integers("tap positions", 0)
    positions[positions == 0] = _TAP_POSITIONS
    ranged = branches.in_service & branches.is_transformer & (lowest != highest)
    sound = (lowest > 0) & (lowest < highest) & (positions > 1)
    sound &= (branches.r_pu != 0) | (branches.x_pu != 0)
    table.warn(ranged & ~sound, "a tap with a reversed range, one position or no impedance stays fixed")
    frozen = set(
        name_circuits(Table(table.script, "DTPF", entries(table.script.records("DTPF CIRC"), 15, 5)))
    )

    @cache
    def steps(low: float, high: float, count: int) -> tuple[float, ...]:
        return tuple(np.unique(np.linspace(low, high, count).round(12)).tolist())

    return tuple(
        Tap((row,), steps(lowest[row], highest[row], positions[row]))
        for row in np.flatnonzero(ranged & sound).tolist()
        if names[row] not in frozen
    )
