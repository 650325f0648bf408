"""The few terms of the rows that are not a branch's: sums of a coefficient times up to four variables."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from headrace.ac.newton.blocks import Terms
from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel
from headrace.linalg.pattern import Pattern, locate

_DEGREE = 4
_ONE = -1  # in place of a variable


class Monomials(NamedTuple):
    row: Ints
    coefficient: Floats
    variables: Ints  # [monomial, _DEGREE]


def monomials(row: Ints, coefficient: Floats | float, *variables: Ints) -> Monomials:
    padded = np.full((len(row), _DEGREE), _ONE)
    padded[:, : len(variables)] = np.transpose(variables)
    return Monomials(row=row, coefficient=np.full(len(row), coefficient), variables=padded)


def place(parts: list[Monomials], pattern: Pattern) -> tuple[Monomials, Terms]:
    """Join the parts, and list their derivatives' entries in the order in which `linearise` fills them."""
    joined = Monomials(*(np.concatenate(field) for field in zip(*parts, strict=True)))
    # Taking the row as a factor before the others makes its pairs the Jacobian, and the rest the Hessian.
    unknown = np.column_stack(
        [joined.row + joined.row // 2 * 2 + 2, joined.variables + joined.variables // 2 * 2]
    )
    one, other = (
        unknown[:, ends].ravel() for ends in np.transpose(list(combinations(range(_DEGREE + 1), 2)))
    )
    one, other = one[other >= 0], other[other >= 0]
    block = np.where(
        one // 4 == other // 4, len(pattern.row) + 1 + one // 4, locate(pattern, one // 4, other // 4)
    )
    return joined, Terms(one=one, other=other, block=block, value=np.zeros(len(one)))


@inline
def _product(terms: Monomials, x: Floats, index: int, without: int, nor: int) -> float:
    product: float = terms.coefficient[index]
    for k in range(_DEGREE):
        if k != without and k != nor and terms.variables[index, k] != _ONE:
            product *= x[terms.variables[index, k]]
    return product


@kernel
def evaluate(terms: Monomials, x: Floats, rows: Floats) -> None:
    for index in range(len(terms.row)):
        rows[terms.row[index]] += _product(terms, x, index, -1, -1)


@kernel
def linearise(terms: Monomials, x: Floats, y: Floats, gradient: Floats, entries: Floats) -> None:
    filled = 0
    for index in range(len(terms.row)):
        price, variables = y[terms.row[index]], terms.variables[index]
        for first in range(-1, _DEGREE):
            for second in range(first + 1, _DEGREE):
                if variables[second] == _ONE:
                    break
                value = _product(terms, x, index, first, second)
                if first < 0:
                    gradient[variables[second]] += price * value
                else:
                    value *= 2 * price if variables[first] == variables[second] else price
                entries[filled] = value
                filled += 1
