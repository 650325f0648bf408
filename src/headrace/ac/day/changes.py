"""The limits that a day passes, as the changes to the study that would let it hold."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from headrace.ac.day.grid import DayGrid
from headrace.ac.day.readout import Day
from headrace.ac.optimum.conflicts import (
    beyond_angle,
    beyond_rating,
    beyond_units,
    beyond_voltage,
    unbalanced,
)
from headrace.arrays import Floats
from headrace.model.operation import explain_rows
from headrace.model.outages import while_out
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount, name_island, rounded_up
from headrace.results.ac.solution import branch_mva

# Below these a limit counts as kept. They are those of `ac.residuals`.
_PU, _MW, _MWH = 1e-6, 1e-3, 1e-2
SPARE = 1e-4  # of a change: the least change itself would leave a solution no room at all
_MOST_SPARE = 0.05
_LISTED_BUSES = 4  # where more lack power in one island, the island is named


def spare_on_steps(on_steps: list[Violation], continuous: list[Violation]) -> float:
    """The least change leaves one setting to be found. Another may miss by about what the steps cost."""
    needed, least = (sum(change.amount for change in changes) for changes in (on_steps, continuous))
    return min(max(2 * (needed / least - 1), SPARE), _MOST_SPARE) if least else _MOST_SPARE


def _enough(excess: float, tolerance: float, spare: float) -> float:
    return math.copysign(abs(excess) * (1 + spare) + tolerance, excess)


def _beyond(
    values: Floats, least: Floats | float, most: Floats | float, tolerance: float, spare: float
) -> Iterator[tuple[int, int, float]]:
    """The period, the element, and a change that is enough."""
    excess = values - np.clip(values, least, most)
    for period, element in np.argwhere(abs(excess) > tolerance).tolist():
        yield period, element, _enough(excess[period, element], tolerance, spare)


def network_changes(grid: DayGrid, day: Day, spare: float = SPARE) -> list[Violation]:
    """By period, and then the largest in per unit first."""
    schedule, case, solution = grid.schedule, grid.schedule.case, day.solution
    base, branches, live = case.base_mva, case.branches, grid.branch_live & day.is_solved[:, None]
    least, most = schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu
    found: list[tuple[int, float, float, Violation]] = []  # period, size, amount, and words for a little more
    for t, bus, pu in _beyond(np.where(solution.energised, solution.vm_pu, least), least, most, _PU, spare):
        shown = math.copysign(math.ceil(abs(pu) * 1e4) / 1e4, pu)
        found.append((t, 10 * pu, pu, beyond_voltage(case, bus, (most if pu > 0 else least)[bus], shown)))
    if schedule.overload_price is None:
        for t, branch, mva in _beyond(branch_mva(solution), 0.0, grid.ratings, _PU * base, spare):
            found.append(
                (t, mva / base, mva, beyond_rating(case, branch, grid.ratings[t, branch], rounded_up(mva)))
            )
    across = solution.angle_deg[:, branches.from_bus] - solution.angle_deg[:, branches.to_bus]
    limits = np.where(live, branches.angle_min_deg, -np.inf), np.where(live, branches.angle_max_deg, np.inf)
    for t, branch, degrees in _beyond(across, *limits, math.degrees(_PU), spare):
        found.append(
            (t, 10 * math.radians(degrees), degrees, beyond_angle(case, branch, rounded_up(degrees)))
        )
    for lacking, unit in ((day.lacking_mw, "MW"), (day.lacking_mvar, "Mvar")):
        places: dict[tuple[int, int, bool], dict[int, float]] = {}
        for t, bus, power in _beyond(lacking, 0.0, 0.0, _PU * base, SPARE if unit == "MW" else spare):
            places.setdefault((t, grid.island[t, bus], power > 0), {})[bus] = power
        for (t, island, _), at in places.items():
            power = sum(at.values())
            cause = beyond_units(schedule, t, grid.island[t] == island, power) if unit == "MW" else ""
            if unit == "MW" and (cause or len(at) > _LISTED_BUSES):
                found.append((t, power / base, power, _whole_island(grid, t, island, at, cause)))
            else:
                found += [
                    (t, mw / base, mw, unbalanced(case, bus, rounded_up(mw), unit)) for bus, mw in at.items()
                ]
    out = while_out(schedule) if found else []
    return [
        replace(
            said, period=t + 1, amount=abs(float(size)), message=f"period {t + 1}: {said.message}{out[t]}"
        )
        for t, _, size, said in sorted(found, key=lambda each: (each[0], -abs(each[1])))
    ]


def _whole_island(grid: DayGrid, period: int, island: int, at: dict[int, float], cause: str) -> Violation:
    case, mw, most = grid.schedule.case, rounded_up(sum(at.values())), max(at, key=lambda bus: abs(at[bus]))
    name = name_island(case, np.flatnonzero(grid.island[period] == island), grid.schedule.bus_on[period])
    words = f"is {amount(mw)} MW short" if mw > 0 else f"has {amount(-mw)} MW too much"
    message = f"{name} {words}" + (
        cause or f", at {len(at):,} buses and most at bus {case.buses.number[most]}"
    )
    return Violation("balance", int(case.buses.number[island]), None, abs(mw), message)


def row_changes(grid: DayGrid, day: Day, spare: float = SPARE) -> list[Violation]:
    """Of the features' rows whose periods are all solved, the largest first."""
    schedule, rows, operation = grid.schedule, grid.schedule.rows, day.operation
    excess = rows.excess(rows.values(operation.p_mw, operation.flow_mw, operation.variables))
    unsolved = np.append(0, np.cumsum(~day.is_solved))
    hours, tolerance = (
        np.where(rows.is_total, schedule.hours_per_period, 1.0),
        np.where(rows.is_total, _MWH, _MW),
    )
    is_broken = (abs(excess) * hours > tolerance) & (unsolved[rows.last + 1] == unsolved[rows.first])
    enough = is_broken * (excess * (1 + spare) + np.sign(excess) * tolerance / hours)
    return sorted(explain_rows(schedule, operation, enough, rounded_up), key=lambda change: -change.amount)
