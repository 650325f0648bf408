"""A line-commutated converter at its stored AC voltage and tap, in kV, kA, ohms and radians."""

import math

from headrace.formats.psse.draft import Draft
from headrace.formats.psse.links import End
from headrace.formats.psse.records import Record

_BRIDGE_GAIN = 3 * math.sqrt(2) / math.pi  # DC volts for each AC volt, with no load or delay
_USUAL_STEP, _USUAL_LOWEST_TAP, _USUAL_HIGHEST_TAP = 0.00625, 0.51, 1.5
_LEAST_OVERLAP = 1e-6  # below it the formula for Mvar is lost in rounding


class Bridges:
    """`sign` is 1 for a rectifier and -1 for an inverter."""

    def __init__(self, record: Record, row: int, sign: int, draft: Draft) -> None:
        self._record, self._row, self._sign = record, row, sign
        count, self._capacitor = record.positive("NB"), abs(record.number("XCAP", 0.0))
        if self._capacitor:
            problem = "the commutating capacitor XCAP is only taken off XC, so the Mvar are approximate"
            draft.warn(record, problem)
        self._overlap_ohms = count * 3 / math.pi * max(record.not_negative("XC") - self._capacitor, 0.0)
        self._loss_ohms = sign * 2 * count * record.not_negative("RC")
        ac_kv = (draft.buses[row].vm_pu or 1.0) * record.positive("EBAS")
        self._open_kv = count * _BRIDGE_GAIN * ac_kv * record.positive("TR", 1.0)  # at a tap of 1
        self._tap, self._step = record.positive("TAP", 1.0), record.not_negative("STP", _USUAL_STEP)
        self._least, self._most = (
            math.radians(min(record.not_negative(name), 90.0)) for name in ("ANMN", "ANMX")
        )

    def at_limit(self, kv: float, current: float) -> tuple[float, float] | None:
        """Its voltage at no load, and the ohms by which that falls, if an inverter cannot hold `kv`.

        That is so where the tap has done what it can, and the angle would be below its least or is fixed.
        """
        per_tap = self._cosine_per_tap(kv, current)
        cosine, limit = per_tap * self._tap, math.cos(self._least)
        if cosine > limit:
            is_lowest = self._tap <= self._record.number("TMN", _USUAL_LOWEST_TAP)
            is_stuck = is_lowest or per_tap * (self._tap - self._step) < limit
        else:
            is_stuck = self._least == self._most and self._cannot_lower_angle(per_tap)
        if not is_stuck or self._capacitor:
            return None
        return self._open_kv / self._tap * limit, self._overlap_ohms + self._loss_ohms

    def end(self, kv: float, current: float) -> End | None:
        lossless_kv, drop_kv = kv + self._loss_ohms * current, self._overlap_ohms * current
        if lossless_kv <= 0:
            return None
        angle = self._angle(self._cosine_per_tap(kv, current))
        end_angle = math.acos(math.cos(angle) * (lossless_kv - drop_kv) / (lossless_kv + drop_kv))
        overlap, tangent = end_angle - angle, math.tan(angle)
        if overlap > _LEAST_OVERLAP:
            sines = math.sin(2 * angle) - math.sin(2 * end_angle)
            tangent = (2 * overlap + sines) / (2 * math.sin(angle + end_angle) * math.sin(overlap))
        mw = lossless_kv * current
        return End(self._row, -self._sign * mw, -mw * tangent)

    def _cosine_per_tap(self, kv: float, current: float) -> float:
        return (kv + (self._loss_ohms + self._overlap_ohms) * current) / self._open_kv

    def _angle(self, per_tap: float) -> float:
        """The delay or extinction angle at the stored tap, or at its limit if the tap would have to move."""
        angle = math.acos(min(per_tap * self._tap, 1.0))
        return max(angle if self._cannot_lower_angle(per_tap) else min(angle, self._most), self._least)

    def _cannot_lower_angle(self, per_tap: float) -> bool:
        """A solved case passes the upper limit if its tap is at the end, or within a step of mending it."""
        is_highest = self._tap >= self._record.number("TMX", _USUAL_HIGHEST_TAP)
        return is_highest or per_tap * (self._tap + self._step) > math.cos(self._most)
