"""The outages of one table file, each checked against the horizon as it is added."""

from dataclasses import dataclass, field

from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.horizon import HOUR, Horizon
from headrace.inputs.table_files import blaming_line
from headrace.inputs.windows import Window, between, clock_instant
from headrace.study.outages.entries import Kind, Outage, bounded_ends, within_horizon


@dataclass
class OutageLog:
    case: Case
    file: str
    horizon: Horizon
    warnings: list[str]
    outages: list[Outage] = field(default_factory=list)
    missed: list[int] = field(default_factory=list)  # the lines of those outside the horizon

    def add(self, line: int, kind: Kind, index: int, window: Window) -> None:
        with blaming_line(self.file, line):
            for end, period in bounded_ends(window):
                if not 1 <= period <= self.horizon.periods:
                    problem = f"the outage {'starts' if end == 'first' else 'ends'} in period {period}"
                    problem += f", outside the horizon, periods 1 to {self.horizon.periods}"
                    raise InputError(problem, field=end, value=period)
            outage, remarks = within_horizon(self.case, kind, index, window, self.horizon)
        if outage:
            self.outages.append(outage)
            self.warnings += [f"{self.file}, line {line}: {remark}" for remark in remarks]
        else:
            self.missed.append(line)

    def add_hours(self, line: int, kind: Kind, index: int, start: float, end: float | None) -> None:
        """Hours count from the first midnight. With no end, the outage lasts to the horizon's."""
        if end is not None and end <= start:
            raise InputError("the outage must end after it starts", file=self.file, line=line)
        closing = None if end is None else clock_instant(self.horizon, end * HOUR)
        self.add(line, kind, index, between(self.horizon, clock_instant(self.horizon, start * HOUR), closing))

    def close(self) -> tuple[Outage, ...]:
        if self.missed:
            more = f", as are {len(self.missed) - 1:,} more" * (len(self.missed) > 1)
            place = f"{self.file}, line {self.missed[0]}"
            self.warnings.append(f"{place}: the outage is outside the horizon, {self.horizon}{more}")
        elif not self.outages:
            self.warnings.append(f"{self.file}: the table holds no outages")
        return tuple(self.outages)
