"""From the ways people name an element to its row in the case, counted from 0, and back."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from headrace.arrays import Ints
from headrace.errors import InputError
from headrace.formats.words import name_key, only_collide, outline
from headrace.grid.defaults import running_units
from headrace.grid.model import Case
from headrace.inputs.keys import BranchName, GeneratorName


def find_bus(case: Case, number: int) -> int:
    rows = np.flatnonzero(case.buses.number == number)
    if not len(rows):
        raise InputError(f"there is no bus {number} in {case.source}", field="bus", value=number)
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


def find_units(case: Case, references: Sequence[int | GeneratorName]) -> tuple[int, ...]:
    units = tuple(
        find_generator(case, named)
        if isinstance(named, int)
        else find_generator_at(case, named.bus, named.unit)
        for named in references
    )
    refuse_repeats("generator", units)
    return units


def find_directed_branch(case: Case, named: int | BranchName) -> tuple[int, float]:
    """The branch, and −1 if it is named against the case's direction."""
    if isinstance(named, int):
        return find_branch(case, named), 1.0
    branch = find_branch_between(case, named.from_bus, named.to_bus, named.circuit)
    return branch, 1.0 if case.buses.number[case.branches.from_bus[branch]] == named.from_bus else -1.0


def refuse_repeats(kind: str, rows: Sequence[int]) -> None:
    distinct, counts = np.unique(rows, return_counts=True)
    for row in distinct[counts > 1].tolist():
        raise InputError(f"{kind} {row + 1} is listed twice", field=kind, value=row + 1)


def example_units(case: Case) -> str:
    return str((np.flatnonzero(running_units(case))[:2] + 1).tolist() or [1])


@dataclass(frozen=True, eq=False)
class Plants:
    """Named groups of units. Names match whatever their letter case, Unicode form and runs of spaces."""

    name_of: dict[int, str] = field(default_factory=dict)  # by unit, as first spelt
    _units: dict[str, list[int]] = field(default_factory=dict)  # by the name's key

    def __contains__(self, plant: object) -> bool:
        return name_key(str(plant)) in self._units

    def join(self, plant: str, units: Sequence[int]) -> None:
        members = self._units.setdefault(name_key(plant), [])
        if members and only_collide(self.name_of[members[0]], plant):
            raise look_alike("plant", self.name_of[members[0]], plant)
        for unit in units:
            if unit not in self.name_of:
                self.name_of[unit] = self.name_of[members[0]] if members else plant
                members.append(unit)
            elif name_key(self.name_of[unit]) != name_key(plant):
                problem = f"generator {unit + 1} is in two plants, {self.name_of[unit]!r} and {plant!r}"
                raise InputError(problem, field="plant", value=plant)

    def doubts(self) -> list[str]:
        """Of two plants that may have been meant as one."""
        firsts: dict[str, str] = {}
        return [
            f"{first!r} and {name!r} are two plants; if they are one, spell them alike"
            for name in (self.name_of[units[0]] for units in self._units.values() if units)
            if (first := firsts.setdefault(outline(name) or name, name)) != name
        ]

    def find(self, plant: str) -> tuple[str, tuple[int, ...]]:
        """Its name as first spelt, and its units."""
        if not (units := sorted(self._units.get(name_key(plant), ()))):
            nearest = difflib.get_close_matches(name_key(plant)[:200], self._units, n=1, cutoff=0.75)
            advice = f"did you mean {self.find(nearest[0])[0]!r}?" if nearest else "see [[plant]]"
            raise InputError(
                f"no generator is in a plant called {plant!r}; {advice}", field="plant", value=plant
            )
        return self.name_of[units[0]], tuple(units)


def look_alike(kind: str, one: str, other: str) -> InputError:
    problem = f"the {kind}s {one!r} and {other!r} cannot be told apart; rename one, or spell them alike"
    return InputError(problem, field=kind, value=other)


def _from_row(kind: str, row: int, count: int, case: Case) -> int:
    if not 1 <= row <= count:
        problem = f"there is no {kind} {row}: {case.source} has {count}, counted from 1"
        raise InputError(problem, field=kind, value=row)
    return row - 1


def _choose(rows: Ints, position: int | None, kind: str, key: str, place: str) -> int:
    if not len(rows):
        raise InputError(f"there is no {kind} {place}")
    choices = f"{key} 1 to {len(rows)}" if len(rows) > 1 else f"{key} 1"
    if position is None:
        if len(rows) > 1:
            raise InputError(f"there is more than one {kind} {place}; say which, with {choices}", field=key)
        return int(rows[0])
    if not 1 <= position <= len(rows):
        raise InputError(f"there is no {key} {position} {place}, only {choices}", field=key, value=position)
    return int(rows[position - 1])
