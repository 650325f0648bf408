"""How well an AC solution meets the study as the user stated it: from its voltages, in the user's units."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Bools, Floats, sum_by
from headrace.model.schedule import Schedule
from headrace.results.ac.solution import AcSolution, branch_mva

_ALLOWED = {"balance_mw": 1e-3, "balance_mvar": 1e-3, "flow_law_mva": 1e-3, "tie_pu": 1e-6}
_ALLOWED_BY_UNIT, _ALLOWED_PU = {"mw": 1e-3, "mwh": 1e-2, "hm3": 1e-4, "m3s": 1e-2}, 1e-6


def measure_balance(schedule: Schedule, solution: AcSolution) -> dict[str, float]:
    """The laws of the network."""
    case, worst = schedule.case, np.zeros((schedule.periods, 4))
    buses, branches, links, count = case.buses, case.branches, case.dc_lines, len(case.buses)
    impedance = branches.r_pu + 1j * branches.x_pu
    tie = impedance == 0
    admittance, charging = 1 / np.where(tie, np.inf, impedance), 0.5j * branches.charging_pu
    ends = np.concatenate([branches.from_bus, branches.to_bus])
    sources = np.concatenate([case.generators.bus, links.from_bus, links.to_bus])
    for t in range(schedule.periods):
        live = solution.energised[t]
        on = schedule.branch_on[t] & live[branches.from_bus]
        voltage = solution.vm_pu[t] * np.exp(1j * np.radians(solution.angle_deg[t]))
        near = voltage[branches.from_bus] * np.exp(-1j * np.radians(branches.shift_deg)) / solution.ratio[t]
        far = voltage[branches.to_bus]
        current = admittance * (near - far)
        from_law = np.array(
            [near * (current + charging * near).conj(), far * (charging * far - current).conj()]
        )
        given = np.array(
            [
                solution.p_from_mw[t] + 1j * solution.q_from_mvar[t],
                solution.p_to_mw[t] + 1j * solution.q_to_mvar[t],
            ]
        )
        flows = np.where(tie, given, from_law * case.base_mva) * on

        sent = solution.dc_flow_mw[t]
        arriving = (sent * (1 - links.loss_share) - links.loss_mw) * (
            schedule.dc_line_on[t] & live[links.to_bus]
        )
        squared = solution.vm_pu[t] ** 2
        mw = sum_by(sources, np.concatenate([solution.p_mw[t], -sent, arriving]), count)
        mw -= sum_by(ends, flows.real.ravel(), count) + schedule.load_mw[t] + buses.shunt_mw * squared
        injected = np.concatenate([solution.q_mvar[t], solution.dc_q_from_mvar[t], solution.dc_q_to_mvar[t]])
        mvar = sum_by(sources, injected, count) - sum_by(ends, flows.imag.ravel(), count)
        mvar += solution.shunt_mvar[t] * squared - schedule.load_mvar[t]
        worst[t] = [
            _most(abs(error)) for error in (mw[live], mvar[live], flows - given, (near - far)[tie & on])
        ]
    return dict(zip(_ALLOWED, worst.max(axis=0).tolist(), strict=True))


def measure_residuals(schedule: Schedule, solution: AcSolution) -> dict[str, float]:
    """The laws of the network, and the limits of an optimal power flow."""
    buses = schedule.case.buses
    return (
        measure_balance(schedule, solution)
        | _measure_shared(schedule, solution, buses.vm_min_pu, buses.vm_max_pu)
        | _measure_active(schedule, solution)
        | {"rating_pu": _overload(schedule, solution)}
    )


def _measure_active(schedule: Schedule, solution: AcSolution) -> dict[str, float]:
    """The limits on MW and on angles."""
    branches, links = schedule.case.branches, schedule.case.dc_lines
    on = schedule.branch_on & solution.energised[:, branches.from_bus]
    across = solution.angle_deg[:, branches.from_bus] - solution.angle_deg[:, branches.to_bus]
    outputs = [
        outside(solution.p_mw, *schedule.output_limits)[schedule.generator_on],
        outside(solution.dc_flow_mw, links.p_min_mw, links.p_max_mw)[_linked(schedule, solution)],
    ]
    beyond = outside(across, branches.angle_min_deg, branches.angle_max_deg)[on]
    return {
        "output_limit_pu": _most(np.concatenate(outputs)) / schedule.case.base_mva,
        "angle_limit_rad": _most(np.radians(beyond)),
    }


def measure_reactive_residuals(
    schedule: Schedule, solution: AcSolution, *, on_steps: bool
) -> dict[str, float]:
    """The laws of the network, and the limits of a reactive dispatch."""
    residuals = measure_balance(schedule, solution) | _measure_controls(schedule, solution, on_steps)
    return residuals | ({"rating_pu": _overload(schedule, solution)} if schedule.keep_ratings else {})


def _measure_controls(schedule: Schedule, solution: AcSolution, on_steps: bool) -> dict[str, float]:
    case, misses = schedule.case, [np.zeros(0)]
    live = schedule.branch_on & solution.energised[:, case.branches.from_bus]
    settings = [
        (solution.ratio[live[:, b], b], tap.ratios, 1.0)
        for tap in schedule.controls.taps
        for b in tap.branches
    ]
    settings += [
        (solution.shunt_mvar[solution.energised[:, shunt.bus], shunt.bus], shunt.mvar, case.base_mva)
        for shunt in schedule.controls.shunts
    ]
    for values, steps, unit in settings:
        miss = (
            abs(values[:, None] - steps).min(axis=1)
            if on_steps
            else np.maximum(steps[0] - values, values - steps[-1])
        )
        misses.append(miss / unit)
    residuals = _measure_shared(schedule, solution, schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu)
    return residuals | {"control_pu": _most(np.concatenate(misses))}


def measure_plan_residuals(
    schedule: Schedule, solution: AcSolution, holds: Bools, *, on_steps: bool
) -> dict[str, float]:
    """The laws of the network, and in the periods that hold, its limits and the controls'."""
    live = replace(solution, energised=solution.energised & holds[:, None])
    judged = replace(schedule, generator_on=schedule.generator_on & holds[:, None])
    residuals = _measure_controls(judged, live, on_steps)
    if schedule.keep_ratings and schedule.overload_price is None:
        overload = (branch_mva(solution) - schedule.ratings)[holds]
        residuals["rating_pu"] = _most(overload) / schedule.case.base_mva
    return measure_balance(schedule, solution) | residuals | _measure_active(judged, live)


def _measure_shared(
    schedule: Schedule, solution: AcSolution, vm_min: Floats, vm_max: Floats
) -> dict[str, float]:
    units, links, linked = schedule.case.generators, schedule.case.dc_lines, _linked(schedule, solution)
    mvar = [
        outside(solution.q_mvar, units.q_min_mvar, units.q_max_mvar)[schedule.generator_on],
        outside(solution.dc_q_from_mvar, links.q_from_min_mvar, links.q_from_max_mvar)[linked],
        outside(solution.dc_q_to_mvar, links.q_to_min_mvar, links.q_to_max_mvar)[linked],
    ]
    return {
        "voltage_limit_pu": _most(outside(solution.vm_pu, vm_min, vm_max)[solution.energised]),
        "mvar_limit_pu": _most(np.concatenate(mvar)) / schedule.case.base_mva,
    }


def _linked(schedule: Schedule, solution: AcSolution) -> Bools:
    return schedule.dc_line_on & solution.energised[:, schedule.case.dc_lines.from_bus]


def _overload(schedule: Schedule, solution: AcSolution) -> float:
    return _most(branch_mva(solution) - schedule.case.branches.rating_mva) / schedule.case.base_mva


def failed_checks(residuals: dict[str, float]) -> list[str]:
    return [
        f"{name} {value:.3g}"
        for name, value in residuals.items()
        if not value <= _ALLOWED.get(name, _ALLOWED_BY_UNIT.get(name.rpartition("_")[2], _ALLOWED_PU))
    ]


def outside(value: Floats, least: Floats, most: Floats) -> Floats:
    return np.maximum(least - value, value - most)


def _most(errors: Floats) -> float:
    return float(errors.max(initial=0.0))
