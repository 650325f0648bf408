"""The limits that a power flow passes. It does not try to keep them, so these are findings, not failures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.model.schedule import Schedule
from headrace.outputs.wording import amount, name_branch
from headrace.results.ac.solution import (
    AcSolution,
    angle_across_deg,
    branch_mva,
    live_branches,
    live_dc_lines,
)

_NOTICED_PU = 1e-6


@dataclass(frozen=True)
class _Limited:
    kind: str
    unit: str
    values: Floats  # [period, element]
    least: Floats
    most: Floats
    on: Bools
    name: Callable[[int], str]


def beyond_limits(schedule: Schedule, solution: AcSolution) -> list[dict[str, Any]]:
    """For each kind of limit that is passed: by how many elements, and the worst of them."""
    case, entries = schedule.case, []
    per_unit = {"pu": 1.0, "degrees": float(np.degrees(1.0))}
    for limited in _limited_quantities(schedule, solution):
        values, unit = limited.values, limited.unit
        excess = np.where(limited.on, np.maximum(limited.least - values, values - limited.most), 0.0)
        beyond = excess > _NOTICED_PU * per_unit.get(unit, case.base_mva)
        if not beyond.any():
            continue
        period, row = map(int, np.unravel_index(excess.argmax(), excess.shape))
        value, most = values[period, row], limited.most[row]
        side, limit = ("above", most) if value > most else ("below", limited.least[row])
        spell = "{:.4f}".format if unit == "pu" else amount
        when = f" in period {period + 1}" if schedule.periods > 1 else ""
        entries.append(
            {
                "kind": limited.kind,
                "count": beyond.any(axis=0).sum(),
                "element": case.buses.number[row] if limited.kind == "voltage" else row + 1,
                "period": period + 1,
                "amount": excess[period, row],
                "message": f"{limited.name(row)} is at {spell(value)} {unit}{when}, {side} {spell(limit)}",
            }
        )
    return entries


def _limited_quantities(schedule: Schedule, solution: AcSolution) -> Iterator[_Limited]:
    case = schedule.case
    buses, units, branches, lines = case.buses, case.generators, case.branches, case.dc_lines

    def bus(row: int) -> str:
        return f"bus {buses.number[row]}"

    def branch(row: int) -> str:
        return name_branch(case, row)

    def unit(row: int) -> str:
        return f"generator {row + 1} ({bus(units.bus[row])})"

    def line(row: int) -> str:
        return f"DC line {row + 1}"

    yield _Limited("voltage", "pu", solution.vm_pu, buses.vm_min_pu, buses.vm_max_pu, solution.energised, bus)
    on, across = live_branches(schedule, solution), angle_across_deg(schedule, solution)
    yield _Limited(
        "branch", "MVA", branch_mva(solution), -branches.rating_mva, branches.rating_mva, on, branch
    )
    yield _Limited("angle", "degrees", across, branches.angle_min_deg, branches.angle_max_deg, on, branch)
    on = schedule.generator_on
    yield _Limited("generator_mw", "MW", solution.p_mw, schedule.p_min_mw, schedule.p_max_mw, on, unit)
    yield _Limited("generator_mvar", "Mvar", solution.q_mvar, units.q_min_mvar, units.q_max_mvar, on, unit)
    on = live_dc_lines(schedule, solution)
    yield _Limited("dc_line_mw", "MW", solution.dc_flow_mw, lines.p_min_mw, lines.p_max_mw, on, line)
    for kind, mvar, least, most in (
        ("dc_line_from_mvar", solution.dc_q_from_mvar, lines.q_from_min_mvar, lines.q_from_max_mvar),
        ("dc_line_to_mvar", solution.dc_q_to_mvar, lines.q_to_min_mvar, lines.q_to_max_mvar),
    ):
        yield _Limited(kind, "Mvar", mvar, least, most, on, line)
