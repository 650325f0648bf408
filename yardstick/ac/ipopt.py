"""Runs Ipopt with MUMPS on a program. At a tolerance of 1e-6, its other settings are the defaults."""

import os
from dataclasses import dataclass
from time import perf_counter

import casadi
import numpy as np

from yardstick.ac.program import Program
from yardstick.arrays import Floats
from yardstick.programs import Status

_STATUS: dict[str, Status] = {"Solve_Succeeded": "optimal", "Infeasible_Problem_Detected": "infeasible"}


@dataclass(frozen=True)
class Ending:
    status: Status  # "infeasible" is local
    iterations: int
    seconds: float  # the solve alone
    evaluation_seconds: float  # the part of it spent on functions and derivatives
    objective: float
    x: Floats
    sensitivity: Floats  # what raising each row's bound adds to the objective


class Ipopt:
    """Building is kept apart from solving, so that the solve can be timed and repeated."""

    def __init__(self, program: Program, tolerance: float) -> None:
        self.program = program
        # On MUMPS's small blocks BLAS threads only spin. CasADi loads its BLAS with the first solver.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        problem, derivatives = program.for_casadi()
        settings = {"tol": tolerance, "linear_solver": "mumps", "print_level": 0, "sb": "yes"}
        settings["bound_relax_factor"] = tolerance / 100  # or tight solves overstep small ratings
        options = {"ipopt": settings, "print_time": False, "record_time": True, "show_eval_warnings": False}
        options |= {"no_nlp_grad": True, "calc_lam_p": False}
        self._solver = casadi.nlpsol("ipopt", "ipopt", problem, options | derivatives)

    def solve(self) -> Ending:
        (lower, upper, start), (least, most) = self.program.variables, self.program.rows[:, 1:]
        arrays = {"x0": start, "lbx": lower, "ubx": upper, "lbg": least, "ubg": most}
        arguments = {name: casadi.DM(array) for name, array in arrays.items()}
        began = perf_counter()
        found = self._solver(**arguments)
        seconds, record = perf_counter() - began, self._solver.stats()
        return Ending(
            status=_STATUS.get(record["return_status"], "failed"),
            iterations=record["iter_count"],
            seconds=seconds,
            evaluation_seconds=sum(time for name, time in record.items() if name.startswith("t_wall_nlp_")),
            objective=float(found["f"]),
            x=found["x"].full().ravel(),
            sensitivity=np.append(0.0, -found["lam_g"].full()),
        )
