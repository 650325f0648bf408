"""The optimum of the day, or else the least change that gives it one.

A limit of the network is changed only in a period that cannot hold on its own, whatever the others do.
"""

from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.day.changes import network_changes, row_changes
from headrace.ac.day.model import Problem
from headrace.ac.day.point import DayPoint
from headrace.ac.day.readout import read_day
from headrace.ac.day.solver import DaySolver, Effort
from headrace.ac.day.unknowns import Give
from headrace.arrays import Bools

_PENALTY = 1e3  # for passing a limit by one MW, in typical prices
_ABOVE_PRICES = 30  # and at least this many times any price of the study
# Beside a rating's. A limit gives way before a balance does, since it says more about the cause.
_WEIGHTS = Give(voltage=10.0, rating=1.0, angle=10.0, mvar=5.0, load=15.0, mw=20.0)
WARM_MU = 1e-4
_ELASTIC_SIZE = 10.0  # of the penalty, once the objective is scaled


@dataclass(frozen=True)
class Settled:
    """`point` solves `problem` in the periods `is_solved`."""

    problem: Problem
    point: DayPoint
    is_solved: Bools
    fell_back: bool = False  # the chosen method did not end the solve


def penalty(solver: DaySolver) -> float:
    return max(_PENALTY, _ABOVE_PRICES * solver.supplies.highest_price / solver.supplies.price)


def elastic(problem: Problem, price: float) -> Problem:
    give = Give(**{name: price * weight for name, weight in vars(_WEIGHTS).items()})
    return replace(problem, give=give, give_where=None, row_give=price, weight=_ELASTIC_SIZE / price)


def settle(solver: DaySolver, problem: Problem, start: DayPoint | None, method: str, words: str) -> Settled:
    """`words` name the stage."""
    every = np.ones(solver.grid.schedule.periods, bool)
    point = solver.new_point() if start is None else start.copy()
    solver.progress.stage(words)
    effort = Effort(None if start is None else WARM_MU, insists=False, method=method)
    solved = solver.solve(problem, point, every, effort)
    if fell_back := method != "auto" and not solved.all():
        solved |= solver.solve(problem, point, ~solved, replace(effort, method="auto"))
    if solved.all():
        return Settled(problem, point, solved, fell_back)

    failed, explaining = ~solved, Effort(trace="explanation")
    soft = elastic(replace(problem, rows=problem.rows & False), penalty(solver))
    solver.progress.stage("Looking for periods that cannot hold")
    alone = solver.solve(soft, point, failed, explaining)
    if not (solved | alone).any():
        return Settled(problem, point, solved)
    broken = failed & ~alone
    for change in network_changes(solver.grid, read_day(solver.grid, solver.supplies, point, alone)):
        broken[(change.period or 1) - 1] = True

    rows = solver.grid.schedule.rows
    joined = failed & np.isin(solver.blocks(problem), solver.blocks(problem)[rows.last[problem.rows]])
    soft = replace(soft, rows=problem.rows, give_where=broken)
    solver.progress.stage("Looking for the least change")
    has_fallback = bool((joined & ~broken).any())
    solved |= alone & ~joined
    solved |= solver.solve(soft, point, joined, replace(explaining, insists=not has_fallback))
    if has_fallback and (joined & ~solved).any():
        soft = replace(soft, give_where=None)
        solved |= solver.solve(soft, point, joined & ~solved, explaining)
    day = read_day(solver.grid, solver.supplies, point, solved)
    gives_way = (
        not solved.all() or broken.any() or network_changes(solver.grid, day) or row_changes(solver.grid, day)
    )
    return Settled(soft if gives_way else problem, point, solved, fell_back)
