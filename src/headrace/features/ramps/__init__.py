"""Ramps: how fast each unit's output may change."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.arrays import Bools, Floats, worst
from headrace.formats.tables import Row
from headrace.inputs.context import Context
from headrace.inputs.keys import MAX_AMOUNT, About, Factor, Key
from headrace.model.feature import Feature
from headrace.model.operation import Solved
from headrace.model.rows import STEP, Entries, Rows, make_rows
from headrace.model.schedule import Schedule
from headrace.outputs.columns import prices
from headrace.outputs.table import Column
from headrace.outputs.wording import amount

SHARE = Key[float | None](
    "generators.ramp_share_per_hour",
    Factor | None,
    None,
    About("the ramp of units with none of their own", "share of Pmax per hour", "0.25", "no limit"),
)
_BOTH, _UP, _DOWN, _INITIAL = "ramp_mw_per_hour", "ramp_up_mw_per_hour", "ramp_down_mw_per_hour", "initial_mw"


@dataclass(frozen=True, eq=False)
class Ramps(Feature):
    """Per generator. A unit is free to start and to stop at any output."""

    up_mw: Floats  # from one period to the next; infinite for no limit
    down_mw: Floats
    initial_mw: Floats  # the output before the first period, or NaN

    title, kind, keys, weight = "ramps", "ramp", (SHARE,), 0.97
    unit_columns, element_words = (_BOTH, _UP, _DOWN, _INITIAL), "of generator"

    @classmethod
    def resolve(cls, context: Context) -> Self:
        units = context.case.generators
        default = np.full(len(units), np.inf)
        if (share := context.settings[SHARE]) is not None:
            if min(share, share * context.hours_per_period) > 1:
                problem = f"{SHARE.twin} = {share:g} lets a unit move {share:g} times its Pmax in an hour"
                advice = f"for {share:g}%, write {share / 100:g}"
                context.warnings.append(context.origin.warning(f"{problem}; {advice}", *SHARE.parts))
            can_move = (units.p_max_mw > np.maximum(units.p_min_mw, 0.0)) & np.isfinite(units.p_max_mw)
            default[can_move] = share * units.p_max_mw[can_move]
        up, down, initial = default.copy(), default.copy(), np.full(len(units), np.nan)
        for unit, row in context.unit_rows.items():
            both = _amount(row, _BOTH, 0.0, default[unit])
            up[unit], down[unit] = _amount(row, _UP, 0.0, both), _amount(row, _DOWN, 0.0, both)
            initial[unit] = _amount(row, _INITIAL, -MAX_AMOUNT, np.nan)
        return cls(context.hours_per_period * up, context.hours_per_period * down, initial)

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.up_mw).any() or np.isfinite(self.down_mw).any())

    def _applies(self, schedule: Schedule) -> Bools:
        on = schedule.generator_on
        applies: Bools = on & np.vstack([~np.isnan(self.initial_mw), on[:-1]])
        return applies

    def rows(self, schedule: Schedule) -> list[Rows]:
        """Those that could bind, given the unit's limits."""
        least, most = schedule.output_limits
        before = [np.vstack([self.initial_mw, limit[:-1]]) for limit in (least, most)]
        can_bind = (most - before[0] > self.up_mw) | (before[1] - least > self.down_mw)
        period, generator = np.nonzero(self._applies(schedule) & can_bind)
        row, later = np.arange(len(period)), period > 0
        entries = Entries(
            row=np.append(row, row[later]),
            period=np.append(period, period[later] - 1),
            site=np.append(generator, generator[later]),
            weight=np.repeat([1.0, -1.0], [len(row), later.sum()]),
        )
        start = np.where(later, 0.0, self.initial_mw[generator])
        lower, upper = start - self.down_mw[generator], start + self.up_mw[generator]
        return [make_rows(STEP, generator, period - later, period, lower, upper, entries)]

    def subject(self, element: int) -> tuple[int, str]:
        return element + 1, f"generator {element + 1}"

    def shortfall(self, excess: float) -> str:
        return f"must {'rise' if excess > 0 else 'fall'} {amount(abs(excess))} MW more than its ramp allows"

    def residuals(self, solved: Solved) -> dict[str, float]:
        if not self:
            return {}
        change = np.diff(solved.operation.p_mw, axis=0, prepend=self.initial_mw[None])
        beyond = np.maximum(change - self.up_mw, -change - self.down_mw)
        return {"ramp_mw": worst(beyond[self._applies(solved.schedule)])}

    def columns(self, table: str, solved: Solved) -> list[Column]:
        if table != "generators" or not self or solved.operation.row_price is None:
            return []
        shadow = solved.shadow_prices(len(self.up_mw))
        return [prices("ramp_shadow_price", shadow, solved.schedule.generator_on)]


def _amount(row: Row, column: str, least: float, blank: float) -> float:
    if not row.text(column):
        return blank
    if not least <= (mw := row.number(column)) <= MAX_AMOUNT:
        raise row.error(column, f"must be from {least:g} to {MAX_AMOUNT:g}, not {mw:g}")
    return mw
