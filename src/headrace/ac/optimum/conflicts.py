"""Why an AC problem has no solution: the least violation of its limits."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.ac.optimum.model import Model
from headrace.ac.optimum.screening import when
from headrace.arrays import Bools, Floats, sum_by
from headrace.grid.model import Case
from headrace.ipm.nonlinear.bound_rows import with_bound_rows
from headrace.ipm.nonlinear.iterate import Iterate
from headrace.ipm.nonlinear.loop import Search, Settings, run
from headrace.ipm.nonlinear.program import Point
from headrace.ipm.nonlinear.restoration import Damped, with_elastic_rows
from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount, name_branch

# Per unit of violation. A limit gives way before a balance does, since it says more about the cause.
_RATING_PRICE, _ANGLE_PRICE, _VOLTAGE_PRICE, _MVAR_PRICE, _MW_PRICE = 0.1, 1.0, 1.0, 0.5, 2.0
_FARTHEST_VOLTAGE = 0.3  # beyond its limits
_NOISE_PU = 1e-6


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
    price[network.all_rating_rows] = price[network.all_rating_rows + 1] = _RATING_PRICE

    plain = Iterate(with_bound_rows(program, voltage, *loose))
    plain.start_cold(0.01, 0.1)
    mu = max(plain.mu, float((price * abs(plain.rows)).mean()))
    elastic = Iterate(with_elastic_rows(plain.program, plain.state.v, plain.rows, mu, price))
    elastic.start_cold(mu, 1e-9)
    search = Search(elastic, Settings(1e-5, settings.feasibility, most_iterations=settings.most_iterations))
    run(search, Damped())

    v, size = elastic.state.v, len(program.start) + len(program.columns)
    above, below = np.split(v[plain.length : elastic.length], 2)
    last = search.measure()
    converged = last.primal_error <= 10 * settings.feasibility and max(last.dual_error, last.gap) <= 1e-2
    point = Point(v[:size].copy(), program.start_multiplier, *np.zeros((2, size)))
    return LeastViolation(converged, len(search.history), point, above - below)


def excess_beyond_bounds(model: Model, point: Point) -> Floats:
    """`LeastViolation.excess` for a point that keeps the rows and breaks some bounds."""
    program, size = model.program, len(model.program.start)
    x, u, columns = point.v[:size], point.v[size:], program.columns
    rows = sum_by(
        columns.row, columns.coefficient * (np.clip(u, columns.lower, columns.upper) - u), model.network.rows
    )
    return np.append(
        rows, (x - np.clip(x, program.lower, program.upper))[2 * model.network.circuit.bus_node + 1]
    )


def unbalanced(case: Case, bus: int, lacking: float, unit: str) -> Violation:
    number, power = int(case.buses.number[bus]), f"{amount(abs(lacking))} {unit}"
    message = f"bus {number} " + (f"is {power} short" if lacking > 0 else f"has {power} too much")
    return Violation("balance" if unit == "MW" else "reactive_balance", number, None, abs(lacking), message)


def beyond_units(schedule: Schedule, period: int, buses: Bools, lacking: float) -> str:
    """Why an island's MW do not balance, if the sum of its units' limits is the plain cause."""
    on = schedule.generator_on[period] & buses[schedule.case.generators.bus]
    least, most = (limit[period, on].sum() for limit in schedule.output_limits)
    load = schedule.load_mw[period, buses].sum()
    if lacking < 0 and least > load:
        return f"; the units must supply at least {amount(least)} MW, and the load is {amount(load)} MW"
    if lacking > 0 and most < load and on.any():
        return f"; the units can supply at most {amount(most)} MW, and the load is {amount(load)} MW"
    return ""


def beyond_voltage(case: Case, bus: int, limit: float, excess: float) -> Violation:
    number, side = int(case.buses.number[bus]), "above" if excess > 0 else "below"
    message = f"bus {number} needs {limit + excess:.4f} pu, {abs(excess):.3g} {side} its limit of {limit:.4g}"
    return Violation("voltage", number, None, abs(excess), message)


def beyond_rating(case: Case, branch: int, rating: float, more: float) -> Violation:
    words = f"needs {amount(more)} MVA more than its rating of {amount(rating)} MVA"
    return Violation("branch", int(branch) + 1, None, more, f"{name_branch(case, branch)} {words}")


def beyond_angle(case: Case, branch: int, degrees: float) -> Violation:
    words = f"needs {amount(abs(degrees))} degrees beyond its angle limit"
    return Violation("angle", int(branch) + 1, None, abs(degrees), f"{name_branch(case, branch)} {words}")


def describe(schedule: Schedule, period: int, model: Model, excess: Floats, x: Floats) -> list[Violation]:
    """The violations in the user's terms, the largest in per unit first."""
    network, circuit = model.network, model.network.circuit
    case, base = circuit.case, circuit.case.base_mva
    found: list[tuple[float, Violation]] = []

    def note(size: float, said: Violation) -> None:
        message = when(schedule, period) + said.message
        found.append(
            (abs(size), replace(said, period=period + 1, amount=float(said.amount), message=message))
        )

    def add(size: float, kind: str, element: int, value: float, message: str) -> None:
        note(size, Violation(kind, int(element), None, abs(value), message))

    def over(values: Floats) -> list[tuple[int, float]]:
        return [(index, values[index]) for index in np.flatnonzero(abs(values) > _NOISE_PU).tolist()]

    for k, unit in enumerate(("MW", "Mvar")):
        for index, value in over(excess[2 * circuit.bus_node + k]):
            said = unbalanced(case, bus := circuit.bus[index], value * base, unit)
            cause = "" if k else beyond_units(schedule, period, circuit.island == circuit.island[bus], value)
            note(value, replace(said, message=said.message + cause))
    for index, value in over(excess[network.rows :]):
        limit = x[2 * circuit.bus_node[index] + 1] - value
        note(10 * value, beyond_voltage(case, circuit.bus[index], limit, value))
    rated, rows = network.all_rated, network.all_rating_rows
    for index, value in over(np.maximum(np.maximum(excess[rows], excess[rows + 1]), 0.0)):
        rating = case.branches.rating_mva[rated[index]]
        more = np.sqrt(rating**2 + 2 * rating * value * base) - rating
        note(more / base, beyond_rating(case, rated[index], rating, more))
    for index, value in over(excess[network.angle_row]):
        note(10 * value, beyond_angle(case, circuit.branch[network.angled[index]], np.degrees(value)))
    for index, value in over(abs(excess[2 * circuit.tie_node]) + abs(excess[2 * circuit.tie_node + 1])):
        message = f"has no impedance, yet its ends must differ by {value:.2g} pu"
        add(
            value,
            "branch",
            circuit.tie[index] + 1,
            value,
            f"{name_branch(case, circuit.tie[index])} {message}",
        )
    beyond = x[: len(model.program.start)]
    beyond = (beyond - np.clip(beyond, model.program.lower, model.program.upper))[::2]
    adjustable = circuit.adjustable
    for index, value in over(beyond[circuit.tap_node[adjustable.tap_of_branch]]):
        branch = int(adjustable.tap_branch[index])
        add(
            10 * value,
            "tap",
            branch + 1,
            value,
            f"{name_branch(case, branch)} needs a ratio {abs(value):.2g} beyond its range",
        )
    for index, value in over(beyond[circuit.shunt_node]):
        number = case.buses.number[adjustable.shunt_bus[index]]
        add(
            value,
            "shunt",
            number,
            value * base,
            f"bus {number} needs a shunt {amount(abs(value) * base)} Mvar beyond its range",
        )
    return [violation for _, violation in sorted(found, key=lambda pair: -pair[0])]
