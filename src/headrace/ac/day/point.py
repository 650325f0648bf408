"""A point of the day's programs, in a form that any of them can start from."""

from dataclasses import dataclass, field

import numpy as np

from headrace.arrays import Floats, Ints

VALUE, LOWER, UPPER = range(3)  # an unknown's value, and the multipliers of its bounds


@dataclass
class DayPoint:
    """Arrays by name, each with a first axis for the period, or for the features' row. NaN is not known."""

    periods: int
    rows: int
    by_period: dict[str, Floats] = field(default_factory=dict)
    by_row: dict[str, Floats] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Floats:
        return self.by_period[name]

    def values(self, name: str) -> Floats | None:
        """[period, unknown], with zero where the period's program had none."""
        return np.nan_to_num(self[name][:, VALUE]) if name in self.by_period else None

    def put(self, name: str, places: Ints, values: Floats, *, of_rows: bool = False) -> None:
        store, count = (self.by_row, self.rows) if of_rows else (self.by_period, self.periods)
        if name not in store:  # another thread may get there first
            store.setdefault(name, np.full((count, *values.shape[1:]), np.nan))
        store[name][places] = values

    def forget(self, periods: Ints) -> None:
        for values in list(self.by_period.values()):
            values[periods] = np.nan

    def copy(self) -> "DayPoint":
        by_period, by_row = (
            {name: values.copy() for name, values in part.items()} for part in (self.by_period, self.by_row)
        )
        return DayPoint(self.periods, self.rows, by_period, by_row)

    def adopt(self, other: "DayPoint", periods: Ints) -> None:
        self.forget(periods)
        for name, values in other.by_period.items():
            self.put(name, periods, values[periods])
