"""The values that discrete variables may take."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.ipm.nonlinear.program import Program

FREE = -1  # the position of a variable that is not fixed on a step


class Steps:
    """`variable[k]`, an index into x, takes one of `values[k, : count[k]]`, which rise."""

    def __init__(self, variable: Ints, values: Sequence[Sequence[float]]) -> None:
        self.variable = variable
        self.count = np.array([len(steps) for steps in values], np.int64)
        self.values = np.full((len(values), self.count.max(initial=1)), np.inf)
        for row, steps in zip(self.values, values, strict=True):
            row[: len(steps)] = steps

    def __len__(self) -> int:
        return len(self.variable)

    def at(self, positions: Ints) -> Floats:
        return self.values[np.arange(len(self)), positions]

    def nearest(self, x: Floats) -> Ints:
        positions: Ints = abs(self.values - x[self.variable, None]).argmin(axis=1)
        return positions

    def around(self, x: Floats) -> tuple[Ints, Ints]:
        """The positions on either side of each variable; the same one twice if it has only one."""
        below = np.clip(
            (self.values <= x[self.variable, None]).sum(axis=1) - 1, 0, np.maximum(self.count - 2, 0)
        )
        return below, np.minimum(below + 1, self.count - 1)

    def downhill(self, positions: Ints, slope: Floats) -> Ints:
        """The next position against `slope`, or the same one at the end of the range."""
        moved: Ints = np.clip(positions - np.sign(slope).astype(np.int64), 0, self.count - 1)
        return moved

    def restrict(self, program: Program, positions: Ints | None = None) -> Program:
        """The program with each variable fixed at its position, or between its end steps if `FREE`."""
        least, most = self.values[:, 0], self.at(self.count - 1)
        if positions is not None:
            least, most = (np.where(positions == FREE, end, self.at(positions)) for end in (least, most))
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[self.variable], upper[self.variable] = least, most
        return replace(program, lower=lower, upper=upper)
