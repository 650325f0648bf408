"""A shallow spanning tree, and the loop that each other line closes in it."""

import heapq

import numpy as np
from scipy import sparse

from headrace.arrays import Ints


def shallow_tree(buses: int, tail: Ints, head: Ints) -> tuple[Ints, Ints]:
    """Each bus's line to its parent (−1 at the top of an island), and its depth.

    The bus with most lines takes all its neighbours, then the leaf with most lines does, and so on.
    """
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    for line, (one, other) in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
        neighbours[one].append((other, line))
        neighbours[other].append((one, line))
    line_up, depth = [-1] * buses, [-1] * buses
    for top in sorted(range(buses), key=lambda bus: -len(neighbours[bus])):
        if depth[top] >= 0:
            continue
        depth[top], leaves = 0, [(0, 0, top)]
        while leaves:
            _, level, leaf = heapq.heappop(leaves)
            for bus, line in neighbours[leaf]:
                if depth[bus] < 0:
                    line_up[bus], depth[bus] = line, level + 1
                    heapq.heappush(leaves, (-len(neighbours[bus]), level + 1, bus))
    return np.array(line_up, np.int64), np.array(depth, np.int64)


def loop_matrix(tail: Ints, head: Ints, line_up: Ints, depth: Ints) -> sparse.csr_array:
    """T: a row for each line outside the tree, with +1 or −1 for each line along or against its loop."""
    closing = np.setdiff1d(np.arange(len(tail)), line_up)
    loop = np.arange(len(closing))
    entries = [(loop, closing, np.ones(len(loop)))]
    ahead, behind = head[closing], tail[closing]  # the two ends climb until they meet
    while (apart := ahead != behind).any():
        loop, ahead, behind = loop[apart], ahead[apart], behind[apart]
        is_ahead = depth[ahead] >= depth[behind]
        bus = np.where(is_ahead, ahead, behind)
        line = line_up[bus]
        entries.append((loop, line, np.where((tail[line] == bus) == is_ahead, 1.0, -1.0)))
        parent = tail[line] + head[line] - bus
        ahead, behind = np.where(is_ahead, parent, ahead), np.where(is_ahead, behind, parent)
    rows, columns, signs = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((signs, (rows, columns)), shape=(len(closing), len(tail)))
