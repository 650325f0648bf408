"""Results with chosen numbers, to test tables and folders apart from the solver."""

import numpy as np

from headrace import Study
from headrace.outputs.outcome import Outcome, Violation
from headrace.results.dispatch.result import DispatchResult
from headrace.results.dispatch.solution import DispatchSolution
from headrace.study.expansion import expand


def solved(study: Study, seed: int = 0, **chosen) -> DispatchResult:
    schedule, random = expand(study), np.random.default_rng(seed)

    def numbers(on):
        return random.uniform(1, 50, on.shape) * on

    fields = {
        "p_mw": numbers(schedule.generator_on),
        "generator_shadow_price": numbers(schedule.generator_on),
        "flow_mw": -numbers(schedule.branch_on),
        "branch_shadow_price": numbers(schedule.branch_on),
        "angle_deg": numbers(schedule.bus_on),
        "price": numbers(schedule.bus_on),
        "dc_flow_mw": numbers(schedule.dc_line_on),
        "dc_shadow_price": numbers(schedule.dc_line_on),
        "variables": np.zeros(schedule.variables.lower.shape),
        "row_price": random.uniform(1, 50, len(schedule.rows)),
        "cost": np.float64(100.0),
        "loss_mwh": 2.0,
    }
    outcome = Outcome("optimal", 180.0 + seed, "predictor-corrector", 7, 0.1)
    return DispatchResult(outcome, schedule, DispatchSolution(**(fields | chosen)))


def infeasible(study: Study) -> DispatchResult:
    violation = Violation("balance", np.int64(10), 1, np.float64(5.0), "period 1: 5 MW short")
    outcome = Outcome("infeasible", None, "predictor-corrector", 0, 0.0, (), (violation,), {"gap": np.nan})
    return DispatchResult(outcome, expand(study), None)
