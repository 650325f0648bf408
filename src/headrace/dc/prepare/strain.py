"""How hard the load's changes press on the rows that limit a unit's steps, with the network left out."""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Floats
from headrace.dc.program import Program
from headrace.model.rows import STEP
from headrace.outputs.wording import amount

_ROUNDING = 1e-6
_MOST_NAMED = 3


@dataclass(frozen=True)
class Strain:
    """Per period, in MW since the one before; both are zero in the first."""

    change: Floats  # of the load
    reach: Floats  # how far all injections together can move that way

    @property
    def share(self) -> Floats:
        return abs(self.change) / np.maximum(self.reach, _ROUNDING)

    @property
    def is_too_much(self) -> bool:
        return bool((self.share > 1 + _ROUNDING).any())

    def describe(self) -> list[str]:
        """The worst changes that the units cannot follow."""
        short = np.where(self.share > 1 + _ROUNDING, abs(self.change) - self.reach, 0.0)
        return [
            f"from period {period} to {period + 1} the load "
            f"{'rises' if self.change[period] > 0 else 'falls'} by {amount(abs(self.change[period]))} MW, "
            f"and all units together can follow {amount(self.reach[period])} MW"
            for period in np.argsort(-short, kind="stable")[:_MOST_NAMED].tolist()
            if short[period] > 0
        ]


def measure_strain(program: Program) -> Strain:
    rows, injections = program.rows, program.injections
    change = np.diff(program.demand.sum(axis=1), prepend=program.demand[0].sum())
    steps = np.flatnonzero((rows.shape == STEP) & (rows.last > 0))
    if (
        not len(steps) or (injections.gain[injections.is_link] != 1).any()
    ):  # a DC line's losses would blur the sum
        return Strain(np.zeros_like(change), np.zeros_like(change))
    is_other = ~injections.is_unit & ~injections.is_link & (injections.gain != 0)
    least, most = (
        np.column_stack([program.by_generator(limit), limit[:, is_other].sum(axis=1)])
        for limit in (injections.lower, injections.upper)
    )
    up, down = most[1:] - least[:-1], most[:-1] - least[1:]
    at = rows.first[steps], rows.element[steps]
    up[at], down[at] = np.minimum(up[at], rows.upper[steps]), np.minimum(down[at], -rows.lower[steps])
    reach = np.where(change[1:] > 0, up.sum(axis=1), down.sum(axis=1))
    return Strain(change, np.append(0.0, np.maximum(reach, 0.0)))
