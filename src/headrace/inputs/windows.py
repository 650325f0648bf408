"""The periods that an outage or a limit covers: from period numbers, clock times, dates or a duration."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from headrace.errors import InputError
from headrace.formats.moments import Moment, looks_timed, read_duration, read_moment
from headrace.formats.numerals import looks_numeric, readings
from headrace.formats.tables import Row, Table
from headrace.horizon import DAY, HOUR, Horizon, spelt
from headrace.inputs.dates import ambiguity, day_text, instants_of, is_ambiguous, moment_of, possible_orders
from headrace.inputs.keys import Entry
from headrace.inputs.table_files import blaming_line, find_columns

_OPENINGS = ("start", "begin", "from", "inicio", "beginn", "debut", "inizio", "desde", "начало")
_CLOSINGS = ("end", "finish", "until", "to", "fim", "fin", "termino", "ende", "stop", "hasta", "окончание")
_LENGTHS = ("duration", "duracao", "duracion", "dauer", "duree", "durata", "длительность")


def _joined(ends: Iterable[str], *words: str) -> list[str]:
    forms = ("{0}_{1}", "{0}{1}", "{1}_{0}", "{1}_de_{0}")
    return [form.format(end, word) for end in ends for word in words for form in forms]


_TIME_WORDS = ("time", "hour", "hora", "datetime", "timestamp", "date_time", "outage", "planned")
SPELLINGS = {
    "first": ("first_period", "start_period"),
    "last": ("last_period", "end_period"),
    "period": (),
    "start": (*(end for end in _OPENINGS if end != "from"), *_joined(_OPENINGS, *_TIME_WORDS)),
    "end": (*(end for end in _CLOSINGS if end != "to"), *_joined(_CLOSINGS, *_TIME_WORDS)),
    "start_date": ("first_day", *_joined(_OPENINGS, "date", "data")),
    "end_date": ("last_day", *_joined(_CLOSINGS, "date", "data")),
    "date": ("data", "fecha", "datum"),
    "time": ("timestamp", "datetime"),
    "duration": ("hours", "hrs", *_LENGTHS, *_joined(_LENGTHS, "h", "hours", "hrs")),
    "minutes": _joined(_LENGTHS, "min", "minutes"),
    "days": _joined(_LENGTHS, "d", "days"),
}
_SECONDS = {"duration": HOUR, "minutes": 60, "days": DAY}
_TIMES = ("start", "end", "start_date", "end_date", "date", "time")
_SLACK = 1e-6  # of a period
_LAST_MINUTE = 60  # people end a day at 23:59
_LONGEST = 1e6 * HOUR


@dataclass(frozen=True)
class Window:
    """Periods count from 1, with both ends included. They may lie outside the horizon."""

    first: int
    last: int
    is_exact: bool = True  # it fills its first and last period
    is_dated: bool = False
    is_open: bool = False  # its end may lie beyond the horizon: it comes from a date or a duration
    remarks: tuple[str, ...] = ()

    def misses(self, horizon: Horizon) -> bool:
        return self.last < 1 or self.first > horizon.periods


def between(horizon: Horizon, start: float, end: float | None) -> Window:
    """The periods touched from one instant to another, or to the horizon's end."""
    opens = (start - horizon.opening(1)) / horizon.step
    first = math.floor(opens + _SLACK) + 1
    is_exact = first < 1 or abs(opens - first + 1) <= _SLACK
    if end is None:
        return Window(first, max(horizon.periods, first), is_exact)
    closes = (end - horizon.opening(1)) / horizon.step
    last = max(math.ceil(closes - _SLACK), first)
    short = (last - closes) * horizon.step
    fills = last > horizon.periods or short <= _SLACK * horizon.step + _LAST_MINUTE * (horizon.step > 300)
    return Window(first, last, is_exact and fills)


def check_whole_periods(window: Window, horizon: Horizon, owner: str) -> None:
    first, last = window.first, window.last
    if not 1 <= first <= last <= horizon.periods:
        dates = f" ({horizon})" * window.is_dated
        raise InputError(
            f"periods {first} to {last} are no window of the horizon, 1 to {horizon.periods}{dates}",
            field="last" if 1 <= first <= horizon.periods else "first",
            value=last if 1 <= first <= horizon.periods else first,
        )
    if not window.is_exact:
        raise InputError(f"{owner}'s window must be whole periods of {horizon.hours_per_period:g} h")


def clock_instant(horizon: Horizon, seconds: float) -> float:
    """A time with no date counts from the first day's midnight."""
    return horizon.clock.instant(horizon.midnight + seconds)


def entry_window(entry: Entry, horizon: Horizon, day_first: bool | None) -> Window:
    """Of an entry of the study, from those of its keys that are set."""
    given = {name: getattr(entry, name) for name in SPELLINGS if name in entry.model_fields_set}
    texts = {
        name: f"{value:.9f}" if isinstance(value, float) else str(value)
        for name, value in given.items()
        if value is not None
    }
    day_first, remark = _settle([texts], horizon, day_first)
    window = _Reading(texts, horizon, day_first).window()
    return replace(window, remarks=(*window.remarks, remark)) if remark else window


def only_first_day(table: Table, horizon: Horizon, day_first: bool | None) -> float | None:
    """For a horizon with no date: its midnight, if the table's dates are as many days as the horizon has."""
    texts = {text for column in window_columns(table).values() for text in table.peek(column)}
    moments = [moment for text in sorted(texts) if (moment := read_moment(text)) and moment.days]
    if horizon.start is not None or not moments or any(moment.offset is not None for moment in moments):
        return None
    days, firsts = math.ceil(horizon.periods * horizon.step / DAY - _SLACK), set()
    for order in (True, False) if day_first is None else (day_first,):
        midnights = [midnight for moment in moments if (midnight := moment.midnight(order)) is not None]
        if len(midnights) == len(moments) and max(midnights) - min(midnights) == (days - 1) * DAY:
            firsts.add(min(midnights))
    return float(firsts.pop()) if len(firsts) == 1 else None


class RowWindows:
    """The windows of a table's rows. All its dates have day and month in one order."""

    def __init__(
        self, table: Table, horizon: Horizon, day_first: bool | None, rows: Sequence[Row] = ()
    ) -> None:
        self._horizon, self.columns, rows = horizon, window_columns(table), rows or table.rows
        cells = [self._texts(row) for row in rows]
        try:
            self._day_first, remark = _settle(cells, horizon, day_first)
        except InputError as error:
            at = next(at for at, texts in enumerate(cells) if error.value in texts.values())
            with blaming_line(table.file, rows[at].line):
                raise
        self.remarks = [f"{table.file}: {remark}"] if remark else []

    def _texts(self, row: Row) -> dict[str, str]:
        texts = {name: text for name, column in self.columns.items() if (text := row.text(column))}
        for name, text in texts.items():
            if looks_numeric(text) and name in ("first", "last", "period"):
                texts[name] = str(row.integer(self.columns[name]))
            elif looks_numeric(text) and name in _SECONDS:
                texts[name] = f"{row.number(self.columns[name]):.9f}"
            elif re.search("hour|hora", self.columns[name]) and re.fullmatch("[0-9]{1,2}", text):
                texts[name] = f"{text}:00"
        return texts

    def of(self, row: Row) -> Window:
        try:
            return _Reading(self._texts(row), self._horizon, self._day_first).window()
        except InputError as error:
            if error.file is None and error.field in self.columns:
                raise row.error(self.columns[error.field], error.problem) from None
            with blaming_line(row.table.file, row.line):
                raise


def window_columns(table: Table) -> dict[str, str]:
    """`from` and `to` are buses unless they hold times."""
    columns = find_columns(table, SPELLINGS)
    for name, column in (("start", "from"), ("end", "to"), ("start", "von"), ("end", "bis")):
        if column in table and looks_timed(next(filter(None, table.peek(column)), "")):
            columns.setdefault(name, column)
    return columns


def _settle(rows: list[dict[str, str]], horizon: Horizon, day_first: bool | None) -> tuple[bool, str]:
    """Whether the day comes first, and a remark if only the horizon says so."""
    moments = [moment for texts in rows for text in texts.values() if (moment := read_moment(text))]
    orders = possible_orders(moments, day_first)
    if len(orders) == 1 or horizon.start is None:
        return orders[0], ""
    doubtful = next(filter(is_ambiguous, moments))
    fitting = [order for order in orders if _meets_horizon(rows, horizon, order)]
    if len(fitting) != 1:
        raise InputError(ambiguity(doubtful), value=doubtful.text)
    day = day_text(doubtful.midnight(fitting[0]) or 0)
    return fitting[0], f"{doubtful.text!r} is read as {day}, which fits the horizon; see [tables] day_first"


def _meets_horizon(rows: list[dict[str, str]], horizon: Horizon, day_first: bool) -> bool:
    """Whether, in this order, some window meets the horizon, and no more fail than in the other."""

    def windows(order: bool) -> list[Window | None]:
        found: list[Window | None] = []
        for texts in rows:
            try:
                found.append(_Reading(texts, horizon, order).window())
            except InputError:
                found.append(None)
        return found

    own, other = windows(day_first), windows(not day_first)
    if None in own:
        return None in other and day_first  # the fault is not the order's, and its row will name it
    return None in other or any(each and each.is_dated and not each.misses(horizon) for each in own)


class _Reading:
    """One window, from its texts under the names of `SPELLINGS`."""

    def __init__(self, texts: Mapping[str, str], horizon: Horizon, day_first: bool) -> None:
        self._texts, self._horizon, self._day_first = dict(texts), horizon, day_first
        self._remarks: list[str] = []

    def window(self) -> Window:
        texts, horizon = self._texts, self._horizon
        if "period" in texts:
            if texts.keys() & {"first", "last"}:
                raise InputError("give either period, or first and last")
            names = ["time"] if looks_timed(texts["period"]) else ["first", "last"]
            texts.update(dict.fromkeys(names, texts.pop("period")))
        ends = [name for name in ("first", "last") if name in texts]
        if ends and texts.keys() & _TIMES:
            raise InputError("give first and last, or start and end, not both")
        if texts.keys() & _TIMES or any(looks_timed(texts[name]) for name in ends):
            return self._timed()
        first, last = self._period("first", 1), self._period("last", horizon.periods)
        if (length := self._length()) is None:
            return Window(first, last)
        window = between(horizon, horizon.opening(first), horizon.opening(first) + length)
        if "last" in texts and last != window.last:
            raise InputError(f"the duration ends in period {window.last}, but last = {last}")
        return replace(window, is_open=True)

    def _period(self, name: str, default: int) -> int:
        if not re.fullmatch("-?[0-9]{1,400}", text := self._texts.get(name, str(default))):
            raise InputError(f"{text[:60]!r} is not a period or a time", field=name, value=text)
        return int(text)

    def _length(self) -> float | None:
        if not (names := [name for name in _SECONDS if name in self._texts]):
            return None
        if len(names) > 1:
            raise InputError("give the duration in one column only", field=names[1])
        text = self._texts[names[0]]
        number = readings(text).get(".")
        seconds = read_duration(text) if number is None else number * _SECONDS[names[0]]
        if seconds is None or not 0 < seconds <= _LONGEST:
            shown = repr(text[:60]) if number is None else f"{number:g}"
            raise InputError(f"{shown} is not a duration such as 4 h or 90 min", field=names[0], value=text)
        return seconds

    def _moment(self, dates: Iterable[str], times: Iterable[str]) -> Moment | None:
        """A date and a time may stand in two columns."""
        advice = "; for periods, give whole numbers under both first and last"
        day, time = (
            next((moment_of(self._texts[name], name, advice) for name in names if name in self._texts), None)
            for names in (dates, times)
        )
        if day and (not day.days or (time and day.seconds)):
            raise InputError(f"{day.text!r} must be a date alone, such as 2025-10-11", value=day.text)
        if not (day and time):
            return day or time
        if time.days and time.midnight(self._day_first) != day.midnight(self._day_first):
            raise InputError(f"{time.text!r} is not on the date beside it, {day.text!r}", value=time.text)
        return replace(time, days=day.days)

    def _timed(self) -> Window:
        horizon, length = self._horizon, self._length()
        if "time" in self._texts and "start" in self._texts:
            raise InputError("give either time or start", field="time")
        opening = self._moment(("start_date", "date"), ("start", "time", "first"))
        closing = self._moment(("end_date",), ("end", "last"))
        dated = [moment for moment in (opening, closing) if moment and moment.days]
        if dated and horizon.start is None:
            example = day_text(dated[0].midnight(self._day_first) or 0)
            raise InputError(
                f"there is a date here, but the horizon has none; set [horizon] start, such as "
                f"start = {example}T00:00:00",
                value=dated[0].text,
            )
        own = opening.midnight(self._day_first) if opening else None
        midnight = horizon.midnight if own is None else own
        start = self._instant(midnight, opening) if opening else horizon.opening(1)
        end = self._end(midnight, start, opening, closing) if closing else None
        if length is not None:
            if end is not None and abs(start + length - end) > _LAST_MINUTE:
                hours = f"{(end - start) / HOUR:g} hours, but the duration is {length / HOUR:g}"
                raise InputError(f"start and end are {hours}")
            end = start + length
        elif end is None and opening and self._texts.keys().isdisjoint({"start", "start_date", "first"}):
            is_whole_day = opening.seconds is None
            end = horizon.clock.instant(midnight + DAY) if is_whole_day else start + horizon.step
        if end is not None and end <= start:
            if opening or not dated:
                advice = "" if dated else "; count on past midnight, as in 26:00"
                raise InputError(f"the end must come after the start{advice}")
            start = end - horizon.step
        window = between(horizon, start, end)
        is_open = bool(dated or length)
        return replace(window, is_dated=bool(dated), is_open=is_open, remarks=tuple(self._remarks))

    def _end(self, midnight: float, start: float, opening: Moment | None, closing: Moment) -> float:
        clock = self._horizon.clock
        if (own := closing.midnight(self._day_first)) is None:
            is_overnight = opening and opening.days and (closing.seconds or 0) < (opening.seconds or 0)
            return self._instant(midnight + DAY * bool(is_overnight or not closing.seconds), closing)
        if closing.seconds is not None:
            return self._instant(own, closing)
        if start < clock.instant(own) < self._horizon.opening(self._horizon.periods + 1):
            self._remarks.append(f"the end {closing.text!r} has no time, so that whole day is included")
        return clock.instant(own + DAY)

    def _instant(self, midnight: float, moment: Moment) -> float:
        clock, wall = self._horizon.clock, midnight + (moment.seconds or 0)
        if moment.seconds is None:
            return clock.instant(wall)
        first, *again = instants_of(wall, moment.offset, clock)
        if again:
            taken = spelt(clock.time(first))
            self._remarks.append(f"the clocks show {moment.text!r} twice, and it is taken as {taken}")
        return first
