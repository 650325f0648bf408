"""A circuit's equations in per unit, as the nonlinear solver's `Functions`."""

import numpy as np

from headrace.ac.circuit import Circuit
from headrace.ac.newton import blocks, equations
from headrace.ac.newton import monomials as extras
from headrace.ac.newton.equations import Wires, Work
from headrace.ac.newton.monomials import Monomials, monomials
from headrace.arrays import Bools, Floats, Ints
from headrace.linalg.lanes import allocate
from headrace.linalg.pattern import locate
from headrace.linalg.quad_ldl import make_factor

_NOT_SHARED = np.zeros((0, 3))


class Network:
    """The objective is `loss_weight` times the branches' losses."""

    def __init__(self, circuit: Circuit, *, angle_limits: Bools | bool) -> None:
        self.circuit, self.loss_weight = circuit, 0.0
        branches, nodes, count = circuit.case.branches, circuit.nodes, len(circuit.branch)
        limited = np.isfinite(branches.angle_min_deg) | np.isfinite(branches.angle_max_deg)
        self.angled = np.flatnonzero((limited & angle_limits)[circuit.branch])  # among the circuit's branches
        self.rating_row = 2 * nodes + 2 * np.arange(
            len(circuit.rated)
        )  # at the from end; the to end's is next
        self.angle_row = 2 * nodes + 2 * len(circuit.rated) + np.arange(len(self.angled))
        self.all_rated = np.append(
            circuit.branch[circuit.rated], circuit.tie[circuit.rated_tie]
        )  # with the ties
        self.all_rating_rows = np.append(self.rating_row, 2 * circuit.rating_node)
        self.rows = 2 * nodes + 2 * len(circuit.rated) + len(self.angled)

        self.wires = Wires(
            ends=self._ends(),
            constants=allocate(constants=(count, equations.CONSTANT_FIELDS))["constants"],
            demand=np.zeros((nodes, 2)),
            shunt=self.shunts(),
            may_overload=False,
        )
        self.work = self.make_work()
        self._fill_constants()
        self.monomials, self.terms = extras.place(self._make_monomials(), circuit.pattern)
        self.factorisation = make_factor(circuit.pattern)
        self._evaluated = np.full(2 * nodes, np.nan)

    def make_work(self, *leading: int) -> Work:
        nodes, count = self.circuit.nodes, len(self.circuit.branch)
        arrays = allocate(
            leading,
            flows=(count,),
            local=(count, equations.LOCAL_FIELDS),
            own=(nodes,),
            vector=(nodes,),
            product=(nodes,),
        )
        return Work(
            trig=np.zeros((*leading, nodes, 2)),
            spring=np.zeros((*leading, count)),
            limit_weight=np.zeros((*leading, self.rows)),
            limit_cross=np.zeros((*leading, self.rows)),
            flow_price=np.zeros((*leading, count)),
            **arrays,
        )

    def _ends(self) -> Ints:
        circuit, branches = self.circuit, self.circuit.case.branches
        ends = np.full((len(circuit.branch), equations.END_FIELDS), -1)
        ends[:, equations.FROM] = circuit.node_of_bus[branches.from_bus[circuit.branch]]
        ends[:, equations.TO] = circuit.node_of_bus[branches.to_bus[circuit.branch]]
        ends[:, equations.ENTRY] = circuit.branch_entry
        ends[circuit.rated, equations.RATING_ROW] = self.rating_row
        ends[self.angled, equations.ANGLE_ROW] = self.angle_row
        tap = np.full(len(branches), -1)
        tap[circuit.adjustable.tap_branch] = circuit.tap_node[circuit.adjustable.tap_of_branch]
        tap = ends[:, equations.TAP] = tap[circuit.branch]
        for end, entry in (
            (equations.FROM, equations.FROM_TAP_ENTRY),
            (equations.TO, equations.TO_TAP_ENTRY),
        ):
            ends[tap >= 0, entry] = locate(circuit.pattern, tap[tap >= 0], ends[tap >= 0, end])
        return ends

    def _fill_constants(self) -> None:
        case, rows, constants = self.circuit.case, self.circuit.branch, self.wires.constants
        branches = case.branches
        admittance = 1 / (branches.r_pu[rows] + 1j * branches.x_pu[rows])
        self.stiffness = abs(admittance)
        g, b, shift = admittance.real, admittance.imag, np.radians(branches.shift_deg[rows])
        own = -b - 0.5 * branches.charging_pu[rows]
        constants[:, equations.ALPHA, :2] = constants[:, equations.BETA, 2:] = np.transpose([g, own])
        constants[:, equations.COSINE] = np.transpose([-g, b, -g, b])
        constants[:, equations.SINE] = np.transpose([-b, -g, b, g])
        others = constants[:, equations.OTHERS]
        others[:, equations.COS_SHIFT], others[:, equations.SIN_SHIFT] = np.cos(shift), np.sin(shift)
        others[:, equations.PER_RATIO] = 1 / branches.ratio[rows]
        others[:, equations.PER_RATING] = case.base_mva / branches.rating_mva[rows]

    def shunts(self, tie_on: Bools | bool = True) -> Floats:
        circuit, case, shunt = self.circuit, self.circuit.case, np.zeros((self.circuit.nodes, 2))
        fixed_mvar = case.buses.shunt_mvar.copy()
        fixed_mvar[circuit.adjustable.shunt_bus] = 0.0
        shunt[circuit.bus_node, 0] = case.buses.shunt_mw[circuit.bus] / case.base_mva
        shunt[circuit.bus_node, 1] = -fixed_mvar[circuit.bus] / case.base_mva
        branches, tie = case.branches, circuit.tie
        half = 0.5 * branches.charging_pu[tie] * tie_on
        np.subtract.at(
            shunt[:, 1], circuit.node_of_bus[branches.from_bus[tie]], half / branches.ratio[tie] ** 2
        )
        np.subtract.at(shunt[:, 1], circuit.node_of_bus[branches.to_bus[tie]], half)
        return shunt

    def _make_monomials(self) -> list[Monomials]:
        circuit, case, terms = self.circuit, self.circuit.case, []
        branches, dc_lines, at = case.branches, case.dc_lines, 2 * circuit.node_of_bus

        tie, one, other = (
            2 * circuit.tie_node,
            at[branches.from_bus[circuit.tie]],
            at[branches.to_bus[circuit.tie]],
        )
        for k, across in enumerate((np.ones(len(tie)), 1 / branches.ratio[circuit.tie])):
            terms.append(monomials(one + k, 1.0, tie + k))
            terms.append(monomials(other + k, -1.0, tie + k))
            terms.append(monomials(tie + k, across, one + k))
            terms.append(monomials(tie + k, -1.0, other + k))
        rated = circuit.rated_tie
        weight = 0.5 * case.base_mva / branches.rating_mva[circuit.tie[rated]]
        p, q, v, half = (
            tie[rated],
            tie[rated] + 1,
            other[rated] + 1,
            0.5 * branches.charging_pu[circuit.tie[rated]],
        )
        for end, sign in enumerate((-1.0, 1.0)):  # P² + (Q ∓ half the charging · V²)²
            row = 2 * circuit.rating_node + end
            terms.append(monomials(row, weight, p, p))
            terms.append(monomials(row, weight, q, q))
            terms.append(monomials(row, 2 * sign * half * weight, q, v, v))
            terms.append(monomials(row, half * half * weight, v, v, v, v))

        link = 2 * circuit.link_node
        terms.append(monomials(at[dc_lines.from_bus[circuit.link]], 1.0, link))
        terms.append(
            monomials(at[dc_lines.to_bus[circuit.link]], dc_lines.loss_share[circuit.link] - 1.0, link)
        )
        terms.append(monomials(link, 1.0, link))

        live = circuit.energised[circuit.adjustable.shunt_bus]
        voltage = at[circuit.adjustable.shunt_bus[live]] + 1
        terms.append(monomials(voltage, -1.0, 2 * circuit.shunt_node[live], voltage, voltage))
        return terms

    def demand(self, load_mw: Floats, load_mvar: Floats, link_on: Bools | bool = True) -> Floats:
        circuit, case, demand = self.circuit, self.circuit.case, np.zeros((self.circuit.nodes, 2))
        demand[circuit.bus_node, 0] = load_mw[circuit.bus] / case.base_mva
        demand[circuit.bus_node, 1] = load_mvar[circuit.bus] / case.base_mva
        lost = case.dc_lines.loss_mw[circuit.link] / case.base_mva * link_on
        np.add.at(demand[:, 0], circuit.node_of_bus[case.dc_lines.to_bus[circuit.link]], lost)
        demand[circuit.tie_node, 0] = -np.radians(case.branches.shift_deg[circuit.tie])
        return demand

    def set_loads(self, load_mw: Floats, load_mvar: Floats) -> None:
        self.wires.demand[:] = self.demand(load_mw, load_mvar)

    def evaluate(self, x: Floats, rows: Floats) -> float:
        losses = equations.evaluate(self.wires, self.work, x, rows)
        extras.evaluate(self.monomials, x, rows)
        self._evaluated[:] = x
        return self.loss_weight * losses

    def linearise(self, x: Floats, y: Floats, weight: float, gradient: Floats) -> None:
        if not (x == self._evaluated).all():
            self.evaluate(x, np.empty(self.rows))
        equations.linearise(self.wires, self.work, x, y, weight * self.loss_weight, gradient)
        extras.linearise(self.monomials, x, y, gradient, self.terms.value)

    def factor(self, curvature: Floats, give: Floats, damping: float) -> bool:
        blocks.set_springs(self.work, self.stiffness, damping, self.circuit.adjustable.tap_count > 0)
        return not blocks.factor_system(
            self.wires,
            self.work,
            self.terms,
            self.circuit.pattern,
            self.factorisation,
            curvature=curvature,
            give=give,
            shared_give=_NOT_SHARED,
        )

    def solve(self, x: Floats, y: Floats) -> None:
        blocks.solve_system(self.wires, self.work, self.circuit.pattern, self.factorisation, x, y)

    def subtract_product(self, dx: Floats, dy: Floats, x: Floats, y: Floats) -> None:
        blocks.subtract_product(self.wires, self.work, self.terms, dx, dy, x, y)
