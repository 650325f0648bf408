"""The optimal power flow of one period: least cost, within the limits of units, voltages and branches."""

from dataclasses import replace

import numpy as np

from headrace.ac.newton.network import Network
from headrace.ac.optimum.model import Model, Supplies, Supply, build_model, converter_supplies
from headrace.arrays import Floats, Ints
from headrace.grid.pieces import Pieces, cut_into_pieces, even_output, typical_price
from headrace.ipm.nonlinear.program import columns
from headrace.model.schedule import Schedule


def least_cost_model(schedule: Schedule, period: int, network: Network) -> Model:
    case, circuit = schedule.case, network.circuit
    units, links, base = case.generators, case.dc_lines, case.base_mva
    network.set_loads(schedule.load_mw[period], schedule.load_mvar[period])
    active = cut_into_pieces(units.cost, circuit.generator, schedule.p_min_mw, schedule.p_max_mw)
    reactive = cut_into_pieces(units.reactive_cost, circuit.generator, units.q_min_mvar, units.q_max_mvar)
    transfers = cut_into_pieces(links.cost, circuit.link, links.p_min_mw, links.p_max_mw)

    demand = (network.wires.demand[circuit.bus_node, 0] + network.wires.shunt[circuit.bus_node, 0]) * base
    output = even_output(active.lower, active.upper, demand.sum(), abs(demand).sum())
    slopes = schedule.cost_weight * (active.linear + active.quadratic * output)
    price = typical_price(slopes, active.lower, output, active.upper) or schedule.loss_price or 1.0
    network.loss_weight = schedule.loss_price / price

    def supply(pieces: Pieces, row: Ints, start: Floats | float) -> Supply:
        weight = schedule.cost_weight / price
        limits, costs = (
            (pieces.lower / base, pieces.upper / base),
            (weight * pieces.linear, weight * base * pieces.quadratic),
        )
        return Supply(pieces.owner, columns(row, -1.0, *limits, *costs, start=start))

    row = 2 * circuit.node_of_bus[units.bus]
    supplies = Supplies(
        supply(active, row[active.owner], output / base),
        supply(reactive, row[reactive.owner] + 1, 0.0),
        supply(transfers, 2 * circuit.link_node[np.searchsorted(circuit.link, transfers.owner)], 0.0),
        *converter_supplies(network),
    )
    constant = schedule.cost_weight * float(
        sum(pieces.constant.sum() for pieces in (active, reactive, transfers))
    )
    limits = case.buses.vm_min_pu, case.buses.vm_max_pu
    start_price = float(schedule.cost_weight > 0)
    model = build_model(network, supplies, *limits, price * base, start_price)
    return replace(model, constant=constant / model.money)
