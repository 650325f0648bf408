"""The kernel that the threads share: it runs the ordered tasks on each thread's groups of periods."""

from typing import NamedTuple

from headrace.arrays import Floats, Ints
from headrace.dc.newton.kernels import Network, Periods, Proximal, advance, assemble, extend, open_direction
from headrace.ipm.box import Box, centre_start
from headrace.ipm.convex import Aim
from headrace.linalg.border import Border, BorderSpace, add_response, put_schur, subtract_border
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.lanes import WIDTH, clear
from headrace.linalg.pair_ldl import Factor, factorise, solve_backward, solve_forward
from headrace.linalg.pattern import Pattern
from headrace.linalg.team import report_done, take_order

# Tasks in one order run on a group while its data is still in the cache.
START, ADVANCE, OPEN, FACTOR, FORWARD, EXTEND, KEEP = (1 << bit for bit in range(7))
REPORT_LENGTH = 8


class Order(NamedTuple):
    """What the threads are to do next, and their answers."""

    tasks: Ints  # one number: the tasks, added up
    numbers: Floats  # ρ, δ, then the task's own
    reports: Floats  # [group, REPORT_LENGTH]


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
        Box(box.state[g], box.excess[g], box.penalty),
        every.nu[g],
        every.demand[g],
        every.node[g],
        every.d_node[g],
        every.lack[g],
        Factor(factor.blocks[g], factor.pivots[g], factor.anchor[g]),
        every.site_weight[g],
        every.site_diagonal[g],
        every.site_sum[g],
        every.site_pull[g],
        every.site_step[g],
    )


@kernel
def work(
    signals: Ints,
    member: int,
    order: Order,
    net: Network,
    pattern: Pattern,
    border: Border,
    groups: Periods,
    spaces: Workspaces,
) -> None:
    every, change = spaces.border, spaces.change[member]
    space = BorderSpace(every.paths[member], every.scaled[member], every.vector[member], every.tile[member])
    count, members = len(order.reports), len(spaces.change)
    first, last = count * member // members, count * (member + 1) // members
    while take_order(signals, member):
        tasks, numbers = order.tasks[0], order.numbers
        proximal = Proximal(numbers[0], numbers[1])
        if tasks & FACTOR and not spaces.by_period:
            clear(spaces.responses[member])
        for turn in range(last - first):
            # Going back and forth begins each order with the group that was used last.
            index = first + turn if tasks & FORWARD else last - 1 - turn
            group, report = _select(groups, index), order.reports[index]
            factor, weight = group.factor, group.site_weight
            if tasks & START:
                report[0] = centre_start(group.box, net.linear, numbers[2])
            if tasks & ADVANCE:
                advance(net, group, numbers[2], numbers[3], numbers[4], report)
            if tasks & OPEN:
                open_direction(net, group, proximal, Aim(numbers[2], numbers[3], numbers[4]))
            if tasks & FACTOR:
                assemble(net, group, proximal)
                factorise(pattern, factor, spaces.entry_of_row[member])
                start, length = (WIDTH * index, WIDTH) if spaces.by_period else (member, 1)
                put_schur(
                    pattern,
                    factor,
                    border,
                    weight,
                    group.site_diagonal,
                    space,
                    spaces.responses[start : start + length],
                )
            if tasks & FORWARD:
                solve_forward(pattern, factor, group.lack)
                add_response(pattern, factor, border, weight, group.lack, space.vector, group.site_sum)
            if tasks & EXTEND:
                subtract_border(pattern, factor, border, weight, group.site_step, space.vector, group.lack)
                solve_backward(pattern, factor, group.lack, change)
                extend(net, group, change, proximal, tasks & KEEP > 0, report)
        report_done(signals, member)
