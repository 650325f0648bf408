"""Between the solver's point and the user's solution, in both directions."""

import numpy as np

from headrace.ac.optimum.model import Model, Supply
from headrace.arrays import Floats, Ints, sum_by
from headrace.grid.model import BusKind
from headrace.grid.pieces import reached_before
from headrace.ipm.nonlinear.program import Point
from headrace.results.ac.solution import AcSolution


def _scatter(rows: Ints, values: Floats, count: int, elsewhere: float = 0.0) -> Floats:
    every = np.full(count, elsewhere)
    every[rows] = values
    return every


def read_solution(model: Model, point: Point) -> AcSolution:
    network, circuit, program = model.network, model.network.circuit, model.program
    case, base, size = circuit.case, circuit.case.base_mva, len(program.start)
    buses, branches, adjustable = case.buses, case.branches, circuit.adjustable
    x, y = point.v[:size].reshape(-1, 2), point.y * (model.money / base)
    network.evaluate(point.v[:size], np.empty(network.rows))

    def per_bus(values: Floats, elsewhere: float = 0.0) -> Floats:
        return _scatter(circuit.bus, values[circuit.bus_node], len(buses), elsewhere)

    vm, angle = per_bus(x[:, 1]), per_bus(x[:, 0])
    reference = np.arange(len(buses))  # of each island: its first reference bus, or else its first bus
    declared = np.flatnonzero(buses.kind == BusKind.REFERENCE)[::-1]
    reference[circuit.island[declared]] = declared
    flows = np.zeros((4, len(branches)))
    flows[:, circuit.branch] = network.work.flows.T
    charging = 0.5 * branches.charging_pu[circuit.tie] * vm[branches.to_bus[circuit.tie]] ** 2
    p, q = x[circuit.tie_node].T
    flows[:, circuit.tie] = p, q - charging, -p, -q - charging
    ratio, shunt = branches.ratio.copy(), buses.shunt_mvar.copy()
    ratio[adjustable.tap_branch] = x[circuit.tap_node[adjustable.tap_of_branch], 0]
    shunt[adjustable.shunt_bus] = x[circuit.shunt_node, 0] * base

    # A multiplier that is smaller than its slack is what the barrier leaves at a limit that does not bind.
    lower, upper = (
        np.append(*ends)
        for ends in ((program.lower, program.columns.lower), (program.upper, program.columns.upper))
    )
    shadow = point.z_lower * (point.z_lower > point.v - lower) + point.z_upper * (
        point.z_upper > upper - point.v
    )
    by_row = sum_by(program.columns.row, shadow[size:], network.rows) * model.money
    rating_shadow, angle_shadow = np.full((2, len(branches)), np.nan)
    rating_shadow[circuit.branch] = rating_shadow[circuit.tie] = angle_shadow[circuit.branch] = angle_shadow[
        circuit.tie
    ] = 0.0
    rating_shadow[network.all_rated] = (
        by_row[network.all_rating_rows] + by_row[network.all_rating_rows + 1]
    ) / base
    angle_shadow[circuit.branch[network.angled]] = np.radians(by_row[network.angle_row])

    supplies = list(vars(model.supplies).values())
    counts = [len(case.generators)] * 2 + [len(case.dc_lines)] * 3
    values = np.split(point.v[size:] * base, np.cumsum([len(supply.owner) for supply in supplies]))
    p_mw, q_mvar, dc_flow, dc_q_from, dc_q_to = map(
        sum_by, (supply.owner for supply in supplies), values, counts
    )
    return AcSolution(
        energised=circuit.energised,
        vm_pu=vm,
        angle_deg=np.degrees(angle - angle[reference[circuit.island]]),
        shunt_mvar=shunt,
        price=per_bus(y[0::2], np.nan),
        reactive_price=per_bus(y[1::2], np.nan),
        voltage_shadow_price=per_bus(shadow[1::2] * model.money, np.nan),
        p_mw=p_mw,
        q_mvar=q_mvar,
        ratio=ratio,
        p_from_mw=flows[0] * base,
        q_from_mvar=flows[1] * base,
        p_to_mw=flows[2] * base,
        q_to_mvar=flows[3] * base,
        branch_shadow_price=rating_shadow,
        angle_shadow_price=angle_shadow,
        dc_flow_mw=dc_flow,
        dc_q_from_mvar=dc_q_from,
        dc_q_to_mvar=dc_q_to,
    )


def hourly_objective(model: Model, point: Point, objective: float) -> float:
    """The objective in money, with each element's pieces filled in order, as its cost curve has them."""
    at = len(model.program.start)
    for supply in vars(model.supplies).values():
        u, columns = point.v[at : at + len(supply.owner)], supply.columns
        filled = _fill(supply, sum_by(supply.owner, u))
        objective += float(((columns.linear + 0.5 * columns.quadratic * (filled + u)) * (filled - u)).sum())
        at += len(u)
    return (objective + model.constant) * model.money


def warm_point(model: Model, earlier: AcSolution) -> Point:
    """The point of `model` nearest to a solution of the same grid under other loads, limits or outages."""
    network, circuit, program = model.network, model.network.circuit, model.program
    base, branches, columns = circuit.case.base_mva, circuit.case.branches, program.columns
    x = program.start.reshape(-1, 2).copy()
    angle = np.radians(earlier.angle_deg)
    anchor = np.zeros(len(angle))
    held = circuit.bus[np.isin(circuit.bus_node, circuit.anchors())]
    anchor[circuit.island[held]] = angle[held]
    x[circuit.bus_node] = np.transpose([angle - anchor[circuit.island], earlier.vm_pu])[circuit.bus]
    x[circuit.tie_node] = np.transpose([earlier.p_from_mw, earlier.q_from_mvar])[circuit.tie] / base
    x[circuit.link_node, 0] = earlier.dc_flow_mw[circuit.link] / base
    x[circuit.tap_node[circuit.adjustable.tap_of_branch], 0] = earlier.ratio[circuit.adjustable.tap_branch]
    x[circuit.shunt_node, 0] = earlier.shunt_mvar[circuit.adjustable.shunt_bus] / base
    x = np.clip(x.ravel(), program.lower, program.upper)

    rows = np.empty(network.rows)
    network.evaluate(x, rows)
    u = np.where(np.isnan(columns.start), rows[columns.row], 0.0)
    totals = (earlier.p_mw, earlier.q_mvar, earlier.dc_flow_mw, earlier.dc_q_from_mvar, earlier.dc_q_to_mvar)
    filled = np.concatenate(
        [
            _fill(supply, total / base)
            for supply, total in zip(vars(model.supplies).values(), totals, strict=True)
        ]
    )
    u[: len(filled)] = filled

    y, pressed = np.zeros(network.rows), np.zeros(len(x))
    y[2 * circuit.bus_node] = earlier.price[circuit.bus] * base
    y[2 * circuit.bus_node + 1] = earlier.reactive_price[circuit.bus] * base
    fuller_end = rows[network.all_rating_rows + 1] > rows[network.all_rating_rows]
    y[network.all_rating_rows + fuller_end] = earlier.branch_shadow_price[network.all_rated] * base
    angled = circuit.branch[network.angled]
    across = np.degrees(rows[network.angle_row])
    at_upper = branches.angle_max_deg[angled] - across < across - branches.angle_min_deg[angled]
    y[network.angle_row] = np.degrees(earlier.angle_shadow_price[angled]) * np.where(at_upper, 1, -1)
    pressed[2 * circuit.bus_node + 1] = earlier.voltage_shadow_price[circuit.bus]
    y, pressed = np.nan_to_num(y) / model.money, np.nan_to_num(pressed) / model.money

    pressed *= np.where(x - program.lower < program.upper - x, 1, -1)
    pressed = np.append(
        pressed, columns.linear + columns.quadratic * u + columns.coefficient * y[columns.row]
    )
    return Point(np.append(x, u), y, np.maximum(pressed, 0.0), np.maximum(-pressed, 0.0))


def _fill(supply: Supply, total: Floats) -> Floats:
    """Each element's total, poured into its pieces in order."""
    lower, upper = supply.columns.lower, supply.columns.upper
    filled: Floats = np.clip(total[supply.owner] - reached_before(supply.owner, upper), lower, upper)
    return filled
