"""The columns of an AC problem's tables."""

import numpy as np

from headrace.model.schedule import Schedule
from headrace.outputs.columns import (
    ANGLE_DECIMALS,
    OUTPUT_DECIMALS,
    branch_loading,
    bus_names,
    delivered,
    end_names,
    generator_identity,
    link_identity,
    prices,
)
from headrace.outputs.table import Column, ResultTable
from headrace.results.ac.solution import AcSolution, branch_mva, live_branches, live_dc_lines

_PER_UNIT_DECIMALS = 13  # across x = 1e-7 pu, 0.001 Mvar is 1e-12 pu


def generator_table(schedule: Schedule, solution: AcSolution) -> ResultTable:
    columns = [
        *generator_identity(schedule.case),
        Column("p_mw", solution.p_mw, OUTPUT_DECIMALS),
        Column("q_mvar", solution.q_mvar, OUTPUT_DECIMALS),
        Column("in_service", schedule.generator_on),
        *bus_names(schedule.case, "bus_name", schedule.case.generators.bus),
    ]
    return ResultTable(columns, schedule.periods)


def branch_table(schedule: Schedule, solution: AcSolution) -> ResultTable:
    branches, live = schedule.case.branches, live_branches(schedule, solution)
    columns = [
        *link_identity("branch", schedule.case, branches),
        Column("flow_mw", solution.p_from_mw),
        Column("flow_mvar", solution.q_from_mvar),
        Column("to_flow_mw", solution.p_to_mw),
        Column("to_flow_mvar", solution.q_to_mvar),
        Column("loss_mw", solution.p_from_mw + solution.p_to_mw, OUTPUT_DECIMALS),
        Column("ratio", solution.ratio, _PER_UNIT_DECIMALS),
        Column("loading", branch_loading(branch_mva(solution), branches.rating_mva)),
        prices("shadow_price", solution.branch_shadow_price, live),
        prices("angle_shadow_price", solution.angle_shadow_price, live),
        Column("in_service", schedule.branch_on),
        *end_names(schedule.case, branches),
    ]
    return ResultTable(columns, schedule.periods)


def bus_table(schedule: Schedule, solution: AcSolution) -> ResultTable:
    buses, live = schedule.case.buses, solution.energised
    columns = [
        Column("bus", buses.number),
        Column("vm_pu", solution.vm_pu, _PER_UNIT_DECIMALS),
        Column("angle_deg", solution.angle_deg, ANGLE_DECIMALS),
        prices("price", solution.price, live),
        prices("reactive_price", solution.reactive_price, live),
        prices("voltage_shadow_price", solution.voltage_shadow_price, live),
        Column("shunt_mvar", solution.shunt_mvar, OUTPUT_DECIMALS),
        Column("load_mw", np.where(live, schedule.load_mw, 0.0)),
        Column("load_mvar", np.where(live, schedule.load_mvar, 0.0)),
        Column("in_service", schedule.bus_on),
        Column("energised", live),
        *bus_names(schedule.case),
    ]
    return ResultTable(columns, schedule.periods)


def dc_line_table(schedule: Schedule, solution: AcSolution) -> ResultTable:
    lines = schedule.case.dc_lines
    columns = [
        *link_identity("dc_line", schedule.case, lines),
        Column("flow_mw", solution.dc_flow_mw),
        delivered(lines, solution.dc_flow_mw, live_dc_lines(schedule, solution)),
        Column("q_from_mvar", solution.dc_q_from_mvar),
        Column("q_to_mvar", solution.dc_q_to_mvar),
        Column("in_service", schedule.dc_line_on),
        *end_names(schedule.case, lines),
    ]
    return ResultTable(columns, schedule.periods)


TABLES = {
    "generators.csv": generator_table,
    "branches.csv": branch_table,
    "buses.csv": bus_table,
    "dc_lines.csv": dc_line_table,
}
