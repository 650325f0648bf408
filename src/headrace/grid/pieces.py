"""Costs as sums of pieces, each a bounded variable with a quadratic cost."""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.grid.model import Costs

_IDLE = 100  # a unit this many times dearer than the last one needed says nothing about prices


@dataclass(frozen=True)
class Pieces:
    """An element's MW is the sum of its pieces, which stand together, cheapest first."""

    owner: Ints
    lower: Floats
    upper: Floats
    linear: Floats
    quadratic: Floats  # the cost is linear · x + quadratic · x²/2
    constant: Floats  # per hour in service; the first piece carries it

    @property
    def is_first(self) -> Bools:
        return np.diff(self.owner, prepend=-1) != 0  # type: ignore[no-any-return]

    @property
    def below(self) -> Floats:
        """The element's MW at which each piece but the first begins."""
        return reached_before(self.owner, self.upper)

    def within(self, available: Floats | None) -> tuple[Floats, Floats]:
        """The pieces' limits, where their elements give at most `available`, which is [period, element]."""
        if available is None:
            return self.lower, self.upper
        most = available[:, self.owner]
        room = np.where(self.is_first, most, np.maximum(most - self.below, 0.0))
        return np.minimum(self.lower, room), np.minimum(self.upper, room)


def reached_before(owner: Ints, upper: Floats) -> Floats:
    """For each piece, the sum of the upper limits of its owner's earlier pieces."""
    is_last = np.append(np.diff(owner) != 0, True)[: len(owner)]
    before = np.append(0.0, np.cumsum(np.where(is_last, 0.0, upper)))
    reached: Floats = before[:-1] - before[np.searchsorted(owner, owner)]
    return reached


def cut_into_pieces(costs: Costs | None, elements: Ints, p_min: Floats, p_max: Floats) -> Pieces:
    """One piece for a polynomial, and one for each straight segment within the element's limits."""
    if costs is None:
        zero = np.zeros(len(elements))
        return Pieces(elements, p_min[elements], p_max[elements], zero, zero, zero)
    piecewise = np.diff(costs.point_start)[elements] > 0
    smooth = elements[~piecewise]
    constant, linear, square = costs.polynomial[smooth, :3].T
    parts = [(smooth, p_min[smooth], p_max[smooth], linear, 2 * square, constant)]
    parts += [_segments(costs, element, p_min[element], p_max[element]) for element in elements[piecewise]]
    owner, *fields = (np.concatenate(field) for field in zip(*parts, strict=True))
    order = np.argsort(owner, kind="stable")
    return Pieces(owner[order], *(field[order] for field in fields))


def _segments(
    costs: Costs, element: int, p_min: float, p_max: float
) -> tuple[Ints, Floats, Floats, Floats, Floats, Floats]:
    mw, cost = costs.points(element)
    corners = mw[1:-1]
    first = int(np.searchsorted(corners, p_min, side="right"))
    ends = np.append(corners[(corners > p_min) & (corners < p_max)], p_max)
    slope = (np.diff(cost) / np.diff(mw))[first : first + len(ends)]
    lower, quadratic, constant = np.zeros((3, len(ends)))
    lower[0] = p_min
    constant[0] = cost[first] - slope[0] * mw[first]
    return np.full(len(ends), element), lower, np.diff(ends, prepend=0.0), slope, quadratic, constant


def even_output(lower: Floats, upper: Floats, demand: Floats | float, most: float) -> Floats:
    """Outputs, along the last axis, that meet `demand` with all at the same share of their ranges.

    No range counts as reaching further than `most` from the output nearest to zero.
    """
    nearest, most = np.clip(0.0, lower, upper), max(most, 1e-3)
    lower, upper = np.maximum(lower, nearest - most), np.minimum(upper, nearest + most)
    room = (upper - lower).sum(axis=-1)
    share = (demand - lower.sum(axis=-1)) / np.where(room > 0, room, 1.0)
    output: Floats = lower + np.clip(share, 0, 1)[..., None] * (upper - lower)
    return output


def typical_price(
    slopes: Floats, lower: Floats, output: Floats, upper: Floats, is_bound: Bools | None = None
) -> float:
    """The median slope, or the price with no grid if higher: most units may be far cheaper than the last.

    Those that `is_bound` marks may be cheap only as far as something else allows.
    """
    if is_bound is not None and is_bound.any():
        rest = slopes[~is_bound], lower[~is_bound], output[~is_bound], upper[~is_bound]
        return max(typical_price(slopes, lower, output, upper), typical_price(*rest))
    merit = np.flatnonzero(upper > lower)
    merit = merit[np.argsort(slopes[merit])]
    spare = np.cumsum((upper - output)[merit])
    displaced = np.cumsum((output - lower)[merit][::-1])[::-1]
    marginal = slopes[merit[spare >= np.append(displaced, 0.0)[1:]][:1]]
    sizes, last = abs(slopes[merit][slopes[merit] != 0]), float(abs(marginal).sum())
    if not len(sizes):
        return 0.0
    # Units that stand for unserved load may outnumber the real ones, at any cost.
    return max(float(np.median(sizes[sizes <= _IDLE * max(last, sizes.min())])), last)
