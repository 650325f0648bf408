"""The plain reasons why an AC problem has no solution, found without solving it."""

import numpy as np

from headrace.ac.residuals import outside
from headrace.arrays import Ints, sum_by
from headrace.model.schedule import Schedule, find_energised
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount, name_branch, name_island

_ROUNDING_MW = 1e-6


def when(schedule: Schedule, period: int) -> str:
    return f"period {period + 1}: " if schedule.periods > 1 else ""


def _about_island(
    schedule: Schedule, period: int, inside: Ints, kind: str, size: float, words: str
) -> Violation:
    name = name_island(schedule.case, inside, schedule.bus_on[period])
    return Violation(
        kind,
        int(schedule.case.buses.number[inside[0]]),
        period + 1,
        float(size),
        f"{when(schedule, period)}{name} {words}",
    )


def check_unsupplied(schedule: Schedule, period: int) -> list[Violation]:
    """Islands with load that no generator reaches."""
    island, energised = find_energised(schedule, period)
    dark = schedule.bus_on[period] & ~energised
    mw = sum_by(island, abs(schedule.load_mw[period]) * dark)
    mvar = sum_by(island, abs(schedule.load_mvar[period]) * dark)
    found = []
    for first in np.flatnonzero(mw + mvar > _ROUNDING_MW):
        kind, size, unit = (
            ("balance", mw[first], "MW") if mw[first] else ("reactive_balance", mvar[first], "Mvar")
        )
        words = f"has a load of {amount(size)} {unit} and no generator"
        found.append(_about_island(schedule, period, np.flatnonzero(island == first), kind, size, words))
    return found


def check_capacity(schedule: Schedule, period: int) -> list[Violation]:
    """Islands whose units cannot cover the load even without losses."""
    case, (island, energised) = schedule.case, find_energised(schedule, period)
    buses, units, links, count = case.buses, case.generators, case.dc_lines, len(case.buses)
    on, linked = schedule.generator_on[period], schedule.dc_line_on[period]
    with np.errstate(invalid="ignore"):
        drawn = np.fmin(buses.shunt_mw * buses.vm_min_pu**2, buses.shunt_mw * buses.vm_max_pu**2)
    load = sum_by(island, schedule.load_mw[period] + drawn, count)
    most = sum_by(island[units.bus[on]], schedule.p_max_mw[on], count)
    most += sum_by(island[links.to_bus[linked]], np.maximum(links.p_max_mw[linked], 0.0), count)
    most += sum_by(island[links.from_bus[linked]], np.maximum(-links.p_min_mw[linked], 0.0), count)
    gains = schedule.branch_on[period] & (case.branches.r_pu < 0)  # a negative resistance supplies power too
    most[island[case.branches.from_bus[gains]]] = np.inf
    found = []
    for first in np.flatnonzero(energised & (load > most + _ROUNDING_MW) & (island == np.arange(count))):
        short = load[first] - most[first]
        words = f"is {amount(short)} MW short: at most {amount(most[first])} MW can be supplied"
        words += f" for a load of {amount(load[first])} MW"
        found.append(
            _about_island(schedule, period, np.flatnonzero(island == first), "balance", short, words)
        )
    return found


def check_ties(schedule: Schedule, period: int) -> list[Violation]:
    """Branches without impedance whose phase shift is beyond their own angle limits."""
    branches = schedule.case.branches
    beyond = outside(branches.shift_deg, branches.angle_min_deg, branches.angle_max_deg)
    found = []
    for tie in np.flatnonzero(
        schedule.branch_on[period] & (branches.r_pu == 0) & (branches.x_pu == 0) & (beyond > 0)
    ).tolist():
        reason = (
            f"has no impedance, and its phase shift is {amount(beyond[tie])} degrees outside its angle limits"
        )
        message = f"{when(schedule, period)}{name_branch(schedule.case, tie)} {reason}"
        found.append(Violation("angle", tie + 1, period + 1, float(beyond[tie]), message))
    return found
