"""PIQP, Clarabel and HiGHS behind one signature. Each times its own set-up and solve, and nothing else."""

from collections.abc import Callable
from time import perf_counter

import numpy as np
from scipy import sparse

from yardstick.programs import Point, Program, Status

HIGHS_SIMPLEX_VARIABLES = 20_000  # its interior-point method is faster beyond about this


def solve_with_piqp(program: Program, tolerance: float) -> Point:
    import piqp

    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = tolerance
    solver.settings.eps_duality_gap_abs = solver.settings.eps_duality_gap_rel = tolerance
    hessian, equations, cuts = _hessian(program), _matrix(program.equations), _matrix(program.cuts)
    no_floor = np.full(len(program.cut_limit), -np.inf)

    start = perf_counter()
    solver.setup(
        *(hessian, program.slope, equations, program.right_side),
        *(cuts, no_floor, program.cut_limit, program.lower, program.upper),
    )
    ending = solver.solve()
    seconds = perf_counter() - start

    statuses: dict[object, Status] = {piqp.PIQP_SOLVED: "optimal", piqp.PIQP_PRIMAL_INFEASIBLE: "infeasible"}
    result = solver.result
    return Point(statuses.get(ending, "failed"), result.info.iter, seconds, result.x.copy(), -result.y)


def solve_with_clarabel(program: Program, tolerance: float) -> Point:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    # Clarabel has no variable bounds, so the finite ones become rows.
    identity = sparse.eye_array(len(program.slope), format="csr")
    capped, floored = np.isfinite(program.upper), np.isfinite(program.lower)
    rows = _matrix(sparse.vstack([program.equations, program.cuts, identity[capped], -identity[floored]]))
    limits = np.concatenate(
        [program.right_side, program.cut_limit, program.upper[capped], -program.lower[floored]]
    )
    equations = len(program.right_side)
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(limits) - equations)]
    hessian = _hessian(program)

    start = perf_counter()
    result = clarabel.DefaultSolver(hessian, program.slope, rows, limits, cones, settings).solve()
    seconds = perf_counter() - start

    statuses: dict[str, Status] = {"Solved": "optimal", "PrimalInfeasible": "infeasible"}
    status = statuses.get(str(result.status), "failed")
    return Point(status, result.iterations, seconds, np.array(result.x), -np.array(result.z[:equations]))


def solve_with_highs(program: Program, tolerance: float) -> Point:
    import highspy

    solver = highspy.Highs()
    variables = len(program.slope)
    options = {
        "output_flag": False,
        "primal_feasibility_tolerance": tolerance,
        "dual_feasibility_tolerance": tolerance,
        "solver": "simplex" if variables < HIGHS_SIMPLEX_VARIABLES else "ipm",
        "qp_iteration_limit": 20 * variables + 1000,  # its active-set method can cycle
    }
    for option, value in options.items():
        solver.setOptionValue(option, value)
    rows = sparse.vstack([program.equations, program.cuts], format="csr")
    floor = np.concatenate([program.right_side, np.full(len(program.cut_limit), -np.inf)])
    ceiling = np.concatenate([program.right_side, program.cut_limit])
    hessian = _hessian(program)

    start = perf_counter()
    solver.addVars(variables, program.lower, program.upper)
    solver.addRows(len(floor), floor, ceiling, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    solver.changeColsCost(variables, np.arange(variables), program.slope)
    # The linear part alone settles feasibility, more surely than the quadratic method does.
    solver.run()
    if hessian.nnz and solver.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
        solver.setOptionValue("solver", "choose")
        triangular = highspy.HessianFormat.kTriangular.value
        solver.passHessian(variables, hessian.nnz, triangular, hessian.indptr, hessian.indices, hessian.data)
        solver.run()
    seconds = perf_counter() - start

    statuses: dict[str, Status] = {"kOptimal": "optimal", "kInfeasible": "infeasible"}
    status = statuses.get(solver.getModelStatus().name, "failed")
    info, result = solver.getInfo(), solver.getSolution()
    iterations = max(info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count)
    sensitivity = np.array(result.row_dual[: len(program.right_side)])
    return Point(status, iterations, seconds, np.array(result.col_value), sensitivity)


def _hessian(program: Program) -> sparse.csc_matrix:
    return _matrix(sparse.diags_array(program.curvature))


def _matrix(array: sparse.sparray) -> sparse.csc_matrix:
    matrix = sparse.csc_matrix(array)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


SOLVERS: dict[str, Callable[[Program, float], Point]] = {
    "piqp": solve_with_piqp,
    "clarabel": solve_with_clarabel,
    "highs": solve_with_highs,
}
