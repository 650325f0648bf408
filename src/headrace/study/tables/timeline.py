"""The horizon of a study: from its keys, and else from the times in its tables."""

from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from headrace.errors import InputError
from headrace.horizon import DAY, HOUR, LAST_INSTANT, Clock, Horizon, period_seconds
from headrace.inputs.dates import ambiguity, instants_of, moment_of, possible_orders
from headrace.inputs.keys import Settings
from headrace.inputs.origin import Origin
from headrace.inputs.series.row_times import RowTimes
from headrace.study.file import keys
from headrace.study.tables.profiles import WEEKDAY, Profile


def resolve_horizon(
    settings: Settings, profile: Profile, others: Sequence[RowTimes], origin: Origin, warnings: list[str]
) -> Horizon:
    tables = [profile.times, *others] if profile.times else others
    wall, offset = _stated_start(settings, origin)
    hours = settings.given.get(keys.HOURS_PER_PERIOD.path)
    day_first, first_day = settings[keys.DAY_FIRST], None if wall is None else wall // DAY * DAY
    midnights = {}
    for table in sorted(tables, key=lambda table: len(table.orders(day_first))):  # one may settle another
        midnights[table] = table.midnights(day_first, first_day)
        first_day = midnights[table].min() if first_day is None and table.is_dated else first_day
    shown = [offsets for table in tables if (offsets := table.offsets(midnights[table]))]
    clock = _clock(settings, origin, wall, offset, shown)
    for table in tables:
        table.read(midnights[table], clock, hours, settings[keys.PERIOD_ENDING])

    timed = [table for table in tables if table.numbers is None]
    hours = hours or _hours_of(timed, warnings)
    start = None
    if wall is not None:
        with origin.blaming(*keys.START.parts):
            start = instants_of(wall, offset, clock)[0]
    elif dated := next((table for table in timed if table.is_dated), None):
        start = float(dated.times.min()) - period_seconds(hours) * dated.ends_periods
    elif clock:
        raise origin.error("time_zone needs dates; set [horizon] start", *keys.TIME_ZONE.parts)
    horizon = Horizon(0, hours, start, clock)
    for table in timed if start is None else ():
        if late := table.times.min() - horizon.step * table.ends_periods:
            warnings.append(
                f"{table.table.file}: period 1 is its first time, {late / HOUR:g} h after midnight, but "
                "other clock times count from period 1; set [horizon] start to put all on one clock"
            )

    periods = settings[keys.PERIODS] or profile.length or (_reach(timed[0], horizon) if timed else 0)
    if not periods and profile.is_weekday:
        periods = len(WEEKDAY)
        if hours != 1:
            warnings.append(f"periods is not given, so the horizon is 24 periods: {24 * hours:g} hours")
    periods = periods or 1
    if start is not None and horizon.opening(periods + 1) > LAST_INSTANT:
        raise origin.error("the horizon ends after the year 9998", *keys.START.parts)
    return replace(horizon, periods=periods)


def _stated_start(settings: Settings, origin: Origin) -> tuple[float | None, int | None]:
    """Its wall time and offset."""
    if (text := settings[keys.START]) is None:
        return None, None
    with origin.blaming(*keys.START.parts):
        moment = moment_of(text, keys.START.twin)
        day_first, *others = possible_orders([moment], settings[keys.DAY_FIRST])
        if others:
            raise InputError(ambiguity(moment))
        if (midnight := moment.midnight(day_first)) is None:
            raise InputError(f"start needs a date, as in 2025-10-11T08:00:00, and {text!r} has none")
    return midnight + (moment.seconds or 0), moment.offset


def _clock(
    settings: Settings,
    origin: Origin,
    wall: float | None,
    offset: int | None,
    shown: list[tuple[tuple[float, int], ...]],
) -> Clock:
    """A table's offsets give the clock's changes, unless the start has another offset."""
    if zone := settings[keys.TIME_ZONE]:
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            problem = f'there is no time zone {zone[:60]!r}; give a name such as "America/Sao_Paulo" or "UTC"'
            raise origin.error(problem, *keys.TIME_ZONE.parts) from None
        return Clock(zone)
    clocks = [Clock(offsets=offsets) for offsets in shown]
    if wall is None or offset is None:
        return next(iter(clocks), Clock())
    own = Clock(offsets=((wall - offset, offset),))
    return next((clock for clock in clocks if clock.offset_at(wall - offset) == offset), own)


def _hours_of(timed: Sequence[RowTimes], warnings: list[str]) -> float:
    steps = {table.step: table for table in timed if table.step}
    hours = min(steps, default=HOUR) / HOUR
    if hours > 1:  # or else rows are missing
        warnings.append(
            f"{steps[min(steps)].table.file}: its rows are {hours:g} h apart, so that is the length of a "
            "period; see [horizon] hours_per_period"
        )
    return hours


def _reach(table: RowTimes, horizon: Horizon) -> int:
    """The table's last period."""
    periods = int(np.round((table.openings(horizon).max() - horizon.opening(1)) / horizon.step)) + 1
    if periods > keys.MAX_PERIODS:
        problem = f"its times span {periods:,} periods; the limit is {keys.MAX_PERIODS:,}"
        raise InputError(problem, file=table.table.file, line=table.table.lines[int(table.times.argmax())])
    return max(periods, 1)
