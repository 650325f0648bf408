"""The columns of a dispatch's tables."""

from headrace.model.operation import feature_columns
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
    price_parts,
    prices,
)
from headrace.outputs.table import Column, ResultTable
from headrace.results.dispatch.price_parts import split_prices
from headrace.results.dispatch.solution import DispatchSolution


def generator_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    columns = [
        *generator_identity(schedule.case),
        Column("p_mw", solution.p_mw, OUTPUT_DECIMALS),
        prices("shadow_price", solution.generator_shadow_price, schedule.generator_on),
        Column("in_service", schedule.generator_on),
        *bus_names(schedule.case, "bus_name", schedule.case.generators.bus),
        *feature_columns(schedule, solution, "generators"),
    ]
    return ResultTable(columns, schedule.periods)


def branch_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    branches, overload = schedule.case.branches, solution.overload_mw
    columns = [
        *link_identity("branch", schedule.case, branches),
        Column("flow_mw", solution.flow_mw),
        Column("loading", branch_loading(solution.flow_mw, schedule.ratings)),
        prices("shadow_price", solution.branch_shadow_price, schedule.branch_on),
        Column("in_service", schedule.branch_on),
        *end_names(schedule.case, branches),
        *([] if overload is None else [Column("overload_mw", overload, OUTPUT_DECIMALS)]),
        *feature_columns(schedule, solution, "branches"),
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
        *price_parts(*split_prices(schedule, solution)),
        *feature_columns(schedule, solution, "buses"),
    ]
    return ResultTable(columns, schedule.periods)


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
    "dc_lines.csv": dc_line_table,
}
