"""The outages of one table file, each checked against the horizon as it is added."""

import math
import re
from dataclasses import dataclass, field

from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.study.outages.entries import Kind, Outage, already_out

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


@dataclass
class OutageLog:
    case: Case
    file: str
    periods: int
    hours_per_period: float
    warnings: list[str]
    outages: list[Outage] = field(default_factory=list)

    def add_periods(self, line: int, kind: Kind, index: int, first: int, last: int) -> None:
        for end, period in (("starts", first), ("ends", last)):
            if not 1 <= period <= self.periods:
                problem = f"the outage {end} in period {period}, outside the horizon"
                raise InputError(
                    f"{problem}, periods 1 to {self.periods}",
                    file=self.file,
                    line=line,
                    field="first" if end == "starts" else "last",
                    value=period,
                )
        if first > last:
            raise InputError(
                f"first = {first} comes after last = {last}",
                file=self.file,
                line=line,
                field="first",
                value=first,
            )
        if remark := already_out(self.case, kind, index):
            self.warnings.append(f"{self.file}, line {line}: {remark}")
        self.outages.append(Outage(kind, index, first, last))

    def add_hours(self, line: int, kind: Kind, index: int, start: float, end: float | None) -> None:
        """Hours count from the horizon's start. With no end, the outage lasts to the horizon's."""
        if end is None:
            end = max(self.periods, start // self.hours_per_period + 1) * self.hours_per_period
        first, last, exact = periods_touched(start, end, self.hours_per_period)
        self.add_periods(line, kind, index, first, last)
        if not exact:
            self.warnings.append(
                f"{self.file}, line {line}: the outage starts or ends within a period, "
                f"so it is taken as the whole of periods {first} to {last}"
            )
