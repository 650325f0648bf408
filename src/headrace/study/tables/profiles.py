"""The load factor of each period."""

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.formats.delimited import MissingHeaderError
from headrace.formats.numerals import looks_numeric
from headrace.formats.tables import Table, TableFile
from headrace.formats.words import plain, power_unit
from headrace.grid.model import Case
from headrace.horizon import HOUR, Horizon
from headrace.inputs.extra_rows import drop_closing_figures, drop_unnamed_total
from headrace.inputs.keys import MAX_FACTOR, Settings
from headrace.inputs.series.counters import recognise_counters
from headrace.inputs.series.placing import place_rows
from headrace.inputs.series.row_times import RowTimes
from headrace.inputs.series.time_columns import find_time_columns, named_role
from headrace.inputs.table_reader import TableReader
from headrace.study.file.keys import MAX_PERIODS, PERIODS, PROFILE, SCALE

# Hours 1 to 24 of a weekday at the São Paulo utility CESP.
WEEKDAY = (
    *(0.7948, 0.7425, 0.7255, 0.7222, 0.7345, 0.7816, 0.9012, 0.9832, 1.0535, 1.0896, 1.0976, 1.0888),
    *(1.0557, 1.0823, 1.0814, 1.0846, 1.1134, 1.1714, 1.2998, 1.2393, 1.1658, 1.1089, 1.0000, 0.8828),
)
_HOUR_SLACK = 1e-9  # 90 × 0.7 is 62.99999999999999 in floating point, and must count as hour 63
_NO_FACTOR_FROM = 10.0  # no load grows so many times


class Profile:
    """It is opened before the horizon is known, since its length or its times may settle that."""

    def __init__(self, settings: Settings, reader: TableReader) -> None:
        self._settings, self._origin, self._warnings = settings, reader.origin, reader.warnings
        given = settings[PROFILE]
        self.is_weekday = isinstance(given, str) and given.lower() == "weekday"
        self.listed = given if isinstance(given, list) else None
        self.times: RowTimes | None = None
        if isinstance(given, str) and not self.is_weekday:
            source = reader.open(given, *PROFILE.parts, hint=', and the only built-in profile is "weekday"')
            table, self._column = _factor_column(source)
            self.times = _times_of(reader.track(table), self._column)

    @property
    def length(self) -> int | None:
        """How many factors there are, if no times say which periods they are for."""
        if self.times is not None and self.times.numbers is not None:
            return len(self.times.table)
        return None if self.listed is None else len(self.listed)

    def factors(self, case: Case, horizon: Horizon) -> tuple[float, ...]:
        if self.is_weekday:
            return _weekday(horizon)
        if self.length not in (None, horizon.periods):
            problem = f"the profile has {self.length} factors, but periods = {self._settings[PERIODS]}"
            raise self._origin.error(problem, *PROFILE.parts)
        if horizon.periods > MAX_PERIODS:
            problem = f"the profile has {horizon.periods:,} factors; the limit is {MAX_PERIODS:,}"
            raise self._origin.error(problem, *PROFILE.parts)
        if self.times is None:
            factors = self.listed or [1.0] * horizon.periods
        else:
            factors = self._read(self.times, horizon).tolist()
        self._doubt_size(case, np.array(factors))
        return tuple(factors)

    def _read(self, times: RowTimes, horizon: Horizon) -> Floats:
        values = np.array([row.factor(self._column) for row in times.table.rows])
        for at in np.flatnonzero((values < 0) | (values > MAX_FACTOR))[:1].tolist():
            problem = f"factor must be from 0 to {MAX_FACTOR:g}, not {values[at]:g}"
            raise InputError(
                problem,
                file=times.table.file,
                line=times.table.lines[at],
                field=self._column,
                value=values[at],
            )
        rows = place_rows(times, horizon, times.series, ["the profile"], self._warnings)
        factors: Floats = values[rows[:, 0]]
        return factors

    def _doubt_size(self, case: Case, factors: Floats) -> None:
        """Under another heading than "factor", MW that no unit could supply are refused."""
        heading = self._column if self.times else "factor"
        typical, load = float(np.median(factors)), case.buses.load_mw[case.buses.in_service].sum()
        unit = power_unit(heading) or 1.0 * ("mw" in heading)
        is_mw = bool(unit) and "factor" not in heading
        if not is_mw and min(typical, typical * self._settings[SCALE]) < _NO_FACTOR_FROM:
            return
        problem = f"the profile looks like MW, with values near {typical:.4g}, but it takes factors"
        if load > 0:
            problem += f"; if they are the grid's whole load, set [load] scale = {(unit or 1) / load:.10g}"
            problem += " and head them 'factor'" * is_mw
        problem += "; if they are percentages, set scale = 0.01" * (not is_mw and float(factors.max()) <= 200)
        supply = max(case.generators.p_max_mw.sum(), load)
        if self.times and heading != "factor" and (is_mw or typical * self._settings[SCALE] * load > supply):
            raise InputError(problem, file=self.times.table.file, field=heading, value=typical)
        self._warnings.append(self._origin.warning(problem, *PROFILE.parts))


def _weekday(horizon: Horizon) -> tuple[float, ...]:
    hours = np.arange(horizon.periods) * horizon.hours_per_period
    if horizon.start is not None:
        walls = [horizon.clock.wall(horizon.opening(period + 1)) for period in range(horizon.periods)]
        hours = (np.array(walls) - horizon.midnight) / HOUR
    return tuple(np.array(WEEKDAY)[np.floor(hours + _HOUR_SLACK).astype(np.int64) % 24].tolist())


def _times_of(table: Table, column: str) -> RowTimes:
    table.amounts.add(column)
    times = find_time_columns(table, [column]).values()
    if labels := [name for name in (*table.margin, *table.columns) if name not in (column, *times)]:
        drop_closing_figures(table, labels, [column])
    if not times:
        drop_unnamed_total(table, column)
        _doubt_rows(table, column)
    return RowTimes(table, (), [column], "factors")


def _doubt_rows(table: Table, column: str) -> None:
    """With no times, only its place says which period a row is for."""
    leaps = np.diff(table.lines)
    if len(leaps) > 1 and leaps.min() == 1 and leaps.max() > 1:
        line = table.lines[int((leaps > 1).argmax()) + 1]
        table.warnings.append(
            f"{table.file}, line {line}: this factor is taken for the next period, though a row is skipped "
            "above it; number the rows in a column 'period' to be sure"
        )
    for name in table.columns:
        if name != column and named_role(name):
            table.warnings.append(f"{table.file}: {name!r} holds no times, so the rows are taken in order")


def _factor_column(source: TableFile) -> tuple[Table, str]:
    """The column named "factor", or else the only one that can hold factors."""
    try:
        table = source.table(required=[["factor"]])
    except MissingHeaderError:
        table = source.table(required=[])
        recognise_counters(table, ())
        times = find_time_columns(table, ()).values()
        candidates = [
            name for name in table.columns if name not in times and plain(name) not in ("period", "hour")
        ]
        if len(candidates) > 1:
            candidates = [
                name
                for name in candidates
                if any(looks_numeric(cell.rstrip("% ")) for cell in table.peek(name))
            ]
        if len(candidates) != 1:
            raise
        if table.headings and looks_numeric(table.headings[-1].rstrip("% ")):  # it would lose a period
            problem = f"the first row, {', '.join(table.headings)[:60]!r}, looks like data"
            raise InputError(f"{problem}; put a header with 'factor' above it", file=table.file) from None
        return table, candidates[0]
    recognise_counters(table, (), ["factor"])
    return table, "factor"
