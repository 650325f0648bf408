"""Branches without impedance (ties). The buses that they join share one unknown voltage."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from headrace.arrays import Floats, Ints
from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.outputs.wording import name_branch

Complexes = NDArray[np.complex128]

_LOOP_TOLERANCE = 1e-9


def tie_buses(case: Case, ties: Ints) -> tuple[Ints, Floats, Floats]:
    """For each bus: the first bus that it is tied to, and its own ratio and angle (radians) to that one."""
    branches = case.branches
    one, other = branches.from_bus[ties], branches.to_bus[ties]
    drop = np.log(branches.ratio[ties]) + 1j * np.radians(branches.shift_deg[ties])
    neighbours: dict[int, list[tuple[int, complex]]] = defaultdict(list)
    for start, end, step in zip(one.tolist(), other.tolist(), drop.tolist(), strict=True):
        neighbours[start].append((end, -step))
        neighbours[end].append((start, step))
    leader, logarithm = np.arange(len(case.buses)), np.zeros(len(case.buses), complex)
    for first in sorted(neighbours):
        waiting = [first] if leader[first] == first else []
        for bus in waiting:
            for neighbour, step in neighbours[bus]:
                if leader[neighbour] != first:
                    leader[neighbour], logarithm[neighbour] = first, logarithm[bus] + step
                    waiting.append(neighbour)
    for tie in ties[abs(np.expm1(logarithm[one] - drop - logarithm[other])) > _LOOP_TOLERANCE]:
        raise InputError(
            "it closes a loop of branches without impedance whose ratios or shifts disagree, so the current "
            "would be infinite; give one of them an impedance",
            file=case.source,
            line=int(branches.line[tie]) or None,
            element=name_branch(case, tie),
        )
    return leader, np.exp(logarithm.real), logarithm.imag


def tie_flows(case: Case, ties: Ints, leader: Ints, surplus: Complexes) -> Complexes:
    """The power through each tie that carries every bus's surplus away. Loops share it like equal wires."""
    followers = np.flatnonzero(leader != np.arange(len(leader)))
    if not len(followers):
        return np.zeros(len(ties), complex)
    ends = np.append(case.branches.from_bus[ties], case.branches.to_bus[ties])
    signs, columns = np.repeat([1.0, -1.0], len(ties)), np.tile(np.arange(len(ties)), 2)
    incidence = sparse.csr_array((signs, (ends, columns)), shape=(len(leader), len(ties)))[followers]
    potential = splu((incidence @ incidence.T).tocsc().astype(complex)).solve(surplus[followers])
    flows: Complexes = incidence.T @ potential
    return flows
