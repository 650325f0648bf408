"""A step length for each block of a program, so that one block near a bound does not hold up the others.

The rows that join the blocks are then not mended in proportion, and the line search judges whether that pays.
"""

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.vectors import TINY, Shape, Span, State
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.lanes import WIDTH, larger, largest, load, spread, store

_X, _COLUMNS, _ROWS = range(3)
_PRIMAL, _DUAL = range(2)


class Paces:
    def __init__(self, iterate: Iterate, step: State, blocks: Ints) -> None:
        self._at, self._step = iterate, step
        self._cuts = np.array(
            [blocks[_X] // WIDTH, (iterate.size + blocks[_COLUMNS]) // WIDTH, blocks[_ROWS]]
        )
        self._cuts[_COLUMNS, -1] = len(step.v) // WIDTH
        self._shares = np.ones((2, blocks.shape[1] - 1))

    def apply(self, fraction: float) -> tuple[float, float]:
        """Shorten each block's part of the step. Returns the primal and dual lengths that then serve all."""
        at, rates = self._at, np.zeros_like(self._shares)
        at.each(_find_rates, at.shape, self._cuts, now=at.state, step=self._step, rates=rates)
        lengths = fraction / np.maximum(rates, fraction)
        lengths[:, -1] = np.minimum(lengths[:, -1], lengths[:, :-1].mean(axis=1))
        longest = lengths.max(axis=1, keepdims=True)
        self._shares = np.maximum(lengths / longest, TINY)
        at.each(_scale, self._cuts, self._step, self._shares)
        return float(longest[_PRIMAL, 0]), float(longest[_DUAL, 0])

    @property
    def mean_share(self) -> float:
        return float(self._shares[_PRIMAL].mean())

    def undo(self) -> None:
        self._at.each(_scale, self._cuts, self._step, 1 / self._shares)


@inline
def _is_in(span: Span, cuts: Ints, block: int) -> bool:
    return bool(span.first_row <= cuts[_ROWS, block] < span.end_row)


@kernel
def _find_rates(span: Span, shape: Shape, cuts: Ints, now: State, step: State, rates: Floats) -> None:
    """The largest −ds/s and −dz/z of each block."""
    for block in range(rates.shape[1]):
        if not _is_in(span, cuts, block):
            continue
        primal = dual = spread(0.0)
        for part in range(_ROWS):
            for index in range(cuts[part, block], cuts[part, block + 1]):
                v, dv = load(now.v, index), load(step.v, index)
                below = larger(v - load(shape.lower, index), TINY)
                above = larger(load(shape.upper, index) - v, TINY)
                primal = larger(larger(-dv / below, dv / above), primal)
                dual = larger(-load(step.z_lower, index) / load(now.z_lower, index), dual)  # passes over 0/0
                dual = larger(-load(step.z_upper, index) / load(now.z_upper, index), dual)
        rates[_PRIMAL, block], rates[_DUAL, block] = largest(primal), largest(dual)


@kernel
def _scale(span: Span, cuts: Ints, step: State, shares: Floats) -> None:
    for block in range(shares.shape[1]):
        if not _is_in(span, cuts, block):
            continue
        primal, dual = shares[_PRIMAL, block], shares[_DUAL, block]
        for part in range(_ROWS):
            for index in range(cuts[part, block], cuts[part, block + 1]):
                store(step.v, index, load(step.v, index) * primal)
                store(step.z_lower, index, load(step.z_lower, index) * dual)
                store(step.z_upper, index, load(step.z_upper, index) * dual)
        for row in range(cuts[_ROWS, block], cuts[_ROWS, block + 1]):
            step.y[row] *= dual
