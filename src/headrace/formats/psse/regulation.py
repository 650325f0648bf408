"""Which bus each plant, converter or FACTS device holds, and at which voltage."""

from headrace.formats.psse.draft import Draft
from headrace.formats.psse.records import Record
from headrace.grid.model import FULL_SHARE, BusKind, VoltageControl


def regulate(record: Record, draft: Draft, row: int, field: str, remote_field: str) -> float:
    """Note what the record holds, and return the voltage for its own bus.

    For one that holds another bus, that is the stored voltage, which serves if the other is out of reach.
    """
    bus, setpoint = draft.buses[row], record.not_negative(field, 1.0)
    own_pu, number = bus.vm_pu or setpoint, abs(record.integer(remote_field, 0))
    held = draft.find(number) if number else row
    if held is None:
        draft.warn(record, f"{remote_field} names no bus, so it holds its own bus's stored voltage")
        held, setpoint = row, own_pu
    elif held != row and draft.buses[held].kind not in (BusKind.LOAD, BusKind.VOLTAGE_CONTROLLED):
        draft.warn(record, f"{remote_field} names a bus of type 3 or 4, so it holds its own bus at {field}")
        held = row
    elif held != row and not setpoint:
        raise record.wrong(field, "positive")
    share = record.not_negative("RMPCT", FULL_SHARE) or FULL_SHARE
    earlier = draft.aims.setdefault(row, VoltageControl(row, held, setpoint, share))
    if earlier.held_bus != held or (held != row and earlier.vm_pu != setpoint):
        draft.warn(record, f"{field} or {remote_field} differs from the first at its bus, which is used")
        held = earlier.held_bus
        return earlier.vm_pu if held == row else own_pu
    return setpoint if held == row else own_pu


def voltage_controls(draft: Draft) -> tuple[VoltageControl, ...]:
    """Those that hold another bus, and those at such a bus that share it with them."""
    from_afar = {aim.held_bus for aim in draft.aims.values() if aim.held_bus != aim.bus}
    return tuple(aim for _, aim in sorted(draft.aims.items()) if aim.held_bus in from_afar and aim.vm_pu)
