"""Warnings for values that are legal and almost surely mistyped. A feature warns of its own keys."""

import math
from collections.abc import Iterator

from headrace.inputs.keys import Settings
from headrace.inputs.origin import Origin
from headrace.study.file.keys import HOURS_PER_PERIOD, SCALE, TAP, VOLTAGE

_PERCENT_FROM = 10.0  # no load grows so many times
_FAR_FROM_ONE_PU = 2.0  # as a factor
_MINUTES_IN_A_DAY = 1440


def slip_warnings(settings: Settings, periods: int, origin: Origin) -> Iterator[str]:
    if (scale := settings[SCALE]) >= _PERCENT_FROM:
        problem = f"scale = {scale:g} multiplies every load {scale:g} times"
        yield origin.warning(f"{problem}; for {scale:g}%, write {scale / 100:g}", *SCALE.parts)

    hours = settings[HOURS_PER_PERIOD]
    if hours in (15, 30, 60) or (hours in (5, 10, 20) and periods * hours % _MINUTES_IN_A_DAY == 0):
        problem = f"hours_per_period = {hours:g} makes each period {hours:g} hours long"
        yield origin.warning(
            f"{problem}; for {hours:g} minutes, write {hours / 60:.10g}", *HOURS_PER_PERIOD.parts
        )

    if problem := _per_unit_slip("voltage", settings[VOLTAGE]):
        yield origin.warning(problem, *VOLTAGE.parts)
    taps = settings[TAP]
    for position, tap in enumerate(taps or ()):
        name = "ratios" if tap.range is None else "range"
        if problem := _per_unit_slip(name, tap.range or tap.ratios):
            yield origin.warning(problem, TAP.path, position, name)
            return  # the others are most often copies of it


def _per_unit_slip(name: str, values: list[float] | None) -> str:
    """A percentage, or a point in the wrong place. Limits such as 0.1 and 10 are only meant to be wide."""
    for value in values or ():
        likely = value / 10 ** round(math.log10(value))
        if value > _FAR_FROM_ONE_PU and 0.8 <= likely <= 1.2 and (likely != 1 or min(values or ()) > 0.5):
            return f"{name} holds {value:g}, and is in per unit; did you mean {likely:g}?"
    return ""
