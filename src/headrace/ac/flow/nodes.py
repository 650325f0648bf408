"""One period's energised network as an admittance matrix between nodes: buses, or groups of tied buses."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from headrace.ac.flow.ties import Complexes, tie_buses
from headrace.arrays import Floats, Ints, sum_by
from headrace.model.schedule import Schedule, find_energised


class Nodes:
    """In per unit and radians. Nodes are numbered in an order of elimination that keeps factors sparse.

    A bus's magnitude is `scale` times its node's, and its angle is `turn` more than its node's.
    """

    def __init__(self, schedule: Schedule, period: int) -> None:
        self.case = case = schedule.case
        buses, branches = case.buses, case.branches
        self.island, self.energised = find_energised(schedule, period)
        live = schedule.branch_on[period] & self.energised[branches.from_bus]
        impedance = branches.r_pu + 1j * branches.x_pu
        self.bus = np.flatnonzero(self.energised)
        self.branch = np.flatnonzero(live)
        self.tie = np.flatnonzero(live & (impedance == 0))
        self.leader, self.scale, self.turn = tie_buses(case, self.tie)
        self.load = (schedule.load_mw[period] + 1j * schedule.load_mvar[period]) / case.base_mva
        self.shunt = (buses.shunt_mw + 1j * buses.shunt_mvar) / case.base_mva

        one, other = branches.from_bus[self.branch], branches.to_bus[self.branch]
        leaders, group = np.unique(self.leader[self.bus], return_inverse=True)
        self.count = len(leaders)
        self.of_bus = np.full(len(buses), -1)
        self.of_bus[self.bus] = group
        position = _elimination_order(self.count, self.of_bus[one], self.of_bus[other])
        self.of_bus[self.bus] = position[group]
        self.first_bus = leaders[np.argsort(position)]

        # Per live branch. The drop is that of the ratio and shift, seen from the nodes, as a logarithm.
        self.from_node, self.to_node = self.of_bus[one], self.of_bus[other]
        self.series = 1 / np.where(impedance == 0, np.inf, impedance)[self.branch]
        self.charging = 0.5j * branches.charging_pu[self.branch]
        to_bus = np.log(self.scale) + 1j * self.turn
        tap = (np.log(branches.ratio) + 1j * np.radians(branches.shift_deg))[self.branch]
        self._near, self._far = np.exp(to_bus[one] - tap), np.exp(to_bus[other])
        self.drop = tap + to_bus[other] - to_bus[one]
        self.admittance = self._assemble()
        self.stiffness = abs(self.admittance).sum(axis=1)
        self.has_stored_state = len(np.unique(buses.angle_deg[self.first_bus])) > 1

    def _assemble(self) -> sparse.csr_array:
        one, other, near, far = self.from_node, self.to_node, self._near, self._far
        own, node = self.series + self.charging, self.of_bus[self.bus]
        entries = [
            (one, one, own * abs(near) ** 2),
            (other, other, own * abs(far) ** 2),
            (one, other, -self.series * near.conj() * far),
            (other, one, -self.series * far.conj() * near),
            (node, node, (self.shunt * self.scale**2)[self.bus]),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(self.count, self.count))

    def branch_powers(self, voltage: Complexes) -> tuple[Complexes, Complexes]:
        """Entering each live branch at its from and its to end. Of a tie, this is the charging alone."""
        near, far = self._near * voltage[self.from_node], self._far * voltage[self.to_node]
        current = self.series * (near - far)
        return near * (current + self.charging * near).conj(), far * (self.charging * far - current).conj()

    def across(self, angle: Floats) -> Floats:
        """The angle across each live branch's impedance, without whole turns."""
        across = angle[self.from_node] - angle[self.to_node] - self.drop.imag
        return np.asarray(np.angle(np.exp(1j * across)), float)


def sum_power(group: Ints, power: Complexes, count: int) -> Complexes:
    return np.asarray(sum_by(group, power.real, count) + 1j * sum_by(group, power.imag, count), complex)


def laplacian(count: int, one: Ints, other: Ints, weight: Floats) -> sparse.csc_array:
    rows, columns = np.concatenate([one, other, one, other]), np.concatenate([one, other, other, one])
    values = np.concatenate([weight, weight, -weight, -weight])
    return sparse.csc_array((values, (rows, columns)), shape=(count, count))


def _elimination_order(count: int, one: Ints, other: Ints) -> Ints:
    """Each node's place in a minimum-degree order."""
    if not count:
        return np.zeros(0, np.int64)
    pattern = laplacian(count, one, other, np.ones(len(one))) + sparse.eye_array(count, format="csc")
    factors = splu(pattern, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    return np.asarray(factors.perm_c, np.int64)
