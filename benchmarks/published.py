"""The experiments of the pre-dispatch sources, under their conditions; then their methods on real days."""

from argparse import Namespace

import headrace
from benchmarks.catalogue import AGREEMENT, DAY, reference_objective, relative_gap, select
from benchmarks.printing import figure, print_row, print_table_head
from benchmarks.published_conditions import (
    AS_PUBLISHED,
    MOST_SWITCHINGS,
    PublishedRun,
    optimum,
    published_program,
    run_published,
)
from headrace.dc.published.choice import REDUCTIONS

GRIDS = {
    "ieee30": "ieee30",
    "ieee118": "ieee118",
    "goc2000": "pglib:case2000_goc",
    "polish3375": "pglib:case3375wp_k",
}
HOURS = (24, 48, 72)
_EPSILON, _SWITCHING_EPSILON = 1e-5, 1e-3


def run(options: Namespace) -> bool:
    names = select(GRIDS, options.only)
    _rules(names, options.time_limit)
    _linear_solvers(names, options.time_limit)
    _switchings(names, options.time_limit)
    return _real_days(names)


def _count(found: PublishedRun) -> str:
    return f"{'' if found.stopped else '> '}{found.iterations}"


def _rules(names: list[str], seconds: float) -> None:
    print_table_head("Iterations, and the objective's error at the stop", "Grid", "Hours", *AS_PUBLISHED)
    for name in names:
        for hours in HOURS:
            program = published_program(GRIDS[name], hours)
            least = optimum(program)[0]
            runs = [
                run_published(program, rule, "angles-e1", rule, _EPSILON, seconds) for rule in AS_PUBLISHED
            ]
            print_row(
                name, hours, *(f"{_count(each)} ({relative_gap(each.objective, least):.0e})" for each in runs)
            )


def _linear_solvers(names: list[str], seconds: float) -> None:
    print_table_head("Seconds for an iteration of primal-dual, set-up included", "Grid", "Hours", *REDUCTIONS)
    for name in names:
        too_slow = set()
        for hours in HOURS:
            program, cells = published_program(GRIDS[name], hours), []
            for solver in REDUCTIONS:
                if solver in too_slow:
                    cells.append("not run")
                    continue
                found = run_published(program, "primal-dual", solver, "primal-dual", _EPSILON, seconds)
                too_slow |= {solver} if found.seconds > seconds / 2 else set()
                cells.append(figure(found.seconds / max(found.iterations, 1)))
            print_row(name, hours, *cells)


def _switchings(names: list[str], seconds: float) -> None:
    counts = range(MOST_SWITCHINGS + 1)
    print_table_head("Iterations (seconds) by number of switchings", "Grid", "Switched", *map(str, counts))
    kinds = {
        "lines": lambda count: (count, 0, False),
        "lines, simulated": lambda count: (count, 0, True),
        "buses": lambda count: (0, count, False),
        "lines and buses": lambda count: (count, (count + 1) // 2, False),
    }
    for name in names:
        for kind, switched in kinds.items():
            programs = (published_program(GRIDS[name], 24, *switched(count)) for count in counts)
            runs = [
                run_published(
                    program, "primal-dual", "network-flow", "switching", _SWITCHING_EPSILON, seconds
                )
                for program in programs
            ]
            print_row(name, kind, *(f"{_count(each)} ({each.seconds:.2g})" for each in runs))


def _real_days(names: list[str]) -> bool:
    print_table_head(
        "Iterations (seconds) of network-flow on the stored days, to 1e-8", "Study", *AS_PUBLISHED
    )
    agreed = True
    for name in names:
        path = DAY / f"{name}.toml"
        study = headrace.read_study(path)
        results = [
            headrace.dispatch(study, method=rule, linear_solver="network-flow") for rule in AS_PUBLISHED
        ]
        agreed &= all(
            relative_gap(each.objective or 0.0, reference_objective(path)) <= AGREEMENT for each in results
        )
        print_row(name, *(f"{each.iterations} ({figure(each.solve_seconds)})" for each in results))
    return agreed
