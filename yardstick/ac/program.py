"""A nonlinear program as sums of small terms, with its exact derivatives for CasADi.

A term is one elementwise function applied to many elements at once, so the expression graph has the same
size for any grid. Its derivatives are vectors too, and a constant matrix adds them into the sparse Jacobian
and Hessian. Left to itself, CasADi would take a pass over the whole graph for each colour of the Hessian.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import MX
from scipy import sparse

from yardstick.arrays import Floats, Ints

OBJECTIVE = 0  # the row that is minimised
NOWHERE = -1  # the row of an output that is not wanted

Elementwise = Callable[..., Sequence[MX]]
Numbers = Floats | float
Entries = list[tuple[Ints, Ints, MX]]  # rows, columns and values


@dataclass(frozen=True)
class _Term:
    function: Elementwise
    columns: Sequence[Ints]
    rows: Sequence[Ints]


class Program:
    """Minimise row 0, with bounds on the other rows and on the variables."""

    def __init__(self) -> None:
        self.variables = np.empty((3, 0))  # lower, upper, start
        self.rows = np.array([[-np.inf], [np.inf]])
        self._terms: list[_Term] = []

    def add_variables(self, lower: Floats, upper: Numbers, start: Numbers = 0.0) -> Ints:
        first = self.variables.shape[1]
        added = np.broadcast_arrays(lower, upper, np.clip(start, lower, upper))
        self.variables = np.hstack([self.variables, added])
        return np.arange(first, self.variables.shape[1])

    def add_rows(self, lower: Numbers, upper: Floats) -> Ints:
        first = self.rows.shape[1]
        self.rows = np.hstack([self.rows, np.broadcast_arrays(lower, upper)])
        return np.arange(first, self.rows.shape[1])

    def add_term(self, function: Elementwise, columns: Sequence[Ints], rows: Sequence[Ints | int]) -> None:
        """`function` takes a vector for each of `columns`, and returns one to add to each of `rows`."""
        if count := len(columns[0]):
            self._terms.append(_Term(function, columns, [np.broadcast_to(row, count) for row in rows]))

    def add_linear(self, rows: Ints | int, columns: Ints, coefficient: Numbers) -> None:
        self.add_term(lambda x: [x * coefficient], [columns], [rows])

    def for_casadi(self) -> tuple[dict[str, MX], dict[str, casadi.Function]]:
        """The problem for `nlpsol`, and the options that give it the derivatives."""
        size, height = self.variables.shape[1], self.rows.shape[1]
        x, p, weight, y = MX.sym("x", size), MX.sym("p", 0), MX.sym("weight"), MX.sym("y", height - 1)
        values: Entries = []
        slopes: Entries = []
        curvatures: Entries = []
        for term in self._terms:
            expanded = _differentiate(term, x, casadi.vertcat(weight, y))
            for entries, more in zip((values, slopes, curvatures), expanded, strict=True):
                entries += more

        def constraints(entries: Entries, width: int) -> MX:
            return _add_up([(rows - 1, *rest) for rows, *rest in entries], height - 1, width)

        f, g = casadi.densify(_add_up(values, 1, 1)), casadi.densify(constraints(values, 1))
        gradient = casadi.densify(_add_up(slopes, 1, size).T)
        derivatives = {
            "grad_f": casadi.Function("grad_f", [x, p], [f, gradient]),
            "jac_g": casadi.Function("jac_g", [x, p], [g, constraints(slopes, size)]),
            "hess_lag": casadi.Function("hess_lag", [x, p, weight, y], [_add_up(curvatures, size, size)]),
        }
        return {"x": x, "f": f, "g": g}, derivatives


def _differentiate(term: _Term, x: MX, multipliers: MX) -> tuple[Entries, Entries, Entries]:
    """The term's values, its Jacobian, and the upper triangle of its weighted Hessian."""
    count = len(term.columns[0])
    inputs = [MX.sym("input", count) for _ in term.columns]
    weights = [MX.sym("weight", count) for _ in term.rows]
    outputs, ones = term.function(*inputs), MX.ones(count)
    symbols = [*inputs, *weights]
    actual = [x[columns.tolist()] for columns in term.columns]
    actual += [multipliers[rows.clip(0).tolist()] * (rows != NOWHERE).astype(float) for rows in term.rows]

    def derive(of: Sequence[MX], rows: Sequence[Ints]) -> Entries:
        return [
            (row, columns, casadi.jtimes(expression, symbol, ones))
            for row, expression in zip(rows, of, strict=True)
            for columns, symbol in zip(term.columns, inputs, strict=True)
            if casadi.depends_on(expression, symbol)
        ]

    def bind(entries: Entries) -> Entries:
        if not entries:
            return []
        rows, columns, expressions = zip(*entries, strict=True)
        shared = casadi.cse([casadi.densify(expression) for expression in expressions])
        return list(zip(rows, columns, casadi.substitute(shared, symbols, actual), strict=True))

    weighted = sum(casadi.dot(weight, output) for weight, output in zip(weights, outputs, strict=True))
    gradient = casadi.reverse([weighted], inputs, [[MX(1)]])[0]
    both_triangles = derive(gradient, term.columns)
    return (
        bind([(rows, 0 * rows, output) for rows, output in zip(term.rows, outputs, strict=True)]),
        bind(derive(outputs, term.rows)),
        bind([(np.where(i <= j, i, NOWHERE), j, value) for i, j, value in both_triangles]),
    )


def _add_up(entries: Entries, height: int, width: int) -> MX:
    """A sparse matrix of the entries whose rows lie in it. Those at one place are summed."""
    entries = [entry for entry in entries if ((entry[0] >= 0) & (entry[0] < height)).any()]
    if not entries:
        return MX(height, width)
    rows, columns = (np.concatenate([entry[part] for entry in entries]) for part in (0, 1))
    kept = np.flatnonzero((rows >= 0) & (rows < height))
    places, place = np.unique(columns[kept] * height + rows[kept], return_inverse=True)
    adder = sparse.csc_matrix((np.ones(len(kept)), (place, kept)), shape=(len(places), len(rows)))
    pattern = casadi.Sparsity.triplet(height, width, (places % height).tolist(), (places // height).tolist())
    return MX(pattern, casadi.mtimes(casadi.DM(adder), casadi.vertcat(*(entry[2] for entry in entries))))
