"""Two-terminal and VSC DC lines, as the MW and Mvar of their converters at the schedule.

On the DC side, voltages are in kV, currents in kA and resistances in ohms, so that powers are in MW.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from headrace.formats.psse.draft import Draft
from headrace.formats.psse.generators import mvar_per_mw, voltage_setpoint
from headrace.formats.psse.records import Record
from headrace.formats.psse.sections import Entry, RawFile
from headrace.grid.model import DcLines

_BRIDGE_GAIN = 3 * math.sqrt(2) / math.pi  # DC volts for each AC volt, with no load or delay
_HOLDS_KV, _HOLDS_MW = 1, 2
_LEAST_OVERLAP = 1e-6  # radians; below it the formula for Mvar is lost in rounding
_NO_SOLUTION = "its schedule has no operating point, so it is taken as out of service"


@dataclass(frozen=True)
class _End:
    """What a converter injects into its bus. With no setpoint its Mvar are fixed."""

    row: int
    mw: float = 0.0
    mvar: float = 0.0
    setpoint: float = 0.0
    mvar_range: tuple[float, float] | None = None


_Ends = tuple[_End, _End]


def read_dc_lines(raw: RawFile, draft: Draft) -> DcLines:
    starts, ends, in_service, lines = [], [], [], []
    for section, field, solve in (("two-terminal DC line", "IP", _classic), ("VSC DC line", "IBUS", _vsc)):
        for entry in raw.sections[section]:
            idle = _End(draft.row(entry[1], field)), _End(draft.row(entry[2], field))
            running = solve(entry, idle, draft)
            start, end = sorted(running or idle, key=lambda converter: converter.mw)
            starts.append(start)
            ends.append(end)
            in_service.append(running is not None)
            lines.append(entry[0].line)
    sent = 0.0 - np.array([start.mw for start in starts])
    from_range, to_range = (
        np.array([end.mvar_range or (end.mvar, end.mvar) for end in side]).reshape(-1, 2).T.copy()
        for side in (starts, ends)
    )
    return DcLines(
        from_bus=np.array([start.row for start in starts], np.int64),
        to_bus=np.array([end.row for end in ends], np.int64),
        in_service=np.array(in_service, np.bool_),
        p_mw=sent,
        p_min_mw=sent.copy(),
        p_max_mw=sent.copy(),
        loss_mw=sent - np.array([end.mw for end in ends]),
        loss_share=np.zeros(len(lines)),
        q_from_mvar=np.array([start.mvar for start in starts]),
        q_to_mvar=np.array([end.mvar for end in ends]),
        q_from_min_mvar=from_range[0],
        q_from_max_mvar=from_range[1],
        q_to_min_mvar=to_range[0],
        q_to_max_mvar=to_range[1],
        vm_from_pu=np.array([start.setpoint for start in starts]),
        vm_to_pu=np.array([end.setpoint for end in ends]),
        cost=None,
        line=np.array(lines, np.int64),
    )


def _current(mw: float, kv: float, ohms: float) -> float:
    """The root of (kv + ohms · I) · I = mw that is nearest to mw / kv, or NaN."""
    discriminant = kv**2 + 4 * ohms * mw
    return 2 * mw / (kv + math.sqrt(discriminant)) if discriminant >= 0 and kv > 0 else math.nan


def _classic(entry: Entry, idle: _Ends, draft: Draft) -> _Ends | None:
    head, rectifier, inverter = entry
    mode = head.code("MDC", (0, 1, 2), 0)
    if not mode:
        return None
    ohms, demand, kv = head.not_negative("RDC"), head.number("SETVL"), head.not_negative("VSCHD")
    compounding = head.number("RCOMP", 0.0)  # VSCHD is held this many ohms from the inverter
    if mode == 2:
        current = abs(demand) / 1000
    else:  # a negative demand is met at the inverter
        current = _current(abs(demand), kv, ohms - compounding if demand > 0 else -compounding)
    inverter_kv = kv - compounding * current
    if inverter_kv > 0:
        start = _bridge(rectifier, idle[0], inverter_kv + ohms * current, current, 1, draft)
        end = _bridge(inverter, idle[1], inverter_kv, current, -1, draft)
        if start and end:
            return start, end
    draft.warn(head, _NO_SOLUTION)
    return None


def _bridge(record: Record, idle: _End, kv: float, current: float, sign: int, draft: Draft) -> _End | None:
    """A line-commutated converter; `sign` is 1 for a rectifier and -1 for an inverter."""
    count, reactance = record.positive("NB"), record.not_negative("XC")
    if record.number("XCAP", 0.0):
        draft.warn(record, "the commutating capacitor XCAP is not modelled, so the Mvar drawn are too high")
    lossless_kv = kv + sign * 2 * count * record.not_negative("RC") * current
    drop_kv = count * 3 / math.pi * reactance * current
    if lossless_kv <= 0:
        return None
    ac_kv = (draft.buses[idle.row].vm_pu or 1.0) * record.positive("EBAS")
    open_kv = count * _BRIDGE_GAIN * ac_kv * record.positive("TR", 1.0) / record.positive("TAP", 1.0)
    angle = math.acos(min((lossless_kv + drop_kv) / open_kv, 1.0))
    # Where the stored tap puts the angle outside its range, the tap is taken to move.
    least, most = (math.radians(min(record.not_negative(name), 90.0)) for name in ("ANMN", "ANMX"))
    angle = max(min(angle, most), least)
    end_angle = math.acos(math.cos(angle) * (lossless_kv - drop_kv) / (lossless_kv + drop_kv))
    overlap, tangent = end_angle - angle, math.tan(angle)
    if overlap > _LEAST_OVERLAP:
        sines = math.sin(2 * angle) - math.sin(2 * end_angle)
        tangent = (2 * overlap + sines) / (2 * math.sin(angle + end_angle) * math.sin(overlap))
    mw = lossless_kv * current
    return _End(idle.row, -sign * mw, -mw * tangent)


def _vsc(entry: Entry, idle: _Ends, draft: Draft) -> _Ends | None:
    head, *converters = entry
    types = [record.code("TYPE", (0, _HOLDS_KV, _HOLDS_MW)) for record in converters]
    if not head.is_on("MDC") or 0 in types:
        return None
    if types[0] == types[1]:
        draft.warn(head, "both converters have the same TYPE, so it is taken as out of service")
        return None
    by_kv, by_mw = types.index(_HOLDS_KV), types.index(_HOLDS_MW)
    kv, fed_mw = converters[by_kv].positive("DCSET"), converters[by_mw].number("DCSET")
    ohms = head.not_negative("RDC")
    # The current flows towards the converter that holds its MW, and covers that converter's loss too.
    fixed, per_ka, least = _loss_terms(converters[by_mw])
    current = _current(fed_mw + fixed, kv - math.copysign(per_ka, fed_mw + fixed), -ohms)
    if fixed + per_ka * abs(current) < least:
        current = _current(fed_mw + least, kv, -ohms)
    if math.isnan(current):
        draft.warn(head, _NO_SOLUTION)
        return None
    fixed, per_ka, least = _loss_terms(converters[by_kv])
    drawn_mw = kv * current + max(fixed + per_ka * abs(current), least)
    return (
        _vsc_end(converters[by_kv], replace(idle[by_kv], mw=-drawn_mw), draft),
        _vsc_end(converters[by_mw], replace(idle[by_mw], mw=fed_mw), draft),
    )


def _loss_terms(record: Record) -> tuple[float, float, float]:
    """In MW, MW for each kA, and MW; the file has kW and amperes."""
    fixed, per_ka, least = (record.not_negative(name, 0.0) for name in ("ALOSS", "BLOSS", "MINLOSS"))
    return fixed / 1000, per_ka, least / 1000


def _vsc_end(record: Record, end: _End, draft: Draft) -> _End:
    if record.code("MODE", (1, 2), 1) == 2:
        return replace(end, mvar=end.mw * mvar_per_mw(record, "ACSET"))
    return replace(
        end,
        setpoint=voltage_setpoint(record, draft, end.row, "ACSET", "REMOT"),
        mvar_range=(record.limit("MINQ", -math.inf), record.limit("MAXQ", math.inf)),
    )
