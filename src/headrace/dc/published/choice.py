"""The reductions by name, and whether one can take a program."""

import numpy as np

from headrace.dc.program import Program
from headrace.dc.published.angles import Angles
from headrace.dc.published.elimination_one import E1, E1Woodbury
from headrace.dc.published.elimination_two import E2, E2Woodbury
from headrace.dc.published.network_flow import NetworkFlow
from headrace.dc.published.reduction import Reduction, Sizes
from headrace.dc.published.statement import periods_alike
from headrace.errors import UnsuitableError
from headrace.grid.islands import label_islands
from headrace.machine import usable_bytes
from headrace.model.schedule import Schedule
from headrace.outputs.wording import name_branch

REDUCTIONS: dict[str, type[Reduction]] = {
    "network-flow": NetworkFlow,
    "angles-e1": E1,
    "angles-e1-smw": E1Woodbury,
    "angles-e2": E2,
    "angles-e2-smw": E2Woodbury,
}
_COPIES_AT_WORK = 4  # of the largest matrix, in each thread
_NUMBERS_PER_VARIABLE = 60  # in vectors and sparse matrices
_SHARE_OF_MEMORY = 0.5


def refusal(name: str, reason: str) -> UnsuitableError:
    problem = f"the linear solver {name} {reason}; bus-blocks, the default, takes this study"
    return UnsuitableError(problem, field="linear_solver", value=name)


def check_reduction(name: str, schedule: Schedule, program: Program, threads: int) -> None:
    lines = program.lines
    if lines.overload_price is not None:
        raise refusal(name, "cannot take overload_price")
    ties = np.flatnonzero(lines.reactance == 0)
    if len(ties) and issubclass(REDUCTIONS[name], Angles):
        branch = name_branch(schedule.case, int(lines.branch[ties[0]]))
        raise refusal(name, f"divides by reactances, and {branch} has x = 0")
    buses = program.demand.shape[1]
    for on in np.unique(lines.on[:, ties], axis=0):
        groups = label_islands(buses, lines.from_bus[ties[on]], lines.to_bus[ties[on]])
        if on.sum() > np.count_nonzero(groups != np.arange(buses)):
            raise refusal(name, "cannot take a loop of branches that all have x = 0")
    needed, usable = _bytes_needed(REDUCTIONS[name], program, threads), usable_bytes()
    if needed > _SHARE_OF_MEMORY * usable:
        amounts = f"about {needed / 1e9:,.1f} GB of memory, more than half of the {usable / 1e9:,.1f} GB here"
        raise refusal(name, f"would need {amounts}")


def _bytes_needed(reduction: type[Reduction], program: Program, threads: int) -> int:
    periods, buses = program.demand.shape
    sizes = Sizes(buses, len(program.lines.branch), int(program.injections.free.any(axis=0).sum()))
    per_topology, per_period = reduction.numbers_kept(sizes)
    kept = len(set(periods_alike(program))) * per_topology + periods * per_period
    at_work = _COPIES_AT_WORK * min(threads, periods) * max(per_topology, per_period)
    vectors = _NUMBERS_PER_VARIABLE * periods * sum(sizes)
    return 8 * int(kept + at_work + vectors + 3 * len(program.rows) ** 2)
