"""A table of scenarios, each a few changes to one study."""

import copy
import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from headrace.errors import InputError
from headrace.features import FEATURES
from headrace.formats.numerals import looks_numeric
from headrace.formats.tables import Row, TableFile
from headrace.formats.text import code_page_named
from headrace.formats.words import name_key, only_collide, plain, tidy
from headrace.inputs.context import WINDOW_COLUMNS, Context, ScenarioRows
from headrace.inputs.elements import look_alike
from headrace.inputs.extra_rows import drop_closing_figures, drop_closing_notes
from headrace.inputs.key_lines import Place
from headrace.inputs.keys import Settings
from headrace.inputs.origin import Origin
from headrace.inputs.table_files import blaming_row
from headrace.inputs.table_reader import REMARKS, TableReader, encoding_doubts
from headrace.study.file.keys import DAY_FIRST, ENCODING, KEYS, PROFILE, SCALE, OutageEntry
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
_LEAST_WORDS_OF_NOTE = 6  # a scenario that changes nothing has only its name
_COLUMNS = (
    *("scenario", "load_factor", *_KEYS, "outages", *_OUTAGES),
    *(column for feature in FEATURES for column in feature.scenario_columns),
    *WINDOW_COLUMNS,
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
        column = str(place[2]) if place[2:] and place[2] in WINDOW_COLUMNS else column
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
        case = study.case_with_unit_values(priced=study.case.takes_defaults)[0]
        reader = TableReader(origin, warnings, input_files, settings[ENCODING], settings[DAY_FIRST])
        context = Context(case, settings, origin, study.horizon, study.plants, warnings, reader)
        features = tuple(feature.varied(self, context) for feature in study.features)
        outages = self._outages(study, reader)
        reader.close()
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
        for row in self.having(*WINDOW_COLUMNS):
            if sum(any(map(row.text, columns)) for columns in _WINDOWS.values()) != 1:
                ends = "first and last" if row.text("first") or row.text("last") else "start and end"
                problem = f"{ends} belong to {' or to '.join(_WINDOWS)}, so the row needs just one"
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

    def _outages(self, study: Study, reader: TableReader) -> list[Outage]:
        outages: list[Outage] = []
        for row in self.having("outages", *_OUTAGES):
            columns = [column for column in _OUTAGES if row.text(column)]
            cells: dict[Place, tuple[Row, str]] = {("outages",): (row, "outages")}
            cells.update((("outage", at), (row, column)) for at, column in enumerate(columns))
            own = replace(reader, origin=_InTable(self.file, table=str(self.file), cells=cells))
            window = {
                name: row.integer(name) if name in ("first", "last") else _time_text(row, name)
                for name in WINDOW_COLUMNS
                if columns and row.text(name)
            }
            entries = [
                OutageEntry.model_validate({column.removeprefix("outage_"): row.integer(column), **window})
                for column in columns
            ]
            outages += resolve_outages(study.case, entries, study.horizon, own)
            outages += read_outage_table(study.case, row.text("outages") or None, study.horizon, own)[0]
            own.close()
        return outages


def _time_text(row: Row, column: str) -> str:
    is_hours = column == "duration" and looks_numeric(row.text(column))
    return f"{row.number(column):.9f}" if is_hours else str(row.text(column))


def read_scenarios(path: Path, warnings: list[str], encoding: str | None = None) -> list[Scenario]:
    """Rows of one name, however it is spelt, are one scenario."""
    table = TableFile(path, encoding and code_page_named(encoding)).table(required=[["scenario"]])
    for name in table.columns:
        # Ignoring a misspelt column would give scenarios that do not differ.
        if plain(name) not in _COLUMNS and not name.startswith(REMARKS):
            nearest = difflib.get_close_matches(name, _COLUMNS, n=1, cutoff=0.8)
            advice = f"did you mean {nearest[0]!r}?" if nearest else f"the columns are {', '.join(_COLUMNS)}"
            raise InputError(f"unknown column {name[:60]!r}; {advice}", file=table.file, field=name)
    drop_closing_notes(table, _LEAST_WORDS_OF_NOTE)
    amounts = [name for name in table.columns if name.endswith(("factor", "scale", "mwh", "m3s", "hm3"))]
    drop_closing_figures(table, ["scenario"], amounts)
    scenarios: dict[str, Scenario] = {}
    for row in table.rows:
        if not tidy(name := " ".join(row.text("scenario").split())):
            raise row.error("scenario", "the cell is blank; every row needs the name of its scenario")
        scenario = scenarios.setdefault(name_key(name), Scenario(name, path, []))
        if only_collide(scenario.name, name):
            with blaming_row(table, row):
                raise look_alike("scenario", scenario.name, name)
        scenario.rows.append(row)
    if not scenarios:
        raise InputError("the table holds no scenarios", file=table.file)
    warnings += [*table.warnings, *encoding_doubts(table)]
    return list(scenarios.values())
