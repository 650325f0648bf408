"""FACTS devices: a shunt element is a unit with no MW, and a series element a transfer or a branch."""

import cmath
import math

from headrace.formats.psse.draft import Branch, Draft, Unit
from headrace.formats.psse.links import End, Link
from headrace.formats.psse.records import Record
from headrace.formats.psse.regulation import regulate
from headrace.grid.model import BusKind

_HOLDS_FLOW, _BYPASSED, _HOLDS_IMPEDANCE = 1, 2, 3


def add_facts_devices(records: list[Record], draft: Draft) -> list[Link]:
    """Call this after the generators and branches, so that theirs are the first numbers."""
    setpoints = {unit.bus: unit.setpoint for unit in reversed(draft.units) if unit.in_service}
    links = []
    for record in records:
        mode = record.code("MODE", range(9), 1)
        if not mode:
            continue
        row, *far = draft.ends(record, "IJ" if record.integer("J", 0) else "I")
        if not draft.connected(row, *far):
            continue
        bridge_mw = 0.0
        if far and mode == _HOLDS_FLOW:
            link, bridge_mw = _transfer(record, row, far[0], draft)
            links.append(link)
        elif far and mode in (_BYPASSED, _HOLDS_IMPEDANCE):
            impedance = complex(record.number("SET1", 0.0), record.number("SET2", 0.0))
            draft.branches.append(
                Branch(row, far[0], True, 0j if mode == _BYPASSED else impedance, record.line)
            )
        elif far:
            draft.warn(record, f"MODE {mode} is not modelled; results leave the device out")
            continue
        _add_shunt_element(record, row, bridge_mw, setpoints, draft)
    return links


def _transfer(record: Record, start: int, end: int, draft: Draft) -> tuple[Link, float]:
    """The flow that is held, and the MW that the shunt element passes to the series one."""
    draft.warn(record, "the series element is fixed at PDES and QDES, and listed as a DC line")
    arriving = complex(record.number("PDES", 0.0), record.number("QDES", 0.0))
    near, far = (
        cmath.rect(bus.vm_pu or 1.0, math.radians(bus.angle_deg))
        for bus in (draft.buses[start], draft.buses[end])
    )
    leaving = arriving * near / far  # one current flows at both ends
    ends = End(start, -arriving.real, -leaving.imag), End(end, arriving.real, arriving.imag)
    return Link(ends, record.line), arriving.real - leaving.real


def _add_shunt_element(
    record: Record, row: int, mw: float, setpoints: dict[int, float], draft: Draft
) -> None:
    bus = draft.buses[row]
    mva = abs(record.limit("SHMX", math.inf)) * (bus.vm_pu or 1.0)  # SHMX limits the current
    # At a reference bus it would change no voltage, and would be given a share of the MW.
    if mva <= abs(mw) or bus.kind == BusKind.REFERENCE:
        return
    bus.kind = BusKind.VOLTAGE_CONTROLLED
    setpoint = setpoints.setdefault(row, regulate(record, draft, row, "VSET", "REMOT"))
    mvar = math.sqrt(mva**2 - mw**2)
    draft.units.append(Unit(row, setpoint, (-mvar, mvar), draft.base_mva, record.line))
