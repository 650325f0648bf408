"""How the rows of a scenario change inflows and initial volumes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from headrace.arrays import Floats
from headrace.features.reservoirs.keys import MAX_M3S
from headrace.features.reservoirs.listing import Names
from headrace.features.reservoirs.reading import outside_limits
from headrace.features.reservoirs.river import Reservoir
from headrace.formats.tables import Row
from headrace.inputs.context import WINDOW_COLUMNS, Context, ScenarioRows
from headrace.inputs.table_files import blaming_row
from headrace.inputs.windows import check_whole_periods

OWNER, _FACTOR, _INFLOW, _INITIAL = COLUMNS = ("reservoir", "inflow_factor", "inflow_m3s", "initial_hm3")


def vary(reservoirs: Sequence[Reservoir], scenario: ScenarioRows, context: Context) -> tuple[Reservoir, ...]:
    """Within its window, a row that names a reservoir takes the place of the factor on all."""
    names, general = Names([each.name for each in reservoirs]), replace(scenario, rows=[])
    own = [replace(scenario, rows=[]) for _ in reservoirs]
    for row in scenario.having(*COLUMNS):
        if row.text(OWNER):
            with blaming_row(row.table, row):
                own[names.find(row.text(OWNER))].rows.append(row)
        elif column := next(filter(row.text, (_INFLOW, _INITIAL)), None):
            raise row.error(column, f"say whose it is, in the column {OWNER}")
        elif not reservoirs:
            raise row.error(_FACTOR, "the study has no inflows to multiply")
        else:
            general.rows.append(row)
    return tuple(
        replace(each, inflow_m3s=_inflow(each, general, rows, context), initial_hm3=_initial(each, rows))
        for each, rows in zip(reservoirs, own, strict=True)
    )


def _initial(each: Reservoir, own: ScenarioRows) -> float:
    if not (row := own.only(_INITIAL)):
        return each.initial_hm3
    if problem := outside_limits(_INITIAL, hm3 := row.number(_INITIAL), each.min_hm3, each.max_hm3):
        raise row.error(_INITIAL, f"reservoir {each.name!r}: {problem}")
    return hm3


def _inflow(each: Reservoir, general: ScenarioRows, own: ScenarioRows, context: Context) -> Floats:
    inflow = general.factor(_FACTOR) * each.inflow_m3s
    if general.rows:
        _check_range(each, inflow, general.rows[0], _FACTOR)
    set_on = np.zeros(len(inflow), np.int64)  # a line
    for row in own.rows:
        if not (column := _inflow_column(row)):
            continue
        with blaming_row(row.table, row):
            window = own.window(row, context.horizon, context.tables.day_first)
            check_whole_periods(window, context.horizon, "an inflow")
        context.warnings.extend(f"the inflow of {each.name}: {remark}" for remark in window.remarks)
        span = slice(window.first - 1, window.last)
        if column == _FACTOR:
            m3s = replace(own, rows=[row]).factor(_FACTOR) * each.inflow_m3s[span]
        else:
            m3s = np.full(window.last - window.first + 1, row.number(_INFLOW))
        _check_range(each, m3s, row, column)
        for at in (np.flatnonzero((set_on[span] > 0) & (inflow[span] != m3s))[:1] + span.start).tolist():
            problem = f"line {set_on[at]} gives {each.name!r} another inflow in period {at + 1}"
            raise row.error(column, problem)
        inflow[span], set_on[span] = m3s, row.line
    return inflow


def _inflow_column(row: Row) -> str | None:
    """None for a row that gives only a volume."""
    if len(given := list(filter(row.text, (_FACTOR, _INFLOW)))) > 1:
        raise row.error(_INFLOW, f"give either {_FACTOR} or {_INFLOW} for a reservoir, not both")
    if not given and not row.text(_INITIAL):
        raise row.error(OWNER, f"the row needs {_FACTOR}, {_INFLOW} or {_INITIAL}")
    if not given and (column := next(filter(row.text, WINDOW_COLUMNS), None)):
        raise row.error(column, f"{_INITIAL} is the volume before period 1, so it has no window")
    return next(iter(given), None)


def _check_range(each: Reservoir, m3s: Floats, row: Row, column: str) -> None:
    if abs(m3s).max() > MAX_M3S:
        raise row.error(column, f"the inflow of {each.name!r} must stay within ±{MAX_M3S:g} m³/s")
