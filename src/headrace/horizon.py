"""The periods of a study, and the dates and times that they have on the planner's clock.

A time is a count of seconds from 1970. An *instant* counts them in UTC, and a *wall* time counts them as the
local clock shows them. The two are equal on a clock with no offset.
"""

import re
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

HOUR, DAY = 3600, 86400
EPOCH = datetime(1970, 1, 1)
YEARS = range(1900, 2200)  # of a date in the input
LAST_INSTANT = (datetime(9999, 1, 1) - EPOCH).total_seconds()
_PERIOD = re.compile(r"\b[Pp]eriod ([1-9][0-9]{0,5})\b(?! \()")


@dataclass(frozen=True)
class Clock:
    """It follows a named time zone, or else the offsets from UTC that the study shows, or has none."""

    zone: str = ""
    offsets: tuple[tuple[float, int], ...] = ()  # each with the instant from which it holds

    def __bool__(self) -> bool:
        return bool(self.zone or self.offsets)

    def offset_at(self, instant: float) -> int:
        if self.zone:
            local = (EPOCH + timedelta(seconds=instant)).replace(tzinfo=UTC).astimezone(ZoneInfo(self.zone))
            return round((local.utcoffset() or timedelta()).total_seconds())
        if not self.offsets:
            return 0
        return self.offsets[max(bisect_right(self.offsets, instant, key=lambda each: each[0]) - 1, 0)][1]

    def instants(self, wall: float) -> list[float]:
        """Two in the hour that the clocks repeat, and none in the hour that they skip."""
        offsets = {self.offset_at(wall - DAY), self.offset_at(wall + DAY)}
        return sorted(wall - offset for offset in offsets if self.offset_at(wall - offset) == offset)

    def instant(self, wall: float) -> float:
        """When the clock first shows this time, or would if it had not been put forward."""
        return next(iter(self.instants(wall)), wall - self.offset_at(wall - DAY))

    def wall(self, instant: float) -> float:
        return instant + self.offset_at(instant)

    def time(self, instant: float) -> datetime:
        offset = self.offset_at(instant)
        time = EPOCH + timedelta(seconds=round(instant) + offset)
        return time.replace(tzinfo=timezone(timedelta(seconds=offset))) if self else time


PLAIN_CLOCK = Clock()


def period_seconds(hours: float) -> float:
    """A third of an hour is written 0.3333, and must not drift."""
    seconds = hours * HOUR
    return round(seconds) if abs(seconds - round(seconds)) <= 2e-4 * seconds else seconds


@dataclass(frozen=True)
class Horizon:
    periods: int
    hours_per_period: float
    start: float | None = None  # the instant at which period 1 begins
    clock: Clock = PLAIN_CLOCK

    @property
    def step(self) -> float:
        return period_seconds(self.hours_per_period)

    @property
    def midnight(self) -> float:
        """The wall time at which the first day begins."""
        return self.clock.wall(self.start or 0.0) // DAY * DAY

    def opening(self, period: int) -> float:
        """The instant at which a period begins. Periods count from 1, and from instant 0 without dates."""
        return (self.start or 0.0) + (period - 1) * self.step

    def time(self, period: int) -> datetime:
        return self.clock.time(self.opening(period))

    def times(self) -> list[datetime]:
        return [self.time(period) for period in range(1, self.periods + 1)]

    @property
    def frame_zone(self) -> tzinfo | None:
        """A column of a DataFrame has one zone."""
        return ZoneInfo(self.clock.zone) if self.clock.zone else self.time(1).tzinfo

    def name(self, period: int) -> str:
        when = "" if self.start is None else f" ({spelt(self.time(period))})"
        return f"period {period}{when}"

    def in_text(self, text: str) -> str:
        """`period 19` gains its time."""
        if self.start is None:
            return text
        return _PERIOD.sub(lambda found: found[0][0] + self.name(int(found[1]))[1:], text)

    def __str__(self) -> str:
        if self.start is None:
            return f"periods 1 to {self.periods}"
        return f"{spelt(self.time(1))} to {spelt(self.time(self.periods + 1))}"

    def figures(self) -> dict[str, Any]:
        """For a summary, from which `of_summary` gets every period's time back."""
        if self.start is None:
            return {}
        times = [*self.times(), self.time(self.periods + 1)] if self.clock else []
        return {
            "start": self.time(1).isoformat(),
            "end": self.time(self.periods + 1).isoformat(),
            "clock_changes": [
                {"period": period, "time": time.isoformat()}
                for period, (before, time) in enumerate(pairwise(times), start=2)
                if time.utcoffset() != before.utcoffset()
            ],
        }

    @classmethod
    def of_summary(cls, summary: Mapping[str, Any]) -> "Horizon":
        periods, hours = summary.get("periods", 1), summary.get("hours_per_period", 1.0)
        if not summary.get("start"):
            return cls(periods, hours)
        texts = [summary["start"], *(change["time"] for change in summary["clock_changes"])]
        times = [datetime.fromisoformat(text) for text in texts]
        if times[0].tzinfo is None:
            return cls(periods, hours, (times[0] - EPOCH).total_seconds())
        offsets = tuple(
            (time.timestamp(), round((time.utcoffset() or timedelta()).total_seconds())) for time in times
        )
        return cls(periods, hours, times[0].timestamp(), Clock(offsets=offsets))


def readable(text: str) -> str:
    """A result's time, which may also be a time of day."""
    return re.sub(r"^([0-9-]{10})T([0-9]{2}:[0-9]{2})(?::00)?", r"\1 \2", text)


def spelt(time: datetime) -> str:
    """For people to read."""
    return time.isoformat(" ", "seconds" if time.second else "minutes")
