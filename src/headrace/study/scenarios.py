"""A table of scenarios, each a few changes to one study."""

import copy
import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from headrace.errors import InputError
from headrace.formats.tables import Row, read_table
from headrace.inputs.key_lines import Key
from headrace.inputs.origin import Origin
from headrace.inputs.table_files import row_amount, row_window
from headrace.model.schedule import EnergyTarget
from headrace.study.file.reading import StudySource
from headrace.study.file.settings import MAX_FACTOR, OutageEntry, Settings, TargetEntry
from headrace.study.outages.entries import Outage, resolve_outages
from headrace.study.outages.tables import read_outage_table
from headrace.study.study import Study

# Columns that take the place of a key of the study file.
_KEYS = {
    "scale": ("load", "scale"),
    "profile": ("load", "profile"),
    "load_table": ("load", "table"),
    "targets": ("generators", "targets"),
    "availability": ("generators", "availability"),
}
_OUTAGES = ("outage_branch", "outage_bus", "outage_generator")
_TARGETS = ("target_generator", "target_plant", "energy_mwh")
_REMARKS = ("note", "comment", "remark", "description")
_COLUMNS = (
    "scenario",
    "load_factor",
    "target_factor",
    *_KEYS,
    "outages",
    *_OUTAGES,
    *_TARGETS,
    "first",
    "last",
)


@dataclass(frozen=True)
class _InTable(Origin):
    """Lays an error at the row that gave the key, if one did."""

    table: str = ""
    lines: Mapping[Key, int] = field(default_factory=dict)

    def error(self, problem: str, *key: str | int) -> InputError:
        line = self.lines.get(key[:2])
        return InputError(problem, file=self.table, line=line) if line else super().error(problem, *key)


@dataclass(frozen=True)
class Scenario:
    name: str
    file: Path
    rows: list[Row]

    def applied_to(self, source: StudySource) -> Study:
        """Raises `InputError` for a fault in this scenario's own rows."""
        self._refuse_stray_windows()
        settings, origin = self._replacing_keys(source)
        study = (
            source.study
            if settings is source.settings
            else Study.from_settings(source.study.case, settings, origin)
        )
        warnings, input_files = list(study.warnings), [self.file]
        targets = self._targets(study, settings, origin)
        outages = self._outages(study, warnings, input_files)
        factor, by_period = self._factor("load_factor"), study.limits.by_period
        if by_period.load_mw is not None:
            by_period = replace(by_period, load_mw=factor * by_period.load_mw)
        study = copy.copy(study)
        vars(study).update(  # past the guard of the frozen class
            scale=factor * study.scale,
            limits=replace(study.limits, targets=targets, by_period=by_period),
            resolved_outages=(*study.resolved_outages, *outages),
            warnings=tuple(warnings),
            input_files=(*study.input_files, *(path.resolve() for path in input_files)),
        )
        return study

    def _with(self, *columns: str) -> list[Row]:
        return [row for row in self.rows if any(map(row.text, columns))]

    def _only(self, column: str) -> Row | None:
        """A value may be repeated down a scenario's rows, but not contradicted."""
        if not (rows := self._with(column)):
            return None
        first = rows[0]
        for row in rows:
            if row.text(column) != first.text(column):
                raise row.error(
                    column, f"{row.text(column)!r} contradicts {first.text(column)!r} on line {first.line}"
                )
        return first

    def _factor(self, column: str) -> float:
        if not (row := self._only(column)):
            return 1.0
        if not 0 <= (factor := row.number(column)) <= MAX_FACTOR:
            raise row.error(column, f"must be from 0 to {MAX_FACTOR:g}, not {factor:g}")
        return factor

    def _refuse_stray_windows(self) -> None:
        for row in self._with("first", "last"):
            if any(map(row.text, _OUTAGES)) == any(map(row.text, _TARGETS)):
                problem = "first and last belong to an outage or to a target, so the row needs one of the two"
                raise InputError(problem, file=str(self.file), line=row.line)

    def _replacing_keys(self, source: StudySource) -> tuple[Settings, _InTable]:
        settings = source.settings
        lines: dict[Key, int] = {}
        for column, (section, key) in _KEYS.items():
            if not (row := self._only(column)):
                continue
            value: str | float = row.text(column)
            if column == "scale":
                value = self._factor(column)
            elif column != "profile" or row.text(column).lower() != "weekday":
                value = str(Origin(self.file).path_of(row.text(column)).absolute())
            changes: dict[str, Any] = {section: getattr(settings, section).model_copy(update={key: value})}
            settings = settings.model_copy(update=changes | ({"target": []} if column == "targets" else {}))
            lines[section, key] = row.line
        return settings, _InTable(source.origin.file, source.origin.text, str(self.file), lines)

    def _targets(self, study: Study, settings: Settings, origin: _InTable) -> tuple[EnergyTarget, ...]:
        targets = list(study.limits.targets)
        if row := self._only("target_factor"):
            if not targets:
                raise row.error("target_factor", "the study has no targets to multiply")
            factor = self._factor("target_factor")
            targets = [_times(factor, each) for each in targets]
        if rows := self._with(*_TARGETS):
            others = settings.generators.model_copy(update={"targets": None})
            alone = settings.model_copy(
                update={"generators": others, "target": [_target(row) for row in rows]}
            )
            lines = dict(origin.lines)
            lines.update((("target", at), row.line) for at, row in enumerate(rows))
            targets += Study.from_settings(study.case, alone, replace(origin, lines=lines)).limits.targets
        return tuple({(each.label, each.first, each.last): each for each in targets}.values())

    def _outages(self, study: Study, warnings: list[str], input_files: list[Path]) -> list[Outage]:
        outages: list[Outage] = []
        for row in self._with("outages", *_OUTAGES):
            keys: list[Key] = [
                ("outages",),
                *(("outage", at) for at in range(len(_OUTAGES))),
            ]
            origin = _InTable(self.file, "", str(self.file), dict.fromkeys(keys, row.line))
            entries = [
                OutageEntry.model_validate(
                    {column.removeprefix("outage_"): row.integer(column), **row_window(row)}
                )
                for column in _OUTAGES
                if row.text(column)
            ]
            outages += resolve_outages(study.case, entries, study.periods, origin, warnings)
            name, hours = row.text("outages") or None, study.hours_per_period
            outages += read_outage_table(
                study.case, name, study.periods, hours, origin, warnings, input_files
            )
        return outages


def read_scenarios(path: Path, warnings: list[str]) -> list[Scenario]:
    """Rows of one name, in any letter case, are one scenario."""
    table = read_table(path, required=[["scenario"]])
    for name in table.columns:
        # Ignoring a misspelt column would give scenarios that do not differ.
        if name not in _COLUMNS and not name.startswith(_REMARKS):
            nearest = difflib.get_close_matches(name, _COLUMNS, n=1, cutoff=0.8)
            advice = f"did you mean {nearest[0]!r}?" if nearest else f"the columns are {', '.join(_COLUMNS)}"
            raise InputError(f"unknown column {name[:60]!r}; {advice}", file=table.file)
    scenarios: dict[str, Scenario] = {}
    for row in table.rows:
        if not (name := re.sub(r"\s+", " ", row.text("scenario"))):
            raise row.error("scenario", "the cell is blank; every row needs the name of its scenario")
        scenarios.setdefault(name.casefold(), Scenario(name, path, [])).rows.append(row)
    if not scenarios:
        raise InputError("the table holds no scenarios", file=table.file)
    warnings += table.warnings
    return list(scenarios.values())


def _times(factor: float, target: EnergyTarget) -> EnergyTarget:
    least, most = (mwh if math.isinf(mwh) else factor * mwh for mwh in (target.least_mwh, target.most_mwh))
    return EnergyTarget(target.generators, target.first, target.last, least, most, target.plant)


def _target(row: Row) -> TargetEntry:
    mwh = row_amount(row, "energy_mwh")
    generator = row.integer("target_generator") if row.text("target_generator") else None
    return TargetEntry(
        generator=generator, plant=row.text("target_plant") or None, energy_mwh=mwh, **row_window(row)
    )
