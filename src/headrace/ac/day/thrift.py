"""Choosing the least wasteful of the days that cost the same. The first day's prices fit them all."""

from collections.abc import Callable
from dataclasses import replace

from headrace.ac.day.readout import PRICES, Day, read_day
from headrace.ac.day.settling import WARM_MU, Settled
from headrace.ac.day.solver import DaySolver, Effort
from headrace.model.operation import feature_thrift

_SAME = 5  # objectives within so many tolerances


def least_wasteful(solver: DaySolver, settled: Settled, day: Day, objective: Callable[[Day], float]) -> Day:
    """For a day that holds."""
    schedule, settings = solver.grid.schedule, solver.settings
    if not (thrift := feature_thrift(schedule, day.operation)):
        return day
    solver.progress.stage("Looking for a day that wastes less")
    problem, point = replace(settled.problem, thrift=thrift), settled.point.copy()
    solved = solver.solve(problem, point, settled.is_solved, Effort(WARM_MU, insists=False))
    if not solved.all():
        return day
    other, best = read_day(solver.grid, solver.supplies, point, solved), objective(day)
    least = settings.least_objective * solver.supplies.money * schedule.periods * schedule.hours_per_period
    if objective(other) > best + _SAME * settings.tolerance * max(abs(best), least):
        return day
    first = day.operation
    return replace(
        other,
        solution=replace(other.solution, **{name: getattr(day.solution, name) for name in PRICES}),
        operation=replace(other.operation, price=first.price, row_price=first.row_price, margin=first.margin),
    )
