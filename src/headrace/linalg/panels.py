"""Cholesky factorisation of a skyline, twelve rows at a time. Threads take such panels in turn.

Unlike LAPACK's, it does not stop at a dependent row. It also factors an indefinite matrix, as L · signs · Lᵀ
without pivoting.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.crew import ALONE, Crew
from headrace.linalg.lanes import WIDTH, Lanes, allocate, lane, load, pack, spread, store, store_pair, total
from headrace.linalg.skyline import Skyline
from headrace.linalg.team import has_done, make_signals, report_done
from headrace.linalg.tiles import TILE

_PANEL = 3  # rows of tiles: their sums against one tile just fill the registers
_WORK_PER_THREAD = 2e7  # multiplications; with fewer, waking a thread takes longer than its share
_LEAST_SHARED_TILES = 40  # of a typical row; with fewer, threads mostly wait for each other
_BEGIN, _NEXT, _RUNS = range(3)


class _Space(NamedTuple):
    """One thread's."""

    signs: Floats  # of the pivots, which all threads share
    panel: Floats  # the rows being factored times the signs, as [column, row of tiles]
    sums: Floats  # their products with the rows of one tile, as [row of tiles, row]
    runs: Ints  # [run, 2]: from which column to which the panel is not zero
    place: Ints  # the panel's first row of tiles, its next column of tiles, and its runs so far


class PanelCholesky:
    """Factors `matrix` in place whenever it is called, leaving the diagonal inverted."""

    def __init__(self, matrix: Skyline, crew: Crew = ALONE) -> None:
        self._matrix, self._crew, longest = matrix, crew, int(matrix.stride.max(initial=0)) + _PANEL
        members = min(crew.size, shares_worth(matrix)) if crew.size > 1 else 1
        self._signals, self.signs = make_signals(members), np.ones(len(matrix.base))
        self._spaces = [
            _Space(
                signs=self.signs,
                runs=np.zeros((longest, 2), np.int64),
                place=np.zeros(3, np.int64),
                **allocate(panel=(TILE * longest, _PANEL), sums=(_PANEL, TILE)),
            )
            for _ in range(members)
        ]

    def __call__(self, floor: Floats, *, is_signed: bool = False) -> None:
        """A pivot is raised to its `floor`, the size of its rounding error, so dependent rows do no harm."""
        members, abandoned = len(self._spaces), list[int]()
        if members == 1:
            _factor(self._matrix, floor, self._spaces[0], self._signals, 1, is_signed)
            return

        def share(member: int) -> None:
            space = self._spaces[member]
            space.place[:] = _PANEL * member, 0, 0
            try:
                while not (
                    _factor(self._matrix, floor, space, self._signals, members, is_signed) or abandoned
                ):
                    time.sleep(1e-5)
            except BaseException:
                abandoned.append(member)
                raise

        self._signals[:] = 0
        try:
            self._crew.map(share, range(members))
        finally:
            abandoned.append(0)  # after Ctrl-C, the others must not wait for ever


def shares_worth(matrix: Skyline) -> int:
    """How many threads a factorisation could keep busy."""
    tiles = len(matrix.first)
    heights = np.cumsum(np.bincount(matrix.first, minlength=tiles)) - np.arange(tiles)
    work = TILE**3 * float((heights * heights).sum()) / 2
    return max(1, int(min(work / _WORK_PER_THREAD, 2 * heights.sum() / max(tiles, 1) / _LEAST_SHARED_TILES)))


@inline
def _multiply(matrix: Skyline, space: _Space, left: int, origin: int) -> None:
    """The panel, which starts at column `origin`, times the four rows from `left`."""
    values, base, panel, begin = matrix.values, matrix.base, space.panel, TILE * matrix.first[left // TILE]
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = spread(0.0)
    one, two, three, four = base[left], base[left + 1], base[left + 2], base[left + 3]
    for run in range(space.place[_RUNS] - 1, -1, -1):
        if space.runs[run, 1] <= begin:
            break
        for column in range(max(begin, space.runs[run, 0]), space.runs[run, 1]):
            at = _PANEL * (column - origin)
            a, b, c = load(panel, at), load(panel, at + 1), load(panel, at + 2)
            x = values[np.uint64(one + column)]
            a0, b0, c0 = a0 + a * x, b0 + b * x, c0 + c * x
            x = values[np.uint64(two + column)]
            a1, b1, c1 = a1 + a * x, b1 + b * x, c1 + c * x
            x = values[np.uint64(three + column)]
            a2, b2, c2 = a2 + a * x, b2 + b * x, c2 + c * x
            x = values[np.uint64(four + column)]
            a3, b3, c3 = a3 + a * x, b3 + b * x, c3 + c * x
    store_pair(space.sums, 0, a0, a1)
    store_pair(space.sums, 1, a2, a3)
    store_pair(space.sums, 2, b0, b1)
    store_pair(space.sums, 3, b2, b3)
    store_pair(space.sums, 4, c0, c1)
    store_pair(space.sums, 5, c2, c3)


@inline
def _turned(a: Lanes, b: Lanes, c: Lanes, d: Lanes, k: int) -> Lanes:
    return pack(lane(a, k), lane(b, k), lane(c, k), lane(d, k))


@inline
def _finish_tile(matrix: Skyline, space: _Space, top: int, left: int, part: int, place: int) -> Lanes:
    """`part` is the tile's row in the panel, and `place` where its first column goes there.

    Returns the sizes of its rows.
    """
    values, base, sums = matrix.values, matrix.base, space.sums
    at, stride = (base[top] + left) // WIDTH, matrix.stride[top // TILE]
    second, third, fourth = at + stride, at + 2 * stride, at + 3 * stride
    a, b, c, d = load(values, at), load(values, second), load(values, third), load(values, fourth)
    one, two, three = base[left + 1] + left, base[left + 2] + left, base[left + 3] + left
    x0 = (_turned(a, b, c, d, 0) - load(sums, TILE * part)) * values[base[left] + left]
    x1 = (_turned(a, b, c, d, 1) - load(sums, TILE * part + 1) - x0 * values[one]) * values[one + 1]
    x2 = _turned(a, b, c, d, 2) - load(sums, TILE * part + 2) - x0 * values[two] - x1 * values[two + 1]
    x2 *= values[two + 2]
    x3 = _turned(a, b, c, d, 3) - load(sums, TILE * part + 3) - x0 * values[three] - x1 * values[three + 1]
    x3 = (x3 - x2 * values[three + 2]) * values[three + 3]
    _put_columns(space.panel, place, x0, x1, x2, x3)
    signs = space.signs
    x0, x1, x2, x3 = x0 * signs[left], x1 * signs[left + 1], x2 * signs[left + 2], x3 * signs[left + 3]
    store(values, at, _turned(x0, x1, x2, x3, 0))
    store(values, second, _turned(x0, x1, x2, x3, 1))
    store(values, third, _turned(x0, x1, x2, x3, 2))
    store(values, fourth, _turned(x0, x1, x2, x3, 3))
    return abs(x0) + abs(x1) + abs(x2) + abs(x3)


@inline
def _put_columns(panel: Floats, place: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    store(panel, place, a)
    store(panel, place + _PANEL, b)
    store(panel, place + 2 * _PANEL, c)
    store(panel, place + 3 * _PANEL, d)


@inline
def _finish_diagonal(
    matrix: Skyline, space: _Space, top: int, part: int, floor: Floats, is_signed: bool
) -> None:
    values, base = matrix.values, matrix.base
    for row in range(top, top + TILE):
        for column in range(top, row + 1):
            value = values[base[row] + column] - space.sums[part, column - top, row - top]
            for inner in range(top, column):
                value -= values[base[row] + inner] * values[base[column] + inner] * space.signs[inner]
            if row == column:
                least = floor[row] if row < len(floor) else 1.0
                space.signs[row] = -1.0 if is_signed and value < -least else 1.0
                values[base[row] + row] = 1.0 / math.sqrt(max(abs(value), least))
            else:
                values[base[row] + column] = value * values[base[column] + column] * space.signs[column]


@inline
def _note_nonzero(space: _Space, left: int) -> None:
    runs = space.place[_RUNS]
    if not runs or space.runs[runs - 1, 1] < left:
        space.runs[runs, 0] = left
        space.place[_RUNS] = runs = runs + 1
    space.runs[runs - 1, 1] = left + TILE


@kernel
def _factor(
    matrix: Skyline, floor: Floats, space: _Space, signals: Ints, members: int, is_signed: bool
) -> bool:
    """Go on with one thread's panels. False if it has waited in vain for another's."""
    first, zero = matrix.first, spread(0.0)
    for begin in range(space.place[_BEGIN], len(first), _PANEL * members):
        end, leftmost = min(begin + _PANEL, len(first)), begin
        for upper in range(begin, end):
            leftmost = min(leftmost, first[upper])
        for other in range(max(leftmost, space.place[_NEXT]), end):
            if members > 1 and other < begin:
                turn, owner = divmod(other // _PANEL, members)
                if not has_done(signals, owner, turn + 1):
                    space.place[_BEGIN], space.place[_NEXT] = begin, other
                    return False
            _multiply(matrix, space, TILE * other, TILE * leftmost)
            sizes = zero
            for part in range(_PANEL):
                upper, place = begin + part, _PANEL * TILE * (other - leftmost) + part
                if upper < end and first[upper] <= other < upper:
                    sizes += _finish_tile(matrix, space, TILE * upper, TILE * other, part, place)
                    continue
                _put_columns(space.panel, place, zero, zero, zero, zero)
                if upper == other:
                    _finish_diagonal(matrix, space, TILE * upper, part, floor, is_signed)
            if total(sizes) != 0.0:
                _note_nonzero(space, TILE * other)
        space.place[_NEXT] = space.place[_RUNS] = 0
        report_done(signals, begin // _PANEL % members)
    return True
