"""The outages of each period, in words for an explanation."""

import numpy as np

from headrace.model.schedule import Schedule
from headrace.outputs.wording import name_branch


def while_out(schedule: Schedule) -> list[str]:
    """For each period, words for what is out, leaving out what only follows from a bus outage."""
    case, bus_on = schedule.case, schedule.bus_on
    branches, units = case.branches, case.generators
    branch_out = (
        branches.in_service & ~schedule.branch_on & bus_on[:, branches.from_bus] & bus_on[:, branches.to_bus]
    )
    unit_out = units.in_service & ~schedule.generator_on & bus_on[:, units.bus]
    words = []
    for period in range(schedule.periods):
        names = [f"bus {number}" for number in case.buses.number[case.buses.in_service & ~bus_on[period]]]
        names += [name_branch(case, branch) for branch in np.flatnonzero(branch_out[period]).tolist()]
        names += [f"generator {unit + 1}" for unit in np.flatnonzero(unit_out[period])]
        listed = (
            " and ".join(names) if len(names) <= 2 else f"{', '.join(names[:2])} and {len(names) - 2} more"
        )
        words.append(f" while {listed} {'is' if len(names) == 1 else 'are'} out" if names else "")
    return words
