"""The power flow's equations and their derivatives.

    mismatch = V ∘ conj(Y V) − S − T d,    V = vm ∘ exp(j angle)

S is the scheduled injection and d is how far the DC lines that are slacks leave their schedules. Node k has
the rows 2k (MW) and 2k + 1 (Mvar), and the unknowns 2k (angle) and 2k + 1 (magnitude). A slack unit removes
its node's first row and unknown, and a held voltage the second. A slack converter keeps the row, and its
line's d takes the angle's place.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from headrace.ac.flow.controls import Controls
from headrace.ac.flow.nodes import Nodes, sum_power
from headrace.ac.flow.sources import Sources
from headrace.ac.flow.ties import Complexes
from headrace.arrays import Floats, Ints, sum_by

_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class State:
    angle: Floats
    vm: Floats
    departure: Floats  # d

    @property
    def voltage(self) -> Complexes:
        return np.asarray(self.vm * np.exp(1j * self.angle), complex)


class Balance:
    """`side` is 1 at a node whose sources stand at their most Mvar, −1 at their least, and 0 elsewhere."""

    def __init__(self, nodes: Nodes, sources: Sources, controls: Controls, side: Ints | None = None) -> None:
        self.nodes, self.sources, self.controls = nodes, sources, controls
        self.side = np.zeros(nodes.count, np.int64) if side is None else side
        holders, count = controls.holders, nodes.count
        self.q_min, self.q_max = (
            sum_by(controls.node[holders], limit[holders], count) for limit in (sources.q_min, sources.q_max)
        )
        self.at_limit = np.select([self.side > 0, self.side < 0], [self.q_max, self.q_min])
        fixed = sources.power.copy()
        fixed.imag[holders] = 0.0
        self.load = sum_power(nodes.of_bus[nodes.bus], nodes.load[nodes.bus], count)
        self.injection = sum_power(controls.node, fixed, count) - self.load + 1j * self.at_limit

        self.held = controls.holds_voltage & (self.side == 0)
        kept = np.column_stack([np.ones(count, bool), ~self.held]).ravel()
        kept[2 * controls.node[controls.slack_units]] = False
        self.kept = np.flatnonzero(kept)
        self._place = np.where(kept, np.cumsum(kept) - 1, -1)
        self._departure_slot = 2 * controls.node[controls.slack_ends]

        ends = np.array([sources.ends(line) for line in controls.slack_lines], np.int64).reshape(-1, 2)
        arriving = 1 - nodes.case.dc_lines.loss_share[sources.line[controls.slack_lines]]
        self.transfer_source, self.transfer_line = ends.ravel(), np.arange(len(ends)).repeat(2)
        self.transfer = np.column_stack([-np.ones(len(ends)), arriving]).ravel()  # the entries of T
        self.rounding = (_ROUNDING * abs(nodes.admittance).sum(axis=1)).repeat(2)[self.kept]

    def with_limits(self, side: Ints) -> "Balance":
        return Balance(self.nodes, self.sources, self.controls, side)

    def holding(self, state: State) -> State:
        """The same state with the references and the held voltages at their setpoints."""
        angle = state.angle.copy()
        angle[self.controls.reference] = self.controls.reference_angle
        return State(angle, np.where(self.held, self.controls.setpoint, state.vm), state.departure)

    def lacking(self, state: State) -> Complexes:
        """What each node needs beyond its fixed injections: a mismatch, or what its free sources give."""
        voltage, count = state.voltage, self.nodes.count
        moved = self.transfer * state.departure[self.transfer_line]
        given = self.injection + sum_by(self.controls.node[self.transfer_source], moved, count)
        needed: Complexes = voltage * (self.nodes.admittance @ voltage).conj() - given
        return needed

    def mismatch(self, state: State) -> Floats:
        return self.lacking(state).view(np.float64)[self.kept]

    def jacobian(self, state: State) -> sparse.csc_array:
        """By angles, and by the logarithms of magnitudes, so that no step makes one negative."""
        admittance, voltage = self.nodes.admittance.tocoo(), state.voltage
        row, column = admittance.coords
        term = voltage[row] * (admittance.data * voltage[column]).conj()
        own = np.where(row == column, sum_power(row, term, len(voltage))[row], 0.0)
        by_angle, by_magnitude = 1j * (own - term), own + term
        by_angle[np.isin(2 * column, self._departure_slot)] = 0.0
        entries = [
            (2 * row, 2 * column, by_angle.real),
            (2 * row + 1, 2 * column, by_angle.imag),
            (2 * row, 2 * column + 1, by_magnitude.real),
            (2 * row + 1, 2 * column + 1, by_magnitude.imag),
            (
                2 * self.controls.node[self.transfer_source],
                self._departure_slot[self.transfer_line],
                -self.transfer,
            ),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        rows, columns = self._place[rows], self._place[columns]
        used = (rows >= 0) & (columns >= 0)
        return sparse.csc_array((values[used], (rows[used], columns[used])), shape=(len(self.kept),) * 2)

    def spread(self, values: Floats) -> Floats:
        """A vector over the kept rows or unknowns, with zeros in the places of the others."""
        every = np.zeros(2 * self.nodes.count)
        every[self.kept] = values
        return every

    def _parts(self, step: Floats) -> tuple[Floats, Floats, Floats]:
        every = self.spread(step)
        departure = every[self._departure_slot]
        every[self._departure_slot] = 0.0
        return every[0::2], every[1::2], departure

    def moved(self, state: State, step: Floats) -> State:
        angle, log_vm, departure = self._parts(step)
        return State(state.angle + angle, state.vm * np.exp(log_vm), state.departure + departure)

    def reach(self, step: Floats) -> float:
        """The most that a step changes the angle across a branch or the logarithm of a magnitude."""
        angle, log_vm, _ = self._parts(step)
        across = angle[self.nodes.from_node] - angle[self.nodes.to_node]
        return float(abs(np.append(across, log_vm)).max(initial=0.0))
