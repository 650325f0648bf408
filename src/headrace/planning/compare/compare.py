"""Running each method in turn."""

import logging
import time
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from headrace.ac.optimum.stepping import CHOOSERS
from headrace.ac.reactive import reactive
from headrace.dc.dispatch import dispatch_by
from headrace.dc.methods import LINEAR_SOLVERS, Method
from headrace.errors import InputError, UnsuitableError
from headrace.formats.sources import read_case
from headrace.grid.model import Case
from headrace.ipm.nonlinear.methods import METHODS
from headrace.ipm.rules import RULES
from headrace.model.rows import BAND, TOTAL
from headrace.options import check_choice, check_seconds, check_threads, check_tolerance
from headrace.planning.compare.comparison import Comparison, Entry
from headrace.study.expansion import expand
from headrace.study.file.reading import read_study
from headrace.study.study import Study

_log = logging.getLogger("headrace")

_TOLERANCES = {"dispatch": 1e-8, "reactive": 1e-6}
_WARM_UP = "ieee30"  # solved first and not timed, so that no method pays for loading its code


def compare(
    study: Study | Case,
    *,
    problem: str | None = None,
    methods: Iterable[str] | None = None,
    linear_solvers: Iterable[str] | None = None,
    discrete: str | None = None,
    tol: float | None = None,
    threads: int | None = None,
    time_limit: float | None = 60.0,
) -> Comparison:
    """Solve one problem by every method, or by those named.

    `problem` is "dispatch" or "reactive"; by default it follows from the other arguments, or from the study.
    A reactive dispatch is continuous unless `discrete` names a way to choose steps. `time_limit` is in
    seconds for each method.
    """
    study = study if isinstance(study, Study) else Study(study)
    methods, linear_solvers = _listed(methods), _listed(linear_solvers)
    problem = problem or _implied_problem(study, methods, linear_solvers, discrete)
    check_choice("problem", problem, _TOLERANCES)
    tol = _TOLERANCES[problem] if tol is None else tol
    check_tolerance(tol)
    check_threads(threads)
    check_seconds("time_limit", time_limit)
    if problem == "dispatch":
        if discrete is not None:
            raise InputError(
                f"discrete is {discrete!r}, and a dispatch has no steps to choose",
                field="discrete",
                value=discrete,
            )
        rules, solvers = (
            _chosen("method", methods, RULES),
            _chosen("linear_solver", linear_solvers, LINEAR_SOLVERS),
        )
        entries = list(_dispatches(study, rules, solvers, float(tol), threads, time_limit))
    else:
        if linear_solvers:
            raise InputError(
                f"linear_solver is {linear_solvers[0]!r}, and only a dispatch has that choice",
                field="linear_solver",
                value=linear_solvers[0],
            )
        check_choice("discrete", discrete or "search", CHOOSERS)
        entries = list(
            _reactives(study, _chosen("method", methods, METHODS), discrete, tol, threads, time_limit)
        )
    if not any(entry.outcome for entry in entries):
        raise InputError(entries[0].note, field="linear_solver", value=entries[0].linear_solver)
    return Comparison(study, problem, entries, float(tol))


def _listed(names: Iterable[str] | None) -> list[str]:
    return list(dict.fromkeys([names] if isinstance(names, str) else names or ()))


def _chosen(kind: str, names: list[str], choices: Collection[str]) -> list[str]:
    for name in names:
        check_choice(kind, name, choices)
    return names or list(choices)


def _implied_problem(
    study: Study, methods: list[str], linear_solvers: list[str], discrete: str | None
) -> str:
    if linear_solvers or any(name in RULES for name in methods):
        return "dispatch"
    if discrete or any(name in METHODS for name in methods):
        return "reactive"
    own = study.case.controls
    has_own_controls = not {*study.controls.taps, *study.controls.shunts} <= {*own.taps, *own.shunts}
    has_reactive_keys = has_own_controls or study.voltage is not None or not study.ratings
    if not has_reactive_keys:
        return "dispatch"
    # Energy or water that is shared over the day is what a dispatch is for.
    return "dispatch" if np.isin(expand(study).rows.shape, (TOTAL, BAND)).any() else "reactive"


def _dispatches(
    study: Study, rules: list[str], solvers: list[str], tol: float, threads: int | None, seconds: float | None
) -> Iterator[Entry]:
    for solver in solvers[:2]:
        dispatch_by(Method(linear_solver=solver), read_case(_WARM_UP), "real", tol, threads)
    is_infeasible = False
    for solver in solvers:
        excuse = "the study has no solution" if is_infeasible else ""
        for rule in rules:
            if excuse:
                yield Entry(rule, solver, None, excuse)
                continue
            _log.debug("solving by %s with %s", rule, solver)
            deadline = time.perf_counter() + (seconds or float("inf"))
            try:
                outcome = dispatch_by(Method(rule, solver, deadline), study, "real", tol, threads).outcome
            except UnsuitableError as error:
                yield Entry(rule, solver, None, excuse := str(error))
                continue
            yield Entry(rule, solver, outcome)
            if is_infeasible := outcome.status == "infeasible":
                excuse = "the study has no solution"
            elif outcome.status != "optimal" and time.perf_counter() > deadline:
                excuse = f"{solver} ran out of time with {rule}"


def _reactives(
    study: Study,
    methods: list[str],
    discrete: str | None,
    tol: float,
    threads: int | None,
    seconds: float | None,
) -> Iterator[Entry]:
    small = read_study(_WARM_UP)
    for method in methods:
        reactive(small, method=method, continuous=True)
        _log.debug("solving by %s", method)
        result = reactive(
            study,
            method=method,
            continuous=discrete is None,
            discrete=discrete or "search",
            tol=tol,
            threads=threads,
            time_limit=seconds,
        )
        yield Entry(method, None, result.outcome)
