"""Two-terminal and VSC DC lines, as the MW and Mvar of their converters at the schedule.

On the DC side, voltages are in kV, currents in kA and resistances in ohms, so that powers are in MW.
"""

import math
from dataclasses import replace

from headrace.formats.psse.bridges import Bridges
from headrace.formats.psse.draft import Draft
from headrace.formats.psse.generators import mvar_per_mw
from headrace.formats.psse.links import End, Link
from headrace.formats.psse.records import Record
from headrace.formats.psse.regulation import regulate
from headrace.formats.psse.sections import Entry, RawFile

_HOLDS_KV, _HOLDS_MW = 1, 2
_NO_SOLUTION = "its schedule has no operating point, so it is taken as out of service"


_Ends = tuple[End, End]


def read_dc_lines(raw: RawFile, draft: Draft) -> list[Link]:
    links = []
    for section, field, solve in (("two-terminal DC line", "IP", _classic), ("VSC DC line", "IBUS", _vsc)):
        for entry in raw.sections[section]:
            idle = End(draft.row(entry[1], field)), End(draft.row(entry[2], field))
            running = solve(entry, idle, draft)
            links.append(Link(running or idle, entry[0].line, running is not None))
    return links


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

    def operate(no_load_kv: float, slope_ohms: float) -> tuple[float, float]:
        """The inverter's voltage, which falls with the current, and that current."""
        if mode == 2:
            current = abs(demand) / 1000
        else:  # a negative demand is met at the inverter
            current = _current(abs(demand), no_load_kv, ohms * (demand > 0) - slope_ohms)
        return no_load_kv - slope_ohms * current, current

    sending, receiving = Bridges(rectifier, idle[0].row, 1, draft), Bridges(inverter, idle[1].row, -1, draft)
    inverter_kv, current = operate(kv, compounding)
    if inverter_kv > 0 and (law := receiving.at_limit(inverter_kv, current)):
        inverter_kv, current = operate(*law)
    if inverter_kv > 0:
        start, end = sending.end(inverter_kv + ohms * current, current), receiving.end(inverter_kv, current)
        if start and end:
            return start, end
    draft.warn(head, _NO_SOLUTION)
    return None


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


def _vsc_end(record: Record, end: End, draft: Draft) -> End:
    if record.code("MODE", (1, 2), 1) == 2:
        return replace(end, mvar=end.mw * mvar_per_mw(record, "ACSET"))
    return replace(
        end,
        setpoint=regulate(record, draft, end.row, "ACSET", "REMOT"),
        mvar_range=(record.limit("MINQ", -math.inf), record.limit("MAXQ", math.inf)),
    )
