"""The columns of a dispatch's tables."""

from headrace.results.columns import (
    ANGLE_DECIMALS,
    OUTPUT_DECIMALS,
    PRICE_DECIMALS,
    branch_loading,
    bus_names,
    delivered,
    end_names,
    generator_identity,
    link_identity,
    prices,
    rows,
)
from headrace.results.solution import DispatchSolution
from headrace.results.table import Column, ResultTable
from headrace.study.schedule import Schedule


def generator_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    columns = [
        *generator_identity(schedule.case),
        Column("p_mw", solution.p_mw, OUTPUT_DECIMALS),
        prices("shadow_price", solution.generator_shadow_price, schedule.generator_on),
        Column("in_service", schedule.generator_on),
        *bus_names(schedule.case, "bus_name", schedule.case.generators.bus),
    ]
    return ResultTable(columns, schedule.periods)


def branch_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    branches = schedule.case.branches
    columns = [
        *link_identity("branch", schedule.case, branches),
        Column("flow_mw", solution.flow_mw),
        Column("loading", branch_loading(solution.flow_mw, branches.rating_mva)),
        prices("shadow_price", solution.branch_shadow_price, schedule.branch_on),
        Column("in_service", schedule.branch_on),
        *end_names(schedule.case, branches),
    ]
    return ResultTable(columns, schedule.periods)


def bus_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    columns = [
        Column("bus", schedule.case.buses.number),
        Column("angle_deg", solution.angle_deg, ANGLE_DECIMALS),
        prices("price", solution.price, schedule.bus_on),
        Column("load_mw", schedule.load_mw),
        Column("in_service", schedule.bus_on),
        *bus_names(schedule.case),
    ]
    return ResultTable(columns, schedule.periods)


def target_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    generator = schedule.target_generator
    columns = [
        rows("target", len(generator)),
        Column("generator", generator + 1),
        Column("energy_mwh", schedule.hours_per_period * solution.p_mw[:, generator].sum(axis=0)),
        Column("target_mwh", schedule.target_mwh, OUTPUT_DECIMALS),
        Column("water_value", solution.water_value, PRICE_DECIMALS),
    ]
    return ResultTable(columns, periods=None)


def dc_line_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    lines = schedule.case.dc_lines
    columns = [
        *link_identity("dc_line", schedule.case, lines),
        Column("flow_mw", solution.dc_flow_mw),
        delivered(lines, solution.dc_flow_mw, schedule.dc_line_on),
        prices("shadow_price", solution.dc_shadow_price, schedule.dc_line_on),
        Column("in_service", schedule.dc_line_on),
        *end_names(schedule.case, lines),
    ]
    return ResultTable(columns, schedule.periods)


TABLES = {
    "generators.csv": generator_table,
    "branches.csv": branch_table,
    "buses.csv": bus_table,
    "targets.csv": target_table,
    "dc_lines.csv": dc_line_table,
}
