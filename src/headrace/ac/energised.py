"""Which buses have a voltage."""

import numpy as np

from headrace.arrays import Bools, Ints
from headrace.grid.islands import label_islands
from headrace.study.schedule import Schedule


def find_energised(schedule: Schedule, period: int) -> tuple[Ints, Bools]:
    """Each bus's island, named by its first bus, and whether a generator reaches it, also by DC lines."""
    case = schedule.case
    on, linked = schedule.branch_on[period], schedule.dc_line_on[period]
    island = label_islands(len(case.buses), case.branches.from_bus[on], case.branches.to_bus[on])
    region = island
    if linked.any():
        ends = island[case.dc_lines.from_bus[linked]], island[case.dc_lines.to_bus[linked]]
        region = label_islands(len(island), *ends)[island]
    supplied = np.zeros(len(island), bool)
    supplied[region[case.generators.bus[schedule.generator_on[period]]]] = True
    return island, supplied[region]
