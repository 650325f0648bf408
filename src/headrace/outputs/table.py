"""A result table as plain arrays, from which both the CSV file and the DataFrame are made."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from headrace.horizon import Horizon

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Column:
    """Values are [element] when the same in every period, else [period, element]. NaN means none."""

    name: str
    values: NDArray[Any]
    decimals: int = 6  # kept in files, for floats


@dataclass(frozen=True, eq=False)
class ResultTable:
    """A row for each element in each period; with `periods=None`, one row each and no period column."""

    columns: list[Column]
    periods: int | None
    horizon: Horizon | None = None  # if it has dates, which a column `time` then gives beside the period

    def dated(self, horizon: Horizon) -> "ResultTable":
        if horizon.start is None or "period" not in self.names:
            return self
        if self.periods is not None:
            return replace(self, horizon=horizon)
        columns = [column for column in self.columns if column.name != "time"]
        at = [column.name for column in columns].index("period")
        times = [horizon.time(period).isoformat() for period in columns[at].values.tolist()]
        columns.insert(at + 1, Column("time", np.array(times, object)))
        return ResultTable(columns, None, horizon)

    def leading_cells(self, period: int) -> tuple[int | str, ...]:
        """What every row of that period starts with. Periods count from 1."""
        if self.periods is None:
            return ()
        return (period, self.horizon.time(period).isoformat()) if self.horizon else (period,)

    @property
    def elements(self) -> int:
        return int(self.columns[0].values.shape[-1])

    @property
    def names(self) -> list[str]:
        return ["period", "time"][: len(self.leading_cells(1))] + [column.name for column in self.columns]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd  # slow to load, and the command line has no need of it

        if self.periods is None:
            cells = {column.name: column.values for column in self.columns}
        else:
            shape = (self.periods, self.elements)
            period = np.repeat(np.arange(1, self.periods + 1), self.elements)
            cells = dict.fromkeys(self.names, period)
            cells |= {column.name: np.broadcast_to(column.values, shape).ravel() for column in self.columns}
        frame = pd.DataFrame(cells)
        if horizon := self.horizon:
            seconds = np.round((horizon.start or 0.0) + (cells["period"] - 1) * horizon.step).astype(np.int64)
            times = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
            frame["time"] = (
                times.tz_localize("UTC").tz_convert(horizon.frame_zone) if horizon.clock else times
            )
        return frame

    def to_empty_frame(self) -> "pd.DataFrame":
        columns = [Column(column.name, column.values[..., :0]) for column in self.columns]
        return replace(self, columns=columns).to_frame()


def table_of_rows(
    rows: Sequence[Mapping[str, Any]], texts: Collection[str], decimals: int = 6
) -> ResultTable:
    """The columns that are not in `texts` are numbers. None gives an empty cell."""
    columns = [
        Column(name, np.array([row[name] or "" for row in rows], object))
        if name in texts
        else Column(name, np.array([row[name] for row in rows], float), decimals)
        for name in rows[0]
    ]
    return ResultTable(columns, periods=None)
