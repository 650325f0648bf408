"""The power flow's equations and their derivatives.

    mismatch = V ∘ conj(Y V) − S − T u,    V = vm ∘ exp(j angle)

S is the scheduled injection. Node k has the rows 2k (MW) and 2k + 1 (Mvar), and the unknowns 2k (angle) and
2k + 1 (magnitude). A slack unit removes its node's first row and unknown, and a regulator that alone holds
its own node the second. Where other nodes take part, the row stays, and an amount u takes the place of the
angle or magnitude that is held: the MW that a moving reference asks for, or the level of Mvar that holds a
node. T spreads each amount over the nodes that give it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from headrace.ac.flow.nodes import Nodes, sum_power
from headrace.ac.flow.regulation import Regulators
from headrace.ac.flow.slacks import Slacks
from headrace.ac.flow.sources import Sources
from headrace.ac.flow.ties import Complexes
from headrace.arrays import Floats, Ints, sum_by

_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class State:
    angle: Floats
    vm: Floats
    amounts: Floats  # u, in the places of all unknowns

    @property
    def voltage(self) -> Complexes:
        return np.asarray(self.vm * np.exp(1j * self.angle), complex)


class Balance:
    """`side` is 1 for a regulator that stands at its most Mvar, −1 at its least, and 0 for one that is free.

    `mvar` are what those that are not free give, if not their limits.
    """

    def __init__(
        self,
        nodes: Nodes,
        sources: Sources,
        slacks: Slacks,
        regulators: Regulators,
        side: Ints | None = None,
        mvar: Floats | None = None,
    ) -> None:
        self.nodes, self.sources, self.slacks, self.regulators = nodes, sources, slacks, regulators
        self.side = np.zeros(len(regulators), np.int64) if side is None else side
        count, free = nodes.count, self.side == 0
        mvar = np.where(self.side > 0, regulators.q_max, regulators.q_min) if mvar is None else mvar
        self.fixed_mvar = np.where(free, 0.0, mvar)
        fixed = sources.power.copy()
        fixed.imag[regulators.holders] = 0.0
        self.load = sum_power(nodes.of_bus[nodes.bus], nodes.load[nodes.bus], count)
        self.injection = sum_power(sources.node, fixed, count) - self.load
        self.injection.imag += sum_by(regulators.node, self.fixed_mvar, count)

        self.held = np.bincount(regulators.held[free], minlength=count) > 0
        from_afar = np.bincount(regulators.held[free & regulators.is_remote], minlength=count) > 0
        self._alone = free & ~from_afar[regulators.held]
        self._sharing = sharing = free & ~self._alone
        kept = np.column_stack([np.ones(count, bool), ~self.held | from_afar]).ravel()
        kept[2 * slacks.reference] = False
        # A shared slack has an entry at every unit, which would fill the factors if it came earlier.
        self.kept = np.append(np.flatnonzero(kept), 2 * slacks.moving)
        self.place = np.full(2 * count, -1)
        self.place[self.kept] = np.arange(len(self.kept))
        self._is_amount = np.column_stack([np.zeros(count, bool), from_afar]).ravel()
        self._is_amount[2 * slacks.moving] = True
        self._spreading = (  # the rows, columns and entries of T
            np.append(2 * sources.node[slacks.moved], 2 * regulators.node[sharing] + 1),
            np.append(2 * slacks.mover, 2 * regulators.held[sharing] + 1),
            np.append(slacks.part, regulators.share[sharing]),
        )
        self.rounding = (_ROUNDING * nodes.stiffness).repeat(2)[self.kept]

    def with_limits(self, side: Ints, mvar: Floats | None = None) -> "Balance":
        return Balance(self.nodes, self.sources, self.slacks, self.regulators, side, mvar)

    def holding(self, state: State) -> State:
        """The same state with the references and the held voltages at their setpoints."""
        angle = state.angle.copy()
        angle[self.slacks.reference] = self.slacks.reference_angle
        vm = np.where(self.held, self.regulators.setpoint, state.vm)
        held = State(angle, vm, state.amounts * self._is_amount)
        if self._sharing.any():
            regulators, count = self.regulators, self.nodes.count
            node, aim = regulators.node[self._sharing], regulators.held[self._sharing]
            shares = sum_by(aim, regulators.share[self._sharing], count)
            held.amounts[2 * aim + 1] += sum_by(aim, self.lacking(held).imag[node], count)[aim] / shares[aim]
        return held

    def lacking(self, state: State) -> Complexes:
        """What each node needs beyond S + T u: a mismatch, or what its slack or its lone regulator gives."""
        voltage, (rows, columns, entries) = state.voltage, self._spreading
        spread = sum_by(rows, entries * state.amounts[columns], len(state.amounts)).view(complex)
        needed: Complexes = voltage * (self.nodes.admittance @ voltage).conj() - self.injection - spread
        return needed

    def levels(self, state: State) -> Floats:
        """For each held node, the Mvar of which each of its free regulators gives its share."""
        regulators, levels = self.regulators, state.amounts[1::2].copy()
        node = regulators.node[self._alone]
        levels[node] = self.lacking(state).imag[node] / regulators.share[self._alone]
        return levels

    def mvar(self, state: State) -> Floats:
        """What each regulator gives."""
        shared = self.regulators.share * self.levels(state)[self.regulators.held]
        return np.where(self.side == 0, shared, self.fixed_mvar)

    def mismatch(self, state: State) -> Floats:
        return self.lacking(state).view(np.float64)[self.kept]

    def jacobian(self, state: State) -> sparse.csc_array:
        """By angles, and by the logarithms of magnitudes, so that no step makes one negative."""
        admittance, voltage = self.nodes.admittance.tocoo(), state.voltage
        row, column = admittance.coords
        term = voltage[row] * (admittance.data * voltage[column]).conj()
        own = np.where(row == column, sum_power(row, term, len(voltage))[row], 0.0)
        by_angle, by_magnitude = 1j * (own - term), own + term
        by_angle[self._is_amount[2 * column]] = by_magnitude[self._is_amount[2 * column + 1]] = 0.0
        given_at, amount, part = self._spreading
        entries = [
            (2 * row, 2 * column, by_angle.real),
            (2 * row + 1, 2 * column, by_angle.imag),
            (2 * row, 2 * column + 1, by_magnitude.real),
            (2 * row + 1, 2 * column + 1, by_magnitude.imag),
            (given_at, amount, -part),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        rows, columns = self.place[rows], self.place[columns]
        used = (rows >= 0) & (columns >= 0)
        return sparse.csc_array((values[used], (rows[used], columns[used])), shape=(len(self.kept),) * 2)

    def spread(self, values: Floats) -> Floats:
        """A vector over the kept rows or unknowns, with zeros in the places of the others."""
        every = np.zeros(2 * self.nodes.count)
        every[self.kept] = values
        return every

    def _parts(self, step: Floats) -> tuple[Floats, Floats, Floats]:
        every = self.spread(step)
        amounts = np.where(self._is_amount, every, 0.0)
        every[self._is_amount] = 0.0
        return every[0::2], every[1::2], amounts

    def moved(self, state: State, step: Floats) -> State:
        angle, log_vm, amounts = self._parts(step)
        return State(state.angle + angle, state.vm * np.exp(log_vm), state.amounts + amounts)

    def reach(self, step: Floats) -> float:
        """The most that a step changes the angle across a branch or the logarithm of a magnitude."""
        angle, log_vm, _ = self._parts(step)
        across = angle[self.nodes.from_node] - angle[self.nodes.to_node]
        return float(abs(np.append(across, log_vm)).max(initial=0.0))
