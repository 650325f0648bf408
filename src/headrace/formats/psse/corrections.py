"""Tables that scale a transformer's impedance with its ratio or phase shift."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.formats.psse.sections import Entry, RawFile


@dataclass(frozen=True)
class Correction:
    positions: list[float]  # rising
    factors: list[complex]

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
