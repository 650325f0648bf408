"""A day's switching orders, in time order: the outages' breakers, and the taps and shunts."""

from collections.abc import Callable, Iterator

import numpy as np

from headrace.arrays import Bools
from headrace.model.schedule import Schedule
from headrace.outputs.table import Column, ResultTable
from headrace.outputs.wording import name_branch
from headrace.results.ac.control_settings import KINDS, ControlSettings

_Order = tuple[int, int, str, int, str, str]  # period, turn within it, kind, element, action, name
_RESTORE, _ADJUST, _REMOVE = range(3)  # the grid is strengthened before it is weakened


def order_table(schedule: Schedule, settings: ControlSettings) -> ResultTable:
    orders = sorted([*_outage_orders(schedule), *_control_orders(settings)], key=lambda order: order[:2])
    period, _, kind, element, action, name = zip(*orders, strict=True) if orders else [()] * 6
    columns = [
        Column("period", np.array(period, np.int64)),
        Column("time", np.array([_clock((t - 1) * schedule.hours_per_period) for t in period], object)),
        Column("kind", np.array(kind, object)),
        Column("element", np.array(element, np.int64)),
        Column("action", np.array(action, object)),
        Column("name", np.array(name, object)),
    ]
    return ResultTable(columns, periods=None)


def _clock(hours: float) -> str:
    """From the horizon's start, counting on past midnight."""
    return "{:02}:{:02}".format(*divmod(round(60 * hours), 60))


def _control_orders(settings: ControlSettings) -> Iterator[_Order]:
    for row in np.flatnonzero(settings.moved & (settings.kind != KINDS.index("voltage"))).tolist():
        kind, before, value = KINDS[settings.kind[row]], settings.before[row], settings.value[row]
        change = (
            f"ratio {before:.5g} to {value:.5g}" if kind == "tap" else f"{before:z.5g} to {value:z.5g} Mvar"
        )
        place = f"go to position {settings.position[row]:.0f} of {settings.positions[row]:.0f}"
        action = f"{'go between steps' if np.isnan(settings.position[row]) else place} ({change})"
        yield int(settings.period[row]), _ADJUST, kind, int(settings.element[row]), action, settings.name[row]


def _outage_orders(schedule: Schedule) -> Iterator[_Order]:
    """An element that only follows its bus has no order of its own."""
    case, bus_on = schedule.case, schedule.bus_on
    number, branches, units = case.buses.number, case.branches, case.generators

    def changes(
        kind: str, on: Bools, at_first: Bools, shown: Bools | bool, name: Callable[[int], str]
    ) -> Iterator[_Order]:
        own = at_first
        for period, (now, is_shown) in enumerate(zip(on, np.broadcast_to(shown, on.shape), strict=True)):
            for row in np.flatnonzero(is_shown & (now != own)).tolist():
                turn, action = (
                    (_RESTORE, "return to service") if now[row] else (_REMOVE, "take out of service")
                )
                yield (
                    period + 1,
                    turn,
                    kind,
                    int(number[row]) if kind == "bus" else row + 1,
                    action,
                    name(row),
                )
            own = np.where(is_shown, now, own)

    yield from changes("bus", bus_on, case.buses.in_service, True, lambda row: f"bus {number[row]}")
    is_fed = bus_on[:, branches.from_bus] & bus_on[:, branches.to_bus]
    yield from changes(
        "branch", schedule.branch_on, branches.in_service, is_fed, lambda row: name_branch(case, row)
    )
    yield from changes(
        "generator",
        schedule.generator_on,
        units.in_service,
        bus_on[:, units.bus],
        lambda row: f"generator {row + 1} (bus {number[units.bus[row]]})",
    )
