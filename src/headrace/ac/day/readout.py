"""From a point of the day to the user's solution."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.day.grid import DayGrid
from headrace.ac.day.point import LOWER, UPPER, VALUE, DayPoint
from headrace.ac.day.unknowns import Give, Supplies, Unknowns
from headrace.arrays import Bools, Floats, Ints, best_by
from headrace.grid.model import BusKind
from headrace.model.operation import Operation, tidied_variables
from headrace.model.schedule import Schedule
from headrace.results.ac.solution import AcSolution

PRICES = ("price", "reactive_price", "voltage_shadow_price", "branch_shadow_price", "angle_shadow_price")
_AT_LIMIT_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Day:
    """A period that is not solved has no bus energised, and zeros."""

    solution: AcSolution
    operation: Operation
    served: Schedule  # with the loads less what is injected beside the units
    is_solved: Bools
    lacking_mw: Floats  # per bus; negative where it is too much
    lacking_mvar: Floats


def read_day(grid: DayGrid, supplies: Supplies, point: DayPoint, is_solved: Bools) -> Day:
    schedule, case, circuit = grid.schedule, grid.schedule.case, grid.circuit
    base, buses, variables = case.base_mva, len(case.buses), schedule.variables
    parts = {part.name: part for part in (*supplies.always, *supplies.giving(Give(load=0.0), is_solved))}

    def total(name: str, count: int, scale: Floats | float = 1.0) -> Floats:
        sums, values, owner = np.zeros((count, schedule.periods)), point.values(name), parts[name].owner
        if values is not None and owner is not None:
            np.add.at(sums, owner, (values * scale * base * is_solved[:, None]).T)
        return np.ascontiguousarray(sums.T)

    def added(name: str) -> Floats:
        net = np.zeros((schedule.periods, buses))
        for side, sign in (("_over", base), ("_under", -base)):
            if (values := point.values(name + side)) is not None:
                net[:, circuit.bus] += sign * values * is_solved[:, None]
        return net

    solution = _network(grid, supplies, point, is_solved, parts)
    solution |= {"p_mw": total("p", len(case.generators)), "q_mvar": total("q", len(case.generators))}
    for name, field in (
        ("dc_flow", "dc_flow_mw"),
        ("dc_q_from", "dc_q_from_mvar"),
        ("dc_q_to", "dc_q_to_mvar"),
    ):
        solution[field] = total(name, len(case.dc_lines))
    for feature in filter(None, schedule.features):
        solution["price"] = np.where(
            np.isnan(solution["price"]), np.nan, feature.capped(schedule, solution["price"])
        )
    values = total("variables", len(variables))
    lacking_mw = total("unserved", buses) + added("mw")
    lacking_mvar = added("mvar")
    with_mw = variables.at_buses(values * variables.mvar_per_mw, buses)
    with_mw -= total("unserved", buses, np.asarray(parts["unserved"].second))
    served = replace(
        schedule,
        load_mw=schedule.load_mw - variables.at_buses(values, buses) - lacking_mw,
        given_load_mvar=schedule.load_mvar - with_mw - lacking_mvar,
    )
    rows, prices = schedule.rows, point.by_row["prices"] * supplies.price
    sums = rows.values(solution["p_mw"], solution["p_from_mw"], values)
    room = np.minimum(sums - rows.lower, rows.upper - sums)
    operation = Operation(
        p_mw=solution["p_mw"],
        flow_mw=solution["p_from_mw"],
        variables=values,
        price=solution["price"],
        row_price=prices * ((room < _AT_LIMIT_MW) | _binds(abs(prices) / supplies.price, room / base)),
        margin=_best_margins(schedule, supplies, point) if len(variables) else None,
    )
    if is_solved.all():
        operation = replace(operation, variables=tidied_variables(schedule, operation))
    energised = grid.energised & is_solved[:, None]
    return Day(
        AcSolution(energised=energised, **solution), operation, served, is_solved, lacking_mw, lacking_mvar
    )


def _best_margins(schedule: Schedule, supplies: Supplies, point: DayPoint) -> Floats:
    outputs, state = supplies.outputs, point["p"]
    has_room = outputs.upper - state[:, VALUE] > _AT_LIMIT_MW / schedule.case.base_mva
    margin = np.where(has_room, (state[:, UPPER] - state[:, LOWER]) * supplies.price, -np.inf)
    return best_by(np.asarray(outputs.owner), margin, len(schedule.case.generators))


def _binds(multiplier: Floats, slack: Floats) -> Bools:
    """A multiplier below its slack is what the barrier leaves at a limit that does not bind."""
    return multiplier > slack


def _shadow(state: Floats, lower: Floats | float, upper: Floats | float) -> Floats:
    value, below, above = state[:, VALUE], state[:, LOWER], state[:, UPPER]
    return below * _binds(below, value - lower) + above * _binds(above, upper - value)


def _network(
    grid: DayGrid, supplies: Supplies, point: DayPoint, is_solved: Bools, parts: dict[str, Unknowns]
) -> dict[str, Floats]:
    """The fields of an `AcSolution` that follow from the nodes."""
    case, circuit, network = grid.schedule.case, grid.circuit, grid.network
    buses, branches, adjustable, base = case.buses, case.branches, circuit.adjustable, case.base_mva
    energised, live = grid.energised & is_solved[:, None], grid.branch_live & is_solved[:, None]
    x = np.nan_to_num(point["nodes"][:, VALUE]).reshape(len(live), -1, 2)

    def per_bus(values: Floats, elsewhere: float) -> Floats:
        return np.where(energised, values[:, circuit.node_of_bus], elsewhere)

    vm, angle = per_bus(x[..., 1], 0.0), per_bus(x[..., 0], 0.0)
    flows = np.zeros((4, *live.shape))
    flows[:, :, circuit.branch] = np.moveaxis(point["flows"], 2, 0)
    charging = 0.5 * branches.charging_pu[circuit.tie] * vm[:, branches.to_bus[circuit.tie]] ** 2
    p, q = np.moveaxis(x[:, circuit.tie_node], 2, 0)
    flows[:, :, circuit.tie] = p, q - charging, -p, -q - charging
    flows = np.where(live, flows * base, 0.0)

    setting = _held(x.reshape(len(x), -1)[:, grid.steps.variable], grid.control_live & is_solved[:, None])
    ratio, shunt = (np.tile(values, (len(x), 1)) for values in (branches.ratio, buses.shunt_mvar))
    for values, places, own in (
        (ratio, adjustable.tap_branch, setting[:, adjustable.tap_of_branch]),
        (shunt, adjustable.shunt_bus, setting[:, adjustable.tap_count :] * base),
    ):
        values[:, places] = np.where(np.isnan(own), values[:, places], own)

    prices = point["prices"][:, : 2 * circuit.nodes] * supplies.price
    rating_shadow, angle_shadow = np.zeros((2, *live.shape))
    at_ends, across = (
        _shadow(point[name], parts[name].lower, parts[name].upper) for name in ("ratings", "angles")
    )
    rating_shadow[:, network.all_rated] = (at_ends[:, 0::2] + at_ends[:, 1::2]) * supplies.price
    angle_shadow[:, circuit.branch[network.angled]] = np.radians(across) * supplies.money
    voltage_shadow = _shadow(point["nodes"][..., 1::2], grid.plain.lower[1::2], grid.plain.upper[1::2])
    return {
        "vm_pu": vm,
        "angle_deg": np.degrees(angle - np.take_along_axis(angle, _references(grid), axis=1)),
        "shunt_mvar": shunt,
        "price": per_bus(prices[:, 0::2], np.nan),
        "reactive_price": per_bus(prices[:, 1::2], np.nan),
        "voltage_shadow_price": per_bus(voltage_shadow * supplies.money, np.nan),
        "ratio": ratio,
        **dict(zip(("p_from_mw", "q_from_mvar", "p_to_mw", "q_to_mvar"), flows, strict=True)),
        "branch_shadow_price": np.where(live, rating_shadow, np.nan),
        "angle_shadow_price": np.where(live, angle_shadow, np.nan),
    }


def _held(setting: Floats, live: Bools) -> Floats:
    """A control that is out stays where it last was: NaN if it has never been in."""
    last = np.maximum.accumulate(np.where(live, np.arange(len(live))[:, None], -1), axis=0)
    return np.where(last < 0, np.nan, np.take_along_axis(setting, last, axis=0))


def _references(grid: DayGrid) -> Ints:
    """Per period and bus: its island's first reference bus, or else its first bus."""
    reference = np.tile(np.arange(grid.island.shape[1]), (len(grid.island), 1))
    declared = np.flatnonzero(grid.schedule.case.buses.kind == BusKind.REFERENCE)[::-1]
    np.put_along_axis(reference, grid.island[:, declared], declared[None], axis=1)
    return np.take_along_axis(reference, grid.island, axis=1)
