"""The network-flow reduction: node laws and loop laws in the flows, with no angles.

With T the loop matrix, N = [A; −T X] is square, and is factored once. Eliminating df and dp leaves
N Df⁻¹Nᵀ + Ê Dp⁻¹Êᵀ, with Ê = [E; 0]. Sherman-Morrison-Woodbury inverts that through N and

    Z = Dp + Wᵀ Df W,    W = N⁻¹Ê

whose order is the number of injections. The formula's inner unknown is dp itself.
"""

import heapq

import numpy as np
from scipy import sparse

from headrace.arrays import Floats, Ints
from headrace.dc.published.reduction import Parts, Sizes, SparseLU, Topology, Weights, generator_matrix
from headrace.linalg.dense import Constrained, Gram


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


class NetworkFlow:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        line_up, depth = shallow_tree(len(topology.island), topology.tail, topology.head)
        self.loops = loop_matrix(topology.tail, topology.head, line_up, depth)
        laws = sparse.vstack([topology.incidence, -self.loops * topology.reactance])
        self.laws = SparseLU(laws, "COLAMD")
        self.tree_lines = line_up[line_up >= 0]
        self.tree = SparseLU(topology.incidence[:, self.tree_lines], "COLAMD")  # a permuted triangle
        injected = np.zeros((len(topology.lines), len(topology.injections)))
        injected[: len(topology.others)] = topology.at_bus.toarray()
        self.gram = Gram(self.laws.solve(injected))

    def factor(self, weights: Weights) -> "_Factored":
        return _Factored(self, weights)

    @staticmethod
    def numbers_kept(sizes: Sizes) -> tuple[int, int]:
        return sizes.lines * sizes.injections, sizes.injections**2


class _Factored:
    def __init__(self, network: NetworkFlow, weights: Weights) -> None:
        self._network, self._weights = network, weights
        self._z = Constrained(
            generator_matrix(network.gram.weighted(weights.flow), weights), weights.at_island
        )

    def solve(self, right: Parts) -> Parts:
        network, weights, buses = self._network, self._weights, len(right.bus)
        reactance, laws = network.topology.reactance, network.laws
        along_tree = np.zeros(len(reactance))
        along_tree[network.tree_lines] = network.tree.solve(right.angle)
        push, sides = right.flow + reactance * along_tree, np.append(right.bus, network.loops @ right.law)

        held = laws.solve(push - weights.flow * laws.solve(sides), transposed=True)  # the prices if dp = 0
        injection, island = self._z.solve(right.injection + held[:buses] @ weights.at_bus, right.island)
        sides[:buses] += weights.at_bus @ injection
        flow = laws.solve(sides)
        prices = laws.solve(push - weights.flow * flow, transposed=True)
        angle = network.tree.solve((right.law + reactance * flow)[network.tree_lines], transposed=True)
        return Parts(
            flow, injection, angle, prices[:buses], island, along_tree + prices[buses:] @ network.loops
        )

    def respond(self, pushes: Floats) -> Floats:
        return self._z.solve(pushes, np.zeros((len(self._weights.at_island), pushes.shape[1])))[0]
