"""The plain reasons why a study has no solution, found without solving it."""

import numpy as np

from headrace.arrays import Floats, sum_by
from headrace.dc.prepare.islands import Islands
from headrace.dc.program import Injections, Program
from headrace.model.feature import about_row
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount, name_branch, name_island

ROUNDING_MW = 1e-6
ROUNDING_MWH = 5e-4  # a total this far out of reach counts as at the end of its reach


def supply_range(islands: Islands, injections: Injections) -> tuple[Floats, Floats]:
    """The least and the most that can be injected into each island."""
    is_link = injections.is_link
    head, tail = islands.at(injections.bus), islands.at(injections.source[is_link])
    inner = np.zeros(head.shape, bool)
    inner[:, is_link] = head[:, is_link] == tail
    island = np.hstack([head, tail]).ravel()
    share = np.hstack([injections.gain - inner, inner[:, is_link] - 1.0])
    ends = [
        (share * np.where(share == 0, 0.0, np.hstack([bound, bound[:, is_link]]))).ravel()
        for bound in (injections.lower, injections.upper)
    ]
    least, most = (sum_by(island, pick(*ends), len(islands)) for pick in (np.minimum, np.maximum))
    return least, most


def total_range(injections: Injections, count: int) -> tuple[Floats, Floats]:
    """The least and the most that each plain total's units can give, summed over periods."""
    bound = injections.total >= 0
    least, most = (
        sum_by(injections.total[bound], limit[bound], count) for limit in (injections.lower, injections.upper)
    )
    return least, most


def identify_island(schedule: Schedule, islands: Islands, island: int) -> tuple[int, str]:
    """The number of the island's first bus, and words for the island."""
    period = islands.period[island]
    inside = np.flatnonzero(islands.of_zone[period][islands.zone] == island)
    return int(schedule.case.buses.number[inside[0]]), name_island(
        schedule.case, inside, schedule.bus_on[period]
    )


def check_islands(
    schedule: Schedule, islands: Islands, injections: Injections, note: str = ""
) -> list[Violation]:
    least, most = supply_range(islands, injections)
    found = []
    for island in np.flatnonzero(
        np.maximum(islands.demand - most, least - islands.demand) > ROUNDING_MW
    ).tolist():
        bus, name = identify_island(schedule, islands, island)
        period, demand = int(islands.period[island]) + 1, islands.demand[island]
        if demand > most[island]:
            gap = demand - most[island]
            reason = f"is {amount(gap)} MW short: at most {amount(most[island])} MW can be supplied"
        else:
            gap = least[island] - demand
            reason = f"has {amount(gap)} MW too much: at least {amount(least[island])} MW must be supplied"
        message = f"period {period}: {name} {reason} for a load of {amount(demand)} MW{note}"
        found.append(Violation("balance", bus, period, float(gap), message))
    return found


def check_totals(schedule: Schedule, program: Program, note: str = "") -> list[Violation]:
    rows, hours = program.rows.take(np.flatnonzero(program.rows.is_total)), schedule.hours_per_period
    limits = program.injections.lower, program.injections.upper
    least, most = (rows.values(program.by_generator(limit)) * hours for limit in limits)
    short, over = rows.lower * hours - most, least - rows.upper * hours
    found = []
    for index in np.flatnonzero(np.maximum(short, over) > ROUNDING_MWH).tolist():
        gap = max(short[index], over[index])
        side, limit = ("most", most[index]) if short[index] > 0 else ("least", least[index])
        wanted = limit + gap if short[index] > 0 else limit - gap
        kind = schedule.features[rows.feature[index]].kind
        words = f"has a {kind} of {amount(wanted)} MWh that is {amount(gap)} MWh out of reach; "
        words += f"it gives at {side} {amount(limit)} MWh{note}"
        if index not in rows.entries.row:
            words += ", as it is out of service throughout"
        found.append(about_row(schedule, index, gap, words))
    return found


def check_lines(schedule: Schedule, program: Program) -> list[Violation]:
    """Branches whose own limits leave no flow: a phase shift can put the angle limits beyond the rating."""
    lines, branches = program.lines, schedule.case.branches
    shift = branches.shift_deg[lines.branch]
    beyond = np.maximum(
        branches.angle_min_deg[lines.branch] - shift, shift - branches.angle_max_deg[lines.branch]
    )
    found = []
    crossed = lines.lower - lines.upper
    suspects = np.flatnonzero((crossed > 0).any(axis=0))
    crossing = np.zeros(len(beyond))
    crossing[suspects] = (crossed[:, suspects] * lines.on[:, suspects]).max(axis=0)
    for line in np.flatnonzero((crossing > 0) | ((lines.reactance == 0) & (beyond > 0))):
        if lines.reactance[line] == 0:
            gap = beyond[line]
            reason = (
                f"has no reactance, and its phase shift is {amount(gap)} degrees outside its angle limits"
            )
        else:
            gap = crossing[line]
            reason = f"needs {amount(gap)} MW more rating to keep within its angle limits"
        branch, period = int(lines.branch[line]), int(lines.on[:, line].argmax()) + 1
        found.append(
            Violation(
                "branch", branch + 1, period, float(gap), f"{name_branch(schedule.case, branch)} {reason}"
            )
        )
    return found


def check_ties(schedule: Schedule, program: Program) -> list[Violation]:
    """Loops of branches without reactance whose phase shifts do not cancel."""
    lines = program.lines
    ties = np.flatnonzero(lines.reactance == 0)
    if not lines.shift[ties].any():
        return []
    found = []
    for period in np.sort(np.unique(lines.on[:, ties], axis=0, return_index=True)[1]):
        follows: dict[int, tuple[int, float]] = {}  # a bus, to another and its angle above that one
        for line in ties[lines.on[period, ties]]:
            one, above_one = _leader(follows, int(lines.from_bus[line]))
            other, above_other = _leader(follows, int(lines.to_bus[line]))
            gap = lines.shift[line] + above_other - above_one
            if one != other:
                follows[one] = other, gap
            elif abs(gap) > 1e-12:
                branch, degrees = int(lines.branch[line]), float(np.degrees(abs(gap)))
                message = (
                    f"period {period + 1}: {name_branch(schedule.case, branch)} closes a loop without "
                    f"reactance whose phase shifts add up to {amount(degrees)} degrees, not 0"
                )
                found.append(Violation("branch", branch + 1, int(period) + 1, degrees, message))
    return found


def _leader(follows: dict[int, tuple[int, float]], bus: int) -> tuple[int, float]:
    above = 0.0
    while bus in follows:
        bus, step = follows[bus]
        above += step
    return bus, above
