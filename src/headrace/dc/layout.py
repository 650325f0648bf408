"""A program scaled and laid out for the kernels: buses in elimination order, periods in lanes."""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.dc.islands import Islands
from headrace.dc.kernels import Network
from headrace.dc.program import LEAST_REACTANCE, Program
from headrace.grid.pieces import even_output, typical_price
from headrace.linalg.border import trace_border
from headrace.linalg.lanes import WIDTH
from headrace.linalg.pattern import analyse

_LEAST_SPAN = 0.1  # of the median reactance
_PRICE_ANCHOR = 1e-12  # keeps the last pivot of an island finite when all its units are at their limits


@dataclass(frozen=True)
class Scales:
    """The units that the solver works in, chosen so that a typical output and a typical price are 1."""

    mw: float
    price: float


class Layout:
    """The one symbolic analysis of a solve. An outage only puts zeros into its pattern."""

    def __init__(self, program: Program, islands: Islands) -> None:
        lines, injections = program.lines, program.injections
        self.program = program
        self.output = _even_output(program)
        self.scales = _choose_scales(program, self.output)

        is_link = injections.is_link
        tail = np.concatenate([lines.from_bus, np.where(is_link, injections.source, injections.bus)])
        head = np.concatenate([lines.to_bus, injections.bus])
        analysis = analyse(program.demand.shape[1], tail, head)
        self.pattern, self.node_of_bus = analysis.pattern, analysis.position
        self.bus_of_node = np.argsort(self.node_of_bus)

        # Lines in the factor's order walk through memory; so do targets in their nodes' order.
        self.line_order = np.argsort(analysis.edge_entry[: len(lines.branch)], kind="stable")
        order = np.concatenate([self.line_order, np.arange(len(lines.branch), len(tail))])
        bound = (injections.target >= 0) & injections.free.any(axis=0)
        targets, piece = np.unique(injections.target[bound], return_index=True)
        nodes = self.node_of_bus[injections.bus[bound][piece]]
        self.target_order = targets[np.argsort(nodes, kind="stable")]
        self.border = trace_border(analysis.pattern, analysis.parent, np.sort(nodes))

        tail, head = self.node_of_bus[tail[order]], self.node_of_bus[head[order]]
        self.network = self._network(tail, head, analysis.edge_entry[order])
        self.widest_span = float(self.network.span.max(initial=0.0))
        self.anchor_node = islands.highest(self.node_of_bus)
        self.anchor_period = islands.period
        self.anchor = np.where(islands.have_free_injection(injections), _PRICE_ANCHOR, np.inf)

    def _network(self, tail: Ints, head: Ints, entry: Ints) -> Network:
        lines, injections, scales = self.program.lines, self.program.injections, self.scales
        reactance = lines.reactance[self.line_order] * scales.mw
        finite = abs(reactance[reactance != 0])
        span = np.maximum(abs(reactance), _LEAST_SPAN * (np.median(finite) if len(finite) else 1.0))
        ends = np.concatenate([tail[: len(span)], head[: len(span)]])
        stiffness = np.bincount(ends, np.tile(1 / span, 2), minlength=len(self.node_of_bus))
        column = np.full(len(self.program.target) + 1, len(self.target_order))
        column[self.target_order] = np.arange(len(self.target_order))
        loss_weight = 2 * self.program.loss_price * lines.resistance[self.line_order]
        return Network(
            tail=tail,
            head=head,
            entry=entry,
            linear=np.concatenate([np.zeros(len(span)), injections.linear]) / scales.price,
            quadratic=np.concatenate([loss_weight, injections.quadratic]) * (scales.mw / scales.price),
            reactance=reactance,
            shift=lines.shift[self.line_order],
            span=span,
            flow_per_radian=1 / np.maximum(abs(reactance), LEAST_REACTANCE * scales.mw),
            taken=injections.is_link.astype(float),
            gain=injections.gain,
            target=column[injections.target],
            node_span=1 / np.where(stiffness > 0, stiffness, 1.0),
        )

    @property
    def group_count(self) -> int:
        return -(-len(self.program.demand) // WIDTH)


def _even_output(program: Program) -> Floats:
    injections, demand = program.injections, program.demand
    output: Floats = np.clip(0.0, injections.lower, injections.upper)
    unit = injections.is_unit
    most = abs(demand).sum(axis=1).max()
    output[:, unit] = even_output(
        injections.lower[:, unit], injections.upper[:, unit], demand.sum(axis=1), most
    )
    return output


def _choose_scales(program: Program, output: Floats) -> Scales:
    injections, lines, unit = program.injections, program.lines, program.injections.is_unit
    power = max(abs(program.demand).sum(), abs(output).sum())
    mw = float(power / max(injections.free[:, unit].sum(), len(output))) or 1.0
    peak = program.demand.sum(axis=1).argmax()
    slopes = injections.linear + injections.quadratic * output[peak]
    price = typical_price(
        *(part[unit] for part in (slopes, injections.lower[peak], output[peak], injections.upper[peak]))
    )
    price += float(2 * program.loss_price * mw * lines.resistance.mean()) if len(lines.branch) else 0.0
    return Scales(mw, price or float(injections.quadratic.max(initial=0.0)) * mw or 1.0)
