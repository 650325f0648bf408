"""A table of scenarios, each a few changes to one study."""

import copy
import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from headrace.errors import InputError
from headrace.features import FEATURES
from headrace.formats.tables import Row, read_table
from headrace.inputs.context import Context, ScenarioRows
from headrace.inputs.key_lines import Place
from headrace.inputs.keys import Settings
from headrace.inputs.origin import Origin
from headrace.inputs.table_files import row_window
from headrace.study.file.keys import KEYS, PROFILE, SCALE, OutageEntry
from headrace.study.file.reading import StudySource
from headrace.study.outages.entries import Outage, resolve_outages
from headrace.study.outages.tables import read_outage_table
from headrace.study.study import Study

# Columns that take the place of a key of the study file.
_KEYS = {key.twin: key for key in KEYS if key.in_scenarios}
_OUTAGES = ("outage_branch", "outage_bus", "outage_generator")
_WINDOWS = {"an outage": _OUTAGES} | {
    f"a {feature.kind}": feature.window_columns for feature in FEATURES if feature.window_columns
}
_REMARKS = ("note", "comment", "remark", "description")
_COLUMNS = (
    *("scenario", "load_factor", *_KEYS, "outages", *_OUTAGES),
    *(column for feature in FEATURES for column in feature.scenario_columns),
    *("first", "last"),
)


@dataclass(frozen=True)
class _InTable(Origin):
    """Lays an error at the row that gave the key, if one did."""

    table: str = ""
    cells: Mapping[Place, tuple[Row, str]] = field(default_factory=dict)

    def error(self, problem: str, *place: str | int) -> InputError:
        if place[:2] not in self.cells:
            return super().error(problem, *place)
        row, column = self.cells[place[:2]]
        column = place[2] if place[2:] in (("first",), ("last",)) else column  # type: ignore[assignment]
        return InputError(problem, file=self.table, line=row.line, field=column, value=row.text(column))


class Scenario(ScenarioRows):
    def applied_to(self, source: StudySource) -> Study:
        """Raises `InputError` for a fault in this scenario's own rows."""
        self._refuse_stray_windows()
        study = source.study
        settings, origin = self._replacing_keys(source)
        if settings is not study.settings:
            study = Study.from_settings(study.case, settings, origin)
        warnings, input_files = list(study.warnings), [self.file]
        case, hours = study.case_with_unit_values(priced=study.case.takes_defaults)[0], study.hours_per_period
        context = Context(case, settings, origin, study.periods, hours, study.plants, warnings, input_files)
        features = tuple(feature.varied(self, context) for feature in study.features)
        outages = self._outages(study, warnings, input_files)
        factor, by_period = self.factor("load_factor"), study.by_period
        if by_period.load_mw is not None:
            by_period = replace(by_period, load_mw=factor * by_period.load_mw)
        study = copy.copy(study)
        vars(study).update(  # past the guard of the frozen class
            settings=settings.changed(SCALE, factor * settings[SCALE]),
            features=features,
            by_period=by_period,
            resolved_outages=(*study.resolved_outages, *outages),
            warnings=tuple(warnings),
            input_files=(*study.input_files, *(path.resolve() for path in input_files)),
        )
        return study

    def _refuse_stray_windows(self) -> None:
        for row in self.having("first", "last"):
            if sum(any(map(row.text, columns)) for columns in _WINDOWS.values()) != 1:
                problem = f"first and last belong to {' or to '.join(_WINDOWS)}, so the row needs just one"
                raise InputError(problem, file=str(self.file), line=row.line)

    def _replacing_keys(self, source: StudySource) -> tuple[Settings, _InTable]:
        settings, origin = source.study.settings, source.origin
        cells: dict[Place, tuple[Row, str]] = {}
        for column, key in _KEYS.items():
            if not (row := self.only(column)):
                continue
            value: str | float = row.text(column)
            if key is SCALE:
                value = self.factor(column)
            elif key is not PROFILE or row.text(column).lower() != "weekday":
                value = str(Origin(self.file).path_of(row.text(column)).absolute())
            for twin in (other for other in KEYS if other.twin == column):  # as the argument of `Study` does
                settings = settings.changed(twin, value if twin is key else twin.default)
            cells[key.parts] = row, column
        return settings, _InTable(origin.file, origin.text, origin.values, str(self.file), cells)

    def _outages(self, study: Study, warnings: list[str], input_files: list[Path]) -> list[Outage]:
        outages: list[Outage] = []
        for row in self.having("outages", *_OUTAGES):
            columns = [column for column in _OUTAGES if row.text(column)]
            cells: dict[Place, tuple[Row, str]] = {("outages",): (row, "outages")}
            cells.update((("outage", at), (row, column)) for at, column in enumerate(columns))
            origin = _InTable(self.file, table=str(self.file), cells=cells)
            entries = [
                OutageEntry.model_validate(
                    {column.removeprefix("outage_"): row.integer(column), **row_window(row)}
                )
                for column in columns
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
            raise InputError(f"unknown column {name[:60]!r}; {advice}", file=table.file, field=name)
    scenarios: dict[str, Scenario] = {}
    for row in table.rows:
        if not (name := re.sub(r"\s+", " ", row.text("scenario"))):
            raise row.error("scenario", "the cell is blank; every row needs the name of its scenario")
        scenarios.setdefault(name.casefold(), Scenario(name, path, [])).rows.append(row)
    if not scenarios:
        raise InputError("the table holds no scenarios", file=table.file)
    warnings += table.warnings
    return list(scenarios.values())
