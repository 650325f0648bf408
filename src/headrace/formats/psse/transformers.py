"""Two- and three-winding transformers, from every code for their units to per unit on the system base.

The file's model has an ideal transformer at each winding and the impedance between them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from headrace.formats.psse.draft import Branch, Bus, Draft
from headrace.formats.psse.records import Record
from headrace.formats.psse.sections import Entry, RawFile
from headrace.grid.model import BusKind, Tap


@dataclass(frozen=True)
class Correction:
    positions: list[float]  # rising
    factors: list[complex]

    @property
    def is_by_angle(self) -> bool:
        """PSS/E tells by the table alone, whatever the winding controls."""
        return self.positions[0] < 0.5 or self.positions[-1] > 1.5

    def factor(self, position: float) -> complex:
        return complex(np.interp(position, self.positions, self.factors))


def read_corrections(raw: RawFile) -> dict[int, Correction]:
    names = ("T", "F") if raw.version < 34 else ("T", "Re(F)", "Im(F)")
    return {entry[0].integer("I"): _table(entry, names) for entry in raw.sections["impedance correction"]}


def _table(entry: Entry, names: tuple[str, ...]) -> Correction:
    table = Correction([], [])
    for record in entry:
        for start in range(1 if record is entry[0] else 0, len(record.fields), len(names)):
            point = replace(record, places={name: start + place for place, name in enumerate(names)})
            position, *parts = (point.number(name, 0.0) for name in names)
            if not any(parts):
                return table
            if table.positions and position < table.positions[-1]:
                raise point.wrong("T", f"above the one before it, {table.positions[-1]:g}")
            table.positions.append(position)
            table.factors.append(complex(*parts))
    return table


_WATTS_PER_MW = 1e6
_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by STAT
_RATIO_CONTROLS, _SHIFT_CONTROLS = (1, 2), (3, 5)
_LEAST_RATIO, _MOST_RATIO = 0.01, 100.0
_MOST_POSITIONS = 201  # files write up to 9999 for a ratio that is continuous
_NO_IMPEDANCE = 1e-10
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Winding:
    record: Record
    row: int
    unit: float  # the ratio, in per unit of the bus's voltage, that a WINDV of 1 stands for
    in_kv: bool
    nominal_pu: float

    def ratio(self, field: str = "WINDV", default: float = 1.0) -> float:
        nominal = default / self.unit if self.in_kv else default
        value = self.record.number(field, nominal)
        return self.unit * (nominal if field == "WINDV" and not value else value)

    @property
    def shift_deg(self) -> float:
        return self.record.number("ANG", 0.0)

    @property
    def control(self) -> int:
        return self.record.code("COD", range(-5, 6), 0)


def add_transformers(raw: RawFile, draft: Draft) -> None:
    tables = read_corrections(raw)
    for entry in raw.sections["transformer"]:
        head, _, *records = entry
        rows = draft.ends(head, "IJK"[: len(records)])
        windings = [_winding(head, record, row, draft) for record, row in zip(records, rows, strict=True)]
        add = _add_two_windings if len(windings) == 2 else _add_three_windings
        first = add(entry, windings, tables, draft)
        magnetising = _magnetising(entry, windings[0], draft)
        if first.in_service and draft.connected(first.from_bus, first.to_bus):
            draft.buses[first.from_bus].shunt += magnetising


def _unit_code(head: Record, field: str, highest: int, draft: Draft) -> int:
    if head.integer(field, 1) == 0:
        draft.warn(head, f"{field} is 0, which is no code; it is taken as 1")
        return 1
    return head.code(field, range(1, highest + 1), 1)


def _winding(head: Record, record: Record, row: int, draft: Draft) -> _Winding:
    code, bus = _unit_code(head, "CW", 3, draft), draft.buses[row]
    nominal_kv = record.not_negative("NOMV", 0.0)
    if code == 2 and not bus.base_kv:
        raise head.error(f"CW is 2, which gives windings in kV, but bus {bus.number} has no BASKV", "CW")
    nominal_pu = nominal_kv / bus.base_kv if nominal_kv and bus.base_kv else 1.0
    unit = 1 / bus.base_kv if code == 2 else nominal_pu if code == 3 else 1.0
    if record.number("WINDV", 1.0) == 0:  # as MATPOWER writes a phase shifter
        draft.warn(record, "WINDV is 0; it is taken as the nominal ratio")
    winding = _Winding(record, row, unit, code == 2, nominal_pu)
    if not _LEAST_RATIO <= winding.ratio() <= _MOST_RATIO:
        raise record.wrong("WINDV", f"{_LEAST_RATIO / unit:g} to {_MOST_RATIO / unit:g} when CW is {code}")
    return winding


def _winding_base(record: Record, pair: str, draft: Draft) -> float:
    return record.not_negative(f"SBASE{pair}", 0.0) or draft.base_mva


def _impedance(entry: Entry, pair: str, draft: Draft) -> complex:
    code, record = _unit_code(entry[0], "CZ", 3, draft), entry[1]
    resistance, reactance = record.number(f"R{pair}", 0.0), record.number(f"X{pair}")
    if code == 1:
        return complex(resistance, reactance)
    base = _winding_base(record, pair, draft)
    if code == 3:  # the load loss in watts, and the magnitude of the impedance
        resistance /= _WATTS_PER_MW * base
        if abs(reactance) < abs(resistance):
            raise record.wrong(
                f"X{pair}", f"at least {resistance:g}, the load loss in per unit, when CZ is 3"
            )
        reactance = math.copysign(math.sqrt(reactance**2 - resistance**2), reactance)
    return complex(resistance, reactance) * draft.base_mva / base


def _magnetising(entry: Entry, first: _Winding, draft: Draft) -> complex:
    """In MW drawn and Mvar injected at 1 pu."""
    head = entry[0]
    given = complex(head.number("MAG1", 0.0), head.number("MAG2", 0.0))
    if _unit_code(head, "CM", 2, draft) == 1:
        return given * draft.base_mva
    mw, mva = given.real / _WATTS_PER_MW, given.imag * _winding_base(entry[1], "1-2", draft)
    if abs(mva) < abs(mw):
        draft.warn(head, "the exciting current MAG2 is too small for the loss MAG1; only the loss is kept")
    return complex(mw, -math.sqrt(max(mva**2 - mw**2, 0.0))) / first.nominal_pu**2


def _correction(winding: _Winding, tables: dict[int, Correction], draft: Draft) -> complex:
    number = winding.record.integer("TAB", 0)
    if not number:
        return 1.0
    table = tables.get(number)
    if table is None or not table.positions:
        draft.warn(winding.record, f"impedance correction table {number} is missing, so it is not applied")
        return 1.0
    if winding.control in _RATIO_CONTROLS and not table.is_by_angle:
        draft.warn(winding.record, "impedance correction stays at the stored ratio when the tap moves")
    return table.factor(winding.shift_deg if table.is_by_angle else winding.ratio())


def _add_two_windings(
    entry: Entry, windings: list[_Winding], tables: dict[int, Correction], draft: Draft
) -> Branch:
    first, second = windings
    # Moving the second ratio to the from end takes the impedance through it.
    impedance = _impedance(entry, "1-2", draft) * _correction(first, tables, draft) * second.ratio() ** 2
    status = entry[0].code("STAT", range(5), 1)
    is_on = status != 0 and _WINDING_OUT.get(status) not in (0, 1)
    if status in _WINDING_OUT:
        draft.warn(entry[0], f"STAT {status} is for three windings; it is taken as {int(is_on)}")
    return _add_branch(entry[0], first, second.row, second.ratio(), impedance, is_on, draft)


def _add_three_windings(
    entry: Entry, windings: list[_Winding], tables: dict[int, Correction], draft: Draft
) -> Branch:
    head, status = entry[0], entry[0].code("STAT", range(5), 1)
    closed = [status != 0 and _WINDING_OUT.get(status) != place for place in range(3)]
    pairs = np.array([_impedance(entry, pair, draft) for pair in ("1-2", "2-3", "3-1")])
    factors = np.array([_correction(winding, tables, draft) for winding in windings])
    if head.code("ZCOD", (0, 1), 0):  # the tables scale the impedances between buses
        pairs, factors = pairs * factors, np.ones(3)
    legs = (pairs.sum() / 2 - np.roll(pairs, -1)) * factors
    legs[abs(legs) < _ROUNDING * abs(legs).max()] = 0  # pairs that add up exactly leave a leg of rounding
    buses = [draft.buses[winding.row] for winding in windings]
    is_fed = any(on and draft.connected(winding.row) for on, winding in zip(closed, windings, strict=True))
    star = Bus(
        number=draft.highest_number + 1,
        name=f"star {'-'.join(str(bus.number) for bus in buses)} {head.text('CKT') or 1}",
        kind=BusKind.LOAD if is_fed else BusKind.ISOLATED,
        area=buses[0].area,
        zone=buses[0].zone,
        base_kv=buses[0].base_kv,
        vm_pu=entry[1].not_negative("VMSTAR", 1.0),
        angle_deg=entry[1].number("ANSTAR", 0.0),
        vm_min_pu=0.0,
        vm_max_pu=math.inf,
        line=head.line,
    )
    row = draft.add_inner_bus(star)
    branches = [
        _add_branch(head, winding, row, 1.0, complex(leg), is_on, draft)
        for winding, leg, is_on in zip(windings, legs, closed, strict=True)
    ]
    return branches[0]


def _add_branch(
    head: Record, winding: _Winding, end: int, end_ratio: float, impedance: complex, is_on: bool, draft: Draft
) -> Branch:
    branch = Branch(
        from_bus=winding.row,
        to_bus=end,
        in_service=is_on,
        impedance=impedance,
        line=head.line,
        rating_mva=winding.record.rating(),
        ratio=winding.ratio() / end_ratio,
        shift_deg=winding.shift_deg,
        is_transformer=True,
    )
    draft.branches.append(branch)
    control = winding.control
    if is_on and draft.connected(winding.row, end):
        if control in _SHIFT_CONTROLS:
            draft.warn(winding.record, "control of MW by phase shift is not modelled; the shift stays at ANG")
        elif control in _RATIO_CONTROLS:
            _add_tap(winding, end_ratio, impedance, draft)
    return branch


def _add_tap(winding: _Winding, end_ratio: float, impedance: complex, draft: Draft) -> None:
    record = winding.record
    lowest, highest, count = winding.ratio("RMI", 0.9), winding.ratio("RMA", 1.1), record.integer("NTP", 33)
    if not (_LEAST_RATIO <= lowest <= highest <= _MOST_RATIO and count >= 2):
        draft.warn(record, "RMI, RMA and NTP give no usable tap range; the ratio stays as it is")
    elif abs(impedance) < _NO_IMPEDANCE:
        draft.warn(record, "a winding with no impedance cannot have a tap; the ratio stays as it is")
    elif lowest < highest:
        if count > _MOST_POSITIONS:
            draft.warn(record, f"NTP is over {_MOST_POSITIONS}; the tap gets that many even steps")
        ratios = np.linspace(lowest, highest, min(count, _MOST_POSITIONS)) / end_ratio
        draft.taps.append(Tap((len(draft.branches) - 1,), tuple(np.unique(ratios.round(12)).tolist())))
