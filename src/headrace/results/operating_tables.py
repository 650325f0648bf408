"""The tables of a dispatch's targets, reserves and interfaces."""

import numpy as np

from headrace.arrays import Floats
from headrace.model.schedule import Schedule
from headrace.outputs.columns import OUTPUT_DECIMALS, PRICE_DECIMALS, rows
from headrace.outputs.table import Column, ResultTable
from headrace.results.dispatch.solution import DispatchSolution


def target_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    targets = schedule.targets
    mw = [solution.p_mw[each.first : each.last + 1, list(each.generators)].sum() for each in targets]
    least, most = np.array([(each.least_mwh, each.most_mwh) for each in targets]).reshape(-1, 2).T
    generator = np.array([each.generators[0] + 1 for each in targets], np.int64)
    is_plant = np.array([each.plant is not None for each in targets], bool)
    columns = [
        rows("target", len(targets)),
        Column("generator", np.where(is_plant, np.nan, generator), 0)
        if is_plant.any()
        else Column("generator", generator),
        Column("energy_mwh", schedule.hours_per_period * np.array(mw)),
        Column("target_mwh", np.where(least == most, least, np.nan), OUTPUT_DECIMALS),
        Column("water_value", solution.water_value, PRICE_DECIMALS),
    ]
    first, last = np.array([(each.first + 1, each.last + 1) for each in targets], np.int64).reshape(-1, 2).T
    if is_plant.any():
        columns.append(Column("plant", np.array([each.plant or "" for each in targets], object)))
    if (last - first + 1 < schedule.periods).any():
        columns += [Column("first", first), Column("last", last)]
    if (least < most).any():
        columns += [_limit("min_mwh", least), _limit("max_mwh", most)]
    return ResultTable(columns, periods=None)


def reserve_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    reserves, spare = schedule.reserves, schedule.output_limits[1] - solution.p_mw
    spare = np.where(schedule.generator_on, spare, 0.0)
    columns = [
        Column("reserve", np.array([each.name for each in reserves], object)),
        Column(
            "reserve_mw",
            _by_period(schedule, [spare[:, list(each.generators)].sum(axis=1) for each in reserves]),
        ),
        Column("required_mw", _by_period(schedule, [each.mw for each in reserves])),
        _price(solution.reserve_price, len(reserves)),
    ]
    return ResultTable(columns, schedule.periods)


def interface_table(schedule: Schedule, solution: DispatchSolution) -> ResultTable:
    interfaces = schedule.interfaces
    flows = [solution.flow_mw[:, list(each.branches)] @ np.array(each.weights) for each in interfaces]
    columns = [
        Column("interface", np.array([each.name for each in interfaces], object)),
        Column("flow_mw", _by_period(schedule, flows)),
        _limit("min_mw", _by_period(schedule, [each.least_mw for each in interfaces])),
        _limit("max_mw", _by_period(schedule, [each.most_mw for each in interfaces])),
        _price(solution.interface_price, len(interfaces)),
    ]
    return ResultTable(columns, schedule.periods)


def _by_period(schedule: Schedule, series: list[Floats]) -> Floats:
    return np.array(series).reshape(-1, schedule.periods).T


def _limit(name: str, values: Floats) -> Column:
    return Column(name, np.where(np.isinf(values), np.nan, values))


def _price(prices: Floats | None, count: int) -> Column:
    return Column("price", np.full(count, np.nan) if prices is None else prices, PRICE_DECIMALS)
