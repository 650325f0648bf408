"""The buses, branches, units and warnings that the sections of a file add to."""

import math
from dataclasses import dataclass

from headrace.formats.psse.records import Record
from headrace.grid.model import BusKind, Tap, VoltageControl


@dataclass(slots=True)
class Bus:
    number: int
    name: str
    kind: int
    area: int
    zone: int
    base_kv: float
    vm_pu: float
    angle_deg: float
    vm_min_pu: float
    vm_max_pu: float
    line: int
    load: complex = 0j  # MVA drawn
    shunt: complex = 0j  # MW drawn and Mvar injected at 1 pu


@dataclass(slots=True)
class Branch:
    from_bus: int
    to_bus: int
    in_service: bool
    impedance: complex
    line: int
    rating_mva: float = math.inf
    charging_pu: float = 0.0
    ratio: float = 1.0
    shift_deg: float = 0.0
    is_transformer: bool = False


@dataclass(slots=True)
class Unit:
    bus: int
    setpoint: float
    mvar_range: tuple[float, float]
    base_mva: float
    line: int
    in_service: bool = True
    output: complex = 0j
    mw_range: tuple[float, float] = (0.0, 0.0)


class Draft:
    def __init__(self, base_mva: float) -> None:
        self.base_mva = base_mva
        self.buses: list[Bus] = []
        self.branches: list[Branch] = []
        self.units: list[Unit] = []
        self.taps: list[Tap] = []
        self.aims: dict[int, VoltageControl] = {}  # by the row of the bus that regulates
        self.highest_number = 0
        self._rows: dict[int, int] = {}
        self._warned: dict[tuple[str, str], dict[int, Record]] = {}

    def add_bus(self, bus: Bus, record: Record) -> int:
        row = self._rows.setdefault(bus.number, len(self.buses))
        if row < len(self.buses):
            raise record.error(f"the number {bus.number} is already used at line {self.buses[row].line}", "I")
        self.highest_number = max(self.highest_number, bus.number)
        self.buses.append(bus)
        return row

    def add_inner_bus(self, bus: Bus) -> int:
        """Add a bus that no record can refer to."""
        self.highest_number = max(self.highest_number, bus.number)
        self.buses.append(bus)
        return len(self.buses) - 1

    def find(self, number: int) -> int | None:
        return self._rows.get(number)

    def row(self, record: Record, field: str) -> int:
        number = abs(record.integer(field))  # a minus sign marks the metered end
        if number not in self._rows:
            raise record.error(f"unknown bus {number} in {field}; the bus data has no such number", field)
        return self._rows[number]

    def ends(self, record: Record, fields: str) -> list[int]:
        rows = [self.row(record, field) for field in fields]
        for place, row in enumerate(rows):
            if row in rows[:place]:
                raise record.wrong(fields[place], f"another bus than {fields[rows.index(row)]}")
        return rows

    def connected(self, *rows: int) -> bool:
        return all(self.buses[row].kind != BusKind.ISOLATED for row in rows)

    def warn(self, record: Record, problem: str) -> None:
        self._warned.setdefault((record.kind, problem), {})[record.line] = record

    def warnings(self) -> tuple[str, ...]:
        """One for each problem, at the first record that has it."""
        return tuple(
            str(first.error(problem + (f" (and {len(others)} more)" if others else "")))
            for (_, problem), records in self._warned.items()
            for first, *others in [records.values()]
        )
