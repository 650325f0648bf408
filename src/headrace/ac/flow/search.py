"""What to try for one period: which starts, and which sources to put on their Mvar limits."""

import numpy as np

from headrace.ac.flow.balance import Balance
from headrace.ac.flow.newton import Attempt, Newton
from headrace.ac.flow.starts import starts
from headrace.arrays import Bools, Floats
from headrace.results.ac.solution import AcSolution

_COLLAPSED_PU = 0.5  # half the source's voltage is the nose of a resistive line's curve
_MOST_ROUNDS = 60
_MOST_RELEASES = 3  # then a node that keeps switching stays at its limit
_VOLTAGE_MARGIN_PU = 1e-8


def is_operable(attempt: Attempt) -> bool:
    """The equations also have solutions with collapsed voltages, or with a branch past its peak transfer."""
    across = attempt.balance.nodes.across(attempt.state.angle)
    return bool((attempt.state.vm > _COLLAPSED_PU).all() and (abs(across) < np.pi / 2).all())


def find_solution(newton: Newton, balance: Balance, earlier: AcSolution | None) -> Attempt:
    """The first operable solution; else the solution with the highest voltages; else the least mismatch."""
    attempts = []
    for start in starts(balance, earlier):
        attempts.append(newton.solve(balance, start))
        if attempts[-1].solved and is_operable(attempts[-1]):
            return attempts[-1]
    if solved := [attempt for attempt in attempts if attempt.solved]:
        return max(solved, key=lambda attempt: attempt.state.vm.min())
    return _last_resort(newton, min(attempts, key=lambda attempt: attempt.error))


def _last_resort(newton: Newton, failed: Attempt) -> Attempt:
    fitted = newton.fit(failed)
    again = newton.solve(fitted.balance, fitted.state)
    return again if again.solved else fitted


def keep_reactive_limits(newton: Newton, attempt: Attempt) -> Attempt:
    """Put sources that pass a limit on it, and release those whose voltage shows that they need not be.

    References keep their voltage.
    """
    releases = np.zeros(attempt.balance.nodes.count, np.int64)
    for round_ in range(_MOST_ROUNDS):
        balance = attempt.balance
        excess = _reactive_excess(attempt, newton.tolerance)
        # Late rounds only add limits, so that the search ends.
        release = wrongly_limited(attempt) & (releases < _MOST_RELEASES) & (round_ < _MOST_ROUNDS // 2)
        if not excess.any() and not release.any():
            return attempt
        releases += release
        side = np.where(release, 0, balance.side + np.sign(excess).astype(np.int64))
        together = newton.solve(balance.with_limits(side), attempt.state)
        if together.solved and (is_operable(together) or not is_operable(attempt)):
            attempt = together
        elif gentler := _switch_fewer(newton, attempt, excess, release):
            attempt = gentler
        else:
            attempt = together if together.solved else _last_resort(newton, together)
            if not attempt.solved:
                return attempt
    side = attempt.balance.side + np.sign(_reactive_excess(attempt, newton.tolerance)).astype(np.int64)
    return newton.judge(attempt.balance.with_limits(side), attempt.state)


def _switch_fewer(newton: Newton, attempt: Attempt, excess: Floats, release: Bools) -> Attempt | None:
    """Neighbours may pass opposite limits only because they work against each other.

    So first limit only those that absorb too much, which raises voltages; or else only the worst.
    """
    balance = attempt.balance
    for chosen in (excess < 0, abs(excess) >= abs(excess).max() / 2):
        change = np.sign(excess).astype(np.int64) * chosen
        if (change.any() or release.any()) and (excess[~chosen] != 0).any():
            tried = newton.solve(
                balance.with_limits(np.where(release, 0, balance.side + change)), attempt.state
            )
            if tried.solved and is_operable(tried):
                return tried
    return None


def _reactive_excess(attempt: Attempt, tolerance: float) -> Floats:
    """By how much each node's sources pass their limits: negative below the least."""
    balance = attempt.balance
    given = balance.lacking(attempt.state).imag
    excess = np.where(balance.held, given - np.clip(given, balance.q_min, balance.q_max), 0.0)
    excess[balance.controls.reference] = 0.0
    return np.where(abs(excess) > tolerance, excess, 0.0)


def wrongly_limited(attempt: Attempt) -> Bools:
    """Nodes above their setpoint at their most Mvar, or below it at their least."""
    balance = attempt.balance
    beyond = balance.side * (attempt.state.vm - balance.controls.setpoint) > _VOLTAGE_MARGIN_PU
    return beyond & (balance.q_min < balance.q_max)
