"""Fix what has no choice, before the interior-point method looks for an interior that is not there.

A total of no or full output fixes its unit, and an island at the end of its capacity fixes all its units.
Their prices would be unbounded on one side; `postsolve` gives them the value on the other.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.screening import (
    ROUNDING_MW,
    check_islands,
    check_totals,
    supply_range,
    total_range,
)
from headrace.dc.program import Program
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation


@dataclass(frozen=True)
class Fixing:
    """Injections that were free until their totals or their islands fixed them, as [period, injection]."""

    by_total: bool
    at_lower: Bools
    at_upper: Bools


@dataclass(frozen=True)
class Presolved:
    program: Program
    fixings: list[Fixing] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)


def presolve(schedule: Schedule, program: Program, islands: Islands) -> Presolved:
    injections = program.injections
    is_link = injections.is_link
    violations = check_islands(schedule, islands, injections)
    if is_link.any() and not violations:
        linked = islands.joined(
            injections.source[is_link], injections.bus[is_link], injections.on[:, is_link]
        )
        violations = check_islands(schedule, linked, injections)
    violations += check_totals(schedule, program)

    fixings: list[Fixing] = []
    while not violations and (fixing := _fix_totals(program) or _fix_islands(program, islands)):
        fixings.append(fixing)
        injections = replace(
            injections,
            lower=np.where(fixing.at_upper, injections.upper, injections.lower),
            upper=np.where(fixing.at_lower, injections.lower, injections.upper),
        )
        program = replace(program, injections=injections)
        if fixing.by_total:
            violations = check_islands(schedule, islands, injections, f", given the {schedule.totals_noun}s")
        else:
            violations = check_totals(schedule, program, ", given its island's load")
    return Presolved(program, fixings, violations)


def _fixing(program: Program, by_total: bool, room_below: Floats, room_above: Floats) -> Fixing | None:
    free = program.injections.can_balance
    at_lower = free & (room_below <= ROUNDING_MW)
    at_upper = free & (room_above <= ROUNDING_MW) & ~at_lower
    return Fixing(by_total, at_lower, at_upper) if at_lower.any() or at_upper.any() else None


def _fix_totals(program: Program) -> Fixing | None:
    least, most = total_range(program.injections, len(program.total))
    below, above = (np.append(room, np.inf) for room in (program.total - least, most - program.total))
    return _fixing(program, True, below[program.injections.total], above[program.injections.total])


def _fix_islands(program: Program, islands: Islands) -> Fixing | None:
    injections = program.injections
    least, most = supply_range(islands, injections)
    island = islands.at(injections.bus)
    # A DC line ties the prices of its two ends, so its islands are left to the solver.
    is_link = injections.is_link
    free_link = injections.free[:, is_link]
    for ends in (island[:, is_link], islands.at(injections.source[is_link])):
        least[ends[free_link]], most[ends[free_link]] = -np.inf, np.inf
    return _fixing(program, False, (islands.demand - least)[island], (most - islands.demand)[island])
