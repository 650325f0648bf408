"""Simulated switching: a branch that is out stays in the network, with almost no room for a flow."""

from dataclasses import replace

import numpy as np

from headrace.errors import InputError
from headrace.study.schedule import Schedule

SWITCHINGS = ("real", "simulated")
_SQUEEZED_MW = 0.001


def simulate_switching(schedule: Schedule) -> Schedule:
    """Outages of buses and generators stay real."""
    branches, bus_on = schedule.case.branches, schedule.bus_on
    connected = branches.in_service & bus_on[:, branches.from_bus] & bus_on[:, branches.to_bus]
    squeezed = connected & ~schedule.branch_on
    if not squeezed.any():
        return schedule
    if schedule.overload_price is not None:
        raise InputError("simulated switching cannot take overload_price, which would undo the outages")
    warning = (
        f"switching is simulated: a branch that is out keeps a limit of {_SQUEEZED_MW:g} MW and ties the "
        "angles at its ends, so this is not the study's problem, and is for comparison only"
    )
    return replace(
        schedule,
        branch_on=connected,
        rating_mw=np.where(squeezed, _SQUEEZED_MW, schedule.ratings),
        warnings=(*schedule.warnings, warning),
    )
