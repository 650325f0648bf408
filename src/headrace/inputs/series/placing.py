"""Which row of a table serves each period. A series has exactly one for every period of the horizon."""

from collections.abc import Sequence

import numpy as np

from headrace.arrays import Ints
from headrace.errors import InputError
from headrace.horizon import Horizon
from headrace.inputs.series.row_times import RowTimes


def place_rows(
    times: RowTimes, horizon: Horizon, series: Ints, names: Sequence[str], warnings: list[str]
) -> Ints:
    """Rows as [period, series]. `series` gives each row's place in `names`."""
    table, periods = times.table, times.periods(horizon)

    def error(problem: str, at: int, period: int) -> InputError:
        field = times.column or "period"
        value = period if times.numbers is not None else table.peek(field)[at]
        return InputError(problem, file=table.file, line=table.lines[at], field=field, value=value)

    inside = (periods >= 1) & (periods <= horizon.periods)
    if not inside.all():
        at = int(inside.argmin())
        if not times.is_dated:
            advice = times.advice(horizon) or ("; see [horizon] periods" if periods[at] > 0 else "")
            if periods[at] > 0 and len(gaps := np.setdiff1d(np.arange(horizon.periods) + 1, periods)):
                advice = times.advice(horizon) or f", and period {gaps[0]} is missing"
            problem = f"period {periods[at]} is outside the horizon, which has periods 1 to {horizon.periods}"
            raise error(problem + (advice or "; periods count from 1"), at, int(periods[at]))
        if not inside.any():
            raise error(f"no row is within the horizon, {horizon}; see [horizon] start", at, 0)
        left_out = f"{(extra := int((~inside).sum())):,} row{'s' * (extra > 1)}"
        warnings.append(f"{table.file}: the horizon, {horizon}, leaves out {left_out}")

    kept = np.flatnonzero(inside)
    cells = series[kept] * horizon.periods + periods[kept] - 1
    order = np.argsort(cells, kind="stable")
    rows, cells = kept[order], cells[order]
    if len(repeats := np.flatnonzero(np.diff(cells) == 0)):
        first = repeats[rows[repeats + 1].argmin()]
        at, earlier = int(rows[first + 1]), table.lines[rows[first]]
        problem = f"{names[series[at]]} already has {horizon.name(int(periods[at]))}, on line {earlier}"
        raise error(problem + times.advice(horizon), at, int(periods[at]))
    if len(cells) < len(names) * horizon.periods:
        which, period = divmod(int(np.append(cells != np.arange(len(cells)), True).argmax()), horizon.periods)
        given = f"{(series[kept] == which).sum()} of the {horizon.periods} periods"
        problem = f"{names[which]} has {given}; {horizon.name(period + 1)} is missing{times.advice(horizon)}"
        raise InputError(problem, file=table.file, line=table.lines[np.flatnonzero(series == which)[-1]])
    return rows.reshape(len(names), horizon.periods).T
