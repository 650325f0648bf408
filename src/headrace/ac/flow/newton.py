"""Damped Newton steps towards a solution, and least-squares steps towards the nearest thing to one."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from headrace.ac.flow.balance import Balance, State
from headrace.arrays import Floats

_MOST_STEPS = 40
MOST_REACH = 0.5  # radians, or a share of a magnitude: beyond it the linear model says little
_SHORTEST_STEP = 1e-2  # steps shrink to nothing as the Jacobian turns singular
_PATIENCE = 8  # steps without a new least mismatch
_MOST_FITTING_STEPS = 25
_log = logging.getLogger("headrace")


@dataclass(frozen=True, eq=False)
class Attempt:
    balance: Balance
    state: State
    error: float  # the norm of the mismatch
    solved: bool


def factorise(matrix: sparse.csc_array, order: str = "NATURAL") -> Callable[[Floats], Floats] | None:
    """A function that solves with the matrix, unless that is singular."""
    if not np.isfinite(matrix.data).all():
        return None
    try:
        # Small panels and supernodes suit factors as sparse as a grid's.
        factors = splu(
            matrix, order, diag_pivot_thresh=1e-3, relax=1, panel_size=1, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return None
    solve: Callable[[Floats], Floats] = factors.solve
    return solve


def _norm(vector: Floats) -> float:
    return float(np.nan_to_num(np.sqrt(np.sum(vector**2)), nan=np.inf, posinf=np.inf))


class Newton:
    def __init__(self, tolerance: float, base_mva: float) -> None:
        self.tolerance, self._base_mva = tolerance, base_mva
        self.worst_mismatches: list[float] = []  # after each step, in per unit

    @property
    def iterations(self) -> int:
        return len(self.worst_mismatches)

    def solve(self, balance: Balance, start: State) -> Attempt:
        """The solution, or else the point of least mismatch on the way."""
        state = balance.holding(start)
        mismatch = balance.mismatch(state)
        best, idle = self.judge(balance, state), 0
        for _ in range(_MOST_STEPS):
            if best.solved or idle >= _PATIENCE or not (taken := self._step(balance, state, mismatch)):
                break
            state, mismatch = taken
            reached = self.judge(balance, state)
            best, idle = (reached, 0) if reached.solved or reached.error < best.error else (best, idle + 1)
        return best

    def _step(self, balance: Balance, state: State, mismatch: Floats) -> tuple[State, Floats] | None:
        if not (solve := factorise(balance.jacobian(state))):
            return None
        step = -solve(mismatch)
        length = MOST_REACH / max(balance.reach(step), MOST_REACH)
        while length >= _SHORTEST_STEP:
            trial = balance.moved(state, length * step)
            left, enough = balance.mismatch(trial), 1 - length / 4
            # Stiff branches swell the mismatch of a good step, so the next correction may vouch for it.
            if _norm(left) <= enough * _norm(mismatch) or _norm(solve(left)) <= enough * _norm(step):
                self.count(left, f"step {length:.2g}")
                return trial, left
            length /= 2
        return None

    def fit(self, attempt: Attempt) -> Attempt:
        """Minimise the squared mismatch (Levenberg and Marquardt), which gathers it at the weak buses."""
        balance, damping = attempt.balance, 1.0
        for _ in range(_MOST_FITTING_STEPS):
            jacobian = balance.jacobian(attempt.state)
            normal = jacobian.T @ jacobian + damping * sparse.eye_array(len(balance.kept))
            if not (solve := factorise(normal.tocsc(), "MMD_AT_PLUS_A")):
                break
            step = -solve(jacobian.T @ balance.mismatch(attempt.state))
            trial = balance.moved(attempt.state, step)
            left = balance.mismatch(trial)
            reached = self.judge(balance, trial)
            if reached.error >= attempt.error:
                damping *= 10
                continue
            self.count(left, "least squares")
            settled = reached.error > 0.99 * attempt.error
            attempt, damping = reached, damping / 5
            if settled or attempt.solved:
                break
        return attempt

    def judge(self, balance: Balance, state: State) -> Attempt:
        mismatch = balance.mismatch(state)
        solved = bool((abs(mismatch) <= np.maximum(self.tolerance, balance.rounding)).all())
        return Attempt(balance, state, _norm(mismatch), solved)

    def count(self, mismatch: Floats, how: str) -> None:
        self.worst_mismatches.append(float(abs(mismatch).max(initial=0.0)))
        worst = self.worst_mismatches[-1] * self._base_mva
        _log.debug("iteration %d: largest mismatch %.3g MW or Mvar, %s", self.iterations, worst, how)
