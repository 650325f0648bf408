"""Answers a study with a general solver."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from yardstick.arrays import Floats
from yardstick.formulation import formulate
from yardstick.programs import Point, Status, reduce
from yardstick.solvers import SOLVERS
from yardstick.studies import Study, read_study
from yardstick.water.rows import read_operation
from yardstick.water.storage import Operation

TOLERANCE = 1e-8


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Answer:
    """Arrays are [period, element] in the case's row order, and empty unless the status is optimal."""

    solver: str
    status: Status
    iterations: int = 0
    seconds: float = 0.0  # the solver's set-up and solve, without building the matrices
    objective: float | None = None
    p_mw: Floats = field(default_factory=_nothing)
    dc_flow_mw: Floats = field(default_factory=_nothing)
    flow_mw: Floats = field(default_factory=_nothing)
    angle_deg: Floats = field(default_factory=_nothing)
    price: Floats = field(default_factory=_nothing)  # NaN at a bus that is off, or has nothing to adjust
    water_value: Floats = field(default_factory=_nothing)  # per target
    storage: Operation | None = None


def solve(source: Study | str | Path, solver: str = "piqp", tolerance: float = TOLERANCE) -> Answer:
    """`source` is a study, a study file or a case; `solver` is "piqp", "clarabel" or "highs"."""
    study = source if isinstance(source, Study) else read_study(source)
    reduction = reduce(formulate(study))
    if reduction.contradictory:
        return Answer(solver, "infeasible")
    if reduction.kept_variables.any():
        point = SOLVERS[solver](reduction.program, tolerance)
    else:
        point = Point("optimal", 0, 0.0, _nothing(), _nothing())
    if point.status != "optimal":
        return Answer(solver, point.status, point.iterations, point.seconds)

    x, sensitivity = reduction.restore(point)
    base, buses = study.grid.base_mva, len(study.grid.bus_number)
    counts = [on.shape[1] for on in (study.unit_on, study.dc_on, study.branch_on, study.bus_on)]
    width = sum(counts) + len(study.grid.unit_costs.segments) + len(study.grid.dc_costs.segments)
    by_period = x[: study.periods * width].reshape(study.periods, width)
    output, transfer, flow, angle, _ = np.hsplit(by_period, np.cumsum(counts))
    equations = study.bus_on.size + study.branch_on.size
    network, targets, _ = np.split(sensitivity, [equations, equations + len(study.target_unit)])
    return Answer(
        solver=solver,
        status="optimal",
        iterations=point.iterations,
        seconds=point.seconds,
        objective=reduction.program.value(point.x) * base * study.hours,
        p_mw=output * base,
        dc_flow_mw=transfer * base,
        flow_mw=flow * base,
        angle_deg=np.degrees(angle),
        price=network.reshape(study.periods, -1)[:, :buses],
        water_value=-targets,
        storage=study.storage and read_operation(study, study.storage, output * base, x, sensitivity),
    )


def settle(source: Study | str | Path, tolerance: float = TOLERANCE) -> Answer:
    """The first conclusive answer. PIQP's test for infeasibility is a heuristic, so it needs a seconder."""
    study = source if isinstance(source, Study) else read_study(source)
    answer = solve(study, "piqp", tolerance)
    if answer.status != "optimal":
        answer = solve(study, "highs", tolerance)
    if answer.status == "failed":
        answer = solve(study, "clarabel", tolerance)
    return answer
