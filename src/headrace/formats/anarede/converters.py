"""The steady state of a line-commutated HVDC pole, in kV, kA, ohms and MW."""

import math


def current_for_power(mw: float, kv: float, ohms: float) -> float:
    """The smaller current with (kv + ohms · current) · current = mw, or NaN. `ohms` may be negative."""
    discriminant = kv * kv + 4 * ohms * mw
    return 2 * mw / (kv + math.sqrt(discriminant)) if discriminant >= 0 else math.nan


def absorbed_mvar(kv: float, current: float, commutation_ohms: float, angle_deg: float) -> float:
    """`commutation_ohms` are of all bridges together. NaN if commutation cannot finish."""
    angle = math.radians(angle_deg)
    no_load_kv = (kv + 3 * commutation_ohms * current / math.pi) / math.cos(angle)
    cosine = 2 * kv / no_load_kv - math.cos(angle)
    if abs(cosine) > 1:
        return math.nan
    end = math.acos(cosine)
    fall = math.cos(2 * angle) - math.cos(2 * end)
    if fall < 1e-9:  # the limit without overlap
        return kv * current * math.tan(angle)
    return kv * current * (2 * (end - angle) + math.sin(2 * angle) - math.sin(2 * end)) / fall
