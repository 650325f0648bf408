"""E2: the angles and injections are eliminated, which leaves the prices and

    M = B B̂⁻¹B + E Dp⁻¹Eᵀ

whose order is the number of buses; the islands' balances are its last rows. E2-SMW never forms M. It applies
Sherman-Morrison-Woodbury, with (B B̂⁻¹B)⁻¹ = B⁻¹B̂ B⁻¹ and the inner matrix Dp + WᵀB̂ W, W = B⁻¹E.
"""

import numpy as np
from scipy import sparse

from headrace.arrays import Floats
from headrace.dc.published.angles import Angles, FactoredAngles
from headrace.dc.published.reduction import Parts, Sizes, SparseLU, Topology, Weights, generator_matrix
from headrace.linalg.dense import Cholesky, Constrained


class E2(Angles):
    def factor(self, weights: Weights) -> "_Direct":
        return _Direct(self, weights)

    @staticmethod
    def numbers_kept(sizes: Sizes) -> tuple[int, int]:
        return 0, sizes.buses**2


class _Direct(FactoredAngles):
    def __init__(self, network: Angles, weights: Weights) -> None:
        super().__init__(network, weights)
        self._hat, self._give = SparseLU(self._curvature()), 1 / weights.injection
        self._gains = sparse.vstack([weights.at_bus, sparse.csr_array(weights.at_island)], "csr")
        buses, susceptance = len(network.topology.others), network.susceptance
        matrix = ((self._gains * self._give) @ self._gains.T).toarray()
        matrix[:buses, :buses] += susceptance @ self._hat.solve(susceptance.toarray())
        self._factor = Cholesky(matrix)

    def _solve(self, r: Floats, a: Floats, right: Parts) -> tuple[Floats, Floats, Floats, Floats]:
        susceptance, buses = self._network.susceptance, len(r)
        lacking = np.append(susceptance @ self._hat.solve(a) - r, -right.island)
        prices = self._factor.solve(lacking - self._gains @ (self._give * right.injection))
        angle = self._hat.solve(a - susceptance @ prices[:buses])
        return angle, self._give * (right.injection + prices @ self._gains), prices[:buses], prices[buses:]

    def respond(self, pushes: Floats) -> Floats:
        give = self._give[:, None]
        response: Floats = give * (pushes - self._gains.T @ self._factor.solve(self._gains @ (give * pushes)))
        return response


class E2Woodbury(Angles):
    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self.reach = self.angles_per_injection()

    def factor(self, weights: Weights) -> "_Woodbury":
        return _Woodbury(self, weights)

    @staticmethod
    def numbers_kept(sizes: Sizes) -> tuple[int, int]:
        return sizes.buses * sizes.injections, sizes.injections**2


class _Woodbury(FactoredAngles):
    def __init__(self, network: E2Woodbury, weights: Weights) -> None:
        super().__init__(network, weights)
        inner = generator_matrix(network.reach.T @ (self._curvature() @ network.reach), weights)
        self._inner = Constrained(inner, weights.at_island)

    def _solve(self, r: Floats, a: Floats, right: Parts) -> tuple[Floats, Floats, Floats, Floats]:
        susceptance, at_bus = self._network.factored, self._weights.at_bus
        angle = susceptance.solve(r)
        prices = susceptance.solve(a - self._curved(angle))
        injection, island = self._inner.solve(right.injection + prices @ at_bus, right.island)
        turn = susceptance.solve(at_bus @ injection)
        return angle + turn, injection, prices - susceptance.solve(self._curved(turn)), island

    def respond(self, pushes: Floats) -> Floats:
        return self._inner.solve(pushes, np.zeros((len(self._weights.at_island), pushes.shape[1])))[0]
