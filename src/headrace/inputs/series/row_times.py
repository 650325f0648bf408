"""When each row of a series is: in a numbered period, at a time of day, or at a date and time."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.errors import InputError
from headrace.formats.moments import Moment, is_range
from headrace.formats.tables import Row, Table
from headrace.horizon import DAY, HOUR, Clock, Horizon
from headrace.inputs.dates import (
    ZONE_ADVICE,
    ambiguity,
    instants_of,
    is_ambiguous,
    moment_of,
    possible_orders,
)
from headrace.inputs.extra_rows import drop_extra_rows
from headrace.inputs.series.time_columns import ENDING, find_time_columns
from headrace.inputs.table_files import blaming_row

ACROSS = "if the periods run across the sheet, transpose it so that each has a row"
_MOST_HOURS = 10**7
_DRIFT = 2  # seconds, as from cells that were filled down


class RowTimes:
    """A table may hold several series: the columns `by` tell them apart.

    `read` comes first, and sets `times`. Then the horizon can be settled, and `periods` places each row.
    """

    def __init__(
        self, table: Table, by: Sequence[str], amounts: Sequence[str], what: str, names: Container[str] = ()
    ) -> None:
        """`what` says what the `amounts` are. The columns `by` hold numbers, or some of the `names`."""
        self.table, self.columns = table, find_time_columns(table, [*by, *amounts])
        drop_extra_rows(table, [*self.columns.values(), *by], names)
        if not len(table):
            advice = f"; {ACROSS}" * (sum(name[0].isdigit() for name in table.columns) > 1)
            raise InputError(f"the table holds no {what}{advice}", file=table.file)
        self.series, self.series_rows = table.groups(by)
        self._group, self._rows = table.groups(name for role, name in self.columns.items() if role != "end")
        self.is_dated = "date" in self.columns
        self.column = next(
            (
                self.columns[role]
                for role in ("clock", "hour", "period", "count", "date")
                if role in self.columns
            ),
            "",
        )
        self.numbers: Ints | None = None  # each row's period, if that is all the table says
        self.times: Floats = np.zeros(0)  # each row's instant; without dates, its seconds after midnight
        self.ends_periods = False
        self._moments = [self._moment(row) for row in self._rows]

    def _moment(self, row: Row) -> Moment:
        columns, moment = self.columns, Moment("", None, None)
        if "year" in columns:
            text = "-".join(str(row.integer(columns[role])) for role in ("year", "month", "day"))
            moment = _cell_moment(row, columns["day"], text)
        elif self.is_dated and not (moment := _cell_moment(row, columns["date"])).days:
            raise row.error(columns["date"], f"{moment.text!r} has no date")
        if "clock" in columns:
            if (time := _cell_moment(row, columns["clock"])).days:
                raise row.error(columns["clock"], f"{time.text!r} has a date, and the rows above have none")
            moment = replace(moment, seconds=time.seconds, offset=time.offset)
        if moment.offset is None and self.is_dated and re.search("utc|gmt", self.column):
            moment = replace(moment, offset=0)
        return moment

    def orders(self, day_first: bool | None) -> list[bool]:
        try:
            return possible_orders(self._moments, day_first)
        except InputError as error:
            row = next(
                row for row, each in zip(self._rows, self._moments, strict=True) if each.text == error.value
            )
            raise row.error(self.columns["date"], error.problem) from None

    def midnights(self, day_first: bool | None, first_day: float | None) -> Floats:
        """Of each distinct time. Of two readings, one may hold the first day, or have no days missing."""
        days = [
            np.array([moment.midnight(order) or 0 for moment in self._moments], float)
            for order in self.orders(day_first)
        ]
        if len(days) > 1:
            days = [each for each in days if first_day in each] or days
        if len(days) > 1 and 1 < len(np.unique(days[0])) < len(self._rows):
            days = [each for each in days if (np.diff(np.unique(each)) == DAY).all()] or days
        if len(days) > 1:
            at = next(at for at, moment in enumerate(self._moments) if is_ambiguous(moment))
            raise self._rows[at].error(self.columns["date"], ambiguity(self._moments[at]))
        if "day" in self.columns and not self.is_dated:
            numbers = np.array([row.integer(self.columns["day"]) for row in self._rows], float)
            days = [np.minimum(numbers - numbers.min(), _MOST_HOURS / 24) * DAY]
        return days[0]

    def offsets(self, midnights: Floats) -> tuple[tuple[float, int], ...]:
        """Each offset from UTC that the table shows, with the instant from which it holds."""
        shown = sorted(
            (midnight + (moment.seconds or 0) - moment.offset, moment.offset)
            for midnight, moment in zip(midnights.tolist(), self._moments, strict=True)
            if moment.offset is not None and self.is_dated
        )
        return tuple(each for at, each in enumerate(shown) if not at or each[1] != shown[at - 1][1])

    def read(self, midnights: Floats, clock: Clock, hours: float | None, ending: bool | None) -> None:
        """`hours` is the length of a period, and `ending` says that a time marks its end, if stated."""
        self._clock = clock
        if ending is None and ENDING.search(self.column):
            ending = True
        if not self.columns:
            self.numbers = np.arange(1, len(self.table) + 1)
            return
        seconds = self._counted(midnights, hours, ending) if self._is_counted else self._clocked(ending)
        if self.numbers is not None:
            return
        if self.is_dated:
            self.times = self._instants(midnights, seconds)
        else:
            self.times = _past_midnight((midnights + seconds)[self._group], self.series)
            if ending is None and not self._is_counted and not is_range(self._moments[0].text):
                self.ends_periods |= bool(self.times.max() == DAY and self.times.min() == self.step)

    @property
    def _is_counted(self) -> bool:
        return not self.columns.keys().isdisjoint(("hour", "period", "count"))

    def _clocked(self, ending: bool | None) -> Floats:
        seconds = np.array([moment.seconds or 0 for moment in self._moments], float)
        to_24 = seconds.max() == DAY and seconds.min() > 0 and self.is_dated
        is_instant = seconds.any() and not is_range(self._rows[0].text(self.column))
        self.ends_periods = bool(is_instant and (to_24 if ending is None else ending))
        return seconds

    def _counted(self, midnights: Floats, hours: float | None, ending: bool | None) -> Floats:
        """Seconds from midnight to the start of a numbered hour or period."""
        if "hour" not in self.columns:
            numbers = np.array([row.integer(self.column) for row in self._rows], np.int64)
            numbers += "count" in self.columns and not numbers.min()
            if not self.is_dated:
                self.numbers = numbers[self._group]
            seconds = (np.clip(numbers, 0, _MOST_HOURS) - 1) * (hours or 1.0) * HOUR
            later = midnights - midnights.min()
            counts_on = later.any() and (np.abs(seconds - later - DAY / 2) <= DAY / 2 + HOUR).all()
            return np.asarray(seconds - later * counts_on, float)
        values = np.array([self._hour(row) for row in self._rows])
        spacing = _usual_step(values * HOUR) or HOUR
        if spacing == HOUR and hours not in (None, 1) and not self.is_dated and "day" not in self.columns:
            self.numbers = np.round(values + (values.min() == 0)).astype(np.int64)[self._group]
        least = values.min() * HOUR
        if ending is None:
            ending = least > 0 and (least in (spacing, HOUR) or values.max() == 24)
        length = HOUR if "minute" in self.columns else min(spacing, least)
        return np.asarray(np.round(values * HOUR - length * bool(ending and least)), float)  # none ends at 0

    def _hour(self, row: Row) -> float:
        hour = row.number(self.column)
        hour += row.number(self.columns["minute"]) / 60 if "minute" in self.columns else 0
        if not 0 <= hour <= _MOST_HOURS:
            raise row.error(self.column, f"there is no hour {hour:g}")
        return hour

    def _instants(self, midnights: Floats, seconds: Floats) -> Floats:
        clock, walls = self._clock, midnights + seconds
        if not clock:
            return np.asarray(walls, float)[self._group]
        # On a day of 23 or 25 hours, numbers may count the hours that pass and not follow the clock.
        elapsed = {
            midnight
            for midnight, second in zip(midnights.tolist(), seconds.tolist(), strict=True)
            if self._is_counted
            and ("hour" not in self.columns or second >= DAY or not clock.instants(midnight + second))
        }
        choices = []
        for row, moment, midnight, wall in zip(self._rows, self._moments, midnights, walls, strict=True):
            if midnight in elapsed and moment.offset is None:
                choices.append([clock.instant(midnight) + wall - midnight])
            else:
                with blaming_row(self.table, row):
                    choices.append(instants_of(wall, moment.offset, clock))
        instants: Floats = np.array([each[0] for each in choices])[self._group]
        seen: Counter[tuple[int, int]] = Counter()
        twice = np.flatnonzero(np.array([len(each) > 1 for each in choices])[self._group])
        for at in twice[:: -1 if instants[0] > instants[-1] else 1].tolist():
            key = self.series[at], self._group[at]
            instants[at] = choices[key[1]][min(seen[key], 1)]
            seen[key] += 1
        return instants

    @cached_property
    def step(self) -> float | None:
        """The usual seconds between rows. Numbered hours that leap are a gap, and not a longer period."""
        step = _usual_step(self.times)
        return None if step and self._is_counted and (step > HOUR or "hour" not in self.columns) else step

    def openings(self, horizon: Horizon) -> Floats:
        """The instant at which each row's period begins."""
        times = self.times
        if not self.is_dated and horizon.start is None:
            return times - float(times.min())
        if not self.is_dated:
            first = np.unique(self._group, return_index=True)[1]
            if np.array_equal(times[first][self._group], times):
                times = self._instants(np.full(len(first), horizon.midnight, float), times[first])
            else:
                times = times + horizon.clock.instant(horizon.midnight)
        return times - horizon.step * self.ends_periods

    def periods(self, horizon: Horizon) -> Ints:
        """Each row's period, from 1. It may lie outside the horizon."""
        if self.numbers is not None:
            return self.numbers
        places = (self.openings(horizon) - horizon.opening(1)) / horizon.step
        periods = np.round(places).astype(np.int64) + 1
        is_off = (np.abs(places + 1 - periods) * horizon.step > _DRIFT) & (places > -1)
        for at in np.flatnonzero(is_off & (places < horizon.periods))[:1].tolist():
            problem = f"no period of {horizon.hours_per_period:g} h starts at this time{self.advice(horizon)}"
            raise Row(self.table, at).error(self.column, problem)
        if "end" in self.columns:
            self._check_ends(horizon)
        return periods

    def _check_ends(self, horizon: Horizon) -> None:
        column = self.columns["end"]
        for row, opening in zip(self._rows, self._moments, strict=True):
            closing = _cell_moment(row, column)
            days = [
                (closing.midnight(order) or 0) - (opening.midnight(order) or 0) for order in (True, False)
            ]
            lengths = np.array(days) * bool(closing.days) + (closing.seconds or 0) - (opening.seconds or 0)
            allowed = [
                0,
                -DAY,
                *((HOUR, -HOUR) if horizon.clock else ()),
                *([-DAY] * (closing.seconds is None)),
            ]
            if not (np.abs(lengths[:, None] - horizon.step - allowed) <= 60).any():
                problem = (
                    f"the row must last one period of {horizon.hours_per_period:g} h; give a row for each"
                )
                raise row.error(column, problem)

    def advice(self, horizon: Horizon) -> str:
        """What may mend rows that do not fit the periods."""
        if self.numbers is not None:
            return ""
        step = _usual_step(self.times)
        if step and abs(step - horizon.step) > _DRIFT:
            return f"; for rows {step / HOUR:g} h apart, set [horizon] hours_per_period = {step / HOUR:.10g}"
        if horizon.start is None:
            return ""
        if abs(self.openings(horizon).min() - horizon.opening(2)) <= _DRIFT and not self.ends_periods:
            return "; if each time is the end of its period, set [tables] period_ending = true"
        if not self.is_dated:
            return "; times with no date count from the first midnight, and a column 'period' from the start"
        leaps = np.diff(np.sort(self.times[self.series == 0]))
        night = np.sort(self.times[self.series == 0])[1:][np.isin(leaps, (0, HOUR + horizon.step))] % DAY
        return f"; {ZONE_ADVICE}" if not horizon.clock and (night <= 4 * HOUR).any() else ""


def _cell_moment(row: Row, column: str, text: str | None = None) -> Moment:
    text = text or row.text(column)
    try:
        return moment_of(text, column)
    except InputError as error:
        raise row.error(column, error.problem) from None


def _usual_step(times: Floats) -> float | None:
    """To the minute, if it is that near one."""
    steps = np.round(np.diff(np.unique(times)))
    minutes = np.round(steps / 60) * 60
    steps, counts = np.unique(np.where(np.abs(steps - minutes) <= _DRIFT, minutes, steps), return_counts=True)
    return float(steps[counts.argmax()]) or None if len(steps) else None


def _past_midnight(seconds: Floats, series: Ints) -> Floats:
    """Times of day that run evenly on through midnight belong to the next day."""
    order = np.argsort(series, kind="stable")
    times, goes_on = seconds[order], np.diff(series[order], prepend=-1) == 0
    steps = np.diff(times, prepend=0.0)
    wraps = goes_on & (steps < 0)
    even = np.unique((steps + DAY * wraps)[goes_on])
    if not wraps.any() or len(even) > 1 or not 0 < even[0] < DAY / 2:
        return seconds
    days = np.cumsum(wraps)
    days -= np.maximum.accumulate(np.where(goes_on, 0, days))
    return np.asarray(times + DAY * days, float)[np.argsort(order)]
