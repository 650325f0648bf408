"""A result table as plain arrays, from which both the CSV file and the DataFrame are made."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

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

    @property
    def elements(self) -> int:
        return int(self.columns[0].values.shape[-1])

    @property
    def names(self) -> list[str]:
        return ["period"] * (self.periods is not None) + [column.name for column in self.columns]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd  # slow to load, and the command line has no need of it

        if self.periods is None:
            return pd.DataFrame({column.name: column.values for column in self.columns})
        shape = (self.periods, self.elements)
        period = np.repeat(np.arange(1, self.periods + 1), self.elements)
        values = [np.broadcast_to(column.values, shape).ravel() for column in self.columns]
        return pd.DataFrame(dict(zip(self.names, [period, *values], strict=True)))

    def to_empty_frame(self) -> "pd.DataFrame":
        columns = [Column(column.name, column.values[..., :0]) for column in self.columns]
        return ResultTable(columns, self.periods).to_frame()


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
