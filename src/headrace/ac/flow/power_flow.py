"""The AC power flow, from a study to its result."""

from collections import defaultdict

import numpy as np

from headrace.ac.flow import findings
from headrace.ac.flow.balance import Balance
from headrace.ac.flow.newton import Attempt, Newton
from headrace.ac.flow.nodes import Nodes
from headrace.ac.flow.readout import read_solution
from headrace.ac.flow.regulation import Regulators
from headrace.ac.flow.search import LimitSearch, find_solution, is_sound
from headrace.ac.flow.slacks import Slacks
from headrace.ac.flow.sources import list_sources
from headrace.ac.residuals import failed_checks, measure_balance
from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.grid.checks import check_mvar_limits
from headrace.grid.model import Case
from headrace.model.schedule import Schedule
from headrace.options import check_choice, check_threads, check_tolerance
from headrace.outputs.outcome import Outcome, Trace, Violation
from headrace.results.ac.result import AcResult, starting_solution
from headrace.results.ac.solution import AcSolution, stack_periods
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import schedule_for
from headrace.study.study import Study
from headrace.study.units.slack import weights_by

_LOOSEST_MVA = 1e-4  # a tenth of what the result's balance must hold to
METHOD_NAMES = ("newton",)
_SLACKS = ("reference", "capacity", "output")
_FAR_FROM_LOAD = 0.05  # an imbalance above this share of the load is more than losses explain


def flow(
    study: Study | Case,
    *,
    q_limits: bool = False,
    slack: str | None = None,
    method: str = "newton",
    tol: float = 1e-8,
    threads: int | None = None,
    start: AcResult | None = None,
) -> AcResult:
    """Find the voltages and flows at the case's setpoints, for each period on its own.

    Units keep the case's MW whatever the load, and `slack` says who takes up the rest: each island's
    "reference", or all its units in proportion to their "capacity" or "output". By default it is the study's
    `slack`, or else the reference. With `q_limits`, units other than references let their voltage go rather
    than pass an Mvar limit. `tol` is the largest mismatch in per unit; balance holds to 0.001 MW and Mvar
    whatever it is. `start` is an earlier result for the same grid, whose voltages are the first guess. A
    power flow uses one thread.
    """
    check_choice("method", method, METHOD_NAMES)
    if slack is not None:
        check_choice("slack", slack, _SLACKS)
    check_tolerance(tol)
    check_threads(threads)
    if not isinstance(q_limits, bool | np.bool_):
        raise InputError(f"q_limits is {q_limits!r}; it must be True or False")
    watch = Stopwatch()
    with watch.timing("prepare"):
        study = study if isinstance(study, Study) else Study(study)
        schedule = schedule_for("flow", study)
        _check(schedule, q_limits)
        earlier = starting_solution(start, schedule.case)
    run, periods = _Run(schedule, q_limits, _weights(study, schedule.case, slack), float(tol), watch), []
    with np.errstate(all="ignore"):  # a wild step may overflow, and is then refused
        for period in range(schedule.periods):
            if solved := run.solve(period, earlier):
                periods.append(earlier := solved)

    solution, residuals, warnings = None, run.mismatches, [*schedule.warnings, *run.warnings]
    if slack and study.slack_weights is not None:
        warnings.append(f"the slack is set to {slack}, so the study's [[slack]] is not used")
    if len(periods) == schedule.periods:
        with watch.timing("check"), np.errstate(all="ignore"):
            solution = stack_periods(periods)
            residuals = measure_balance(schedule, solution)
        if failed := failed_checks(residuals):
            warnings.append(f"the solver's answer failed its check against the study: {', '.join(failed)}")
            solution = None
    outcome = Outcome(
        status="solved" if solution else "not_converged",
        objective=None,
        method=method,
        iterations=run.newton.iterations,
        solve_seconds=watch.seconds,
        warnings=tuple(warnings),
        violations=tuple(run.violations),
        residuals=residuals,
        phase_seconds=watch.phases,
        history=tuple(run.history),
    )
    return AcResult("flow", outcome, schedule, solution)


def _weights(study: Study, case: Case, slack: str | None) -> Floats | None:
    if slack is None:
        return study.slack_weights
    return None if slack == "reference" else weights_by(slack, case)


def _check(schedule: Schedule, q_limits: bool) -> None:
    case = schedule.case
    if not (case.generators.in_service & case.buses.in_service[case.generators.bus]).any():
        raise InputError("no generator is in service, and a power flow needs one", file=case.source)
    if q_limits:
        check_mvar_limits(case)


class _Run:
    """Solves period after period, and gathers what there is to say about them."""

    def __init__(
        self, schedule: Schedule, q_limits: bool, weights: Floats | None, tol: float, watch: Stopwatch
    ) -> None:
        self._schedule, self._q_limits, self._watch = schedule, q_limits, watch
        self._weights, self._may_share = weights, weights is None
        base_mva = schedule.case.base_mva
        self.newton = Newton(min(tol, _LOOSEST_MVA / base_mva), base_mva)
        self.violations: list[Violation] = []
        self.history: list[Trace] = []
        self.mismatches: dict[str, float] = {}
        self._periods_of: dict[str, list[int]] = defaultdict(list)

    def solve(self, period: int, earlier: AcSolution | None) -> AcSolution | None:
        with self._watch.timing("analyse"):
            balance = self._balance(period, self._weights)
        self._warn(period, balance.slacks.warnings + balance.regulators.warnings)
        on = np.flatnonzero(self._schedule.bus_on[period])
        self._warn(period, findings.unsupplied_load(balance.nodes, on))
        known = self.newton.iterations
        with self._watch.timing("iterate"):
            attempt = self._search(self.newton, balance, earlier)
        if steps := self.newton.worst_mismatches[known:]:
            points = tuple((np.nan, worst, np.nan, np.nan) for worst in steps)
            self.history.append(Trace("flow", period + 1, points))
        if attempt.solved:
            if attempt.balance.side.any() and not self._q_limits:
                self._warn(period, [findings.describe_remote_limits(attempt)])
            self._warn(period, findings.doubts(attempt))
            with self._watch.timing("results"):
                return read_solution(attempt.balance, attempt.state)
        self._warn(period, [findings.describe_failure(attempt)])
        with self._watch.timing("iterate"):
            if self._sharing_helps(period, attempt):
                self._warn(
                    period, ["there is a solution if all units share the imbalance: use --slack capacity"]
                )
        self.violations += findings.worst_mismatches(attempt, period)
        for name, largest in findings.largest_mismatches(attempt).items():
            self.mismatches[name] = max(self.mismatches.get(name, 0.0), largest)
        return None

    def _search(self, newton: Newton, balance: Balance, earlier: AcSolution | None) -> Attempt:
        regulators = balance.regulators
        if self._q_limits:
            return LimitSearch(newton, balance, np.ones(len(regulators), bool)).solve(earlier)
        attempt = find_solution(newton, balance, earlier)
        if is_sound(attempt) or not regulators.is_remote.any():
            return attempt
        # No amount of Mvar lets a small unit hold a strong bus from afar.
        limited = LimitSearch(newton, balance, regulators.is_remote).solve(earlier, attempt)
        return limited if limited.solved else attempt

    def _sharing_helps(self, period: int, failed: Attempt) -> bool:
        """Tried, so that the advice is sure. Once it has not helped, it is not worth the time again."""
        surplus, load = findings.imbalance(failed)[1:]
        if not self._may_share or abs(surplus) < _FAR_FROM_LOAD * load:
            return False
        shared = self._balance(period, weights_by("capacity", self._schedule.case))
        newton = Newton(self.newton.tolerance, self._schedule.case.base_mva)
        self._may_share = is_sound(self._search(newton, shared, None))
        return self._may_share

    def _balance(self, period: int, weights: Floats | None) -> Balance:
        nodes = Nodes(self._schedule, period)
        sources = list_sources(self._schedule, period, nodes)
        if self._q_limits:
            sources.power.imag = np.clip(sources.power.imag, sources.q_min, sources.q_max)
        slacks = Slacks(nodes, sources, weights)
        return Balance(nodes, sources, slacks, Regulators(nodes, sources, slacks))

    def _warn(self, period: int, warnings: list[str]) -> None:
        for warning in warnings:
            self._periods_of[warning].append(period + 1)

    @property
    def warnings(self) -> list[str]:
        """Each once, however many periods it holds in."""
        count = self._schedule.periods
        return [findings.name_periods(periods, count) + text for text, periods in self._periods_of.items()]
