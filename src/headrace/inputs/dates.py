"""From the text of a date to an instant: the order of day and month, offsets, and the clock's changes."""

from collections.abc import Iterable

from headrace.errors import InputError
from headrace.formats.moments import Moment, read_moment, read_serial
from headrace.horizon import DAY, Clock, spelt

ZONE_ADVICE = 'if the clocks change then, set [horizon] time_zone, such as "Europe/Lisbon"'


def moment_of(text: str, field: str, advice: str = "") -> Moment:
    if not (moment := read_moment(text) or read_serial(text)):
        problem = f"{text[:60]!r} is not a time such as 08:00 or 2025-10-11 08:00{advice}"
        raise InputError(problem if text else "the cell is blank; it needs a time", field=field, value=text)
    return moment


def possible_orders(moments: Iterable[Moment], day_first: bool | None) -> list[bool]:
    """Day first, month first, or both if they give different dates and nothing here tells them apart."""
    dated = [moment for moment in moments if moment.days]
    misfits = {
        order: next((moment for moment in dated if moment.midnight(order) is None), None)
        for order in ((True, False) if day_first is None else (day_first,))
    }
    if not (orders := [order for order, misfit in misfits.items() if misfit is None]):
        texts = [misfit.text for misfit in misfits.values() if misfit]
        problem = (
            f"{texts[0]!r} has the month first and {texts[1]!r} has the day first; write all dates one way"
            if day_first is None
            else f"{texts[0]!r} is no date with [tables] day_first = {str(day_first).lower()}"
        )
        raise InputError(problem, value=texts[0])
    return orders if any(map(is_ambiguous, dated)) else orders[:1]


def is_ambiguous(moment: Moment) -> bool:
    return moment.midnight(True) != moment.midnight(False)


def ambiguity(moment: Moment) -> str:
    one, other = (Clock().time(moment.midnight(order) or 0) for order in (True, False))
    return (
        f"{moment.text!r} could be {one.day} {one:%B} or {other.day} {other:%B}; set [tables] "
        f"day_first = true for the first or false for the second, or write dates as {one:%Y-%m-%d}"
    )


def day_text(wall: float) -> str:
    return f"{Clock().time(wall // DAY * DAY):%Y-%m-%d}"


def instants_of(wall: float, offset: int | None, clock: Clock) -> list[float]:
    """Two if the clock shows that time twice."""
    if offset is not None and not clock:
        raise InputError(
            "this time has an offset from UTC, and the horizon has none; "
            "set [horizon] time_zone, or give [horizon] start an offset"
        )
    if not (instants := clock.instants(wall) if offset is None else [wall - offset]):
        raise InputError(f"there is no {spelt(Clock().time(wall))}, since the clocks go forward then")
    return instants
