"""One period's network as nodes: which elements take part, and where their variables and rows are.

Buses are nodes. So is whatever else has a variable in the network's equations: a branch without impedance
(a tie) with its P and Q, its rating, a DC line, a tap and a switched shunt. Nodes are numbered in the order
of elimination; node k has the variables and the rows 2k and 2k + 1.
"""

from dataclasses import dataclass, field

import numpy as np

from headrace.arrays import Ints
from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.linalg.pattern import analyse
from headrace.model.schedule import Schedule, find_energised


def _none() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Adjustable:
    """The ratios and shunts that are variables. Several branches may share one tap."""

    tap_count: int = 0
    tap_branch: Ints = field(default_factory=_none)
    tap_of_branch: Ints = field(default_factory=_none)
    shunt_bus: Ints = field(default_factory=_none)


class Circuit:
    """Elements are given by their rows in the case, and each kind's `_node` follows the same order."""

    def __init__(
        self, schedule: Schedule, period: int, adjustable: Adjustable, *, ratings: bool = True
    ) -> None:
        self.case: Case = schedule.case
        self.adjustable, self.ratings = adjustable, ratings
        branches, dc_lines = self.case.branches, self.case.dc_lines
        self.island, self.energised = find_energised(schedule, period)
        live = schedule.branch_on[period] & self.energised[branches.from_bus]
        is_tie = (branches.r_pu == 0) & (branches.x_pu == 0)
        self.bus = np.flatnonzero(self.energised)
        if not len(self.bus):
            raise InputError(f"no generator is in service in period {period + 1}, so there is nothing to set")
        self.generator = np.flatnonzero(schedule.generator_on[period])
        self.tie = np.flatnonzero(live & is_tie)
        self.rated_tie = np.flatnonzero(
            np.isfinite(branches.rating_mva[self.tie]) & ratings
        )  # among the ties
        self.link = np.flatnonzero(schedule.dc_line_on[period] & self.energised[dc_lines.from_bus])
        branch = np.flatnonzero(live & ~is_tie)

        counts = [len(self.bus), len(self.tie), len(self.rated_tie), len(self.link)]
        counts += [adjustable.tap_count, len(adjustable.shunt_bus)]
        self.nodes = sum(counts)
        _, tie, rating, link, tap, shunt = np.split(np.arange(self.nodes), np.cumsum(counts[:-1]))
        bus = np.where(self.energised, np.cumsum(self.energised) - 1, -1)
        tapped, shunted = live[adjustable.tap_branch], self.energised[adjustable.shunt_bus]
        edges = [(bus[branches.from_bus[branch]], bus[branches.to_bus[branch]])]
        edges.append((rating, bus[branches.to_bus[self.tie[self.rated_tie]]]))
        edges.append((tie[self.rated_tie], rating))
        edges.append((shunt[shunted], bus[adjustable.shunt_bus[shunted]]))
        for node, elements, rows in (
            (tie, branches, self.tie),
            (link, dc_lines, self.link),
            (tap[adjustable.tap_of_branch[tapped]], branches, adjustable.tap_branch[tapped]),
        ):
            edges += [(node, bus[elements.from_bus[rows]]), (node, bus[elements.to_bus[rows]])]
        position, _, self.pattern, entry = analyse(self.nodes, *map(np.concatenate, zip(*edges, strict=True)))

        order = np.argsort(entry[: len(branch)], kind="stable")  # walks through memory with the factor
        self.branch, self.branch_entry = branch[order], entry[order]
        self.node_of_bus = np.where(self.energised, position[bus], -1)
        self.bus_node, self.tie_node, self.rating_node = (
            position[: len(self.bus)],
            position[tie],
            position[rating],
        )
        self.link_node, self.tap_node, self.shunt_node = position[link], position[tap], position[shunt]
        self.rated = np.flatnonzero(
            np.isfinite(branches.rating_mva[self.branch]) & ratings
        )  # among the branches

    def anchors(self) -> Ints:
        """The last bus node of each island. Holding its angle keeps every earlier pivot regular."""
        last = np.full(len(self.island), -1)
        np.maximum.at(last, self.island[self.bus], self.bus_node)
        return last[last >= 0]
