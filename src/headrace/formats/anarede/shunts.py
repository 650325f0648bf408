"""Line-end shunts and switched banks, added to their buses."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.errors import InputError
from headrace.formats.anarede.branches import Circuit, name_circuits
from headrace.formats.anarede.script import Record, Script
from headrace.formats.anarede.table import Table
from headrace.grid.model import Buses, Shunt

_MOST_COMBINATIONS = 256
_DECIMALS = 9


def read_shunts(
    script: Script, buses: Buses, index: dict[int, int], circuits: dict[Circuit, bool]
) -> tuple[Floats, tuple[Shunt, ...]]:
    """Each bus's whole shunt, and the steps of those that can be switched."""
    banks, groups, owner = _split_banks(script)
    bus, live = _place_banks(banks, index, circuits)
    live &= buses.in_service[bus]
    units, size = groups.integers("units", 1), groups.numbers("Mvar")
    used = np.where(np.isnan(groups.numbers("units in service", np.nan)), units, 0)
    used += groups.integers("units in service", 0)
    groups.require("units", units >= 0, "0 or more")
    groups.require("units in service", used >= 0, "0 or more")
    given = used * size * groups.is_on()
    is_fixed, initial = banks.holds("mode", "F", "CDF"), banks.numbers("initial injection", np.nan)
    value = np.where(is_fixed & ~np.isnan(initial), initial, sum_by(owner, given, len(banks)))

    total = buses.shunt_mvar.copy()
    total[bus[live & banks.holds("erase", "S", "NS")]] = 0.0
    total += sum_by(bus, value * live, len(buses)) + _line_shunts(Table(script, "DSHL"), index, circuits)

    switched = (live & ~is_fixed)[owner] & groups.is_on() & groups.holds("switchable", "S", "SN")
    fixed = total - sum_by(bus[owner], given * switched, len(buses))
    at_bus: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for row in np.flatnonzero(switched & (size != 0) & (units > 0)).tolist():
        at_bus[int(bus[owner[row]])].append((int(max(units[row], used[row])), float(size[row])))
    return total, tuple(
        Shunt(row, _steps(float(fixed[row]), float(total[row]), at_bus[row])) for row in sorted(at_bus)
    )


def _steps(fixed: float, present: float, groups: list[tuple[int, float]]) -> tuple[float, ...]:
    """Every total that the groups can make; if too many, those of switching units in one after another."""
    totals = {0.0}
    for units, size in groups:
        totals = {round(total + count * size, _DECIMALS) for total in totals for count in range(units + 1)}
        if len(totals) > _MOST_COMBINATIONS:
            sizes = [each for count, each in groups for _ in range(count)]
            totals = {0.0, *accumulate(s for s in sizes if s > 0), *accumulate(s for s in sizes if s < 0)}
            break
    return tuple(sorted({round(fixed + total, _DECIMALS) + 0.0 for total in totals | {present - fixed}}))


def _split_banks(script: Script) -> tuple[Table, Table, Ints]:
    """The headers, the groups, and the header of each group."""
    headers: list[Record] = []
    groups: list[Record] = []
    owner, is_open = [], False
    for record in script.records("DBSH"):
        if record[1].strip().upper() == "FBAN":
            is_open = False
        elif is_open:
            groups.append(record)
            owner.append(len(headers) - 1)
        else:
            headers.append(record)
            is_open = True
    if is_open:
        problem = "the bank does not end with FBAN"
        raise InputError(problem, file=script.source, line=headers[-1][0], element="DBSH")
    return Table(script, "DBSH", headers), Table(script, "DBSH group", groups), np.array(owner, np.int64)


def _place_banks(banks: Table, index: dict[int, int], circuits: dict[Circuit, bool]) -> tuple[Ints, Bools]:
    banks.rows("from bus", index)
    near, far, end = banks.integers("from bus"), banks.integers("to bus", 0), banks.integers("end", 0)
    on_line = far != 0
    banks.require("end", ~on_line | (end == 0) | (end == near) | (end == far), "one of the circuit's buses")
    live = ~on_line | _on_live_circuit(banks, circuits, on_line)
    number = np.where(on_line & live & (end != 0), end, near)
    return np.array([index[each] for each in number.tolist()], np.int64), live


def _on_live_circuit(table: Table, circuits: dict[Circuit, bool], on_line: Bools) -> Bools:
    names = name_circuits(table)
    unknown = np.array([name not in circuits for name in names], bool)
    table.warn(on_line & unknown, "the circuit is not in DLIN, so its shunt is left out")
    return np.array([circuits.get(name, False) for name in names], bool)


def _line_shunts(table: Table, index: dict[int, int], circuits: dict[Circuit, bool]) -> Floats:
    live, total = _on_live_circuit(table, circuits, np.ones(len(table), bool)), np.zeros(len(index))
    for end in ("from", "to"):
        on = live & table.is_on(f"{end} status")
        bus = np.array([index[number] for number in table.integers(f"{end} bus")[on].tolist()], np.int64)
        total += sum_by(bus, table.numbers(f"{end} shunt")[on], len(index))
    return total
