"""From the ways people name an element to its row in the case, counted from 0, and back."""

import numpy as np

from headrace.arrays import Ints
from headrace.errors import InputError
from headrace.grid.model import Case


def find_bus(case: Case, number: int) -> int:
    rows = np.flatnonzero(case.buses.number == number)
    if not len(rows):
        raise InputError(f"there is no bus {number} in {case.source}")
    return int(rows[0])


def find_branch(case: Case, row: int) -> int:
    return _from_row("branch", row, len(case.branches), case)


def find_generator(case: Case, row: int) -> int:
    return _from_row("generator", row, len(case.generators), case)


def find_branch_between(case: Case, from_bus: int, to_bus: int, circuit: int | None) -> int:
    one, other = find_bus(case, from_bus), find_bus(case, to_bus)
    starts, ends = case.branches.from_bus, case.branches.to_bus
    rows = np.flatnonzero(((starts == one) & (ends == other)) | ((starts == other) & (ends == one)))
    return _choose(rows, circuit, "branch", "circuit", f"between buses {from_bus} and {to_bus}")


def find_generator_at(case: Case, bus: int, unit: int | None) -> int:
    rows = np.flatnonzero(case.generators.bus == find_bus(case, bus))
    return _choose(rows, unit, "generator", "unit", f"at bus {bus}")


def _from_row(kind: str, row: int, count: int, case: Case) -> int:
    if not 1 <= row <= count:
        raise InputError(f"there is no {kind} {row}: {case.source} has {count}, counted from 1")
    return row - 1


def _choose(rows: Ints, position: int | None, kind: str, key: str, place: str) -> int:
    if not len(rows):
        raise InputError(f"there is no {kind} {place}")
    choices = f"{key} 1 to {len(rows)}" if len(rows) > 1 else f"{key} 1"
    if position is None:
        if len(rows) > 1:
            raise InputError(f"there is more than one {kind} {place}; say which, with {choices}")
        return int(rows[0])
    if not 1 <= position <= len(rows):
        raise InputError(f"there is no {key} {position} {place}, only {choices}")
    return int(rows[position - 1])
