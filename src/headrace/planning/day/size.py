"""A plan that would exhaust the memory is refused before it takes any."""

import numpy as np

from headrace.errors import InputError
from headrace.machine import usable_bytes
from headrace.model.schedule import Schedule

# For one bus, branch or generator in one period: its results, and its part of a Newton system.
_KEPT_BYTES, _SOLVING_BYTES = 200, 1000
_SHARE_OF_MEMORY = 0.5  # steps, shedding or a conflict can double the need


def check_memory(schedule: Schedule, threads: int) -> None:
    """Periods that rows join are solved at once, and each thread may work on a run of them."""
    case, rows, periods = schedule.case, schedule.rows, schedule.periods
    begun, ended = (np.bincount(end, minlength=periods) for end in (rows.first, rows.last))
    runs = np.sort(np.diff(np.flatnonzero(np.cumsum(begun - ended) == 0), prepend=-1))
    elements = len(case.buses) + len(case.branches) + len(case.generators)
    needed = elements * (_KEPT_BYTES * periods + _SOLVING_BYTES * int(runs[-threads:].sum()))
    if needed > _SHARE_OF_MEMORY * (usable := usable_bytes()):
        joined = f", of which the study's limits join {runs[-1]:,}," if runs[-1] > 1 else ""
        raise InputError(
            f"a plan of {periods:,} periods{joined} would need about {needed / 1e9:,.1f} GB of memory, more "
            f"than half of the {usable / 1e9:,.1f} GB here; plan a shorter horizon, or use dispatch",
            field="periods",
            value=periods,
        )
