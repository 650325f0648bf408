"""Switched shunts: their present Mvar, and the totals that their blocks can make."""

import numpy as np

from headrace.arrays import Floats
from headrace.formats.psse.draft import Draft
from headrace.formats.psse.records import Record
from headrace.grid.model import Shunt

_LOCKED, _CONTINUOUS = 0, 2
_CONTINUOUS_STEPS = 33
_MOST_STEPS = 256
_DECIMALS = 9


def add_switched_shunts(records: list[Record], draft: Draft) -> tuple[Shunt, ...]:
    """Call this last: each step includes every other shunt at its bus."""
    changes: dict[int, Floats] = {}  # from the bus's present Mvar
    for record in records:
        row, present = draft.row(record, "I"), record.number("BINIT", 0.0)
        mode, blocks = record.code("MODSW", range(7), 1), _blocks(record)
        if not record.is_on("STAT"):
            continue
        draft.buses[row].shunt += 1j * present
        if mode != _LOCKED and blocks and draft.connected(row):
            steps = _steps(record, mode, blocks, draft) - present
            changes[row] = _sums(changes.get(row, np.zeros(1)), steps, record, draft)
    return tuple(
        Shunt(row, tuple((np.unique((draft.buses[row].shunt.imag + change).round(_DECIMALS)) + 0.0).tolist()))
        for row, change in changes.items()
    )


def _blocks(record: Record) -> list[tuple[int, float]]:
    """The count and Mvar of the steps in each block that is in service; a zero ends the list."""
    blocks = []
    for number in range(1, 9):
        count, mvar = record.code(f"N{number}", range(_MOST_STEPS), 0), record.number(f"B{number}", 0.0)
        if not (count and mvar):
            break
        if record.is_on(f"S{number}"):
            blocks.append((count, mvar))
    return blocks


def _steps(record: Record, mode: int, blocks: list[tuple[int, float]], draft: Draft) -> Floats:
    each = np.array([mvar for count, mvar in blocks for _ in range(count)])
    reactors, capacitors = each[each < 0], each[each > 0]
    if mode == _CONTINUOUS:
        draft.warn(record, f"continuous control (MODSW 2) is taken as {_CONTINUOUS_STEPS} even steps, and 0")
        return np.append(np.linspace(reactors.sum(), capacitors.sum(), _CONTINUOUS_STEPS), 0.0)
    if record.code("ADJM", (0, 1), 0) == 0:  # switched on in the order given
        return np.concatenate([reactors.cumsum(), [0.0], capacitors.cumsum()])
    totals: Floats = np.zeros(1)
    for count, mvar in blocks:
        totals = _sums(totals, mvar * np.arange(count + 1.0), record, draft)
    return totals


def _sums(first: Floats, second: Floats, record: Record, draft: Draft) -> Floats:
    totals: Floats = np.unique(np.add.outer(first, second).round(_DECIMALS))
    if len(totals) > _MOST_STEPS:
        draft.warn(record, f"the blocks make over {_MOST_STEPS} totals; that many are kept, from end to end")
        totals = totals[np.linspace(0, len(totals) - 1, _MOST_STEPS).round().astype(np.int64)]
    return totals
