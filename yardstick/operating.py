"""The operating limits of a study, as rows and variables added to its flat program."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from yardstick.arrays import Floats
from yardstick.programs import Program

Terms = list[tuple[int, float]]  # a variable and its weight


@dataclass
class Operating:
    """Elements and periods count from 0, and amounts are in MW or MWh."""

    ramps: dict[int, tuple[float, float]] = field(default_factory=dict)  # up and down, per hour
    initial: dict[int, float] = field(default_factory=dict)
    reserves: list[tuple[list[int], Floats]] = field(default_factory=list)
    interfaces: list[tuple[dict[int, float], Floats, Floats]] = field(default_factory=list)
    targets: list[tuple[list[int], range, float, float]] = field(default_factory=list)
    available: dict[int, Floats] = field(default_factory=dict)
    ratings: dict[int, Floats] = field(default_factory=dict)  # these replace the grid's, which must be none
    shed_price: float | None = None
    overload_price: float | None = None


class Extension:
    """Collects what is added to a program. Amounts are given in MW and stored in per unit."""

    def __init__(self, program: Program, base_mva: float) -> None:
        self.program, self.base = program, base_mva
        self.lower, self.upper, self.slope = list(program.lower), list(program.upper), list(program.slope)
        self.supplies: list[tuple[int, int]] = []  # a balance equation and a new variable in it
        self.cuts: list[tuple[Terms, float]] = []
        self.equations: list[tuple[Terms, float]] = []

    def variable(self, most_mw: float, price: float) -> int:
        self.lower.append(0.0)
        self.upper.append(most_mw / self.base)
        self.slope.append(price)
        return len(self.slope) - 1

    def limit(self, terms: Terms, least: float, most: float) -> None:
        if least == most:
            self.equations.append((terms, most / self.base))
            return
        if most < np.inf:
            self.cuts.append((terms, most / self.base))
        if least > -np.inf:
            self.cuts.append(([(variable, -weight) for variable, weight in terms], -least / self.base))

    def finish(self) -> Program:
        program, width = self.program, len(self.slope)
        equations, cuts = sparse.coo_array(program.equations), sparse.coo_array(program.cuts)
        equations.resize((equations.shape[0], width))
        cuts.resize((cuts.shape[0], width))
        supplies = _matrix([(row, variable, 1.0) for row, variable in self.supplies], equations.shape)
        return replace(
            program,
            curvature=np.pad(program.curvature, (0, width - len(program.slope))),
            slope=np.array(self.slope),
            equations=_stacked(equations + supplies, self.equations),
            right_side=np.append(program.right_side, [side for _, side in self.equations]),
            cuts=_stacked(cuts, self.cuts),
            cut_limit=np.append(program.cut_limit, [side for _, side in self.cuts]),
            lower=np.array(self.lower),
            upper=np.array(self.upper),
        )


def _matrix(entries: list[tuple[int, int, float]], shape: tuple[int, int]) -> sparse.coo_array:
    rows, columns, values = np.reshape(entries, (-1, 3)).T
    return sparse.coo_array((values, (rows.astype(int), columns.astype(int))), shape=shape)


def _stacked(top: sparse.sparray, rows: list[tuple[Terms, float]]) -> sparse.csc_array:
    entries = [(row, variable, weight) for row, (terms, _) in enumerate(rows) for variable, weight in terms]
    return sparse.csc_array(sparse.vstack([top, _matrix(entries, (len(rows), top.shape[1]))]))
