"""Sixteen inner products at a time, which keeps the vector unit busy. It stands in for BLAS, whose own
threads would compete with the solver's."""

from headrace.arrays import Floats
from headrace.linalg.compiling import inline, routine
from headrace.linalg.lanes import Lanes, load, spread, store_pair

TILE = 4


@inline
def _put_row(out: Floats, row: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    store_pair(out, 2 * row, a, b)
    store_pair(out, 2 * row + 1, c, d)


@routine
def multiply_tile(
    left: Floats,
    left_at: int,
    left_stride: int,
    right: Floats,
    right_at: int,
    right_stride: int,
    length: int,
    out: Floats,
) -> None:
    """Put in `out`, lane by lane, the inner products of four runs of `left` with four of `right`."""
    s00 = s01 = s02 = s03 = s10 = s11 = s12 = s13 = spread(0.0)
    s20 = s21 = s22 = s23 = s30 = s31 = s32 = s33 = spread(0.0)
    for index in range(length):
        at = right_at + index
        b0, b1 = load(right, at), load(right, at + right_stride)
        b2, b3 = load(right, at + 2 * right_stride), load(right, at + 3 * right_stride)
        at = left_at + index
        a = load(left, at)
        s00, s01, s02, s03 = s00 + a * b0, s01 + a * b1, s02 + a * b2, s03 + a * b3
        a = load(left, at + left_stride)
        s10, s11, s12, s13 = s10 + a * b0, s11 + a * b1, s12 + a * b2, s13 + a * b3
        a = load(left, at + 2 * left_stride)
        s20, s21, s22, s23 = s20 + a * b0, s21 + a * b1, s22 + a * b2, s23 + a * b3
        a = load(left, at + 3 * left_stride)
        s30, s31, s32, s33 = s30 + a * b0, s31 + a * b1, s32 + a * b2, s33 + a * b3
    _put_row(out, 0, s00, s01, s02, s03)
    _put_row(out, 1, s10, s11, s12, s13)
    _put_row(out, 2, s20, s21, s22, s23)
    _put_row(out, 3, s30, s31, s32, s33)
