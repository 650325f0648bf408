"""What a feature adds to a program: variables of its own, and rows, which are limits on weighted sums.

A row weighs sites. The sites are the generators' outputs, numbered by their rows in the case, then the
branches' MW at their from ends, then the variables. Each has a value in every period.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from headrace.arrays import Bools, Floats, Ints, sum_by

# The shape of a row is all that a solver may know of where it came from.
TOTAL = 0  # some units' output over a window, with weights of 1. Its amounts are shown as MWh.
STEP = 1  # the change in one unit's output from `first` to `last`, the next period; the unit is its element
PERIOD = 2  # any sites of one period
BAND = 3  # any sites of a few periods in a row

NO_BUS = -1
_CLOSE = 0.5  # of a step's limit


@dataclass(frozen=True)
class Entries:
    row: Ints
    period: Ints
    site: Ints
    weight: Floats

    def take(self, chosen: Bools | Ints) -> "Entries":
        return Entries(self.row[chosen], self.period[chosen], self.site[chosen], self.weight[chosen])


@dataclass(frozen=True)
class Rows:
    """A row is in MW summed over its periods, so its price is per MWh."""

    feature: Ints  # its place among the schedule's
    shape: Ints
    element: Ints  # which of the feature's limits
    first: Ints  # period
    last: Ints
    lower: Floats
    upper: Floats
    firmness: Floats  # an explanation pays so many times its feature's weight to break it
    entries: Entries
    penalty: float | None = None  # per unit beyond a limit; None if limits are hard

    def __len__(self) -> int:
        return len(self.shape)

    @property
    def is_total(self) -> Bools:
        is_total: Bools = self.shape == TOTAL
        return is_total

    @property
    def is_equation(self) -> Bools:
        """Of one period."""
        is_equation: Bools = (self.shape == PERIOD) & (self.lower == self.upper)
        return is_equation

    def pins(self, sites: Ints) -> Bools | None:
        """Which of these sites an equation weighs; None if there is no equation."""
        if not (is_equation := self.is_equation).any():
            return None
        return np.isin(sites, self.entries.site[is_equation[self.entries.row]])

    def values(self, *sites: Floats) -> Floats:
        """From [period, generator], [period, branch] and [period, variable], as far as rows weigh them."""
        entries, start = self.entries, 0
        at = np.zeros(len(entries.row))
        for part in sites:
            inside = (entries.site >= start) & (entries.site < start + part.shape[1])
            at[inside] = part[entries.period[inside], entries.site[inside] - start]
            start += part.shape[1]
        return sum_by(entries.row, entries.weight * at, len(self))

    def excess(self, values: Floats) -> Floats:
        """How far above its upper limit each value is, or below its lower if negative."""
        beyond: Floats = values - np.clip(values, self.lower, self.upper)
        return beyond

    def close_steps(self, values: Floats) -> Bools:
        """The steps that use so much of their limit that they are likely to bind next."""
        with np.errstate(invalid="ignore"):
            used = abs(2 * values - self.lower - self.upper)
            is_close: Bools = (self.shape == STEP) & (used > _CLOSE * (self.upper - self.lower))
        return is_close

    def _family(self) -> Ints:
        family: Ints = self.feature * (self.element.max(initial=0) + 1) + self.element
        return family

    def related(self, chosen: Bools) -> Bools:
        """The same limits as `chosen`, in every period."""
        return np.isin(self._family(), self._family()[chosen])

    def beside(self, chosen: Bools) -> Bools:
        """The same limits within two periods: a unit held back in one period moves in those around it."""
        key = self._family() * (self.last.max(initial=0) + 5) + self.last
        return np.isin(key, np.add.outer(key[chosen], np.arange(-2, 3)))

    def take(self, rows: Ints) -> "Rows":
        place = np.full(len(self), -1)
        place[rows] = np.arange(len(rows))
        entries = self.entries.take(place[self.entries.row] >= 0)
        own = {name: getattr(self, name)[rows] for name in _PER_ROW}
        return replace(self, entries=replace(entries, row=place[entries.row]), **own)


_PER_ROW = ("feature", "shape", "element", "first", "last", "lower", "upper", "firmness")


def make_rows(
    shape: int, element: Ints, first: Ints, last: Ints, lower: Floats, upper: Floats, entries: Entries
) -> Rows:
    feature, shapes = np.zeros(len(element), np.int64), np.full(len(element), shape)
    return Rows(feature, shapes, element, first, last, lower, upper, np.ones(len(element)), entries)


def rows_by_period(
    element: int, sites: Ints, weights: Floats, on: Bools, lower: Floats, upper: Floats
) -> Rows:
    """One in each period that has a limit, on those of `sites` that are `on`, which is [period, site]."""
    period = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    row, member = np.nonzero(on[period])
    entries = Entries(row, period[row], sites[member], weights[member])
    elements = np.full(len(period), element)
    return make_rows(PERIOD, elements, period, period, lower[period], upper[period], entries)


_NO_INTS, _NO_FLOATS = np.zeros(0, np.int64), np.zeros(0)
NO_ROWS = make_rows(
    PERIOD,
    _NO_INTS,
    _NO_INTS,
    _NO_INTS,
    _NO_FLOATS,
    _NO_FLOATS,
    Entries(_NO_INTS, _NO_INTS, _NO_INTS, _NO_FLOATS),
)


def join_rows(parts: Sequence[Rows]) -> Rows:
    if len(parts) < 2:
        return parts[0] if parts else NO_ROWS
    offsets = np.cumsum([0, *map(len, parts[:-1])])
    entries = [
        replace(part.entries, row=part.entries.row + offset)
        for part, offset in zip(parts, offsets, strict=True)
    ]
    joined = Entries(**_joined(entries, [field.name for field in fields(Entries)]))
    return Rows(entries=joined, **_joined(parts, _PER_ROW))


@dataclass(frozen=True)
class Variables:
    """Unknowns with a value in every period. One at a bus injects its value there, as MW."""

    feature: Ints
    bus: Ints  # or NO_BUS
    cost: Floats  # per hour, of one unit
    lower: Floats  # [period, variable]; equal to `upper` where it has no choice
    upper: Floats
    mvar_per_mw: Floats  # [period, variable]: injected with it, in AC
    start: Floats  # [period, variable]: a first guess, which need not be within the bounds
    size: Floats  # how far it may well move, if its bounds do not show that; else zero

    def __len__(self) -> int:
        return len(self.bus)

    def at_buses(self, values: Floats, buses: int) -> Floats:
        """The sum at each bus, as [period, bus]."""
        sums, injects = np.zeros((buses, len(values))), self.bus != NO_BUS
        np.add.at(sums, self.bus[injects], values[:, injects].T)
        return sums.T


def make_variables(
    bus: Ints,
    cost: Floats | float,
    lower: Floats,
    upper: Floats,
    mvar_per_mw: Floats | float = 0.0,
    start: Floats | float = 0.0,
    size: Floats | float = 0.0,
) -> Variables:
    return Variables(
        feature=np.zeros(len(bus), np.int64),
        bus=bus,
        cost=np.full(len(bus), cost, float),
        lower=lower,
        upper=upper,
        mvar_per_mw=np.full(lower.shape, mvar_per_mw),
        start=np.full(lower.shape, start),
        size=np.full(len(bus), size, float),
    )


def join_variables(parts: Sequence[Variables], periods: int) -> Variables:
    if not parts:
        return make_variables(_NO_INTS, 0.0, *np.zeros((2, periods, 0)))
    return Variables(**_joined(parts, [field.name for field in fields(Variables)]))


def _joined(parts: Sequence[object], names: Sequence[str]) -> dict[str, Any]:
    return {name: np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names}
