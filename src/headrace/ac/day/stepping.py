"""Putting the day's taps and shunts on their steps.

With the rows' multipliers as prices the periods come apart, and limits give way at a price, so that a poor
setting is dear and not infeasible. A dive fixes the controls in batches while the rest make up for them. Then
rounds of proposals weigh each period's cost against the moves of the whole day.
"""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from headrace.ac.day.model import DayModel, Problem
from headrace.ac.day.point import VALUE, DayPoint
from headrace.ac.day.settling import Settled
from headrace.ac.day.solver import DaySolver, Effort
from headrace.ac.day.unknowns import Give
from headrace.arrays import Bools, Floats, Ints
from headrace.ipm.discrete.steps import FREE
from headrace.ipm.discrete.trajectories import Outlook, best_mix, expected_slopes, held, propose, steps_moved

_SHARES = (0.3, 0.65, 1.0)  # of the controls that are fixed after each round of the dive
_ON_STEP = 0.02  # of the distance between two steps
_LEAST_TOLL = 5e-6  # of a period's objective, for moving every control by a step
_WORTH = 1e-5  # of the objective: rounds end when one promises less, or two in a row gain less
_CLOSE = 1e-4  # so near the continuous optimum, one such round is enough
_MOST_ROUNDS = 12
_FIRST_TRUSTED = 4  # moves in a period
_HOLD = 5.0  # a unit that leaves its continuous output by its whole range meets so many typical prices
_PENALTIES = (30.0, 1e3)  # in typical prices; the second only if the first leaves a limit broken
_KEPT_PU = 1e-6
_MOST_BENDS = 30_000_000  # beyond this many second derivatives, those between controls are left out
_DIVING = Effort(1e-3, tolerance=3e-3, feasibility=1e-3, trace=None)
_JUDGING = Effort(1e-3, tolerance=2e-6, feasibility=1e-6, trace=None)


@dataclass
class _Setting:
    """Positions, solved in each period."""

    positions: Ints
    point: DayPoint
    bend: Floats
    is_solved: Bools

    @property
    def cost(self) -> Floats:
        return np.where(self.is_solved, self.point["objective"], np.inf)

    def adopt(self, other: "_Setting", periods: Bools) -> None:
        self.point.adopt(other.point, np.flatnonzero(periods))
        self.positions[periods], self.bend[periods] = other.positions[periods], other.bend[periods]
        self.is_solved[periods] = other.is_solved[periods]


@dataclass
class StepSearch:
    """After `deadline`, by `time.perf_counter`, what is still free is rounded at once."""

    solver: DaySolver
    continuous: Settled
    move_price: float  # in the program's units
    deadline: float
    ran_out: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        grid, point = self.solver.grid, self.continuous.point
        self._steps, self._wanted = grid.steps, self.continuous.is_solved
        self._live = grid.control_live & self._wanted[:, None]
        self._home = grid.home_positions()
        costs = abs(point["objective"] + self.solver.supplies.constant)[self._wanted]
        self._charges = self._row_charges(self._apart(_PENALTIES[0]))
        self._size = max(
            float(np.median(np.maximum(costs, abs(self._charges)[self._wanted]))),
            self.solver.settings.least_objective,
        )
        self._least_toll = _LEAST_TOLL * self._size / len(self._steps)
        self._toll = max(self.move_price, self._least_toll)

    def _is_late(self) -> bool:
        self.ran_out |= time.perf_counter() > self.deadline
        return self.ran_out

    def run(self) -> tuple[Ints, DayPoint]:
        """The positions, and a point near their solution."""
        problem, point = self._apart(_PENALTIES[0]), self.continuous.point.copy()
        self.solver.progress.stage("Putting taps and shunts on steps", len(_SHARES) + 1)
        positions, bound = self._dive(problem, point)
        if self._is_late():
            return positions, point
        self.solver.progress.stage("Choosing the moves", _MOST_ROUNDS + 1)
        whole = positions.size * len(self._steps) <= _MOST_BENDS
        bend = np.zeros((*positions.shape, len(self._steps) if whole else 1))
        best = _Setting(positions, point, bend, self._wanted & False)
        self._judge(problem, best, self._wanted)
        self._improve(problem, best, bound)
        for penalty in _PENALTIES[1:] if self.continuous.problem.row_give is None else ():
            if self._passes_limits(best.point) and not self._is_late():
                self.solver.progress.stage("Looking for steps that keep the limits", _MOST_ROUNDS + 1)
                problem = self._apart(penalty)
                self._judge(problem, best, self._wanted)
                self._improve(problem, best, bound)
        for name, values in self.continuous.point.by_row.items():
            best.point.by_row[name] = values
        return held(best.positions, self._live, self._home), best.point

    def _apart(self, penalty: float) -> Problem:
        """The continuous problem with prices for its rows that span periods."""
        problem, point, grid = self.continuous.problem, self.continuous.point, self.solver.grid
        rows, prices = grid.schedule.rows, np.nan_to_num(point.by_row["prices"])
        if problem.row_give is None:
            highest = np.nanmax(abs(point["prices"][:, 1 : 2 * grid.circuit.nodes : 2]))
            penalty = max(
                penalty,
                2 * float(highest),
                2 * self.solver.supplies.highest_price / self.solver.supplies.price,
            )
            problem = replace(
                problem, give=Give(rating=penalty, angle=10 * penalty, mvar=penalty), row_give=penalty
            )
        outputs = {name: np.nan_to_num(point[name][:, VALUE]) for name in ("p", "variables")}
        return replace(
            problem, rows=rows.first == rows.last, give_where=None, row_price=prices, held=outputs, hold=_HOLD
        )

    def _passes_limits(self, point: DayPoint) -> bool:
        names = ["mvar_over", "mvar_under", "angle_over", "angle_under"]
        names += ["overloads"] * (self.solver.grid.schedule.overload_price is None)
        passed = [np.nan_to_num(point["rows_passed"]), *map(point.values, names)]
        return any(values.max(initial=0.0) > _KEPT_PU for values in passed if values is not None)

    def _dive(self, problem: Problem, point: DayPoint) -> tuple[Ints, Floats]:
        """Fix the widest steps first. Also gives each period's cost before any was fixed.

        A control must at least pay once for going as far from home as it is on average, so it is pulled
        there. One that gains nothing then stays, with every limit in view.
        """
        steps, solver, periods = self._steps, self.solver, len(self._live)
        width = np.maximum(steps.at(steps.count - 1) - steps.values[:, 0], 1e-9) / np.maximum(
            steps.count - 1, 1
        )
        pull = max(self.move_price / periods, self._least_toll) / width
        positions = np.where(self._live & (steps.count > 1), FREE, self._home)
        problem = replace(problem, positions=positions, home=steps.at(self._home), pull=pull)
        order, changed = np.argsort(-width * solver.grid.control_leverage(), kind="stable"), self._wanted
        bound = point["objective"] + self._charges
        for share in _SHARES:
            if not self._is_late():
                solver.solve(problem, point, changed, replace(_DIVING, size=self._size))
            x = np.nan_to_num(point["nodes"][:, VALUE])
            nearest = np.array([steps.nearest(own) for own in x])
            is_off = (positions == FREE) & (abs(steps.at(nearest) - x[:, steps.variable]) > _ON_STEP * width)
            batch = np.isin(np.arange(len(steps)), order[: math.ceil(share * len(steps))]) | self._is_late()
            changed = (is_off & batch).any(axis=1) & (is_off & ~batch).any(axis=1)
            np.copyto(
                positions,
                nearest,
                where=(positions == FREE) & (batch | ~changed[:, None] & ~is_off.any(axis=1, keepdims=True)),
            )
            if FREE not in positions:
                break
        return held(positions, self._live, self._home), bound

    def _row_charges(self, problem: Problem) -> Floats:
        """What the priced rows add to each period's cost at the continuous optimum, but for flows."""
        schedule, supplies = self.solver.grid.schedule, self.solver.supplies
        entries = schedule.rows.entries
        entries = entries.take(~problem.rows[entries.row])
        sites = np.zeros((schedule.first_variable_site + len(schedule.variables), schedule.periods))
        for part in supplies.always:
            if part.site is not None:
                np.add.at(sites, part.site, problem.held[part.name].T)
        assert problem.row_price is not None
        charges = problem.row_price[entries.row] * entries.weight * sites[entries.site, entries.period]
        return np.bincount(entries.period, charges, schedule.periods).astype(float)

    def _judge(self, problem: Problem, setting: _Setting, periods: Bools) -> None:
        def note_bends(model: DayModel) -> None:
            model.arrow.put_bends(self._steps.variable, [setting.bend[t] for t in model.periods])

        solved = self.solver.solve(
            replace(problem, positions=setting.positions),
            setting.point,
            periods,
            replace(_JUDGING, size=self._size),
            note_bends,
        )
        setting.is_solved[periods] = solved[periods]

    def _improve(self, problem: Problem, best: _Setting, bound: Floats) -> None:
        steps, home, toll = self._steps, self._home, self._toll
        trial = _Setting(best.positions.copy(), best.point.copy(), best.bend.copy(), best.is_solved.copy())
        wall, noise = np.zeros((*self._live.shape, 2)), _JUDGING.tolerance * self._size
        trusted = np.full(len(self._live), _FIRST_TRUSTED)
        worth, totals = _WORTH * self._size * len(trusted), list[float]()
        for turn in range(_MOST_ROUNDS):
            totals.append(
                best.cost[best.is_solved].sum() + toll * steps_moved(best.positions, self._live, home)
            )
            gap = (best.cost - bound)[best.is_solved].sum() / (self._size * len(trusted))
            patience = 1 if gap < _CLOSE and not self.move_price else 2
            is_spent = turn >= patience and 0 <= totals[-1 - patience] - totals[-1] < patience * worth
            if is_spent and not self._passes_limits(best.point):
                break
            live = self._live & best.is_solved[:, None]
            floor = np.where(best.is_solved, np.minimum(2 * (bound - best.cost), 0.0) - 2 * noise, 0.0)
            slope = np.nan_to_num(best.point["slopes"]) * live
            fenced = np.maximum(wall, self._fences(best, slope, wall, trusted))
            outlook = Outlook(
                positions=best.positions, live=live, slope=slope, bend=best.bend, wall=fenced, floor=floor
            )
            positions, expected = propose(steps, outlook, home, toll)
            positions = held(positions, self._live, home)
            saved = toll * (
                steps_moved(best.positions, self._live, home) - steps_moved(positions, self._live, home)
            )
            if saved - expected.sum() <= (worth if turn > 1 else 0.0) or self._is_late():
                break
            differs = ((positions != best.positions) & self._live).any(axis=1)
            is_new = differs & ((positions != trial.positions) & self._live).any(axis=1)
            trial.adopt(best, is_new | ~differs)
            trial.positions[:] = positions
            self._judge(problem, trial, is_new)

            with np.errstate(invalid="ignore"):
                change = np.where(
                    differs, np.nan_to_num(trial.cost - best.cost, posinf=1e30, neginf=-1e30), 0.0
                )
            change = np.where(abs(change - expected) < noise, expected, change)
            taken = best_mix(best.positions, positions, change, home, toll)
            shift = (steps.at(positions) - steps.at(best.positions)) * live
            surprise = np.nan_to_num(trial.point["slopes"]) - expected_slopes(outlook, shift)
            _raise_walls(
                wall, shift * ~taken[:, None], surprise, np.minimum(change - expected, 1e3 * self._size)
            )
            wall[(shift != 0) & taken[:, None]] = 0.0
            best.adopt(trial, taken)
            trusted = np.where(differs, np.where(taken, 2 * trusted, (trusted + 1) // 2), trusted)

    def _fences(self, setting: _Setting, slope: Floats, wall: Floats, trusted: Ints) -> Floats:
        """Walls that take the gain out of all but the `trusted` most promising moves of each period.

        The model knows no limit that does not bind yet, so most of what it promises is not there.
        """
        steps, is_up = self._steps, slope < 0
        shift = abs(steps.at(steps.downhill(setting.positions, slope)) - steps.at(setting.positions))
        own = np.einsum("tkk->tk", setting.bend) if setting.bend.shape[2] > 1 else setting.bend[..., 0]
        bend = np.maximum(own, 0.0) + np.where(is_up, wall[..., 1], wall[..., 0])
        promise = (abs(slope) - 0.5 * bend * shift) * shift
        rank = np.argsort(np.argsort(-promise, axis=1, kind="stable"), axis=1)
        fence = 2 * abs(slope) / np.where(shift > 0, shift, np.inf) * (rank >= trusted[:, None])
        return np.stack([fence * ~is_up, fence * is_up], axis=2)


def _raise_walls(wall: Floats, shift: Floats, surprise: Floats, dearer: Floats) -> None:
    """A period that was `dearer` than expected met a limit. Blame the moves whose slopes it changed."""
    blame = np.maximum(surprise * shift, 0.0)
    blame = np.where(blame.any(axis=1, keepdims=True), blame, shift != 0)
    share = np.maximum(0.5, dearer / np.maximum(blame.sum(axis=1), 1e-300)) * (dearer > 0)
    more = 2 * share[:, None] * blame / np.where(shift != 0, shift**2, 1.0)
    wall[..., 0] += more * (shift < 0)
    wall[..., 1] += more * (shift > 0)
