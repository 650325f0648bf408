"""The equations and Newton systems of many periods of one circuit.

Each period has a row of x and one of y. Its x holds the nodes' variables and then its injections. An
injection is a variable with a cost that enters a pair of rows; it is eliminated into their give. Its y holds
the network's rows, and then one for each watched variable, which says that a column equals it.

A port is what rows that span periods may weigh: a sum of injections, a branch's P_from, or a variable. In
the Newton system it is a sparse column over the nodes' unknowns, with a `gain` of its own.
"""

from typing import NamedTuple

from headrace.ac.newton import blocks, equations, monomials
from headrace.ac.newton.blocks import Terms
from headrace.ac.newton.equations import BY_ANGLE, BY_U, BY_W, CHAIN, U_BY_RATIO, U_BY_V, Wires, Work
from headrace.ac.newton.monomials import Monomials
from headrace.arrays import Floats, Ints
from headrace.ipm.nonlinear.vectors import MOST_DAMPING, next_damping
from headrace.linalg.compiling import inline, kernel, routine
from headrace.linalg.lanes import add_to, load, store
from headrace.linalg.pattern import Pattern
from headrace.linalg.quad_ldl import QuadFactor, eliminate, substitute
from headrace.linalg.quad_paths import NOWHERE, Paths, PathSpace, multiply_next

PORT_ENTRIES = 5  # a flow's: θ and V at each end, and its tap


class Injections(NamedTuple):
    """Floats are [period, injection]."""

    pair: Ints  # of rows, or NOWHERE
    port: Ints  # or NOWHERE
    first: Floats  # its coefficient in the first of the two rows
    second: Floats
    linear: Floats
    quadratic: Floats
    inverse: Floats  # of its curvature


class Ports(NamedTuple):
    """Floats are [period, port]."""

    paths: Paths
    branch: Ints  # of the circuit, or NOWHERE
    variable: Ints  # or NOWHERE
    weight: Floats  # [period, port, PORT_ENTRIES]
    gain: Floats
    value: Floats  # what a kernel reports of it
    price: Floats  # what a kernel is told


class Periods(NamedTuple):
    """The Floats of the tuples inside have a first axis for the period, but `constants` for the variant."""

    wires: Wires
    variant: Ints  # per period
    work: Work
    monomials: Monomials
    terms: Terms
    pattern: Pattern
    factor: QuadFactor
    stiffness: Floats
    has_taps: bool
    watched: Ints
    injections: Injections
    ports: Ports
    watch_weight: Floats  # [period, watched variable]
    objective: Floats  # per period
    damping: Floats  # that each period has added of its own
    last_damping: Floats
    downhill: Ints  # per period: its directions of negative curvature


class Scratch(NamedTuple):
    """Working memory of one thread."""

    curvature: Floats
    shared_give: Floats
    paths: PathSpace


class Coupling(NamedTuple):
    """The rows' entries, by period and then by port, and the matrix that their products are added to."""

    start: Ints  # per period and port
    place: Ints  # of the entry's row in the matrix
    weight: Floats
    values: Floats
    base: Ints  # entry (row, column) is `values[base[row] + column]`


@inline
def _wires(day: Periods, t: int) -> Wires:
    every = day.wires
    return Wires(
        ends=every.ends,
        constants=every.constants[day.variant[t]],
        demand=every.demand[t],
        shunt=every.shunt[t],
        may_overload=every.may_overload,
    )


@inline
def _work(day: Periods, t: int) -> Work:
    every = day.work
    return Work(
        trig=every.trig[t],
        flows=every.flows[t],
        local=every.local[t],
        spring=every.spring[t],
        own=every.own[t],
        limit_weight=every.limit_weight[t],
        limit_cross=every.limit_cross[t],
        flow_price=every.flow_price[t],
        vector=every.vector[t],
        product=every.product[t],
    )


@inline
def _monomials(day: Periods, t: int) -> Monomials:
    every = day.monomials
    return Monomials(row=every.row, coefficient=every.coefficient[t], variables=every.variables)


@inline
def _terms(day: Periods, t: int) -> Terms:
    return Terms(one=day.terms.one, other=day.terms.other, block=day.terms.block, value=day.terms.value[t])


@inline
def _factor(day: Periods, t: int) -> QuadFactor:
    every = day.factor
    return QuadFactor(blocks=every.blocks[t], lower=every.lower[t], entry_of_row=every.entry_of_row[t])


@inline
def _sizes(day: Periods) -> tuple[int, int]:
    """How many variables and rows the network has."""
    return 2 * day.work.own.shape[1], day.work.limit_weight.shape[1]


@inline
def _fill(values: Floats, value: float) -> None:
    for index in range(len(values)):
        values[index] = value


@inline
def _inject(injections: Injections, t: int, index: int, amount: float, rows: Floats) -> None:
    pair = injections.pair[index]
    if pair != NOWHERE:
        rows[2 * pair] += injections.first[t, index] * amount
        rows[2 * pair + 1] += injections.second[t, index] * amount


@inline
def _paid(injections: Injections, t: int, index: int, y: Floats) -> float:
    pair = injections.pair[index]
    if pair == NOWHERE:
        return 0.0
    paid: float = injections.first[t, index] * y[2 * pair] + injections.second[t, index] * y[2 * pair + 1]
    return paid


@inline
def _port_price(day: Periods, t: int, index: int) -> float:
    port = day.injections.port[index]
    return 0.0 if port == NOWHERE else day.ports.price[t, port]


@inline
def _report(day: Periods, t: int, index: int, amount: float) -> None:
    port = day.injections.port[index]
    if port != NOWHERE:
        day.ports.value[t, port] += amount


@inline
def _is_flow(ports: Ports, port: int) -> bool:
    return bool(ports.branch[port] != NOWHERE or ports.variable[port] != NOWHERE)


@kernel
def evaluate(periods: tuple[int, int], day: Periods, x: Floats, rows: Floats, loss_weight: float) -> None:
    """Also reports each period's objective, and the ports' values."""
    injections, ports, (size, network_rows) = day.injections, day.ports, _sizes(day)
    for t in range(*periods):
        objective = loss_weight * equations.evaluate(_wires(day, t), _work(day, t), x[t], rows[t])
        monomials.evaluate(_monomials(day, t), x[t], rows[t])
        for index in range(len(day.watched)):
            rows[t, network_rows + index] = x[t, day.watched[index]]
        for port in range(len(ports.branch)):
            branch, variable = ports.branch[port], ports.variable[port]
            value = day.work.flows[t, branch, 0] if branch != NOWHERE else 0.0
            ports.value[t, port] = x[t, variable] if variable != NOWHERE else value
        for index in range(len(injections.pair)):
            amount = x[t, size + index]
            objective += (
                injections.linear[t, index] + 0.5 * injections.quadratic[t, index] * amount
            ) * amount
            _inject(injections, t, index, amount, rows[t])
            _report(day, t, index, amount)
        day.objective[t] = objective


@kernel
def linearise(
    periods: tuple[int, int],
    day: Periods,
    x: Floats,
    y: Floats,
    weight: float,
    loss_weight: float,
    gradient: Floats,
) -> None:
    """Needs `evaluate` at the same x first. The Lagrangian has each port's value times its price."""
    injections, ports, (size, network_rows) = day.injections, day.ports, _sizes(day)
    for t in range(*periods):
        work = _work(day, t)
        for port in range(len(ports.branch)):
            if ports.branch[port] != NOWHERE:
                work.flow_price[ports.branch[port]] = ports.price[t, port]
        equations.linearise(_wires(day, t), work, x[t], y[t], weight * loss_weight, gradient[t])
        monomials.linearise(_monomials(day, t), x[t], y[t], gradient[t], day.terms.value[t])
        for index in range(len(day.watched)):
            gradient[t, day.watched[index]] += y[t, network_rows + index]
        for index in range(len(injections.pair)):
            slope = injections.linear[t, index] + injections.quadratic[t, index] * x[t, size + index]
            gradient[t, size + index] = weight * slope + _paid(injections, t, index, y[t])
            gradient[t, size + index] += _port_price(day, t, index)
        for port in range(len(ports.branch)):
            entries = ports.weight[t, port]
            if ports.variable[port] != NOWHERE:
                gradient[t, ports.variable[port]] += ports.price[t, port]
                entries[0] = 1.0
            elif ports.branch[port] != NOWHERE:
                local = work.local[ports.branch[port]]
                entries[0], entries[1] = local[BY_ANGLE, 0], local[BY_U, 0] * local[CHAIN, U_BY_V]
                entries[2], entries[3] = -local[BY_ANGLE, 0], local[BY_W, 0]
                entries[4] = local[BY_U, 0] * local[CHAIN, U_BY_RATIO]


@inline
def _fold_injections(day: Periods, t: int, weight: float, curvature: Floats, shared_give: Floats) -> None:
    injections, ports = day.injections, day.ports
    for pair in range(len(shared_give)):
        _fill(shared_give[pair], 0.0)
    for port in range(len(ports.branch)):
        if not _is_flow(ports, port):
            ports.gain[t, port] = ports.weight[t, port, 0] = ports.weight[t, port, 1] = 0.0
    for index in range(len(injections.pair)):
        inverse = injections.inverse[t, index] = 1.0 / (
            curvature[index] + weight * injections.quadratic[t, index]
        )
        pair, port = injections.pair[index], injections.port[index]
        first, second = injections.first[t, index], injections.second[t, index]
        if pair != NOWHERE:
            shared_give[pair, 0] += first * first * inverse
            shared_give[pair, 1] += first * second * inverse
            shared_give[pair, 2] += second * second * inverse
        if port != NOWHERE:
            ports.gain[t, port] += inverse
            ports.weight[t, port, 0] -= first * inverse
            ports.weight[t, port, 1] -= second * inverse


@routine
def _couple(day: Periods, t: int, space: PathSpace, coupling: Coupling) -> None:
    """Add C (gain + PᵀK⁻¹P) Cᵀ, where C is the period's entries."""
    ports, count = day.ports, 0
    start, place, weight = coupling.start[t * len(ports.branch) :], coupling.place, coupling.weight
    for port in range(len(ports.branch)):
        if start[port] == start[port + 1]:
            continue
        own, is_apart = ports.gain[t, port], ports.paths.node[port] == NOWHERE  # those come first
        if not is_apart:
            space.chosen[count] = port
            multiply_next(day.pattern, _factor(day, t), ports.paths, ports.weight[t], space, count)
            own += space.products[count]
        for entry in range(start[port], start[port + 1]):
            row = place[entry]
            for earlier in range(count):
                product, other = space.products[earlier] * weight[entry], space.chosen[earlier]
                for second in range(start[other], start[other + 1]):
                    column = place[second]
                    at = coupling.base[max(row, column)] + min(row, column)
                    coupling.values[at] += product * weight[second] * (2.0 if row == column else 1.0)
            for second in range(start[port], start[port + 1]):
                if place[second] <= row:
                    coupling.values[coupling.base[row] + place[second]] += (
                        own * weight[entry] * weight[second]
                    )
        count += not is_apart


@kernel
def factor(
    periods: tuple[int, int],
    scratch: Scratch,
    coupling: Coupling,
    day: Periods,
    weight: float,
    curvature: Floats,
    give: Floats,
    damping: float,
    most_downhill: int,
) -> bool:
    """Factor each period, raising its own damping until at most `most_downhill` directions curve down."""
    size, network_rows = _sizes(day)
    for t in range(*periods):
        work = _work(day, t)
        _fold_injections(day, t, weight, curvature[t, size:], scratch.shared_give)
        own = day.damping[t]
        while True:
            for index in range(size):
                scratch.curvature[index] = curvature[t, index] + own
            for index in range(len(day.watched)):
                day.watch_weight[t, index] = 1.0 / give[t, network_rows + index]
                scratch.curvature[day.watched[index]] += day.watch_weight[t, index]
            blocks.set_springs(work, day.stiffness, damping + own, day.has_taps)
            day.downhill[t] = blocks.factor_system(
                _wires(day, t),
                work,
                _terms(day, t),
                day.pattern,
                _factor(day, t),
                scratch.curvature,
                give[t, :network_rows],
                scratch.shared_give,
            )
            if 0 <= day.downhill[t] <= most_downhill:
                break
            own = next_damping(own, day.last_damping[t])
            if own > MOST_DAMPING:
                return False
        day.damping[t] = own
        if len(coupling.place):
            _couple(day, t, scratch.paths, coupling)
    return True


@inline
def _read_ports(day: Periods, t: int, x: Floats) -> None:
    """The ports' steps, were the rows' multipliers to stay."""
    ports, paths, work, factor = day.ports, day.ports.paths, _work(day, t), _factor(day, t)
    for index in range(len(paths.reached) - 1, -1, -1):
        substitute(day.pattern, factor, work.vector, work.product, paths.reached[index])
    for port in range(len(ports.branch)):
        value = 0.0
        for k in range(PORT_ENTRIES):
            unknown = paths.unknown[port, k]
            if unknown != NOWHERE:
                value += ports.weight[t, port, k] * work.product[unknown // 4, unknown % 4]
        ports.value[t, port] = value
    for index in range(len(x)):
        _report(day, t, index, x[index] * day.injections.inverse[t, index])


@inline
def _charge_ports(day: Periods, t: int) -> None:
    """Take the ports' columns, times their prices, from the forward solve."""
    ports, paths, work, factor = day.ports, day.ports.paths, _work(day, t), _factor(day, t)
    for index in range(len(paths.reached)):
        store(work.product, paths.reached[index], 0.0)
    for port in range(len(ports.branch)):
        for k in range(PORT_ENTRIES):
            unknown = paths.unknown[port, k]
            if unknown != NOWHERE:
                work.product[unknown // 4, unknown % 4] -= ports.weight[t, port, k] * ports.price[t, port]
    for index in range(len(paths.reached)):
        node = paths.reached[index]
        eliminate(day.pattern, factor, work.product, node)
        add_to(work.vector, node, load(work.product, node))


@kernel
def solve(periods: tuple[int, int], day: Periods, x: Floats, y: Floats, begins: bool, ends: bool) -> None:
    """A solve begins, reports the ports' steps, and ends once it has the steps of their prices."""
    injections, (size, network_rows) = day.injections, _sizes(day)
    for t in range(*periods):
        wires, work, factor = _wires(day, t), _work(day, t), _factor(day, t)
        if begins:
            for index in range(len(injections.pair)):
                _inject(injections, t, index, -x[t, size + index] * injections.inverse[t, index], y[t])
            for index in range(len(day.watched)):
                x[t, day.watched[index]] += day.watch_weight[t, index] * y[t, network_rows + index]
            blocks.begin_solve(wires, work, day.pattern, factor, x[t], y[t, :network_rows])
        if not ends:
            _read_ports(day, t, x[t, size:])
            continue
        if not begins:
            _charge_ports(day, t)
        blocks.end_solve(wires, work, day.pattern, factor, x[t], y[t, :network_rows])
        for index in range(len(day.watched)):
            row = network_rows + index
            y[t, row] = day.watch_weight[t, index] * (x[t, day.watched[index]] - y[t, row])
        _fill(day.ports.value[t], 0.0)
        for index in range(len(injections.pair)):
            paid = _paid(injections, t, index, y[t]) + (0.0 if begins else _port_price(day, t, index))
            x[t, size + index] = (x[t, size + index] - paid) * injections.inverse[t, index]
            _report(day, t, index, x[t, size + index])


@kernel
def subtract_product(
    periods: tuple[int, int], day: Periods, weight: float, dx: Floats, dy: Floats, x: Floats, y: Floats
) -> None:
    """The ports' prices are steps too, and their own steps are reported."""
    injections, ports, (size, network_rows) = day.injections, day.ports, _sizes(day)
    for t in range(*periods):
        blocks.subtract_product(_wires(day, t), _work(day, t), _terms(day, t), dx[t], dy[t], x[t], y[t])
        for index in range(size if day.damping[t] else 0):
            x[t, index] -= day.damping[t] * dx[t, index]
        for index in range(len(day.watched)):
            x[t, day.watched[index]] -= dy[t, network_rows + index]
            y[t, network_rows + index] -= dx[t, day.watched[index]]
        for port in range(len(ports.branch)):
            ports.value[t, port] = 0.0
            for k in range(PORT_ENTRIES if _is_flow(ports, port) else 0):
                unknown = ports.paths.unknown[port, k]
                if unknown != NOWHERE:
                    variable = unknown // 4 * 2 + unknown % 4
                    ports.value[t, port] += ports.weight[t, port, k] * dx[t, variable]
                    x[t, variable] -= ports.weight[t, port, k] * ports.price[t, port]
        for index in range(len(injections.pair)):
            step = dx[t, size + index]
            x[t, size + index] -= weight * injections.quadratic[t, index] * step + _port_price(day, t, index)
            x[t, size + index] -= _paid(injections, t, index, dy[t])
            _inject(injections, t, index, -step, y[t])
            _report(day, t, index, step)


@kernel
def invert_on(
    day: Periods, t: int, paths: Paths, weight: Floats, space: PathSpace, out: Floats, is_whole: bool
) -> None:
    """Put PᵀK⁻¹P of other ports in `out`: whole, or its diagonal in the first column."""
    for port in range(len(paths.node)):
        place = port if is_whole else 0
        space.chosen[place] = port
        multiply_next(day.pattern, _factor(day, t), paths, weight, space, place)
        out[port, place] = space.products[place]
        for other in range(place):
            out[port, other] = out[other, port] = space.products[other]
