"""Energy targets: which generator, and how many MWh over the horizon."""

import re
from dataclasses import dataclass
from pathlib import Path

from headrace.errors import InputError
from headrace.formats.tables import read_table
from headrace.grid.model import Case
from headrace.study import elements
from headrace.study.origin import Origin
from headrace.study.settings import MAX_AMOUNT
from headrace.study.table_files import blaming_row, find_row_generator, locate_table, unused_column_warnings

_KEY = ("generators", "targets")
_COLUMNS = ("generator", "bus", "unit", "energy_mwh")
_UNSUPPORTED_COLUMNS = ("first", "last", "period", "min_mwh", "max_mwh")  # they would change the answer


@dataclass(frozen=True)
class Target:
    index: int  # the generator's row, from 0
    energy_mwh: float


def resolve_targets(
    case: Case,
    given: str | dict[str, float] | None,
    origin: Origin,
    warnings: list[str],
    input_files: list[Path],
) -> tuple[Target, ...]:
    if isinstance(given, str):
        path = locate_table(given, origin, *_KEY)
        input_files.append(path)
        return _read_targets(case, path, warnings)
    targets: dict[int, Target] = {}
    for row, energy_mwh in (given or {}).items():
        with origin.blaming(*_KEY, row):
            if not re.fullmatch(r"-?[0-9]{1,18}", row):
                raise InputError(f"a target's key must be a generator's row number, not {row!r}")
            index = elements.find_generator(case, int(row))
            if index in targets:
                raise InputError(f"generator {index + 1} has two targets")
            targets[index] = Target(index, energy_mwh)
    return tuple(targets.values())


def _read_targets(case: Case, path: Path, warnings: list[str]) -> tuple[Target, ...]:
    table = read_table(path, required=[["generator", "energy_mwh"], ["bus", "energy_mwh"]])
    for name in _UNSUPPORTED_COLUMNS:
        if name in table.columns:
            raise InputError(f"the column {name!r} is not supported in this version", file=table.file)
    warnings += unused_column_warnings(table, _COLUMNS)
    if not table.rows:
        warnings.append(f"{table.file}: the table holds no targets")
    targets = []
    lines: dict[int, int] = {}
    for row in table.rows:
        with blaming_row(table, row):
            index, energy_mwh = find_row_generator(case, row), row.number("energy_mwh")
            if index in lines:
                raise InputError(f"generator {index + 1} already has a target, on line {lines[index]}")
            if not abs(energy_mwh) <= MAX_AMOUNT:
                raise InputError(f"energy_mwh must be within ±{MAX_AMOUNT:g}, not {energy_mwh:g}")
        lines[index] = row.line
        targets.append(Target(index, energy_mwh))
    return tuple(targets)
