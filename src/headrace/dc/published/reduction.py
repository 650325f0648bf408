"""What a reduction is given, and what it provides."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from headrace.arrays import Floats, Ints


class Parts(NamedTuple):
    """One period's unknowns, or the right sides of its equations: g_f, g_p, g_θ, r_bus, r_island, r_law."""

    flow: Floats
    injection: Floats
    angle: Floats
    bus: Floats
    island: Floats
    law: Floats


@dataclass(frozen=True, eq=False)
class Topology:
    """What the periods with the same lines in service share."""

    lines: Ints
    injections: Ints  # those free in any of its periods
    tail: Ints  # per line: a bus
    head: Ints
    reactance: Floats  # X
    island: Ints  # per bus
    others: Ints  # the buses that are not roots
    incidence: sparse.csr_array  # A
    at_bus: sparse.csc_array  # E


@dataclass(frozen=True, eq=False)
class Weights:
    """One period at one iteration."""

    flow: Floats  # Df
    injection: Floats  # Dp
    columns: Ints  # which of the topology's injections are free
    at_bus: sparse.csc_array  # E, for those
    at_island: Floats  # G


class Sizes(NamedTuple):
    buses: int
    lines: int
    injections: int


class Factored(Protocol):
    def solve(self, right: Parts) -> Parts: ...

    def respond(self, pushes: Floats) -> Floats:
        """dp for each column of g_p, with the other right sides zero."""


class Reduction(Protocol):
    """Made once for each topology, before iterating."""

    def __init__(self, topology: Topology) -> None: ...

    def factor(self, weights: Weights) -> Factored: ...

    @staticmethod
    def numbers_kept(sizes: Sizes) -> tuple[int, int]:
        """For each topology, and for each period."""


class SingularNetworkError(ArithmeticError):
    """The reactances do not determine the flows."""


class SparseLU:
    """SuperLU's, which also takes an empty matrix or right side."""

    def __init__(self, matrix: sparse.sparray, order: str = "MMD_AT_PLUS_A") -> None:
        try:
            self._factor: SuperLU | None = (
                splu(sparse.csc_array(matrix), order, diag_pivot_thresh=0.1) if matrix.shape[0] else None
            )
        except RuntimeError:
            raise SingularNetworkError from None

    def solve(self, right: Floats, *, transposed: bool = False) -> Floats:
        if self._factor is None or not right.size:
            return np.zeros(right.shape)
        solution: Floats = self._factor.solve(right, "T" if transposed else "N")
        return solution


def generator_matrix(network_part: Floats, weights: Weights) -> Floats:
    """Dp added to the network's curvature as the topology's injections see it."""
    columns = weights.columns
    matrix = network_part if len(columns) == len(network_part) else network_part[np.ix_(columns, columns)]
    matrix[np.diag_indices(len(columns))] += weights.injection
    return matrix
