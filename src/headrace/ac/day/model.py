"""Some periods of the day, and the features' rows among them, as one nonlinear program."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from headrace.ac.day.grid import DayGrid
from headrace.ac.day.point import LOWER, UPPER, VALUE, DayPoint
from headrace.ac.day.tap_curves import TapCurves
from headrace.ac.day.unknowns import Give, Supplies, Unknowns
from headrace.ac.newton import equations
from headrace.ac.newton.arrow import Arrow, Border
from headrace.ac.newton.periods import PORT_ENTRIES, Injections, Periods, Ports
from headrace.arrays import Bools, Floats, Ints
from headrace.ipm.discrete.steps import FREE
from headrace.ipm.nonlinear.program import Columns, Parts, Point, Program, columns, join
from headrace.linalg.crew import Crew
from headrace.linalg.lanes import WIDTH
from headrace.linalg.quad_ldl import make_factor
from headrace.linalg.quad_paths import NOWHERE, first_nodes, trace_paths
from headrace.model.feature import Thrift

_FARTHEST_VOLTAGE, _LEAST_VOLTAGE = 0.3, 0.05  # beyond its limits, where they give way, and at all
_FIELDS = ("lower", "upper", "first", "second", "linear", "quadratic", "start")


@dataclass(frozen=True)
class Problem:
    """How a program differs from the study's. Arrays cover the whole day, and all of the features' rows."""

    rows: Bools  # those that it keeps
    give: Give = field(default_factory=Give)
    give_where: Bools | None = None  # per period; everywhere by default
    row_give: float | None = None  # the price of passing a row's limit, before its feature's weight
    weight: float = 1.0  # of the whole objective
    positions: Ints | None = None  # [period, control], or FREE
    home: Floats | None = None  # where the controls are pulled to, by `pull` for each unit of distance
    pull: Floats | None = None
    row_price: Floats | None = None  # charged for the rows that it does not keep
    held: dict[str, Floats] = field(default_factory=dict)  # where `hold` keeps injections of such rows
    hold: float = 0.0
    thrift: Thrift | None = None


class DayModel:
    def __init__(
        self, grid: DayGrid, supplies: Supplies, problem: Problem, periods: Ints, crew: Crew
    ) -> None:
        self.grid, self.supplies, self.problem, self.periods = grid, supplies, problem, periods
        rows, network = grid.schedule.rows, grid.network
        inside = np.isin(rows.last, periods) & problem.rows
        self.rows = np.flatnonzero(inside)[np.lexsort((-rows.first[inside], rows.last[inside]))]
        where = np.ones(grid.schedule.periods, bool) if problem.give_where is None else problem.give_where
        self._give = problem.give if where[periods].any() else Give()
        self._voltage = (
            2 * grid.circuit.bus_node + 1 if self._give.voltage is not None else np.zeros(0, np.int64)
        )
        watched = np.append(self._voltage, grid.steps.variable[: 0 if problem.pull is None else None])
        self._own_rows = network.rows + len(watched)

        parts = [*supplies.thrifty(problem.thrift), *supplies.giving(self._give, where), *self._watching()]
        self._injections = _padded(
            [part for part in parts if part.second is not None], 2 * grid.circuit.nodes, 0.0
        )
        self._columns = _padded([part for part in parts if part.second is None], 0, None)
        injected, own = self._stack(self._injections), self._stack(self._columns)
        sites, ports = self._ports()
        self._rest(injected)
        is_held = self._hold(injected)
        day = self._periods(watched, injected, sites, ports)
        border, port_cost = self._border(sites)
        self.arrow = Arrow(day, border, port_cost, problem.weight * supplies.loss_weight, crew)
        self.program = self._program(injected, own, crew)
        self.offset = problem.weight * float(supplies.constant[periods].sum()) + float(is_held.sum())
        self._constant = is_held

    def _watching(self) -> list[Unknowns]:
        """The columns that the watched variables equal."""
        grid, problem, first = self.grid, self.problem, self.grid.network.rows
        voltage, parts = self._voltage, []
        if len(voltage):
            limits = grid.plain.lower[voltage], grid.plain.upper[voltage]
            parts.append(Unknowns("voltages", first + np.arange(len(voltage)), *limits, start=np.nan))
        if problem.pull is not None and problem.home is not None:
            row = first + len(voltage) + np.arange(len(grid.steps))
            parts.append(
                Unknowns("pull_over", row, problem.home, np.inf, linear=problem.pull, start=problem.home)
            )
            parts.append(Unknowns("pull_under", row, 0.0, np.inf, first=1.0, linear=problem.pull))
        return parts

    def _stack(self, parts: list[Unknowns]) -> dict[str, Floats]:
        wanted = [name for name in _FIELDS if getattr(parts[0], name) is not None]
        stacked = {name: np.hstack([part.take(name, self.periods) for part in parts]) for name in wanted}
        for name in ("linear", "quadratic"):
            stacked[name] *= self.problem.weight
        return {name: np.ascontiguousarray(values) for name, values in stacked.items()}

    def _entries(self, rows: Ints) -> tuple[Ints, Ints, Ints, Floats]:
        """Of those rows within these periods: the places of row and period, the site and the weight."""
        schedule = self.grid.schedule
        entries, place, turn = (
            schedule.rows.entries,
            np.full(len(schedule.rows), -1),
            np.full(schedule.periods, -1),
        )
        place[rows], turn[self.periods] = np.arange(len(rows)), np.arange(len(self.periods))
        entries = entries.take((place[entries.row] >= 0) & (turn[entries.period] >= 0))
        return place[entries.row], turn[entries.period], entries.site, entries.weight

    def _priced_rows(self) -> Ints:
        return np.flatnonzero(~self.problem.rows & (self.problem.row_price is not None))

    def _ports(self) -> tuple[Ints, Ports]:
        """The sites that rows weigh, in the ports' order."""
        grid, circuit, schedule = self.grid, self.grid.circuit, self.grid.schedule
        kept, priced = (self._entries(rows)[2] for rows in (self.rows, self._priced_rows()))
        sites = np.union1d(kept, priced)
        count = schedule.first_variable_site + len(schedule.variables)
        unknown, (branch, variable) = np.full((count, PORT_ENTRIES), NOWHERE), np.full((2, count), NOWHERE)
        for part in self._injections:
            if part.site is not None:
                injects = part.row != NOWHERE
                unknown[part.site[injects], :2] = 2 * part.row[injects, None] + [2, 3]
        flow, ends = schedule.first_flow_site + circuit.branch, grid.network.wires.ends
        branch[flow] = np.arange(len(flow))
        unknown[flow, :4] = 4 * ends[:, [equations.FROM] * 2 + [equations.TO] * 2] + [0, 1, 0, 1]
        unknown[flow, 4] = np.maximum(4 * ends[:, equations.TAP], NOWHERE)
        variable[schedule.first_flow_site + circuit.tie] = 2 * circuit.tie_node
        unknown[schedule.first_flow_site + circuit.tie, 0] = 4 * circuit.tie_node
        unknown[np.setdiff1d(priced, kept)] = NOWHERE  # these need no paths
        sites = sites[np.argsort(first_nodes(unknown[sites]), kind="stable")]
        gain, value, price = np.zeros((3, len(self.periods), len(sites)))
        return sites, Ports(
            paths=trace_paths(circuit.pattern, unknown[sites]),
            branch=branch[sites],
            variable=variable[sites],
            weight=np.zeros((*gain.shape, PORT_ENTRIES)),
            gain=gain,
            value=value,
            price=price,
        )

    def _rest(self, injected: dict[str, Floats]) -> None:
        """Fix the variables at no bus that no row weighs here, whose costs might have no bound."""
        weighed = self._entries(np.append(self.rows, self._priced_rows()))[2]
        for part, span in _spans(self._injections):
            if part.site is not None:
                idle = span.start + np.flatnonzero((part.row == NOWHERE) & ~np.isin(part.site, weighed))
                injected["lower"][:, idle] = injected["upper"][:, idle] = injected["start"][:, idle]

    def _hold(self, injected: dict[str, Floats]) -> Floats:
        """Add the springs on the injections whose rows are priced. Returns each period's constant."""
        problem, constant = self.problem, np.zeros(len(self.periods))
        priced = self._entries(self._priced_rows())[2]
        for part, span in _spans(self._injections):
            if part.name in problem.held and part.site is not None:
                width = np.clip(injected["upper"][:, span] - injected["lower"][:, span], 1e-2, 1e2)
                spring = problem.weight * problem.hold * np.isin(part.site, priced) / width
                centre = problem.held[part.name][self.periods]
                injected["quadratic"][:, span] += spring
                injected["linear"][:, span] -= spring * centre
                constant += 0.5 * (spring * centre**2).sum(axis=1)
        return constant

    def _port_of(self, sites: Ints) -> Ints:
        """Per site, and last for none."""
        schedule = self.grid.schedule
        port = np.full(schedule.first_variable_site + len(schedule.variables) + 1, NOWHERE)
        port[sites] = np.arange(len(sites))
        return port

    def _periods(self, watched: Ints, injected: dict[str, Floats], sites: Ints, ports: Ports) -> Periods:
        grid, network, periods, count = self.grid, self.grid.network, self.periods, len(self.periods)
        row = np.concatenate([part.row for part in self._injections])
        site = [np.full(len(part), NOWHERE) if part.site is None else part.site for part in self._injections]
        objective, damping, last_damping = np.zeros((3, count))
        return Periods(
            wires=network.wires._replace(
                constants=grid.constants,
                demand=grid.demand(periods),
                shunt=grid.shunts(periods),
                may_overload=any(part.name == "overloads" for part in self._injections),
            ),
            variant=grid.variant[periods],
            work=network.make_work(count),
            monomials=network.monomials._replace(coefficient=grid.monomial_coefficients(periods)),
            terms=network.terms._replace(value=np.zeros((count, len(network.terms.value)))),
            pattern=grid.circuit.pattern,
            factor=make_factor(grid.circuit.pattern, count),
            stiffness=network.stiffness,
            has_taps=bool(grid.controls.taps),
            watched=watched,
            injections=Injections(
                pair=row // 2,
                port=self._port_of(sites)[np.concatenate(site)],
                inverse=np.zeros_like(injected["first"]),
                **{name: injected[name] for name in ("first", "second", "linear", "quadratic")},
            ),
            ports=ports,
            watch_weight=np.zeros((count, len(watched))),
            objective=objective,
            damping=damping,
            last_damping=last_damping,
            downhill=np.zeros(count, np.int64),
        )

    def _border(self, sites: Ints) -> tuple[Border, Floats]:
        """The rows that are kept, and the ports' costs from those that are priced."""
        rows, port, size = self.grid.schedule.rows, self._port_of(sites), len(self.periods) * len(sites)
        place, turn, site, weight = self._entries(self.rows)
        weights = csr_array((weight, (place, turn * len(sites) + port[site])), shape=(len(self.rows), size))
        cost, priced = np.zeros((len(self.periods), len(sites))), self._priced_rows()
        if self.problem.row_price is not None:
            place, turn, site, weight = self._entries(priced)
            np.add.at(
                cost, (turn, port[site]), self.problem.weight * self.problem.row_price[priced][place] * weight
            )
        return Border(weights, rows.first[self.rows], rows.last[self.rows], self.periods), cost

    def _row_columns(self) -> dict[str, Columns]:
        schedule, problem = self.grid.schedule, self.problem
        rows, base = schedule.rows, schedule.case.base_mva
        row = len(self.periods) * self._own_rows + np.arange(len(self.rows))
        parts = {"slack": columns(row, -1.0, rows.lower[self.rows] / base, rows.upper[self.rows] / base)}
        if problem.row_give is not None:
            price = problem.weight * problem.row_give * schedule.row_weights[self.rows]
            parts["over"] = columns(row, -1.0, 0.0, np.inf, price, start=0.0)
            parts["under"] = columns(row, 1.0, 0.0, np.inf, price, start=0.0)
        return parts

    def _program(self, injected: dict[str, Floats], own: dict[str, Floats], crew: Crew) -> Program:
        grid, plain, count = self.grid, self.grid.plain, len(self.periods)
        lower, upper, start = grid.variable_limits(self.periods)
        alive = grid.alive[self.periods][:, self._voltage // 2]
        lower[:, self._voltage] = np.maximum(
            lower[:, self._voltage] - alive * _FARTHEST_VOLTAGE, _LEAST_VOLTAGE
        )
        upper[:, self._voltage] = np.maximum(
            upper[:, self._voltage] + alive * _FARTHEST_VOLTAGE, _LEAST_VOLTAGE
        )
        if (positions := self.problem.positions) is not None:
            chosen, control = positions[self.periods], grid.steps.variable
            for limit in (lower, upper):
                limit[:, control] = np.where(chosen == FREE, limit[:, control], grid.steps.at(chosen))

        row = (
            np.concatenate([part.row for part in self._columns]) + self._own_rows * np.arange(count)[:, None]
        )
        per_period = Columns(
            row=row.ravel(),
            coefficient=own.pop("first").ravel(),
            **{name: values.ravel() for name, values in own.items()},
        )
        self._of_rows = self._row_columns()
        every = join(per_period, *self._of_rows.values())
        multiplier, norm = np.zeros((count, self._own_rows)), np.ones((count, self._own_rows))
        is_priced = self.problem.weight * (grid.schedule.cost_weight > 0)
        multiplier[:, 2 * grid.circuit.bus_node] = (
            is_priced * grid.energised[self.periods][:, grid.circuit.bus]
        )
        norm[:, : len(plain.row_norm)] = plain.row_norm
        stiffness = np.append(plain.variable_norm, np.ones(injected["lower"].shape[1]))
        joining = np.zeros(len(self.rows))
        blocks = np.outer([len(stiffness), row.shape[1], self._own_rows], np.arange(count + 1))
        blocks = np.column_stack([blocks, [blocks[0, -1], len(every), norm.size + len(joining)]])
        x_cuts, column_cuts, row_cuts = blocks[:, [*self.arrow.cuts[:-1], -1]].tolist()
        lower, upper = np.hstack([lower, injected["lower"]]), np.hstack([upper, injected["upper"]])
        return Program(
            functions=self.arrow,
            lower=lower.ravel(),
            upper=upper.ravel(),
            start=np.hstack([start, injected["start"]]).ravel(),
            columns=every,
            start_multiplier=np.append(multiplier, joining),
            row_norm=np.append(norm, joining + 1),
            variable_norm=np.tile(stiffness, count),
            parts=Parts(crew, x_cuts, column_cuts, row_cuts, blocks if count > 1 else None),
            own_damping=self.arrow.day.last_damping,
            curve=TapCurves(grid.network.wires.ends, lower, upper) or None,
        )

    def _views(self, point: Point) -> tuple[Floats, dict[str, Floats], dict[str, Floats]]:
        """`point`'s values and bounds' multipliers as one array, and views of it by period and by row."""
        every, count, size = (
            np.array([point.v, point.z_lower, point.z_upper]),
            len(self.periods),
            len(self.program.start),
        )
        end = len(point.v) - len(self.rows) * len(self._of_rows)
        x, u = (part.reshape(3, count, -1).swapaxes(0, 1) for part in (every[:, :size], every[:, size:end]))
        nodes = 2 * self.grid.circuit.nodes
        by_period = {"nodes": x[..., :nodes]}
        by_period |= {part.name: x[..., nodes:][..., span] for part, span in _spans(self._injections)}
        by_period |= {part.name: u[..., span] for part, span in _spans(self._columns)}
        del by_period["padding"]
        of_rows = every[:, end:].reshape(3, len(self._of_rows), -1).transpose(1, 2, 0)
        return every, by_period, dict(zip(self._of_rows, of_rows, strict=True))

    def save(self, point: Point, into: DayPoint) -> None:
        """Also each period's `flows`, `objective`, `rows_passed`, and `slopes` in the controls."""
        grid, periods, weight, size = self.grid, self.periods, self.problem.weight, len(self.program.start)
        gradient = np.empty(size)
        self.arrow.linearise(point.v[:size], point.y, 1.0, gradient)
        every, by_period, by_row = self._views(point)
        every[LOWER:] /= weight
        own = point.y[: len(periods) * self._own_rows].reshape(len(periods), -1) / weight
        if len(self._voltage):
            by_period["nodes"][:, LOWER:, self._voltage] = by_period.pop("voltages")[:, LOWER:]
        if self.problem.pull is not None:
            by_period["pull_prices"] = own[:, -len(grid.steps) :]
        u, costs = point.v[size:], self.program.columns
        cost = ((costs.linear + 0.5 * costs.quadratic * u) * u)[
            : len(u) - len(self.rows) * len(self._of_rows)
        ]
        cost = cost.reshape(len(periods), -1).sum(axis=1)
        ending, passed = np.searchsorted(periods, grid.schedule.rows.last[self.rows]), np.zeros(len(periods))
        for name, part in self._of_rows.items():
            np.add.at(cost, ending, part.linear * by_row[name][:, VALUE])
            np.maximum.at(passed, ending, (part.linear > 0) * by_row[name][:, VALUE])
        by_period |= {
            "prices": own[:, : grid.network.rows],
            "rows_passed": passed,
            "flows": self.arrow.day.work.flows,
            "objective": (self.arrow.day.objective + cost + self._constant) / weight,
            "slopes": gradient.reshape(len(periods), -1)[:, grid.steps.variable] / weight,
        }
        into.forget(periods)
        for name, values in by_period.items():
            into.put(name, periods, values)
        for name, values in (by_row | {"prices": point.y[own.size :] / weight}).items():
            into.put(name, self.rows, values, of_rows=True)

    def load(self, known: DayPoint) -> Point:
        """An unknown that `known` lacks, or held fixed, rests on its lower bound, pressed by its price."""
        program, periods, weight = self.program, self.periods, self.problem.weight
        v = np.append(program.start, np.nan_to_num(program.columns.start))
        injected = np.pad(self.arrow.day.injections.linear, ((0, 0), (2 * self.grid.circuit.nodes, 0)))
        pressed = np.maximum(np.append(injected, program.columns.linear), 0.0) / weight
        every, by_period, by_row = self._views(Point(v, v[:0], pressed, 0 * v))
        for views, store, places in (
            (by_period, known.by_period, periods),
            (by_row, known.by_row, self.rows),
        ):
            for name in views.keys() & store.keys():
                values = store[name][places]
                is_value = (np.arange(3) == VALUE).reshape(3, *[1] * (values.ndim - 2))
                was_free = values[:, LOWER:].any(axis=1, keepdims=True)
                is_known = ~np.isnan(values) & (was_free | is_value)
                np.copyto(views[name], values, where=is_known)
        own, first = np.zeros((len(periods), self._own_rows)), self.grid.network.rows
        own[:, :first] = known["prices"][periods]
        if len(self._voltage):
            limits = by_period["voltages"][:] = by_period["nodes"][..., self._voltage]
            by_period["nodes"][:, LOWER:, self._voltage] = 0.0
            own[:, first : first + len(self._voltage)] = limits[:, UPPER] - limits[:, LOWER]
        if self.problem.pull is not None and self.problem.home is not None:
            away = by_period["nodes"][:, VALUE, self.grid.steps.variable] - self.problem.home
            by_period["pull_over"][:, VALUE] = self.problem.home + np.maximum(away, 0.0)
            by_period["pull_under"][:, VALUE] = np.maximum(-away, 0.0)
            if "pull_prices" in known.by_period:
                own[:, -len(self.grid.steps) :] = np.nan_to_num(known["pull_prices"][periods])
        joining = np.nan_to_num(known.by_row.get("prices", np.zeros(known.rows))[self.rows])
        return Point(
            every[VALUE], weight * np.append(own, joining), weight * every[LOWER], weight * every[UPPER]
        )


def _padded(parts: list[Unknowns], before: int, second: float | None) -> list[Unknowns]:
    """Fixed unknowns fill the last lanes, so that threads can share the periods."""
    row = np.zeros(-(before + sum(map(len, parts))) % WIDTH, np.int64)
    return [*parts, Unknowns("padding", row, 0.0, 0.0, first=0.0, second=second)]


def _spans(parts: list[Unknowns]) -> list[tuple[Unknowns, slice]]:
    ends = np.cumsum([0, *map(len, parts)]).tolist()
    return [(part, slice(begin, end)) for part, begin, end in zip(parts, ends, ends[1:], strict=False)]
