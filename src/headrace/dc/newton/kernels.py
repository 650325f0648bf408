"""The Newton system of `program`, for one group of periods: one period in each lane.

With D the curvature of a variable (cost, barrier and a proximal term ρ) and g what pushes it, a line's flow
and multiplier follow from the steps in the angles and prices at its ends:

    D df − X dν = g − (dλ_from − dλ_to)
    X df + δ dν = r + (dθ_from − dθ_to)          r is the flow law's residual, X the reactance

and an injection follows from D dp = g + gain · dλ_bus − dλ_source − dw. What is left is `pair_ldl`'s matrix,
with (θ, λ) at each bus, and `border`'s unknowns dw: at each site, the rows' multipliers times its weights. A
line that is a site has −dw beside its g. The proximal term δ caps the weight of a line at its
limit, and lets X be zero.

A direction starts with dθ = dλ = dw = 0. It then meets every equation but those of the buses and rows,
and each solve for what these lack extends it: the first solve and its refinements are the same step.
"""

from typing import NamedTuple

from headrace.arrays import Floats, Ints
from headrace.ipm.box import (
    Box,
    Variable,
    barrier_weight,
    begin_direction,
    count,
    count_reach,
    extend_direction,
    move,
    no_reach,
    no_tally,
    report_reach,
    variable,
)
from headrace.ipm.convex import Aim
from headrace.ipm.reports import Report
from headrace.linalg.compiling import inline, routine
from headrace.linalg.lanes import (
    Lanes,
    add_to,
    add_to_pair,
    clear,
    larger,
    largest,
    load,
    load_pair,
    spread,
    store,
    store_pair,
    total,
    where,
)
from headrace.linalg.pair_ldl import Factor, add_block, add_diagonal

ANGLE, PRICE = 0, 1  # a node's pair


class Network(NamedTuple):
    """What all periods share. Variables are the lines' flows, then the injections."""

    tail: Ints  # per variable: the node that it leaves
    head: Ints  # and the node that it reaches
    entry: Ints  # the factor's entry between the two
    linear: Floats
    quadratic: Floats
    size: Floats  # zero for an ordinary one
    reactance: Floats  # per line
    shift: Floats
    span: Floats  # |reactance|, but no less than a tenth of a typical one
    flow_per_radian: Floats  # turns the flow law's residual into a flow
    taken: Floats  # per injection: its share that leaves the tail
    gain: Floats  # and that reaches the head
    site: Ints  # per variable: its column of the border; one past the last if no row weighs it
    has_line_sites: bool
    node_span: Floats  # per node: 1 / Σ (1 / span)


class Periods(NamedTuple):
    """The state of one group."""

    box: Box
    nu: Floats  # (ν, dν)
    demand: Floats
    node: Floats  # (θ, λ)
    d_node: Floats
    lack: Floats  # what the buses' equations lack; solved in place
    factor: Factor
    site_weight: Floats  # the border's G
    site_diagonal: Floats  # and its M
    site_sum: Floats  # each site's MW, with the border's response after a forward solve
    site_pull: Floats  # w
    site_step: Floats  # dw


class Proximal(NamedTuple):
    primal: float  # ρ
    dual: float  # δ / span²


@inline
def _line_inverse(net: Network, line: int, at: Variable, proximal: Proximal) -> tuple[Lanes, Lanes, Lanes]:
    """(D, X, δ) / (Dδ + X²), or zeros where the line is off."""
    curvature = barrier_weight(at) + (net.quadratic[line] + proximal.primal)
    reactance, delta = net.reactance[line], proximal.dual * net.span[line] * net.span[line]
    scale = where(at.free, 1.0 / (curvature * delta + reactance * reactance), 0.0)
    return curvature * scale, reactance * scale, delta * scale


@inline
def _injection_inverse(net: Network, index: int, at: Variable, proximal: Proximal) -> Lanes:
    own = net.quadratic[index] + proximal.primal / max(net.size[index], 1.0)  # or a large one would crawl
    return where(at.free, 1.0 / (barrier_weight(at) + own), 0.0)


@inline
def _across(net: Network, nodes: Floats, line: int) -> tuple[Lanes, Lanes]:
    angle, price = load_pair(nodes, net.tail[line])
    other_angle, other_price = load_pair(nodes, net.head[line])
    return angle - other_angle, price - other_price


@inline
def _line_pull(net: Network, price: Lanes, water: Floats, line: int) -> Lanes:
    return price + load(water, net.site[line]) if net.has_line_sites else price


@inline
def _injection_pull(net: Network, nodes: Floats, water: Floats, index: int) -> Lanes:
    own = index - len(net.reactance)
    leaving = net.taken[own] * load(nodes, 2 * net.tail[index] + PRICE)
    return leaving - net.gain[own] * load(nodes, 2 * net.head[index] + PRICE) + load(water, net.site[index])


@inline
def _reset_lack(group: Periods) -> None:
    for node in range(len(group.demand)):
        store_pair(group.lack, node, spread(0.0), -load(group.demand, node))
    clear(group.site_sum)


@inline
def _book_line(net: Network, group: Periods, line: int, flow: Lanes, nu: Lanes) -> None:
    add_to_pair(group.lack, net.tail[line], -nu, -flow)
    add_to_pair(group.lack, net.head[line], nu, flow)
    if net.has_line_sites:
        add_to(group.site_sum, net.site[line], flow)


@inline
def _book_injection(net: Network, group: Periods, index: int, power: Lanes) -> None:
    own = index - len(net.reactance)
    add_to(group.lack, 2 * net.tail[index] + PRICE, power * -net.taken[own])
    add_to(group.lack, 2 * net.head[index] + PRICE, power * net.gain[own])
    add_to(group.site_sum, net.site[index], power)


@routine
def advance(
    net: Network,
    group: Periods,
    primal_step: float,
    dual_step: float,
    farthest: float,
    report: Report,
) -> None:
    """Take the step, and report on the new point."""
    box, lines, soft = group.box, len(net.reactance), len(group.box.excess) > 0
    for node in range(len(group.demand)):
        d_angle, d_price = load_pair(group.d_node, node)
        add_to_pair(group.node, node, primal_step * d_angle, dual_step * d_price)
        store_pair(group.d_node, node, spread(0.0), spread(0.0))
    _reset_lack(group)

    tally = no_tally()
    primal_error = primal_effect = spread(0.0)
    for line in range(lines):
        move(box, line, soft, primal_step, dual_step)
        at = variable(box, line, soft)
        nu, d_nu = load_pair(group.nu, line)
        nu += dual_step * d_nu
        store_pair(group.nu, line, nu, d_nu)
        angle, price = _across(net, group.node, line)
        residual = where(at.free, angle - net.shift[line] - net.reactance[line] * at.x, 0.0)
        primal_error = larger(abs(residual) * net.flow_per_radian[line], primal_error)
        primal_effect += nu * residual
        tally = count(
            tally,
            box,
            at,
            linear=0.0,
            quadratic=net.quadratic[line],
            pull=_line_pull(net, price, group.site_pull, line) - net.reactance[line] * nu,
            far=farthest,
        )
        _book_line(net, group, line, at.x, nu)
    for index in range(lines, len(net.tail)):
        move(box, index, False, primal_step, dual_step)
        at = variable(box, index, False)
        pull = _injection_pull(net, group.node, group.site_pull, index)
        tally = count(
            tally, box, at, linear=net.linear[index], quadratic=net.quadratic[index], pull=pull, far=farthest
        )
        _book_injection(net, group, index, at.x)

    dual_error, dual_effect, angle_give = tally.dual_error, tally.dual_effect, spread(0.0)
    for node in range(len(group.demand)):
        angle, price = load_pair(group.node, node)
        torque, surplus = load_pair(group.lack, node)
        primal_error = larger(abs(surplus), primal_error)
        primal_effect -= price * surplus
        dual_error = larger(abs(torque) * net.node_span[node], dual_error)
        dual_effect -= torque * angle
        angle_give += abs(torque)
    report.primal_error, report.dual_error = largest(primal_error), largest(dual_error)
    report.primal_effect, report.dual_effect = total(primal_effect), total(dual_effect)
    report.objective, report.products = total(tally.objective), total(tally.products)
    report.give, report.angle_give = total(tally.give), total(angle_give)


@routine
def assemble(net: Network, group: Periods, proximal: Proximal) -> None:
    box, lines, soft = group.box, len(net.reactance), len(group.box.excess) > 0
    blocks, pivots = group.factor.blocks, group.factor.pivots
    clear(blocks)
    clear(pivots)
    clear(group.site_weight)
    clear(group.site_diagonal)
    for line in range(lines):
        stiffness, susceptance, slip = _line_inverse(net, line, variable(box, line, soft), proximal)
        if net.has_line_sites:
            way = 1.0 * (net.tail[line] < net.head[line]) - (net.tail[line] > net.head[line])
            store_pair(group.site_weight, net.site[line], susceptance * way, slip * -way)
            store(group.site_diagonal, net.site[line], slip)
        if net.tail[line] != net.head[line]:
            add_block(blocks, net.entry[line], uu=-stiffness, uv=-susceptance, vu=-susceptance, vv=slip)
            add_diagonal(pivots, net.tail[line], slip)
            add_diagonal(pivots, net.head[line], slip)
    for index in range(lines, len(net.tail)):
        weight = _injection_inverse(net, index, variable(box, index, False), proximal)
        taken, gain = net.taken[index - lines], net.gain[index - lines]
        add_to(blocks, 4 * net.entry[index] + 3, weight * (taken * gain))
        add_diagonal(pivots, net.tail[index], weight * (taken * taken))
        add_diagonal(pivots, net.head[index], weight * (gain * gain))
        add_to(group.site_weight, 2 * net.site[index] + 1, weight * gain)
        add_to(group.site_diagonal, net.site[index], weight)


@routine
def open_direction(net: Network, group: Periods, proximal: Proximal, aim: Aim) -> None:
    box, lines, soft = group.box, len(net.reactance), len(group.box.excess) > 0
    _reset_lack(group)
    for line in range(lines):
        at = variable(box, line, soft)
        stiffness, susceptance, slip = _line_inverse(net, line, at, proximal)
        nu, reactance = load(group.nu, 2 * line), net.reactance[line]
        angle, price = _across(net, group.node, line)
        residual = angle - net.shift[line] - reactance * at.x
        slope = net.quadratic[line] * at.x + _line_pull(net, price, group.site_pull, line) - reactance * nu
        push = begin_direction(box, at, aim) - slope
        d_flow, d_nu = slip * push + susceptance * residual, stiffness * residual - susceptance * push
        store_pair(group.nu, line, nu, d_nu)
        _book_line(net, group, line, extend_direction(box, at, d_flow), nu + d_nu)
    for index in range(lines, len(net.tail)):
        at = variable(box, index, False)
        slope = (
            net.linear[index]
            + net.quadratic[index] * at.x
            + _injection_pull(net, group.node, group.site_pull, index)
        )
        push = begin_direction(box, at, aim) - slope
        power = extend_direction(box, at, _injection_inverse(net, index, at, proximal) * push)
        _book_injection(net, group, index, power)


@routine
def extend(
    net: Network,
    group: Periods,
    change: Floats,
    proximal: Proximal,
    keep: bool,
    report: Report,
) -> None:
    """Add a solve's `change` at the buses to the direction, and report on that.

    Only the bounds follow unless it is to be kept.
    """
    box, lines, soft = group.box, len(net.reactance), len(group.box.excess) > 0
    if keep:
        _reset_lack(group)
    reach = no_reach()
    for line in range(lines):
        at = variable(box, line, soft)
        stiffness, susceptance, slip = _line_inverse(net, line, at, proximal)
        angle, price = _across(net, change, line)
        price = _line_pull(net, price, group.site_step, line)
        flow = extend_direction(box, at, susceptance * angle - slip * price)
        reach = count_reach(reach, box, at)
        if keep:
            nu, d_nu = load_pair(group.nu, line)
            d_nu += stiffness * angle + susceptance * price
            store_pair(group.nu, line, nu, d_nu)
            _book_line(net, group, line, flow, nu + d_nu)
    for index in range(lines, len(net.tail)):
        at = variable(box, index, False)
        more = -_injection_inverse(net, index, at, proximal) * _injection_pull(
            net, change, group.site_step, index
        )
        _book_injection(net, group, index, extend_direction(box, at, more))
        reach = count_reach(reach, box, at)
    report_reach(reach, report)

    primal_error = dual_error = spread(0.0)
    for node in range(len(group.demand) if keep else 0):
        angle, price = load_pair(change, node)
        add_to_pair(group.d_node, node, angle, price)
        torque, surplus = load_pair(group.lack, node)
        primal_error = larger(abs(surplus), primal_error)
        dual_error = larger(abs(torque) * net.node_span[node], dual_error)
    report.primal_left, report.dual_left = largest(primal_error), largest(dual_error)
