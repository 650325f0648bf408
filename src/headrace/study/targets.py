"""Energy targets: which generator or plant, over which periods, and how many MWh."""

import difflib
import math
import re
from pathlib import Path

from headrace.errors import InputError
from headrace.formats.tables import Row, Table, read_table
from headrace.grid.model import Case
from headrace.inputs.origin import Origin
from headrace.inputs.table_files import (
    blaming_row,
    find_row_generator,
    locate_table,
    row_window,
    unused_column_warnings,
)
from headrace.model.schedule import EnergyTarget
from headrace.study.file.settings import MAX_AMOUNT, Settings, TargetEntry
from headrace.study.operating import find_units
from headrace.study.unit_roles import UnitRoles

_KEY = ("generators", "targets")
_AMOUNTS = ("energy_mwh", "min_mwh", "max_mwh")
_COLUMNS = ("generator", "bus", "unit", "plant", "first", "last", "period", *_AMOUNTS)
_WINDOW_WORDS = ("first", "last", "period", "start", "end", "from", "to", "hour", "day")


def resolve_targets(
    case: Case,
    settings: Settings,
    roles: UnitRoles,
    periods: int,
    origin: Origin,
    warnings: list[str],
    input_files: list[Path],
) -> tuple[EnergyTarget, ...]:
    given, found = settings.generators.targets, _Targets(case, roles, periods)
    if isinstance(given, str):
        input_files.append(locate_table(given, origin, *_KEY))
        _read_targets(found, input_files[-1], warnings)
    else:
        for row, energy_mwh in (given or {}).items():
            with origin.blaming(*_KEY, row):
                if not re.fullmatch(r"-?[0-9]{1,18}", row):
                    raise InputError(f"a target's key must be a generator's row number, not {row!r}")
                found.add(TargetEntry(generator=int(row), energy_mwh=energy_mwh))
    for index, entry in enumerate(settings.target):
        with origin.blaming("target", index):
            found.add(entry)
    return tuple(found.targets)


class _Targets:
    def __init__(self, case: Case, roles: UnitRoles, periods: int) -> None:
        self.case, self._roles, self._periods, self._plants = case, roles, periods, roles.plants()
        self.targets: list[EnergyTarget] = []
        self._lines: dict[tuple[str, int, int], int | None] = {}

    def add(self, entry: TargetEntry, line: int | None = None) -> None:
        last = self._periods if entry.last is None else entry.last
        if not 1 <= entry.first <= last <= self._periods:
            raise InputError(
                f"periods {entry.first} to {last} are no window of the horizon, 1 to {self._periods}"
            )
        units, plant = self._owner(entry)
        target = EnergyTarget(units, entry.first - 1, last - 1, *_limits(entry), plant)
        if (key := (target.label, target.first, target.last)) in self._lines:
            earlier = self._lines[key]
            words = f"already has a target, on line {earlier}" if line and earlier else "has two targets"
            is_range = target.least_mwh < target.most_mwh
            advice = "; one target can have both min_mwh and max_mwh" if is_range else ""
            raise InputError(f"{target.label} {words}{advice}")
        self._lines[key] = line
        self.targets.append(target)

    def _owner(self, entry: TargetEntry) -> tuple[tuple[int, ...], str | None]:
        if entry.generator is not None and entry.plant is None:
            return find_units(self.case, [entry.generator]), None
        if entry.plant is None or entry.generator is not None:
            raise InputError("a target names either a generator or a plant")
        if not (units := self._plants.get(entry.plant.casefold())):
            raise InputError(f"no generator is in a plant called {entry.plant!r}; see [[plant]]")
        return tuple(units), self._roles.plant_of[units[0]]


def _limits(entry: TargetEntry) -> tuple[float, float]:
    if (entry.energy_mwh is None) == (entry.min_mwh is None and entry.max_mwh is None):
        raise InputError("give either energy_mwh, or one or both of min_mwh and max_mwh")
    if entry.energy_mwh is not None:
        return entry.energy_mwh, entry.energy_mwh
    least = -math.inf if entry.min_mwh is None else entry.min_mwh
    most = math.inf if entry.max_mwh is None else entry.max_mwh
    if least > most:
        raise InputError(f"min_mwh, {least:g}, is above max_mwh, {most:g}")
    return least, most


def _read_targets(found: _Targets, path: Path, warnings: list[str]) -> None:
    owners = ("generator", "bus", "plant")
    table = read_table(path, required=[[owner, amount] for amount in _AMOUNTS for owner in owners])
    warnings += unused_column_warnings(table, _COLUMNS)
    if unused := [name for name in table.columns if name not in _COLUMNS and _suggests_window(name)]:
        warnings.append(
            f"{table.file}: a target's window is in first and last, not in {' and '.join(unused)}"
        )
    if not table.rows:
        warnings.append(f"{table.file}: the table holds no targets")
    for row in table.rows:
        with blaming_row(table, row):
            found.add(_entry(found.case, table, row), row.line)


def _suggests_window(column: str) -> bool:
    return bool(difflib.get_close_matches(column, _WINDOW_WORDS, n=1, cutoff=0.8))


def _entry(case: Case, table: Table, row: Row) -> TargetEntry:
    values: dict[str, object] = {**row_window(row)}
    if row.text("period"):
        if values:
            raise InputError("give either period, or first and last")
        values["first"] = values["last"] = row.integer("period")
    # Beside a generator, a plant's name is only a label.
    if row.text("plant") and not (row.text("generator") or row.text("bus")):
        values["plant"] = row.text("plant")
    else:
        values["generator"] = find_row_generator(case, row) + 1
    for name in [name for name in _AMOUNTS if row.text(name)] or {"energy_mwh"} & set(table.columns):
        values[name] = mwh = row.number(name)
        if not abs(mwh) <= MAX_AMOUNT:
            raise InputError(f"{name} must be within ±{MAX_AMOUNT:g}, not {mwh:g}")
    return TargetEntry.model_validate(values)
