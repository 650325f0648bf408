"""Scheduled transfers, which become the case's DC lines, and the converters at their ends."""

import math
from dataclasses import dataclass

import numpy as np

from headrace.formats.psse.draft import Draft
from headrace.formats.psse.records import Record
from headrace.grid.model import DcLines


@dataclass(frozen=True)
class End:
    """What a converter injects into its bus. With no setpoint its Mvar are fixed."""

    row: int
    mw: float = 0.0
    mvar: float = 0.0
    setpoint: float = 0.0
    mvar_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Link:
    ends: tuple[End, End]
    line: int
    in_service: bool = True


def as_dc_lines(links: list[Link]) -> DcLines:
    senders_first = [sorted(link.ends, key=lambda end: end.mw) for link in links]
    starts, ends = ([pair[side] for pair in senders_first] for side in (0, 1))
    sent = 0.0 - np.array([start.mw for start in starts])
    from_range, to_range = (
        np.array([end.mvar_range or (end.mvar, end.mvar) for end in side]).reshape(-1, 2).T.copy()
        for side in (starts, ends)
    )
    return DcLines(
        from_bus=np.array([start.row for start in starts], np.int64),
        to_bus=np.array([end.row for end in ends], np.int64),
        in_service=np.array([link.in_service for link in links], np.bool_),
        p_mw=sent,
        p_min_mw=sent.copy(),
        p_max_mw=sent.copy(),
        loss_mw=sent - np.array([end.mw for end in ends]),
        loss_share=np.zeros(len(links)),
        q_from_mvar=np.array([start.mvar for start in starts]),
        q_to_mvar=np.array([end.mvar for end in ends]),
        q_from_min_mvar=from_range[0],
        q_from_max_mvar=from_range[1],
        q_to_min_mvar=to_range[0],
        q_to_max_mvar=to_range[1],
        vm_from_pu=np.array([start.setpoint for start in starts]),
        vm_to_pu=np.array([end.setpoint for end in ends]),
        cost=None,
        line=np.array([link.line for link in links], np.int64),
    )


_BRIDGE_GAIN = 3 * math.sqrt(2) / math.pi  # DC volts for each AC volt, with no load or delay
_USUAL_STEP, _USUAL_HIGHEST_TAP = 0.00625, 1.5
_LEAST_OVERLAP = 1e-6  # radians; below it the formula for Mvar is lost in rounding


def bridge_end(record: Record, row: int, kv: float, current: float, sign: int, draft: Draft) -> End | None:
    """`sign` is 1 for a rectifier and -1 for an inverter."""
    count, capacitor = record.positive("NB"), abs(record.number("XCAP", 0.0))
    reactance = max(record.not_negative("XC") - capacitor, 0.0)
    if capacitor:
        draft.warn(record, "the commutating capacitor XCAP is only taken off XC, so the Mvar are approximate")
    lossless_kv = kv + sign * 2 * count * record.not_negative("RC") * current
    drop_kv = count * 3 / math.pi * reactance * current
    if lossless_kv <= 0:
        return None
    ac_kv = (draft.buses[row].vm_pu or 1.0) * record.positive("EBAS")
    open_kv = count * _BRIDGE_GAIN * ac_kv * record.positive("TR", 1.0)
    angle = _angle(record, (lossless_kv + drop_kv) / open_kv)
    end_angle = math.acos(math.cos(angle) * (lossless_kv - drop_kv) / (lossless_kv + drop_kv))
    overlap, tangent = end_angle - angle, math.tan(angle)
    if overlap > _LEAST_OVERLAP:
        sines = math.sin(2 * angle) - math.sin(2 * end_angle)
        tangent = (2 * overlap + sines) / (2 * math.sin(angle + end_angle) * math.sin(overlap))
    mw = lossless_kv * current
    return End(row, -sign * mw, -mw * tangent)


def _angle(record: Record, cosine_per_tap: float) -> float:
    """The delay or extinction angle at the stored tap, or at its limit if the tap would have to move."""
    tap, step = record.positive("TAP", 1.0), record.not_negative("STP", _USUAL_STEP)
    least, most = (math.radians(min(record.not_negative(name), 90.0)) for name in ("ANMN", "ANMX"))
    angle = math.acos(min(cosine_per_tap * tap, 1.0))
    # A solved case passes the upper limit when its tap is at the end, or less than a step would mend it.
    settled = tap >= record.number("TMX", _USUAL_HIGHEST_TAP) or cosine_per_tap * (tap + step) > math.cos(
        most
    )
    return max(angle if settled else min(angle, most), least)
