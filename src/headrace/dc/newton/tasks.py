"""The kernel that the threads share: it runs the ordered tasks on each thread's groups of periods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headrace.arrays import Floats, Ints
from headrace.dc.newton.kernels import Network, Periods, Proximal, advance, assemble, extend, open_direction
from headrace.ipm.box import Box, centre_start
from headrace.ipm.convex import Aim
from headrace.ipm.reports import Reports
from headrace.linalg.border import Border, BorderSpace, add_response, put_schur, subtract_border
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.lanes import WIDTH, clear
from headrace.linalg.pair_ldl import Factor, factorise, solve_backward, solve_forward
from headrace.linalg.pattern import Pattern
from headrace.linalg.team import report_done, take_order

# Tasks in one order run on a group while its data is still in the cache.
START, ADVANCE, OPEN, FACTOR, FORWARD, EXTEND, KEEP = (1 << bit for bit in range(7))
# What the threads are to do next.
ORDER = np.dtype(
    [
        ("tasks", np.int64),  # added up
        ("primal_proximal", np.float64),
        ("dual_proximal", np.float64),
        ("start_product", np.float64),  # for START
        ("primal_step", np.float64),  # for ADVANCE
        ("dual_step", np.float64),
        ("farthest", np.float64),
        *((name, np.float64) for name in Aim._fields),  # for OPEN
    ],
    align=True,
)


class Workspaces(NamedTuple):
    """[member, ...]"""

    border: BorderSpace
    change: Floats
    entry_of_row: Ints
    responses: Floats  # the border's S: for each period, or summed over each member's
    by_period: bool


@inline
def _select(every: Periods, g: int) -> Periods:
    box, factor = every.box, every.factor
    return Periods(
        box=Box(state=box.state[g], excess=box.excess[g], penalty=box.penalty),
        nu=every.nu[g],
        demand=every.demand[g],
        node=every.node[g],
        d_node=every.d_node[g],
        lack=every.lack[g],
        factor=Factor(blocks=factor.blocks[g], pivots=factor.pivots[g], anchor=factor.anchor[g]),
        site_weight=every.site_weight[g],
        site_diagonal=every.site_diagonal[g],
        site_sum=every.site_sum[g],
        site_pull=every.site_pull[g],
        site_step=every.site_step[g],
    )


@kernel
def work(
    signals: Ints,
    member: int,
    orders: NDArray[np.void],
    reports: Reports,
    net: Network,
    pattern: Pattern,
    border: Border,
    groups: Periods,
    spaces: Workspaces,
) -> None:
    """`orders` holds the one current `ORDER`, and `reports` has a record for each group."""
    order, every, change = orders[0], spaces.border, spaces.change[member]
    space = BorderSpace(
        paths=every.paths[member],
        scaled=every.scaled[member],
        vector=every.vector[member],
        tile=every.tile[member],
    )
    count, members = len(reports), len(spaces.change)
    first, last = count * member // members, count * (member + 1) // members
    while take_order(signals, member):
        tasks = order.tasks
        proximal = Proximal(primal=order.primal_proximal, dual=order.dual_proximal)
        if tasks & FACTOR and not spaces.by_period:
            clear(spaces.responses[member])
        for turn in range(last - first):
            # Going back and forth begins each order with the group that was used last.
            index = first + turn if tasks & FORWARD else last - 1 - turn
            group, report = _select(groups, index), reports[index]
            factor, weight = group.factor, group.site_weight
            if tasks & START:
                report.bounds = centre_start(group.box, net.linear, net.size, order.start_product)
            if tasks & ADVANCE:
                advance(net, group, order.primal_step, order.dual_step, order.farthest, report)
            if tasks & OPEN:
                aim = Aim(centre=order.centre, second_order=order.second_order, kept=order.kept)
                open_direction(net, group, proximal, aim)
            if tasks & FACTOR:
                assemble(net, group, proximal)
                factorise(pattern, factor, spaces.entry_of_row[member])
                start, length = (WIDTH * index, WIDTH) if spaces.by_period else (member, 1)
                put_schur(
                    pattern,
                    factor,
                    border,
                    weight=weight,
                    diagonal=group.site_diagonal,
                    space=space,
                    out=spaces.responses[start : start + length],
                )
            if tasks & FORWARD:
                solve_forward(pattern, factor, group.lack)
                add_response(
                    pattern, factor, border, weight, forward=group.lack, work=space.vector, out=group.site_sum
                )
            if tasks & EXTEND:
                subtract_border(
                    pattern, factor, border, weight, w=group.site_step, work=space.vector, forward=group.lack
                )
                solve_backward(pattern, factor, group.lack, change)
                extend(net, group, change, proximal, keep=tasks & KEEP > 0, report=report)
        report_done(signals, member)
