"""An AC solution put back into its case, so that a power flow of that case gives the solution again."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from headrace.formats.matpower.writer import matpower_chunks
from headrace.grid.model import BusKind, Case
from headrace.model.schedule import Schedule
from headrace.results.ac.solution import AcSolution


def solved_case_names(periods: int) -> list[str]:
    return ["solved_case.m"] if periods == 1 else [f"solved_case_{k}.m" for k in range(1, periods + 1)]


def solved_case_chunks(schedule: Schedule, solution: AcSolution, period: int, name: str) -> Iterator[bytes]:
    """A generator, so that one period's case is in memory at a time."""
    yield from matpower_chunks(_solved_case(schedule, solution, period), name.removesuffix(".m"))


def _solved_case(schedule: Schedule, solution: AcSolution, period: int) -> Case:
    case, live = schedule.case, solution.energised[period]
    buses, units, branches, lines = case.buses, case.generators, case.branches, case.dc_lines
    vm_pu = np.where(live, solution.vm_pu[period], buses.vm_pu)
    branch_live = schedule.branch_on[period] & live[branches.from_bus]
    return replace(
        case,
        controls=schedule.controls,
        voltage_controls=(),  # each unit's own voltage gives the solution, whatever held it
        buses=replace(
            buses,
            kind=np.where(live, buses.kind, BusKind.ISOLATED),
            load_mw=schedule.load_mw[period],
            load_mvar=schedule.load_mvar[period],
            shunt_mvar=np.where(live, solution.shunt_mvar[period], buses.shunt_mvar),
            vm_pu=vm_pu,
            angle_deg=solution.angle_deg[period],
        ),
        generators=replace(
            units,
            in_service=schedule.generator_on[period],
            p_mw=solution.p_mw[period],
            q_mvar=solution.q_mvar[period],
            vm_setpoint_pu=np.where(schedule.generator_on[period], vm_pu[units.bus], units.vm_setpoint_pu),
        ),
        branches=replace(
            branches,
            in_service=schedule.branch_on[period],
            ratio=np.where(branch_live, solution.ratio[period], branches.ratio),
        ),
        dc_lines=replace(
            lines,
            in_service=schedule.dc_line_on[period],
            p_mw=solution.dc_flow_mw[period],
            q_from_mvar=solution.dc_q_from_mvar[period],
            q_to_mvar=solution.dc_q_to_mvar[period],
            vm_from_pu=vm_pu[lines.from_bus],
            vm_to_pu=vm_pu[lines.to_bus],
        ),
    )
