"""Small grids and studies described in code, and written as the files a user would have."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Points = Sequence[tuple[float, float]]


@dataclass
class Cost:
    """A polynomial, or straight lines through `points` (MW, cost per hour) when there are any."""

    linear: float = 0.0
    quadratic: float = 0.0
    constant: float = 0.0
    points: Points = ()

    def row(self) -> list[float]:
        if self.points:
            return [1, 0, 0, len(self.points), *(number for point in self.points for number in point)]
        return [2, 0, 0, 3, self.quadratic, self.linear, self.constant]


@dataclass
class Bus:
    number: int
    load: float = 0.0
    kind: int = 1
    shunt: float = 0.0
    load_mvar: float = 0.0
    shunt_mvar: float = 0.0
    vm_min: float = 0.9
    vm_max: float = 1.1

    def row(self) -> list[float]:
        powers = [self.load, self.load_mvar, self.shunt, self.shunt_mvar]
        return [self.number, self.kind, *powers, 1, 1, 0, 230, 1, self.vm_max, self.vm_min]


@dataclass
class Unit:
    bus: int
    p_max: float
    cost: Cost
    p_min: float = 0.0
    on: bool = True
    q_min: float = -100.0
    q_max: float = 100.0
    reactive_cost: Cost | None = None
    p_set: float = 0.0

    def row(self) -> list[float]:
        return [self.bus, self.p_set, 0, self.q_max, self.q_min, 1, 100, int(self.on), self.p_max, self.p_min]


@dataclass
class Branch:
    from_bus: int
    to_bus: int
    x: float = 0.1
    r: float = 0.0
    rating: float = 0.0
    ratio: float = 0.0
    shift: float = 0.0
    angle_min: float = -360.0
    angle_max: float = 360.0
    on: bool = True
    charging: float = 0.0

    def row(self) -> list[float]:
        electrical = [self.r, self.x, self.charging, self.rating, 0, 0, self.ratio, self.shift]
        return [self.from_bus, self.to_bus, *electrical, int(self.on), self.angle_min, self.angle_max]


@dataclass
class DcLine:
    from_bus: int
    to_bus: int
    p_min: float
    p_max: float
    loss_mw: float = 0.0
    loss_share: float = 0.0
    cost: Cost | None = None
    on: bool = True
    q_from: tuple[float, float] = (-50.0, 50.0)
    q_to: tuple[float, float] = (-50.0, 50.0)

    def row(self) -> list[float]:
        limits = [self.p_min, self.p_max, *self.q_from, *self.q_to]
        losses = [self.loss_mw, self.loss_share]
        return [self.from_bus, self.to_bus, int(self.on), 0, 0, 0, 0, 1, 1, *limits, *losses]


@dataclass
class Sketch:
    buses: list[Bus]
    units: list[Unit]
    branches: list[Branch]
    dc_lines: list[DcLine] = field(default_factory=list)
    base_mva: float = 100.0
    profile: list[float] | str = field(default_factory=lambda: [1.0])
    periods: int | None = None
    hours: float = 1.0
    scale: float = 1.0
    loss_price: float = 0.0
    cost_weight: float = 1.0
    relax_minimum: bool = False
    targets: dict[int, float] = field(default_factory=dict)  # a generator's row from 1: MWh
    outages: list[dict[str, int]] = field(default_factory=list)

    def case_text(self) -> str:
        tables = {
            "bus": [bus.row() for bus in self.buses],
            "gen": [unit.row() for unit in self.units],
            "branch": [branch.row() for branch in self.branches],
            "gencost": [unit.cost.row() for unit in self.units],
        }
        if any(unit.reactive_cost for unit in self.units):
            tables["gencost"] += [(unit.reactive_cost or Cost()).row() for unit in self.units]
        if self.dc_lines:
            tables["dcline"] = [line.row() for line in self.dc_lines]
        if any(line.cost for line in self.dc_lines):
            tables["dclinecost"] = [(line.cost or Cost()).row() for line in self.dc_lines]
        head = f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = {_number(self.base_mva)};\n"
        return head + "".join(f"\nmpc.{name} = [\n{_matrix(rows)}];\n" for name, rows in tables.items())

    def settings(self) -> dict[str, Any]:
        """The study file's tables."""
        return {
            "horizon": {"periods": self.periods or len(self.profile), "hours_per_period": self.hours},
            "load": {"profile": self.profile, "scale": self.scale},
            "objective": {"loss_price": self.loss_price, "cost_weight": self.cost_weight},
            "generators": {"relax_minimum": self.relax_minimum}
            | ({"targets": "targets.csv"} if self.targets else {}),
            "outage": self.outages,
        }

    def write(self, folder: Path) -> Path:
        """Writes grid.m, targets.csv and study.toml, and returns the last."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "grid.m").write_text(self.case_text(), encoding="utf-8")
        if self.targets:
            rows = "".join(f"{unit},{_number(energy)}\n" for unit, energy in self.targets.items())
            (folder / "targets.csv").write_text("generator,energy_mwh\n" + rows, encoding="utf-8")
        path = folder / "study.toml"
        path.write_text(study_text("grid.m", self.settings()), encoding="utf-8")
        return path


def study_text(case: str, settings: dict[str, Any]) -> str:
    """TOML for a study. Its numbers, strings, booleans and lists are spelt as in JSON."""
    lines = [f"case = {json.dumps(case)}"]
    for name, content in settings.items():
        repeated = isinstance(content, list)
        for table in content if repeated else [content]:
            lines += ["", f"[[{name}]]" if repeated else f"[{name}]"]
            lines += [f"{key} = {json.dumps(value)}" for key, value in table.items()]
    return "\n".join(lines) + "\n"


def _matrix(rows: list[list[float]]) -> str:
    width = max(map(len, rows), default=0)
    return "".join(_line([*row, *[0] * (width - len(row))]) for row in rows)


def _line(row: Iterable[float]) -> str:
    return "\t" + "\t".join(map(_number, row)) + ";\n"


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0").replace("inf", "Inf")
