"""The price of moving a tap or a shunt."""

import numpy as np

from headrace.arrays import Floats
from headrace.grid.model import Shunt, Tap
from headrace.model.schedule import Schedule
from headrace.planning.day.period import Period
from headrace.results.dispatch.solution import DispatchSolution
from headrace.study.file.keys import MOVE_PRICE

_PAYBACK_HOURS = 3.0  # a step's saving lasts for about this long, before the load has changed


def spare_moves(schedule: Schedule, periods: list[Period], dispatch: DispatchSolution) -> None:
    """Go through the day in order, and keep the controls where they are unless a move pays."""
    if not schedule.settings[MOVE_PRICE]:
        return
    standing = _positions_in_case(schedule)
    for period in periods:
        t, controls = period.index, period.controls.each
        hours = min(
            max(_PAYBACK_HOURS, schedule.hours_per_period), (len(periods) - t) * schedule.hours_per_period
        )
        toll_mw = schedule.settings[MOVE_PRICE] / (_worth_of_losses(schedule, dispatch, t) * hours)
        period.spare_moves(np.array([standing[control] for control in controls], np.int64), toll_mw)
        if period.held and period.positions is not None:
            standing |= zip(controls, period.positions.tolist(), strict=True)


def count_steps(schedule: Schedule, periods: list[Period]) -> int:
    """How many the controls move through, from the steps nearest the case's settings."""
    standing, count = _positions_in_case(schedule), 0
    for period in periods:
        if period.held and period.positions is not None:
            for control, position in zip(period.controls.each, period.positions.tolist(), strict=True):
                count, standing[control] = count + abs(position - standing[control]), position
    return count


def _positions_in_case(schedule: Schedule) -> dict[Tap | Shunt, int]:
    case, controls = schedule.case, schedule.controls
    misses: dict[Tap | Shunt, Floats] = {
        tap: np.subtract(tap.ratios, case.branches.ratio[tap.branches[0]]) for tap in controls.taps
    }
    misses |= {shunt: np.subtract(shunt.mvar, case.buses.shunt_mvar[shunt.bus]) for shunt in controls.shunts}
    return {control: int(abs(miss).argmin()) for control, miss in misses.items()}


def _worth_of_losses(schedule: Schedule, dispatch: DispatchSolution, period: int) -> float:
    """Per MWh: the price of the energy, weighted by load, and the loss price on top."""
    load = np.maximum(schedule.load_mw[period], 0.0)
    energy = float(np.nansum(dispatch.price[period] * load) / max(load.sum(), 1e-9))
    return max(max(energy, 0.0) + schedule.loss_price, 1e-9)
