"""The problems, starts and stopping test of the published pre-dispatch experiments, in per unit."""

from dataclasses import dataclass, replace
from functools import cache
from time import perf_counter

import numpy as np

import headrace
from headrace.dc.methods import Method, simulate_switching
from headrace.dc.prepare.islands import find_islands
from headrace.dc.prepare.scaling import Scales
from headrace.dc.program import Point, Program, build_program
from headrace.dc.published.choice import REDUCTIONS
from headrace.dc.published.network_flow import shallow_tree
from headrace.dc.published.statement import Statement
from headrace.dc.published.system import ReducedSystem
from headrace.features.targets import EnergyTarget, Targets
from headrace.ipm import rules
from headrace.ipm.convex import Measures, Settings, minimise
from headrace.machine import usable_cores
from headrace.stopwatch import Stopwatch
from headrace.study.expansion import expand

AS_PUBLISHED = {
    "primal-dual": rules.path_following(rules.published_primal_dual, safeguard=False),
    "predictor-corrector": rules.predictor_corrector,
    "perturbed": rules.path_following(rules.published_perturbed, safeguard=False),
}
MOST_SWITCHINGS = 6
_PER_UNIT = Scales(mw=100.0, price=1.0)
_ROOM = 3.0  # a limit, as a multiple of the most that is used without it
_LINE_WINDOWS = ((2, 7), (2, 7), (18, 24), (18, 24), (8, 17), (10, 14))
_BUS_WINDOWS = ((2, 3), (4, 7), (8, 17), (18, 21), (18, 21), (22, 23))
_read_case = cache(headrace.read_case)


def published_program(
    grid: str, hours: int, lines: int = 0, buses: int = 0, simulated: bool = False
) -> Program:
    """Every unit costs p²/2 and has an equal target; a line costs r f²/2. The limits are slack."""
    outages = _line_outages(grid)[:lines] if lines else []
    return _program(grid, hours, outages + _bus_outages(grid)[:buses], simulated, _largest_flow_mw(grid))


def _program(
    grid: str, hours: int, outages: list[dict[str, int]], simulated: bool, flow_mw: float
) -> Program:
    study = headrace.Study(
        _read_case(grid), periods=hours, profile="weekday", outages=outages, loss_price=0.5
    )
    schedule = replace(
        expand(study, priced=True), rating_mw=np.full((hours, len(study.case.branches)), np.inf)
    )
    schedule = simulate_switching(schedule) if simulated else schedule
    units = np.flatnonzero(schedule.generator_on.all(axis=0)).tolist()
    share = build_program(schedule).demand.sum(axis=1) / len(units)
    targets = tuple(EnergyTarget((unit,), 0, hours - 1, share.sum(), share.sum()) for unit in units)
    program = build_program(replace(schedule, features=(Targets(targets),)))
    each, on = np.ones(len(program.injections.bus)), program.injections.on
    injections = replace(
        program.injections,
        linear=0 * each,
        quadratic=each / 100,
        lower=0.0 * on,
        upper=_ROOM * share.max() * on,
    )
    limit = np.minimum(schedule.ratings[:, program.lines.branch], _ROOM * flow_mw)
    lines = replace(program.lines, lower=-limit, upper=limit)
    return replace(program, injections=injections, lines=lines, fixed_cost=0.0)


def optimum(program: Program) -> tuple[float, Point] | None:
    """By the default method, to 1e-8."""
    settings, rows = Settings(1e-8), np.arange(len(program.rows))
    with Method().system(program, find_islands(program), rows, settings, 1, Stopwatch()) as system:
        run = minimise(system, rules.predictor_corrector, settings)
        return (run.history[-1].objective, system.point()) if run.verdict == "optimal" else None


@cache
def _largest_flow_mw(grid: str) -> float:
    return float(abs(optimum(_program(grid, 24, [], False, np.inf))[1].flow).max())


@cache
def _line_outages(grid: str) -> list[dict[str, int]]:
    """Seeded lines outside the spanning tree, passing over those whose simulation has no solution."""
    lines = published_program(grid, 24).lines
    tree = shallow_tree(len(_read_case(grid).buses), lines.from_bus, lines.to_bus)[0]
    chosen: list[dict[str, int]] = []
    for branch in np.random.default_rng(0).permutation(np.delete(lines.branch, tree[tree >= 0])).tolist():
        first, last = _LINE_WINDOWS[len(chosen)]
        more = [*chosen, {"branch": branch + 1, "first": first, "last": last}]
        chosen = more if optimum(_program(grid, 24, more, True, _largest_flow_mw(grid))) else chosen
        if len(chosen) == MOST_SWITCHINGS:
            return chosen
    raise ValueError(f"{grid} has too few lines that can be switched")


@cache
def _bus_outages(grid: str) -> list[dict[str, int]]:
    """Seeded leaves of the spanning tree that have no unit."""
    case = _read_case(grid)
    on = case.branches.in_service
    ends = np.array([case.branches.from_bus[on], case.branches.to_bus[on]])
    tree = shallow_tree(len(case.buses), *ends)[0]
    is_leaf = np.bincount(ends[:, tree[tree >= 0]].ravel(), minlength=len(case.buses)) == 1
    is_leaf[case.generators.bus] = False
    buses = np.random.default_rng(0).permutation(case.buses.number[is_leaf]).tolist()
    return [
        {"bus": bus, "first": first, "last": last}
        for bus, (first, last) in zip(buses, _BUS_WINDOWS, strict=False)
    ]


class _PublishedSystem(ReducedSystem):
    """It stops on the relative 2-norms of each period's residuals, whatever the gap."""

    def __init__(self, statement: Statement, solver: str, settings: Settings, start: str) -> None:
        super().__init__(statement, REDUCTIONS[solver], settings, usable_cores())
        bounds, most = self.bounds, np.nan_to_num(statement.upper, posinf=0.0)
        self._group = np.zeros(len(most), np.int64)  # two in each period: the network, and the units
        for index, period in enumerate(statement.periods):
            self._group[period.places[0].start : period.places[2].stop] = 2 * index
            self._group[period.places[1]] += 1
        is_unit, limit = self._group % 2 == 1, most[bounds.variable]
        of_unit, is_upper = is_unit[bounds.variable], bounds.side < 0
        self._limit_norms = np.sqrt(np.bincount(self._group, most**2))
        if start == "switching":
            self.x = most / 2
            bounds.s = bounds.side * (self.x[bounds.variable] - bounds.limit)
            bounds.z = 1 + statement.quadratic[bounds.variable] * ~of_unit
        elif start == "predictor-corrector":
            spare = np.maximum(0.5 * (most - 0.25), 0.1 * most)  # the formula alone can be negative
            self.x = 0.5 * (most - spare) * is_unit
            bounds.s = np.where(
                of_unit, np.where(is_upper, spare[bounds.variable], self.x[bounds.variable]), limit / 2
            )
            bounds.z = np.where(of_unit & is_upper, 0.75, 0.5)
        else:
            self.x, bounds.s, bounds.z = 4 * most * is_unit, 4 * limit, np.full(len(limit), 4.0)

    def advance(self, primal: float, dual: float) -> Measures:
        now, statement, bounds = super().advance(primal, dual), self.statement, self.bounds
        group_of_bound = 2 * self._group[bounds.variable] + (bounds.side < 0)
        beyond = np.sqrt(np.bincount(group_of_bound, bounds.residual(self.x) ** 2)).reshape(-1, 2).max(axis=1)
        balances = [slice(period.places[3].start, period.places[5].stop) for period in statement.periods]
        lacking = [
            np.linalg.norm(self.lack[at]) / (1 + np.linalg.norm(statement.right[at])) for at in balances
        ]
        stationarity = np.sqrt(np.bincount(self._group, (self.stationarity * statement.dual_scale) ** 2))
        primal_error = max(*lacking, *(beyond / (1 + self._limit_norms)))
        return replace(now, primal_error=float(primal_error), dual_error=float(stationarity.max()), gap=0.0)


@dataclass(frozen=True)
class PublishedRun:
    stopped: bool  # by the published test
    iterations: int
    seconds: float
    objective: float


def run_published(
    program: Program, rule: str, solver: str, start: str, epsilon: float, seconds: float
) -> PublishedRun:
    began = perf_counter()
    statement = Statement(program, np.arange(len(program.rows)), _PER_UNIT, program.injections.lower)
    with _PublishedSystem(statement, solver, Settings(1e-8), start) as system:
        run = minimise(system, AS_PUBLISHED[rule], Settings(epsilon, deadline=began + seconds))
    return PublishedRun(
        run.verdict == "optimal", run.iterations, perf_counter() - began, run.history[-1].objective
    )
