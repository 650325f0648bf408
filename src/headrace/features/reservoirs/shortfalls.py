"""Why the rivers allow no solution, in water."""

from collections.abc import Iterator

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.features.reservoirs.river import HM3_PER_M3S_HOUR, Reservoir
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount, name_periods, rounded_up

KIND = "reservoir"
_CLOSE = 1e-3  # of a flow or of a shortfall


def _violation(each: Reservoir, period: int, size: float, words: str) -> Violation:
    return Violation(KIND, each.name, period + 1, size, f"period {period + 1}: reservoir {each.name} {words}")


def _m3s(flow: float) -> str:
    return f"{amount(rounded_up(abs(flow)))} m³/s"


def _cause(each: Reservoir, outflow_m3s: Floats, periods: Ints, is_short: bool) -> str:
    """What asks for the water that is lacking, or holds back the water that is too much."""
    least, most, flow = each.min_outflow_m3s[periods], each.max_outflow_m3s[periods], outflow_m3s[periods]
    if not is_short:
        return (
            "within its max_outflow_m3s" if (flow > (1 - _CLOSE) * most).all() else "within its max_spill_m3s"
        )
    is_least = (least > 0) & (flow < (1 + _CLOSE) * least)
    return "for its min_outflow_m3s" if is_least.all() else "for what the grid and the river need of it"


def unbalanced(
    each: Reservoir, lacking_m3s: Floats, outflow_m3s: Floats, volume_hm3: Floats, hours: float
) -> Iterator[Violation]:
    """The volumes are those with `lacking_m3s` added, or taken away where it is negative."""
    if not each.is_lake:
        for period in np.flatnonzero(lacking_m3s):
            flow = float(lacking_m3s[period])
            words = "runs dry: it lacks {} {}" if flow > 0 else "overflows: it cannot pass {} {}"
            cause = _cause(each, outflow_m3s, np.array([period]), flow > 0)
            yield _violation(each, int(period), abs(flow), words.format(_m3s(flow), cause))
        return
    # The solver spreads the water over any periods that will do, so say when the lake would need it.
    for sign, room in ((1.0, volume_hm3 - each.least_hm3), (-1.0, each.max_hm3 - volume_hm3)):
        added = HM3_PER_M3S_HOUR * hours * np.cumsum(np.maximum(sign * lacking_m3s, 0.0))
        if not (total := float(added[-1])):
            continue
        beyond = np.maximum.accumulate(np.maximum(added - np.maximum(room, 0.0), 0.0))
        periods = np.flatnonzero(
            np.diff(beyond if beyond[-1] else added, prepend=0.0) > _CLOSE * total / len(added)
        )
        periods = periods if len(periods) else np.array([len(added) - 1])
        size, first = f"{amount(rounded_up(total))} hm³", int(periods[0])
        when = f" in {name_periods(periods + 1)}" * (len(periods) > 1)
        if sign < 0:
            words = f"overflows: it cannot pass {size}{when} {_cause(each, outflow_m3s, periods, False)}"
        elif first == len(added) - 1 and each.final_min_hm3 > each.min_hm3:
            words = f"ends {size} below its final_min_hm3 of {amount(each.final_min_hm3)}"
        else:
            words = f"runs dry: it lacks {size}{when} {_cause(each, outflow_m3s, periods, True)}"
        yield _violation(each, first, total, words)


def unreleased(each: Reservoir, excess_m3s: Floats) -> Iterator[Violation]:
    """The excess is the outflow that neither the turbines nor the spillway can pass."""
    for period in np.flatnonzero(excess_m3s).tolist():
        flow = float(excess_m3s[period])
        words = (
            f"must spill {_m3s(flow)} more than its max_spill_m3s"
            if flow > 0
            else f"must turbine {_m3s(flow)} more than its max_outflow_m3s"
        )
        yield _violation(each, period, abs(flow), words)
