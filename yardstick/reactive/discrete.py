"""Three ways to put the controls on their steps. Each ends with an Ipopt solve with all of them fixed."""

from dataclasses import replace
from itertools import product
from time import perf_counter

import casadi
import numpy as np

from yardstick.ac.opf import TOLERANCE
from yardstick.ac.program import Program
from yardstick.arrays import Floats, Ints
from yardstick.reactive.model import Answer, LeastLoss, state


def by_rounding(model: LeastLoss) -> Answer:
    relaxed = model.solve()
    return _fix_on_nearest(model, relaxed) if relaxed.status == "optimal" else relaxed


def by_enumeration(model: LeastLoss) -> dict[tuple[float, ...], float]:
    """The losses of every setting that Ipopt finds feasible."""
    settings = product(*(control.steps.tolist() for control in model.reactive.controls))
    losses = {setting: model.solve(setting).losses_mw for setting in settings}
    return {setting: mw for setting, mw in losses.items() if mw is not None}


def by_bonmin(model: LeastLoss, seconds: float) -> Answer:
    """The best setting that nonlinear branch and bound finds. Bonmin reads its clock only between nodes."""
    statement = state(model.reactive)
    program, continuous = statement.program, statement.program.variables.shape[1]
    for control, column, scale in zip(
        model.reactive.controls, statement.columns, statement.scale, strict=True
    ):
        _add_integers(program, np.array([column]), control.steps / scale)
    (lower, upper, start), (least, most) = program.variables, program.rows[:, 1:]
    problem, derivatives = program.for_casadi()
    settings = {"algorithm": "B-BB", "time_limit": seconds, "tol": TOLERANCE, "sb": "yes"}
    settings |= {"print_level": 0, "bb_log_level": 0, "nlp_log_level": 0}
    options = {"bonmin": settings, "discrete": [column >= continuous for column in range(len(start))]}
    options |= {"print_time": False, "show_eval_warnings": False, "no_nlp_grad": True}
    options |= {"calc_lam_p": False, "calc_lam_x": False, "calc_multipliers": False}
    solver = casadi.nlpsol("bonmin", "bonmin", problem, options | derivatives)

    began = perf_counter()
    found = solver(x0=start, lbx=lower, ubx=upper, lbg=least, ubg=most)
    spent, x = perf_counter() - began, found["x"].full().ravel()
    answer = Answer("failed", 0, spent, None, x[statement.columns] * statement.scale, x)
    if solver.stats()["return_status"] == "INFEASIBLE":
        return replace(answer, status="infeasible")
    # Stopped without a setting, it returns no usable point.
    has_setting = abs(float(found["f"])) < 1e20 and np.isfinite(x).all() and x[:continuous].any()
    return _fix_on_nearest(model, answer) if has_setting else answer


def _fix_on_nearest(model: LeastLoss, first: Answer) -> Answer:
    pairs = zip(model.reactive.controls, first.settings, strict=True)
    second = model.solve([control.nearest(value) for control, value in pairs], first.x)
    return replace(
        second, iterations=first.iterations + second.iterations, seconds=first.seconds + second.seconds
    )


def _add_integers(program: Program, column: Ints, steps: Floats) -> None:
    """Even steps need one integer. Uneven ones get a binary each, taken in order, so a branch halves them."""
    gaps = np.diff(steps)
    if not len(gaps):
        return
    if np.allclose(gaps, gaps[0], rtol=1e-9, atol=0):
        gaps, counts = gaps[:1], program.add_variables(np.zeros(1), len(gaps), len(gaps) / 2)
    else:
        counts = program.add_variables(np.zeros(len(gaps)), 1.0, 0.5)
        order = program.add_rows(-np.inf, np.zeros(len(gaps) - 1))
        program.add_linear(order, counts[1:], 1.0)
        program.add_linear(order, counts[:-1], -1.0)
    row = program.add_rows(steps[:1], steps[:1])
    program.add_linear(row, column, 1.0)
    program.add_linear(row.repeat(len(counts)), counts, -gaps)
