"""The taps, shunts and voltage limits of a reactive study."""

from collections.abc import Iterable, Sequence

import numpy as np

from headrace.errors import InputError
from headrace.grid.jumpers import is_jumper
from headrace.grid.model import Case, Controls, Shunt, Tap
from headrace.inputs import elements
from headrace.inputs.keys import Settings
from headrace.inputs.origin import Origin
from headrace.study.file.keys import SHUNT, TAP, VOLTAGE, ShuntEntry, TapEntry

MAX_TOTAL_STEPS = 10_000_000  # of all taps
_STEP_DECIMALS = 12  # so that 0.88 + 16 × 0.0075 is exactly 1


def resolve_controls(case: Case, settings: Settings, origin: Origin, warnings: list[str]) -> Controls:
    """The study's own, or else the case's; without those on elements that are out of service."""
    tap, shunt = settings[TAP], settings[SHUNT]
    taps = case.controls.taps if tap is None else _taps(case, tap, origin, warnings)
    shunts = case.controls.shunts if shunt is None else _shunts(case, shunt, origin)
    return _in_service(case, Controls(taps, shunts), warnings)


def resolve_voltage(settings: Settings, origin: Origin) -> tuple[float, float] | None:
    if (voltage := settings[VOLTAGE]) is None:
        return None
    with origin.blaming(*VOLTAGE.parts):
        return _ends("voltage", voltage)


def _ends(name: str, values: list[float]) -> tuple[float, float]:
    if len(values) != 2:
        raise InputError(f"{name} must be two numbers, [lowest, highest], not {len(values):,}")
    lowest, highest = values
    if lowest > highest:
        raise InputError(f"{name} = [{lowest:g}, {highest:g}] is reversed; give the lowest first")
    return lowest, highest


def _rising(steps: Iterable[float]) -> tuple[float, ...]:
    return tuple(sorted({round(step, _STEP_DECIMALS) + 0.0 for step in steps}))


def _taps(case: Case, entries: Sequence[TapEntry], origin: Origin, warnings: list[str]) -> tuple[Tap, ...]:
    taps: list[Tap] = []
    owners: dict[int, int] = {}
    total_steps, jumper = 0, is_jumper(case)
    for position, entry in enumerate(entries):
        ratios = _ratios(entry, origin, position)
        rows = []
        for place, name in enumerate(entry.branches):
            with origin.blaming("tap", position, "branches", place):
                row = elements.find_directed_branch(case, name)[0]
                if jumper[row]:
                    raise InputError(f"branch {row + 1} has no impedance, so it cannot have a tap")
                if row in owners:
                    raise InputError(f"branch {row + 1} is named twice, first in tap {owners[row] + 1}")
            owners[row] = position
            rows.append(row)
        total_steps += len(rows) * len(ratios)
        if total_steps > MAX_TOTAL_STEPS:
            problem = f"the taps have {total_steps:,} positions in all; the limit is {MAX_TOTAL_STEPS:,}"
            raise origin.error(problem, "tap", position)
        ends = {(case.branches.from_bus[row], case.branches.to_bus[row]) for row in rows}
        if entry.tied and len(ends) > 1:
            warnings.append(
                f"tap {position + 1}: the tied branches do not all have the same from and to buses; "
                "each gets the same ratio at its own from end"
            )
        groups = [tuple(rows)] if entry.tied else [(row,) for row in rows]
        taps += [Tap(group, ratios, apart=entry.tied is False) for group in groups]
    return tuple(taps)


def _ratios(entry: TapEntry, origin: Origin, position: int) -> tuple[float, ...]:
    if entry.ratios is not None:
        if entry.range is not None or entry.positions is not None:
            problem = "give either 'ratios', or 'range' and 'positions', not both"
            raise origin.error(problem, "tap", position, "ratios")
        return _rising(entry.ratios)
    if entry.range is None or entry.positions is None:
        raise origin.error("a tap needs both 'range' and 'positions', or else 'ratios'", "tap", position)
    with origin.blaming("tap", position, "range"):
        lowest, highest = _ends("range", entry.range)
    if entry.positions == 1 and lowest < highest:
        problem = f"positions = 1 cannot span {lowest:g} to {highest:g}; for a fixed tap give one of 'ratios'"
        raise origin.error(problem, "tap", position, "positions")
    return _rising(np.linspace(lowest, highest, entry.positions).tolist())


def _shunts(case: Case, entries: Sequence[ShuntEntry], origin: Origin) -> tuple[Shunt, ...]:
    owners: dict[int, int] = {}
    for position, entry in enumerate(entries):
        with origin.blaming("shunt", position, "bus"):
            row = elements.find_bus(case, entry.bus)
            if row in owners:
                raise InputError(
                    f"bus {entry.bus} is named twice, first in shunt {owners[row] + 1}; "
                    "list every total that its banks can make in one 'mvar'"
                )
        owners[row] = position
    return tuple(Shunt(row, _rising(entries[position].mvar)) for row, position in owners.items())


def _in_service(case: Case, controls: Controls, warnings: list[str]) -> Controls:
    branches, bus_on = case.branches, case.buses.in_service
    branch_on = branches.in_service & bus_on[branches.from_bus] & bus_on[branches.to_bus]
    taps, jumper = [], is_jumper(case)
    for tap in controls.taps:
        warnings += [
            f"branch {row + 1} {'has no impedance' if branch_on[row] else 'is out of service in the case'}, "
            "so its tap is left out"
            for row in tap.branches
            if not branch_on[row] or jumper[row]
        ]
        if rows := tuple(row for row in tap.branches if branch_on[row] and not jumper[row]):
            taps.append(Tap(rows, tap.ratios, tap.apart))
    warnings += [
        f"bus {case.buses.number[shunt.bus]} is out of service in the case, so its shunt is left out"
        for shunt in controls.shunts
        if not bus_on[shunt.bus]
    ]
    return Controls(tuple(taps), tuple(shunt for shunt in controls.shunts if bus_on[shunt.bus]))
