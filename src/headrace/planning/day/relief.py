"""What can still be done for a period that no change of MW makes hold."""

from dataclasses import replace

import numpy as np

from headrace.ac.newton.network import Network
from headrace.ac.optimum.attempts import settings_for
from headrace.ac.optimum.following import Course, following_model, further_shed_mw
from headrace.features.shedding import SHED_PRICE
from headrace.grid.model import Controls
from headrace.ipm.nonlinear.methods import METHODS
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount

# The least violation takes every unit to an extreme, and leaves nothing for the steps.
_MORE, _MORE_PU, _MORE_RATING = 1.5, 0.003, 0.005


def widened(schedule: Schedule, violations: list[Violation]) -> Schedule | None:
    """The schedule with room for these violations, if they are all of voltages and ratings."""
    if not violations or any(found.kind not in ("voltage", "branch") for found in violations):
        return None
    case = schedule.case
    room, rating = np.zeros(len(case.buses)), case.branches.rating_mva.copy()
    for found in violations:
        if found.kind == "voltage":
            room[case.buses.number == found.element] = _MORE * found.amount + _MORE_PU
        else:
            row = int(str(found.element)) - 1
            rating[row] += _MORE * found.amount + _MORE_RATING * rating[row]
    return replace(
        schedule,
        case=replace(case, branches=replace(case.branches, rating_mva=rating)),
        reactive_vm_min_pu=schedule.reactive_vm_min_pu - room,
        reactive_vm_max_pu=schedule.reactive_vm_max_pu + room,
    )


def shedding_advice(
    schedule: Schedule, period: int, network: Network, controls: Controls, course: Course
) -> list[str]:
    if schedule.settings[SHED_PRICE] is not None:
        return []
    willing = replace(schedule, settings=schedule.settings.changed(SHED_PRICE, 1.0))
    model = following_model(willing, period, network, controls, course)[0]
    answer = METHODS["auto"](model.program, replace(settings_for(model, 1e-5), most_iterations=100), None)
    shed = further_shed_mw(willing, period, model, answer.point)
    if answer.verdict != "optimal" or shed.sum() < 1e-3:
        return []
    return [
        f"period {period + 1} would hold with about {amount(shed.sum())} MW of load shed, most of it at bus "
        f"{schedule.case.buses.number[shed.argmax()]}; give shed_price to allow that"
    ]
