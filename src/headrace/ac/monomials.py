"""The few terms of the rows that are not a branch's: sums of a coefficient times up to three variables."""

from itertools import combinations

import numpy as np

from headrace.ac.blocks import Terms
from headrace.arrays import Floats, Ints, sum_by
from headrace.linalg.pattern import Pattern, locate


class Monomials:
    """Collect them with `add`, then `place` them once the nodes are ordered."""

    def __init__(self) -> None:
        self._parts: list[tuple[Ints, Floats, Ints]] = [
            (np.zeros(0, int), np.zeros(0), np.zeros((3, 0), int))
        ]

    def add(self, row: Ints, coefficient: Floats | float, *variables: Ints) -> None:
        padded = np.full((3, len(row)), -1)  # −1 stands for the number 1
        padded[: len(variables)] = variables
        self._parts.append((row, np.full(len(row), coefficient), padded))

    def place(self, pattern: Pattern) -> Terms:
        row, self._coefficient, variables = (np.hstack(part) for part in zip(*self._parts, strict=True))
        self._row, self._variables = row, variables
        unknown = variables + variables // 2 * 2
        pairs = list(combinations(range(3), 2))
        one = np.concatenate([np.tile(row + row // 2 * 2 + 2, 3), *(unknown[a] for a, _ in pairs)])
        other = np.concatenate([unknown.ravel(), *(unknown[b] for _, b in pairs)])
        self._present = (one >= 0) & (other >= 0)
        one, other = one[self._present], other[self._present]
        self._twice = np.where(one == other, 2.0, 1.0)
        block = np.where(
            one // 4 == other // 4, len(pattern.row) + 1 + one // 4, locate(pattern, one // 4, other // 4)
        )
        self.terms = Terms(one, other, block, np.zeros(len(one)))
        return self.terms

    def evaluate(self, x: Floats, rows: Floats) -> None:
        if len(self._row):
            rows += sum_by(self._row, self._coefficient * self._factors(x).prod(axis=0), len(rows))

    def linearise(self, x: Floats, y: Floats, gradient: Floats) -> None:
        if len(self._row):
            a, b, c = self._factors(x)
            slopes, price = self._coefficient * np.array([b * c, a * c, a * b]), y[self._row]
            gradient += sum_by(self._variables.ravel() + 1, (slopes * price).ravel(), len(x) + 1)[1:]
            bends = self._coefficient * price * np.array([c, b, a])
            self.terms.value[:] = np.append(slopes, bends)[self._present] * self._twice

    def _factors(self, x: Floats) -> Floats:
        return np.where(self._variables >= 0, x[self._variables], 1.0)
