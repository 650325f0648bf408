"""Small general problems for the nonlinear solver, differentiated numerically."""

import numpy as np

from headrace.ipm.nonlinear.dense import DenseFunctions
from headrace.ipm.nonlinear.program import Program, columns


def differentiated(function):
    """Exact first derivatives by a complex step, and second ones by differences of those."""

    def first(x):
        return np.stack([np.imag(function(x + 1e-30j * unit)) * 1e30 for unit in np.eye(len(x))], axis=-1)

    def all_three(x):
        second = np.stack([(first(x + h) - first(x - h)) / 2e-5 for h in 1e-5 * np.eye(len(x))], axis=-1)
        return np.asarray(function(x), float), first(x), second

    return all_three


def problem(objective, start, equal=(), at_most_zero=(), lower=-np.inf, upper=np.inf):
    rows, size = [*equal, *at_most_zero], len(start)
    return Program(
        functions=DenseFunctions(
            differentiated(objective), differentiated(lambda x: np.array([row(x) for row in rows]))
        ),
        lower=np.full(size, lower, float),
        upper=np.full(size, upper, float),
        start=np.array(start, float),
        columns=columns(np.arange(len(equal), len(rows)), -1.0, -np.inf, 0.0),
        start_multiplier=np.zeros(len(rows)),
        row_norm=np.ones(len(rows)),
        variable_norm=np.ones(size),
    )
