"""Reading targets from a study, a table or a scenario: whose, over which periods, and how many MWh."""

import difflib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import NoneType
from typing import Annotated

from pydantic import Tag

from headrace.errors import InputError
from headrace.formats.tables import Row
from headrace.grid.model import Case
from headrace.inputs.context import Context, ScenarioRows
from headrace.inputs.elements import find_units
from headrace.inputs.extra_rows import drop_extra_rows
from headrace.inputs.keys import (
    MAX_AMOUNT,
    About,
    Amount,
    Entry,
    GeneratorReference,
    Key,
    Name,
    When,
    by_shape,
)
from headrace.inputs.table_files import blaming_line, blaming_row, find_row_generator, row_amount
from headrace.inputs.windows import RowWindows, Window, check_whole_periods, entry_window

FACTOR_COLUMN = "target_factor"
SCENARIO_COLUMNS = ("target_generator", "target_plant", "energy_mwh")
_AMOUNTS = ("energy_mwh", "min_mwh", "max_mwh")
_OWNERS = ("generator", "bus", "plant")


class TargetEntry(Entry):
    generator: Annotated[GeneratorReference | None, About("a row, or {bus, unit}")] = None
    plant: Annotated[Name | None, About("a plant, in place of generator", example='"Upper river"')] = None
    first: Annotated[int, About("the window's first period; or give times as start and end", example="1")] = 1
    last: Annotated[int | None, About("its last period", "", "12", "the horizon's last")] = None
    start: Annotated[When | None, About("when the window opens, in place of first")] = None
    end: Annotated[When | None, About("when it closes, in place of last")] = None
    energy_mwh: Annotated[
        Amount | None, About("the exact energy, in place of min_mwh and max_mwh", "MWh")
    ] = None
    min_mwh: Annotated[Amount | None, About("the least energy", "MWh")] = None
    max_mwh: Annotated[Amount | None, About("the most energy", "MWh", "6000.0")] = None


_ByGenerator = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[dict[str, Amount], Tag("<table>")],
    by_shape("the name of a table file, or MWh by generator row"),
]
BY_GENERATOR = Key[str | dict[str, float] | None](
    "generators.targets",
    _ByGenerator | None,
    None,
    About("a table with the columns generator and energy_mwh, or {row = MWh}", "MWh", '"targets.csv"'),
    takes=(str, dict, NoneType),
    in_scenarios=True,
)
TARGET = Key[Sequence[TargetEntry]](
    "target",
    list[TargetEntry],
    (),
    About("the energy of a plant or a generator over a window: energy_mwh exactly, or min_mwh and max_mwh"),
    "targets",
)


@dataclass(frozen=True)
class EnergyTarget:
    """The energy of some units over the periods `first` to `last`: exact if least and most are equal."""

    generators: tuple[int, ...]
    first: int
    last: int
    least_mwh: float  # may be infinite, as may the most
    most_mwh: float
    plant: str | None = None

    @property
    def label(self) -> str:
        return f"plant {self.plant}" if self.plant else f"generator {self.generators[0] + 1}"


def read_targets(context: Context) -> tuple[EnergyTarget, ...]:
    given, origin, found = context.settings[BY_GENERATOR], context.origin, _Targets(context)
    if isinstance(given, str):
        _read_table(found, given, context)
    else:
        for row, energy_mwh in (given or {}).items():
            with origin.blaming(*BY_GENERATOR.parts, row):
                if not re.fullmatch(r"-?[0-9]{1,18}", row):
                    raise InputError(f"a target's key must be a generator's row number, not {row!r}")
                found.add(TargetEntry(generator=int(row), energy_mwh=energy_mwh))
    for index, entry in enumerate(context.settings[TARGET]):
        with origin.blaming(TARGET.path, index):
            found.add(entry)
    return tuple(found.targets)


def vary_targets(
    targets: Sequence[EnergyTarget], scenario: ScenarioRows, context: Context
) -> tuple[EnergyTarget, ...]:
    """A scenario's own target takes the place of one with the same owner and window."""
    if row := scenario.only(FACTOR_COLUMN):
        if not targets:
            raise row.error(FACTOR_COLUMN, "the study has no targets to multiply")
        factor = scenario.factor(FACTOR_COLUMN)
        targets = [_times(factor, each) for each in targets]
    own = _Targets(context)
    for row in scenario.having(*SCENARIO_COLUMNS):
        mwh, plant = row_amount(row, "energy_mwh"), row.text("target_plant") or None
        generator = row.integer("target_generator") if row.text("target_generator") else None
        with blaming_line(str(scenario.file), row.line):
            window = scenario.window(row, context.horizon, context.tables.day_first)
            own.add(TargetEntry(generator=generator, plant=plant, energy_mwh=mwh), window)
    return tuple({(each.label, each.first, each.last): each for each in (*targets, *own.targets)}.values())


def _times(factor: float, target: EnergyTarget) -> EnergyTarget:
    least, most = (mwh if math.isinf(mwh) else factor * mwh for mwh in (target.least_mwh, target.most_mwh))
    return replace(target, least_mwh=least, most_mwh=most)


class _Targets:
    def __init__(self, context: Context) -> None:
        self.case, self._context = context.case, context
        self.targets: list[EnergyTarget] = []
        self._lines: dict[tuple[str, int, int], int | None] = {}

    def add(self, entry: TargetEntry, window: Window | None = None, line: int | None = None) -> None:
        horizon = self._context.horizon
        window = window or entry_window(entry, horizon, self._context.tables.day_first)
        check_whole_periods(window, horizon, "a target")
        units, plant = self._owner(entry)
        target = EnergyTarget(units, window.first - 1, window.last - 1, *_limits(entry), plant)
        self._context.warnings.extend(f"the target of {target.label}: {each}" for each in window.remarks)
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
        name, units = self._context.plants.find(entry.plant)
        return units, name


def _limits(entry: TargetEntry) -> tuple[float, float]:
    if (entry.energy_mwh is None) == (entry.min_mwh is None and entry.max_mwh is None):
        raise InputError("give either energy_mwh, or one or both of min_mwh and max_mwh")
    if entry.energy_mwh is not None:
        return entry.energy_mwh, entry.energy_mwh
    least = -math.inf if entry.min_mwh is None else entry.min_mwh
    most = math.inf if entry.max_mwh is None else entry.max_mwh
    if least > most:
        raise InputError(f"min_mwh, {least:g}, is above max_mwh, {most:g}", field="min_mwh", value=least)
    return least, most


def _read_table(found: _Targets, name: str, context: Context) -> None:
    required = [[owner, amount] for amount in _AMOUNTS for owner in _OWNERS]
    table = context.tables.read(name, *BY_GENERATOR.parts, required=required, has_windows=True)
    is_by_plant = "generator" not in table and "bus" not in table
    drop_extra_rows(table, ["plant"] if is_by_plant else ["generator", "bus"], context.plants)
    windows = RowWindows(table, context.horizon, context.tables.day_first)
    context.warnings.extend(windows.remarks if table.rows else [f"{table.file}: the table holds no targets"])
    for column in table.columns:
        if column not in windows.columns.values() and _is_slip(column):
            problem = f"a target's window is in first and last, or in start and end, not in {column!r}"
            raise InputError(problem, file=table.file, field=column)
    for row in table.rows:
        with blaming_row(table, row):
            found.add(_entry(found.case, row), windows.of(row), row.line)


def _is_slip(column: str) -> bool:
    return bool(difflib.get_close_matches(column, ("first", "last", "period", "start"), n=1, cutoff=0.8))


def _entry(case: Case, row: Row) -> TargetEntry:
    values: dict[str, object] = {}
    # Beside a generator, a plant's name is only a label.
    if row.text("plant") and not (row.text("generator") or row.text("bus")):
        values["plant"] = row.text("plant")
    else:
        values["generator"] = find_row_generator(case, row) + 1
    for name in [name for name in _AMOUNTS if row.text(name)] or {"energy_mwh"} & set(row.table.columns):
        values[name] = mwh = row.number(name)
        if not abs(mwh) <= MAX_AMOUNT:
            raise InputError(f"{name} must be within ±{MAX_AMOUNT:g}, not {mwh:g}", field=name, value=mwh)
    return TargetEntry.model_validate(values)
