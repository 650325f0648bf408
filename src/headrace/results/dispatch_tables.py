"""The columns of a dispatch's tables."""

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.results.solution import DispatchSolution
from headrace.results.table import Column, ResultTable
from headrace.study.schedule import Schedule

_OUTPUT_DECIMALS = 9  # summed over a year of periods, outputs still give the target to 0.001 MWh
_ANGLE_DECIMALS = 12  # across x = 1e-7 pu, 0.001 MW is 6e-11 degrees
_PRICE_DECIMALS = 8  # prices are small when the objective is losses alone


def generator_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    case = schedule.case
    columns = [
        _rows("generator", len(case.generators)),
        Column("bus", case.buses.number[case.generators.bus]),
        Column("p_mw", solution.p_mw, _OUTPUT_DECIMALS),
        _prices("shadow_price", solution.generator_shadow_price, schedule.generator_on),
        Column("in_service", schedule.generator_on),
    ]
    return ResultTable(columns, schedule.periods)


def branch_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    number, branches = schedule.case.buses.number, schedule.case.branches
    columns = [
        _rows("branch", len(branches)),
        Column("from_bus", number[branches.from_bus]),
        Column("to_bus", number[branches.to_bus]),
        Column("flow_mw", solution.flow_mw),
        Column("loading", branch_loading(solution.flow_mw, branches.rating_mva)),
        _prices("shadow_price", solution.branch_shadow_price, schedule.branch_on),
        Column("in_service", schedule.branch_on),
    ]
    return ResultTable(columns, schedule.periods)


def bus_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    buses = schedule.case.buses
    columns = [
        Column("bus", buses.number),
        Column("angle_deg", solution.angle_deg, _ANGLE_DECIMALS),
        _prices("price", solution.price, schedule.bus_on),
        Column("load_mw", schedule.load_mw),
        Column("in_service", schedule.bus_on),
    ]
    if buses.name is not None:
        columns.append(Column("name", np.array(buses.name, dtype=object)))
    return ResultTable(columns, schedule.periods)


def target_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    generator = schedule.target_generator
    columns = [
        _rows("target", len(generator)),
        Column("generator", generator + 1),
        Column("energy_mwh", schedule.hours_per_period * solution.p_mw[:, generator].sum(axis=0)),
        Column("target_mwh", schedule.target_mwh, _OUTPUT_DECIMALS),
        Column("water_value", solution.water_value, _PRICE_DECIMALS),
    ]
    return ResultTable(columns, periods=None)


def dc_line_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    number, lines = schedule.case.buses.number, schedule.case.dc_lines
    delivered_mw = solution.dc_flow_mw * (1 - lines.loss_share) - lines.loss_mw
    columns = [
        _rows("dc_line", len(lines)),
        Column("from_bus", number[lines.from_bus]),
        Column("to_bus", number[lines.to_bus]),
        Column("flow_mw", solution.dc_flow_mw),
        Column("delivered_mw", np.where(schedule.dc_line_on, delivered_mw, 0.0)),
        _prices("shadow_price", solution.dc_shadow_price, schedule.dc_line_on),
        Column("in_service", schedule.dc_line_on),
    ]
    return ResultTable(columns, schedule.periods)


def branch_loading(flow_mw: Floats, rating_mva: Floats) -> Floats:
    """The share of the rating in use; NaN for a branch with none."""
    return np.abs(flow_mw) / np.where(np.isfinite(rating_mva), rating_mva, np.nan)


def _rows(name: str, count: int) -> Column:
    return Column(name, np.arange(1, count + 1))


def _prices(name: str, prices: Floats, on: Bools) -> Column:
    return Column(name, np.where(on, prices, np.nan), _PRICE_DECIMALS)
