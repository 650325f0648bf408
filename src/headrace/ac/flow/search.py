"""What to try for one period: which starts, and which regulators to put on their Mvar limits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from headrace.ac.flow.balance import Balance
from headrace.ac.flow.interior import approach_limits
from headrace.ac.flow.newton import Attempt, Newton
from headrace.ac.flow.starts import starts
from headrace.arrays import Bools, Floats, Ints
from headrace.results.ac.solution import AcSolution

_COLLAPSED_PU = 0.5  # half the source's voltage is the nose of a resistive line's curve
_MOST_ROUNDS = 60
_MOST_RELEASES = 3  # then a regulator that keeps switching stays at its limit
_MARGIN_PU = 1e-8


def is_operable(attempt: Attempt) -> bool:
    """The equations also have solutions with collapsed voltages, or with a branch past its peak transfer."""
    across = attempt.balance.nodes.across(attempt.state.angle)
    return bool((attempt.state.vm > _COLLAPSED_PU).all() and (abs(across) < np.pi / 2).all())


def is_sound(attempt: Attempt) -> bool:
    return attempt.solved and is_operable(attempt) and not wrongly_limited(attempt).any()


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


class LimitSearch:
    """Keeps the `limited` regulators within their Mvar limits. References keep their voltage."""

    def __init__(self, newton: Newton, balance: Balance, limited: Bools) -> None:
        self._newton, self._balance = newton, balance
        self._limited = limited & ~np.isin(balance.regulators.node, balance.slacks.reference)

    def solve(self, earlier: AcSolution | None, unlimited: Attempt | None = None) -> Attempt:
        """The first sound solution; else the best that is solved; else the failure from the setpoints."""
        attempts = []
        for attempt in self._attempts(earlier, unlimited):
            if is_sound(attempt):
                return attempt
            attempts.append(attempt)
        if solved := [attempt for attempt in attempts if attempt.solved]:
            return min(solved, key=lambda attempt: (not is_operable(attempt), wrongly_limited(attempt).sum()))
        return attempts[-1]

    def _attempts(self, earlier: AcSolution | None, unlimited: Attempt | None) -> Iterator[Attempt]:
        """All but the last are solved, and keep the limits."""
        newton, balance = self._newton, self._balance
        # Where limits allow several solutions, this finds the one that the case stores.
        if (side := self._stored_sides()).any():
            stored = balance.with_limits(side)
            yield from self._if_solved(newton.solve(stored, next(starts(stored, earlier))))
        unlimited = unlimited or find_solution(newton, balance, earlier)
        yield from self._if_solved(unlimited)
        for start in starts(balance, earlier):
            if found := approach_limits(newton, balance, self._limited, start):
                side, inside = found
                yield from self._if_solved(newton.solve(balance.with_limits(side), inside.state))
                # Across a jumper, the last 1e-9 pu of a setpoint can be worth any number of Mvar.
                if inside.solved:
                    yield inside
        yield self._switch(unlimited, persist=True) if unlimited.solved else unlimited

    def _if_solved(self, attempt: Attempt) -> Iterator[Attempt]:
        if attempt.solved and (attempt := self._switch(attempt, persist=False)).solved:
            yield attempt

    def _stored_sides(self) -> Ints:
        balance, regulators = self._balance, self._balance.regulators
        mvar = regulators.total(balance.sources.power.imag)
        side = np.select(
            [mvar >= regulators.q_max - _MARGIN_PU, mvar <= regulators.q_min + _MARGIN_PU], [1, -1]
        )
        return np.where(self._limited & balance.nodes.has_stored_state, side, 0)

    def _switch(self, attempt: Attempt, *, persist: bool) -> Attempt:
        """Put regulators that pass a limit on it, and release those that need not be.

        Unless it is to `persist`, it fails at the first round that finds no operable solution.
        """
        newton, releases = self._newton, np.zeros(len(self._limited), np.int64)
        for round_ in range(_MOST_ROUNDS):
            balance, excess = attempt.balance, self._excess(attempt)
            # Late rounds only add limits, so that the search ends.
            release = wrongly_limited(attempt) & (releases < _MOST_RELEASES) & (round_ < _MOST_ROUNDS // 2)
            if not excess.any() and not release.any():
                return attempt
            releases += release
            side = np.where(release, 0, balance.side + np.sign(excess).astype(np.int64))
            together = newton.solve(balance.with_limits(side), attempt.state)
            if together.solved and (is_operable(together) or not is_operable(attempt)):
                attempt = together
            elif gentler := self._switch_fewer(attempt, excess, release):
                attempt = gentler
            elif not persist:
                return replace(together, solved=False)
            else:
                attempt = together if together.solved else _last_resort(newton, together)
                if not attempt.solved:
                    return attempt
        side = attempt.balance.side + np.sign(self._excess(attempt)).astype(np.int64)
        return newton.judge(attempt.balance.with_limits(side), attempt.state)

    def _switch_fewer(self, attempt: Attempt, excess: Floats, release: Bools) -> Attempt | None:
        """Neighbours may pass opposite limits only because they work against each other.

        So first limit only those that absorb too much, which raises voltages; or else only the worst.
        """
        balance = attempt.balance
        for chosen in (excess < 0, abs(excess) >= abs(excess).max() / 2):
            change = np.sign(excess).astype(np.int64) * chosen
            if (change.any() or release.any()) and (excess[~chosen] != 0).any():
                side = np.where(release, 0, balance.side + change)
                tried = self._newton.solve(balance.with_limits(side), attempt.state)
                if tried.solved and is_operable(tried):
                    return tried
        return None

    def _excess(self, attempt: Attempt) -> Floats:
        """By how much each regulator passes its limits: negative below the least."""
        regulators, given = attempt.balance.regulators, attempt.balance.mvar(attempt.state)
        excess = given - np.clip(given, regulators.q_min, regulators.q_max)
        return np.where(self._limited & (abs(excess) > self._newton.tolerance), excess, 0.0)


def wrongly_limited(attempt: Attempt) -> Bools:
    """Regulators at their most Mvar that ought to give less, or at their least that ought to give more.

    While another still holds their node, their share shows it, and otherwise the voltage does.
    """
    balance, state = attempt.balance, attempt.state
    regulators, held = balance.regulators, balance.regulators.held
    over_share = balance.fixed_mvar - regulators.share * balance.levels(state)[held]
    over = np.where(balance.held[held], over_share, (state.vm - regulators.setpoint)[held])
    wrong: Bools = (balance.side * over > _MARGIN_PU) & (regulators.q_min < regulators.q_max)
    return wrong
