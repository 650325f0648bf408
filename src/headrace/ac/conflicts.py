"""Why an AC problem has no solution: the plain causes, and else the least violation of its limits."""

from dataclasses import dataclass

import numpy as np

from headrace.ac.energised import find_energised
from headrace.ac.model import Model
from headrace.arrays import Floats, sum_by
from headrace.ipm.nonlinear.bound_rows import with_bound_rows
from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.loop import Search, Settings, run
from headrace.ipm.nonlinear.program import Point
from headrace.ipm.nonlinear.restoration import Damped, with_elastic_rows
from headrace.results.outcome import Violation
from headrace.results.wording import amount, name_branch
from headrace.study.schedule import Schedule

# Per unit of violation. A limit gives way before a balance does, since it says more about the cause.
_RATING_PRICE, _ANGLE_PRICE, _VOLTAGE_PRICE, _MVAR_PRICE, _MW_PRICE = 0.1, 1.0, 1.0, 0.5, 2.0
_FARTHEST_VOLTAGE = 0.3  # beyond its limits
_NOISE_PU = 1e-6
_ROUNDING_MW = 1e-6


def check_supply(schedule: Schedule, period: int) -> list[Violation]:
    """Islands whose units cannot cover the load even without losses."""
    case, (island, energised) = schedule.case, find_energised(schedule, period)
    buses, units, links, count = case.buses, case.generators, case.dc_lines, len(case.buses)
    on, linked = schedule.generator_on[period], schedule.dc_line_on[period]
    least_voltage = np.where(buses.shunt_mw > 0, buses.vm_min_pu, buses.vm_max_pu)
    load = sum_by(island, schedule.load_mw[period] + buses.shunt_mw * least_voltage**2 * energised, count)
    most = sum_by(island[units.bus[on]], schedule.p_max_mw[on], count)
    most += sum_by(island[links.to_bus[linked]], np.maximum(links.p_max_mw[linked], 0.0), count)
    most += sum_by(island[links.from_bus[linked]], np.maximum(-links.p_min_mw[linked], 0.0), count)
    gains = schedule.branch_on[period] & (case.branches.r_pu < 0)  # a negative resistance supplies power too
    most[island[case.branches.from_bus[gains]]] = np.inf
    short = np.where(energised, load - most, abs(load))
    found = []
    for first in np.flatnonzero(short > _ROUNDING_MW):
        number, size = int(buses.number[first]), int((island == first).sum())
        name = (
            f"bus {number}, cut off from the grid,"
            if size == 1
            else f"the island of bus {number} ({size:,} buses)"
        )
        name = "the grid" if size == schedule.bus_on[period].sum() else name
        reason = (
            f"at most {amount(most[first])} MW can be supplied" if energised[first] else "it has no generator"
        )
        message = (
            f"{name} is {amount(short[first])} MW short: {reason} for a load of {amount(load[first])} MW"
        )
        found.append(
            Violation("balance", number, period + 1, float(short[first]), _when(schedule, period) + message)
        )
    return found


def _when(schedule: Schedule, period: int) -> str:
    return f"period {period + 1}: " if schedule.periods > 1 else ""


@dataclass(frozen=True)
class LeastViolation:
    converged: bool
    iterations: int
    point: Point  # of the model's own program
    excess: Floats  # per row of the model, then per bus voltage


def find_least_violation(model: Model, settings: Settings) -> LeastViolation:
    network, circuit, program = model.network, model.network.circuit, model.program
    voltage = 2 * circuit.bus_node + 1
    loose = (
        np.maximum(program.lower[voltage] - _FARTHEST_VOLTAGE, 0.05),
        program.upper[voltage] + _FARTHEST_VOLTAGE,
    )
    price = np.full(network.rows + len(voltage), _MW_PRICE)
    price[voltage], price[network.rows :] = _MVAR_PRICE, _VOLTAGE_PRICE
    price[network.angle_row] = _ANGLE_PRICE
    price[network.rating_row] = price[network.rating_row + 1] = price[2 * circuit.rating_node] = _RATING_PRICE

    mu = 0.01
    plain = Iterate(with_bound_rows(program, voltage, *loose))
    plain.start_cold(mu, 0.1)
    elastic = Iterate(with_elastic_rows(plain.program, plain.state.v, plain.rows, mu, price))
    elastic.start_cold(mu, 1e-9)
    search = Search(
        elastic, Settings(1e-5, settings.feasibility, 1e-2, settings.most_iterations, settings.deadline)
    )
    run(search, Damped())

    v, size = elastic.state.v, len(program.start) + len(program.columns)
    above, below = np.split(v[plain.length : elastic.length], 2)
    last = search.measure()
    converged = last.primal_error <= 10 * settings.feasibility and max(last.dual_error, last.gap) <= 1e-2
    point = Point(v[:size].copy(), program.start_multiplier, *np.zeros((2, size)))
    return LeastViolation(converged, len(search.history), point, above - below)


def describe(schedule: Schedule, period: int, model: Model, excess: Floats, x: Floats) -> list[Violation]:
    """The violations in the user's terms, the largest in per unit first."""
    network, circuit = model.network, model.network.circuit
    case, base = circuit.case, circuit.case.base_mva
    found: list[tuple[float, Violation]] = []

    def add(size: float, kind: str, element: int, value: float, message: str) -> None:
        found.append(
            (
                abs(size),
                Violation(
                    kind, int(element), period + 1, float(abs(value)), _when(schedule, period) + message
                ),
            )
        )

    def over(values: Floats) -> list[tuple[int, float]]:
        return [(index, values[index]) for index in np.flatnonzero(abs(values) > _NOISE_PU).tolist()]

    for k, unit in enumerate(("MW", "Mvar")):
        for index, value in over(excess[2 * circuit.bus_node + k]):
            number, power = case.buses.number[circuit.bus[index]], f"{amount(abs(value) * base)} {unit}"
            add(
                value,
                "balance",
                number,
                value * base,
                f"bus {number} " + (f"is {power} short" if value > 0 else f"has {power} too much"),
            )
    for index, value in over(excess[network.rows :]):
        number, needed = case.buses.number[circuit.bus[index]], x[2 * circuit.bus_node[index] + 1]
        side = "above" if value > 0 else "below"
        message = (
            f"bus {number} needs {needed:.4f} pu, {abs(value):.2g} {side} its limit of {needed - value:.4g}"
        )
        add(10 * value, "voltage", number, value, message)
    rated = np.append(circuit.branch[circuit.rated], circuit.tie[circuit.rated_tie])
    worse_end = np.maximum(excess[network.rating_row], excess[network.rating_row + 1])
    for index, value in over(np.maximum(np.append(worse_end, excess[2 * circuit.rating_node]), 0.0)):
        rating = case.branches.rating_mva[rated[index]]
        more = np.sqrt(rating**2 + 2 * rating * value * base) - rating
        message = f"needs {amount(more)} MVA more than its rating of {amount(rating)} MVA"
        add(more / base, "branch", rated[index] + 1, more, f"{name_branch(case, rated[index])} {message}")
    for index, value in over(excess[network.angle_row]):
        branch, degrees = circuit.branch[network.angled[index]], np.degrees(value)
        add(
            10 * value,
            "angle",
            branch + 1,
            degrees,
            f"{name_branch(case, branch)} needs {amount(abs(degrees))} degrees beyond its angle limit",
        )
    for index, value in over(abs(excess[2 * circuit.tie_node]) + abs(excess[2 * circuit.tie_node + 1])):
        message = f"has no impedance, yet its ends must differ by {value:.2g} pu"
        add(
            value,
            "branch",
            circuit.tie[index] + 1,
            value,
            f"{name_branch(case, circuit.tie[index])} {message}",
        )
    return [violation for _, violation in sorted(found, key=lambda pair: -pair[0])]
