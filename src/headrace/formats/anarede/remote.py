"""Units and static compensators that hold the voltage of another bus."""

import numpy as np

from headrace.arrays import Ints
from headrace.formats.anarede.jumpers import label_stations
from headrace.formats.anarede.table import Table
from headrace.grid.model import FULL_SHARE, BusKind, Case, VoltageControl


def find_controlled(table: Table, index: dict[int, int], own: Ints, regulates: Ints) -> dict[int, int]:
    """For those of the records `regulates` that name another bus than their `own`, the row of that bus."""
    numbers = abs(table.integers("controlled bus", 0)).tolist()
    named = {row: index.get(numbers[row], -1) for row in regulates.tolist() if numbers[row]}
    table.warn(
        [named.get(row) == -1 for row in range(len(table))],
        "the controlled bus is not in DBAR, so the unit holds its own bus's stored voltage",
    )
    return {row: held for row, held in named.items() if held not in (-1, own[row])}


def settle_controls(
    case: Case, aims: list[VoltageControl], limits: Table, index: dict[int, int]
) -> tuple[VoltageControl, ...]:
    """With their shares from DGER, and with one aim for all the buses that jumpers join.

    A unit holds its own bus after all if a jumper joins it to the other, or to a unit with another aim.
    """
    station = label_stations(len(case.buses), case.branches).tolist()
    units, lines, remote = case.generators, case.dc_lines, {aim.bus for aim in aims}
    holds = units.in_service & (case.buses.kind[units.bus] != BusKind.LOAD)
    buses = np.concatenate([units.bus[holds], lines.from_bus, lines.to_bus]).tolist()
    setpoints = np.concatenate([units.vm_setpoint_pu[holds], lines.vm_from_pu, lines.vm_to_pu]).tolist()
    own = {bus: vm_pu for bus, vm_pu in zip(buses, setpoints, strict=True) if vm_pu > 0}

    aimed_at: dict[int, set[int]] = {}
    for bus, held in [
        *((bus, bus) for bus in own if bus not in remote),
        *((a.bus, a.held_bus) for a in aims),
    ]:
        aimed_at.setdefault(station[bus], set()).add(station[held])
    local = {each for each, held in aimed_at.items() if len(held) > 1 or each in held}
    target = {station[bus]: (bus, vm_pu) for bus, vm_pu in own.items() if station[bus] in local}

    share, controls = _shares(limits, index), {}
    for aim in (aim for aim in aims if station[aim.bus] not in local):
        held, vm_pu = target.setdefault(station[aim.held_bus], (aim.held_bus, aim.vm_pu))
        controls[aim.bus] = VoltageControl(aim.bus, held, vm_pu, share.get(aim.bus, FULL_SHARE))
        if station[held] in local:
            controls[held] = VoltageControl(held, held, vm_pu, share.get(held, FULL_SHARE))
    return tuple(control for _, control in sorted(controls.items()))


def _shares(table: Table, index: dict[int, int]) -> dict[int, float]:
    shares = zip(table.integers("bus").tolist(), table.numbers("remote share").tolist(), strict=True)
    return {index[number]: share for number, share in shares if number in index and share > 0}
