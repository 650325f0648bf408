"""Generators and the two ends of DC lines as one list of sources, as MATPOWER has them."""

from dataclasses import dataclass

import numpy as np

from headrace.ac.flow.nodes import Nodes
from headrace.ac.flow.ties import Complexes
from headrace.arrays import Bools, Floats, Ints, sum_by
from headrace.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Sources:
    """Those in service, in per unit: the units, then the lines' from ends, then their to ends."""

    unit: Ints  # rows in the case
    line: Ints
    bus: Ints
    node: Ints
    power: Complexes  # injected, as scheduled
    q_min: Floats
    q_max: Floats
    setpoint: Floats

    @property
    def is_unit(self) -> Bools:
        return np.arange(len(self.bus)) < len(self.unit)

    def ends(self, line: int) -> tuple[int, int]:
        """The sources at the from and the to end of one of `self.line`, given by its place there."""
        return len(self.unit) + line, len(self.unit) + len(self.line) + line

    def name(self, source: int) -> str:
        if source < len(self.unit):
            return f"generator {self.unit[source] + 1}"
        return f"DC line {self.line[(source - len(self.unit)) % len(self.line)] + 1}"


def list_sources(schedule: Schedule, period: int, nodes: Nodes) -> Sources:
    units, lines, base = schedule.case.generators, schedule.case.dc_lines, schedule.case.base_mva
    unit = np.flatnonzero(schedule.generator_on[period])
    line = np.flatnonzero(schedule.dc_line_on[period] & nodes.energised[lines.from_bus])

    def joined(of_units: Floats, of_from_ends: Floats, of_to_ends: Floats) -> Floats:
        return np.concatenate([of_units[unit], of_from_ends[line], of_to_ends[line]])

    mw = joined(units.p_mw, -lines.p_mw, lines.p_mw * (1 - lines.loss_share) - lines.loss_mw)
    mvar = joined(units.q_mvar, lines.q_from_mvar, lines.q_to_mvar)
    bus = np.concatenate([units.bus[unit], lines.from_bus[line], lines.to_bus[line]])
    return Sources(
        unit=unit,
        line=line,
        bus=bus,
        node=nodes.of_bus[bus],
        power=np.asarray(mw + 1j * mvar, complex) / base,
        q_min=joined(units.q_min_mvar, lines.q_from_min_mvar, lines.q_to_min_mvar) / base,
        q_max=joined(units.q_max_mvar, lines.q_from_max_mvar, lines.q_to_max_mvar) / base,
        setpoint=joined(units.vm_setpoint_pu, lines.vm_from_pu, lines.vm_to_pu),
    )


def share_reactive(group: Ints, total: Floats, q_min: Floats, q_max: Floats) -> Floats:
    """Each source's part of its group's `total`: all stand at the same share of their ranges.

    As in MATPOWER, an infinite limit counts as the sum of all that is finite in the group, and sources with
    no range at all share the excess equally.
    """

    def in_group(values: Floats) -> Floats:
        return sum_by(group, values, len(total))[group]

    finite = sum(np.where(np.isfinite(limit), abs(limit), 0.0) for limit in (q_min, q_max))
    proxy = abs(total[group]) + in_group(np.asarray(finite))
    least, most = (np.where(np.isfinite(limit), limit, np.sign(limit) * proxy) for limit in (q_min, q_max))
    room = in_group(most - least)
    ranged = abs(room) > 10 * np.finfo(float).eps
    part = np.where(ranged, (most - least) / np.where(ranged, room, 1.0), 1 / in_group(np.ones(len(group))))
    shared = least + part * (total[group] - in_group(least))
    # Limits such as ±1e30 swallow the total in rounding.
    return shared + part * (total[group] - in_group(shared))
