"""From times of day to the periods that they touch."""

import math
import re

from headrace.errors import InputError

_CLOCK = re.compile(
    r"(?P<hours>[0-9]{1,7})(?::(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9]))?|h(?P<after_h>[0-5][0-9])?)"
    r"\s*(?P<half>[ap]m)?",
    re.IGNORECASE,
)
_PERIOD_SLACK = 1e-6  # a third of an hour is written 0.33333333


def clock_hours(text: str) -> float | None:
    """Hours from the horizon's start, if the text is a time such as 08:30, 8h30, 8:30 PM or 32:00."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hours = int(found["hours"])
    if found["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if found["half"].lower() == "pm" else 0)
    return hours + int(found["minutes"] or found["after_h"] or 0) / 60 + int(found["seconds"] or 0) / 3600


def periods_touched(start: float, end: float, hours_per_period: float) -> tuple[int, int, bool]:
    """The first and last period from one time to another, and whether the span fills them exactly."""
    if end <= start:
        raise InputError("the outage must end after it starts; count on past midnight, as in 26:00")
    opens, closes = start / hours_per_period, end / hours_per_period
    first = math.floor(opens + _PERIOD_SLACK) + 1
    last = max(math.ceil(closes - _PERIOD_SLACK), first)
    return first, last, abs(opens - first + 1) <= _PERIOD_SLACK and abs(closes - last) <= _PERIOD_SLACK
