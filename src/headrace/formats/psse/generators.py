"""Generators, with the Mvar limits of wind machines."""

import math

from headrace.formats.psse.draft import Draft, Unit
from headrace.formats.psse.records import SMALLEST, Record
from headrace.formats.psse.regulation import regulate
from headrace.grid.model import BusKind

_POWER_FACTOR_RANGE, _FIXED_POWER_FACTOR, _INFEED = 2, 3, 4


def mvar_per_mw(record: Record, field: str) -> float:
    """The ratio that a power factor stands for, with its sign."""
    factor = record.number(field, 1.0)
    if not SMALLEST <= abs(factor) <= 1:
        raise record.wrong(field, "a power factor, between -1 and 1 and not 0")
    return math.sqrt(1 - factor**2) / factor


def add_generators(records: list[Record], draft: Draft) -> None:
    draft.units += [_unit(record, draft) for record in records]


def _unit(record: Record, draft: Draft) -> Unit:
    row, is_on = draft.row(record, "I"), record.is_on("STAT")
    kind = draft.buses[row].kind
    if is_on and kind == BusKind.LOAD:
        draft.warn(
            record, "its bus is a load bus, so it is out of service, as in PSS/E; IDE 2 would put it in"
        )
        is_on = False
    regulates = is_on and kind == BusKind.VOLTAGE_CONTROLLED
    mvar, least_mvar, most_mvar = _reactive(record)
    return Unit(
        bus=row,
        setpoint=regulate(record, draft, row, "VS", "IREG") if regulates else record.number("VS", 1.0),
        mvar_range=(least_mvar, most_mvar),
        base_mva=record.number("MBASE", draft.base_mva),
        line=record.line,
        in_service=is_on,
        output=complex(record.number("PG", 0.0), mvar),
        mw_range=(record.limit("PB", -math.inf), record.limit("PT", math.inf)),
    )


def _reactive(record: Record) -> tuple[float, float, float]:
    """The output, and its least and most."""
    output, mode = record.number("QG", 0.0), record.code("WMOD", range(5), 0)
    if mode == _INFEED:
        return output, output, output
    if mode in (_POWER_FACTOR_RANGE, _FIXED_POWER_FACTOR):
        mvar = record.number("PG", 0.0) * mvar_per_mw(record, "WPF")
        return (mvar, mvar, mvar) if mode == _FIXED_POWER_FACTOR else (output, -abs(mvar), abs(mvar))
    return output, record.limit("QB", -math.inf), record.limit("QT", math.inf)
