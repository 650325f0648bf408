"""The least-loss model for Ipopt, with taps and shunts as continuous variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from yardstick.ac.ipopt import Ipopt
from yardstick.ac.network import add_buses, add_lines, add_shunts, add_ties
from yardstick.ac.opf import TOLERANCE
from yardstick.ac.program import NOWHERE, Program
from yardstick.arrays import Floats, Ints
from yardstick.programs import Status
from yardstick.reactive.studies import Control, ReactiveStudy


@dataclass(frozen=True)
class Answer:
    status: Status
    iterations: int
    seconds: float  # in the solver alone
    losses_mw: float | None
    settings: Floats  # of the study's controls: ratios, then Mvar
    x: Floats


@dataclass(frozen=True)
class Statement:
    program: Program
    columns: Ints  # of the study's controls
    scale: Floats  # a setting over its variable, which is in per unit


def state(reactive: ReactiveStudy) -> Statement:
    grid, topology, program = reactive.study.grid, reactive.topology, Program()
    base, network = grid.base_mva, add_buses(program, grid, topology)

    taps = _add_controls(program, reactive.taps, grid.ratio, 1.0)
    tap_of = np.full(len(grid.ratio), NOWHERE)
    for tap, column in zip(reactive.taps, taps, strict=True):
        tap_of[tap.rows] = column
    tapped = tap_of != NOWHERE
    add_lines(program, grid, network, topology.line & ~tapped, base)
    add_lines(program, grid, network, tapped, base, tap_of[tapped])
    add_ties(program, grid, network, topology.tie)

    shunts = _add_controls(program, reactive.shunts, grid.shunt_mvar, base)
    buses = np.array([shunt.rows[0] for shunt in reactive.shunts], dtype=np.int64)
    unswitched = grid.shunt_mvar.copy()
    unswitched[buses] = 0.0
    add_shunts(program, replace(grid, shunt_mvar=unswitched), network, topology.bus)
    program.add_term(lambda vm, b: [-b * vm**2], [network.vm[buses], shunts], [network.q_balance[buses]])

    on = topology.unit
    p = program.add_variables(grid.p_min[on] / base, grid.p_max[on] / base, grid.p_set[on] / base)
    q = program.add_variables(grid.q_min[on] / base, grid.q_max[on] / base)
    program.add_linear(network.p_balance[grid.unit_bus[on]], p, -1.0)
    program.add_linear(network.q_balance[grid.unit_bus[on]], q, -1.0)
    return Statement(program, np.append(taps, shunts), np.repeat([1.0, base], [len(taps), len(shunts)]))


class LeastLoss:
    """Built once, and solved with the controls free or fixed."""

    def __init__(self, reactive: ReactiveStudy, tolerance: float = TOLERANCE) -> None:
        self.reactive, self._statement = reactive, state(reactive)
        self._free = self._statement.program.variables
        self._ipopt = Ipopt(self._statement.program, tolerance)

    def solve(self, settings: Sequence[float] | None = None, start: Floats | None = None) -> Answer:
        """`start` is the `x` of an earlier answer."""
        columns, scale, variables = self._statement.columns, self._statement.scale, self._free.copy()
        if start is not None:
            variables[2] = start[: variables.shape[1]]
        if settings is not None:
            variables[:, columns] = np.array(settings) / scale
        self._statement.program.variables = variables
        ending, topology = self._ipopt.solve(), self.reactive.topology
        status = "infeasible" if topology.load_mva[~topology.bus].any() else ending.status
        losses = ending.objective if status == "optimal" else None
        return Answer(status, ending.iterations, ending.seconds, losses, ending.x[columns] * scale, ending.x)


def _add_controls(program: Program, controls: list[Control], in_case: Floats, scale: float) -> Ints:
    ranges = [(control.steps[0], control.steps[-1], in_case[control.rows[0]]) for control in controls]
    return program.add_variables(*np.reshape(ranges, (-1, 3)).T / scale)
