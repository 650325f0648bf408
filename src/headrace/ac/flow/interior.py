"""Which regulators stand at an Mvar limit, found from inside the limits.

Switching between a held voltage and a limit goes round in circles where regulators are close together, and
cannot begin where the setpoints have no solution. Here no Mvar ever pass a limit. A regulator's Mvar q lie
s₋ above their least and s₊ below their most, and the voltage that it holds may miss its setpoint:

    vm − setpoint = z₋ − z₊,    s₋ z₋ = s₊ z₊ = μ,    s, z > 0

Newton's steps on these and the power flow's equations follow μ to zero.
"""

import numpy as np
from scipy import sparse

from headrace.ac.flow.balance import Balance, State
from headrace.ac.flow.newton import MOST_REACH, Attempt, Newton, factorise
from headrace.arrays import Bools, Floats, Ints

_MOST_STEPS = 80
_SHORTEST_STEP = 1e-4
_FIRST_GAP, _LAST_GAP = 1e-2, 1e-14  # μ
_LEAST_CENTRING = 0.1
_TO_BOUNDARY = 0.995
_MARGIN = 0.1  # of a regulator's range, or of 1 pu, between its first Mvar and its limits
_UNLIMITED_PU = 1e3
_LEAST_DROOP = 1e-9  # keeps regulators of one node from trading Mvar freely
_AT_LIMIT_DROOP = 1e-6  # z/s tends to infinity at a limit, and to zero away from it
_SIGNS = np.array([[1.0], [-1.0]])  # of q in s₋ and s₊


def approach_limits(
    newton: Newton, free: Balance, limited: Bools, start: State
) -> tuple[Ints, Attempt] | None:
    """The side of each regulator, and the last point, at which the `limited` give Mvar that are fixed."""
    regulators = free.regulators
    moving = np.flatnonzero(limited & (regulators.q_min < regulators.q_max))
    if not len(moving):
        return None
    side, held = limited.astype(np.int64), regulators.held[moving]
    least, most = np.clip([regulators.q_min[moving], regulators.q_max[moving]], -_UNLIMITED_PU, _UNLIMITED_PU)
    margin = _MARGIN * np.minimum(most - least, 1.0)
    mvar = np.clip(regulators.total(free.sources.power.imag), regulators.q_min, regulators.q_max)
    mvar[moving] = np.clip(mvar[moving], least + margin, most - margin)
    room = np.array([mvar[moving] - least, most - mvar[moving]])
    miss = _FIRST_GAP * margin / room
    balance = free.with_limits(side, mvar)
    state, length = balance.holding(start), 0.5
    row, column = balance.place[2 * regulators.node[moving] + 1], balance.place[2 * held + 1]
    is_unknown = ~balance.held[held]  # else a regulator without limits holds that node too

    for _ in range(_MOST_STEPS):
        if (gap := (room * miss).mean()) < _LAST_GAP:
            break
        aim, vm = gap * max(1 - length, _LEAST_CENTRING), state.vm[held]
        droop = (miss / room).sum(axis=0) + _LEAST_DROOP
        pull = ((_SIGNS * aim / room).sum(axis=0) - vm + regulators.setpoint[held]) / droop
        give, size = vm / droop * is_unknown, len(balance.kept)
        entries = give[is_unknown], (row[is_unknown], column[is_unknown])
        if not (solve := factorise(balance.jacobian(state) + sparse.csc_array(entries, shape=(size, size)))):
            return None
        step = solve(np.bincount(row, pull, size) - balance.mismatch(state))
        more = pull - give * step[column]
        room_step = _SIGNS * more
        miss_step = (aim - miss * room_step) / room - miss
        length = min(MOST_REACH / max(balance.reach(step), MOST_REACH), _longest(room, room_step))
        length = min(length, _longest(miss, miss_step))
        if not length >= _SHORTEST_STEP:
            break
        state = balance.moved(state, length * step)
        room, miss = room + length * room_step, miss + length * miss_step
        mvar[moving] += length * more
        balance = free.with_limits(side, mvar)
        newton.count(balance.mismatch(state), f"within the Mvar limits, step {length:.2g}")

    nearer = side.copy()
    nearer[moving] = np.where(room[0] < room[1], -1, 1)
    last = free.with_limits(nearer, mvar)
    inside = newton.solve(last, state) if gap < _LAST_GAP else Attempt(last, state, np.inf, False)
    at_least, at_most = (miss / room > _AT_LIMIT_DROOP) & (room == room.min(axis=0))
    side[moving] = np.select(
        [at_least & (least > -_UNLIMITED_PU), at_most & (most < _UNLIMITED_PU)], [-1, 1], 0
    )
    return side, inside


def _longest(positive: Floats, step: Floats) -> float:
    return _TO_BOUNDARY / max(float((-step / positive).max()), _TO_BOUNDARY)
