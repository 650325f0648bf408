"""E1: the angles and bus prices are eliminated through the constant B, which leaves

    M = Dp + Zᵀ Df Z,    Z = U B⁻¹E

whose order is the number of injections. E1-SMW inverts M by Sherman-Morrison-Woodbury, through

    H = Df⁻¹ + Z Dp⁻¹Zᵀ

whose order is the number of lines. An island's balance joins H as a line that cannot give.
"""

from typing import Protocol

import numpy as np

from headrace.arrays import Floats
from headrace.dc.published.angles import Angles, FactoredAngles
from headrace.dc.published.reduction import Parts, Sizes, Topology, Weights, generator_matrix
from headrace.linalg.dense import Cholesky, Constrained, Gram


class _Inverse(Protocol):
    def solve(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        """As `Constrained.solve`, with M."""


class E1(Angles):
    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self._gram = Gram(self.to_flow @ self.angles_per_injection())

    def factor(self, weights: Weights) -> "_Factored":
        matrix = generator_matrix(self._gram.weighted(weights.flow), weights)
        return _Factored(self, weights, Constrained(matrix, weights.at_island))

    @staticmethod
    def numbers_kept(sizes: Sizes) -> tuple[int, int]:
        return sizes.lines * sizes.injections, sizes.injections**2


class E1Woodbury(Angles):
    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self._flow_per_injection = self.to_flow @ self.angles_per_injection()

    def factor(self, weights: Weights) -> "_Factored":
        return _Factored(self, weights, _ThroughLines(self._flow_per_injection, weights))

    @staticmethod
    def numbers_kept(sizes: Sizes) -> tuple[int, int]:
        return sizes.lines * sizes.injections, sizes.lines * (sizes.lines + sizes.injections)


class _ThroughLines:
    def __init__(self, flow_per_injection: Floats, weights: Weights) -> None:
        self._lines, self._root = len(weights.flow), weights.injection**-0.5
        self._rows = np.vstack([flow_per_injection[:, weights.columns], weights.at_island]) * self._root
        matrix = self._rows @ self._rows.T
        matrix[np.diag_indices(self._lines)] += 1 / weights.flow
        self._factor = Cholesky(matrix)

    def solve(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        scaled = (self._root * g.T).T
        right = self._rows @ scaled
        right[self._lines :] += r
        pull = self._factor.solve(right)
        return (self._root * (scaled - self._rows.T @ pull).T).T, -pull[self._lines :]


class _Factored(FactoredAngles):
    def __init__(self, network: Angles, weights: Weights, inverse: _Inverse) -> None:
        super().__init__(network, weights)
        self._inverse = inverse

    def _solve(self, r: Floats, a: Floats, right: Parts) -> tuple[Floats, Floats, Floats, Floats]:
        susceptance, at_bus = self._network.factored, self._weights.at_bus
        held = susceptance.solve(a - self._curved(susceptance.solve(r)))  # the prices if dp = 0
        injection, island = self._inverse.solve(right.injection + held @ at_bus, right.island)
        angle = susceptance.solve(r + at_bus @ injection)
        return angle, injection, susceptance.solve(a - self._curved(angle)), island

    def respond(self, pushes: Floats) -> Floats:
        return self._inverse.solve(pushes, np.zeros((len(self._weights.at_island), pushes.shape[1])))[0]
