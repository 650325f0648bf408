"""The outages of one table file, each checked against the horizon as it is added."""

from dataclasses import dataclass, field

from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.study.clock import periods_touched
from headrace.study.outages import Kind, Outage, already_out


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
                raise InputError(f"{problem}, periods 1 to {self.periods}", file=self.file, line=line)
        if first > last:
            raise InputError(f"first = {first} comes after last = {last}", file=self.file, line=line)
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
