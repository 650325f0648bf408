"""What the reductions in the angles share. With U = X⁻¹Aᵀ, B = A U and B̂ = Uᵀ Df U, the flows drop out:

B dθ − E dp = r        B̂ dθ + B dλ = a        Dp dp − Eᵀdλ − Gᵀdμ = g_p        −G dp = r_island
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse

from headrace.arrays import Floats
from headrace.dc.published.reduction import Parts, SparseLU, Topology, Weights


class Angles:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.to_flow = sparse.csr_array((topology.incidence * (1 / topology.reactance)).T)  # U
        self.susceptance = topology.incidence @ self.to_flow  # B

    @cached_property
    def factored(self) -> SparseLU:
        return SparseLU(self.susceptance)

    def angles_per_injection(self) -> Floats:
        """W = B⁻¹E"""
        return np.ascontiguousarray(self.factored.solve(self.topology.at_bus.toarray()))


class FactoredAngles(ABC):
    def __init__(self, network: Angles, weights: Weights) -> None:
        self._network, self._weights = network, weights

    @abstractmethod
    def _solve(self, r: Floats, a: Floats, right: Parts) -> tuple[Floats, Floats, Floats, Floats]:
        """dθ, dp, dλ and dμ"""

    def _curvature(self) -> sparse.csr_array:
        """B̂"""
        to_flow = self._network.to_flow
        return sparse.csr_array((to_flow.T * self._weights.flow) @ to_flow)

    def _curved(self, angle: Floats) -> Floats:
        """B̂ times `angle`, through the flows, where less cancels."""
        to_flow = self._network.to_flow
        product: Floats = (self._weights.flow * (to_flow @ angle)) @ to_flow
        return product

    def solve(self, right: Parts) -> Parts:
        topology, to_flow, weight = self._network.topology, self._network.to_flow, self._weights.flow
        slip = right.law / topology.reactance
        r, a = right.bus + topology.incidence @ slip, right.angle + (right.flow + weight * slip) @ to_flow
        angle, injection, bus, island = self._solve(r, a, right)
        flow = to_flow @ angle - slip
        law = (weight * flow + bus @ topology.incidence - right.flow) / topology.reactance
        return Parts(flow, injection, angle, bus, island, law)
