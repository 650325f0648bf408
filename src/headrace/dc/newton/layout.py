"""A program scaled and laid out for the kernels: buses in elimination order, periods in lanes."""

import numpy as np

from headrace.arrays import Ints
from headrace.dc.newton.kernels import Network
from headrace.dc.prepare.islands import Islands
from headrace.dc.prepare.scaling import choose_scales, first_output, spans
from headrace.dc.program import LEAST_REACTANCE, VARIABLE, Program
from headrace.linalg.border import trace_border
from headrace.linalg.lanes import WIDTH
from headrace.linalg.pattern import Analysis, analyse

_PRICE_ANCHOR = 1e-12  # keeps the last pivot of an island finite when all its units are at their limits


class Layout:
    """The one symbolic analysis of a solve. An outage only puts zeros into its pattern."""

    def __init__(self, program: Program, islands: Islands, row_order: Ints) -> None:
        """Only the rows in `row_order` take part."""
        lines, injections = program.lines, program.injections
        self.program = program
        self.output = first_output(program)
        self.scales = choose_scales(program, self.output)

        is_link = injections.is_link
        tail = np.concatenate([lines.from_bus, np.where(is_link, injections.source, injections.bus)])
        head = np.concatenate([lines.to_bus, injections.bus])
        analysis = analyse(program.demand.shape[1], tail, head)
        self.pattern, self.node_of_bus = analysis.pattern, analysis.position
        self.bus_of_node = np.argsort(self.node_of_bus)

        # Lines in the factor's order walk through memory.
        self.line_order = np.argsort(analysis.edge_entry[: len(lines.branch)], kind="stable")
        order = np.concatenate([self.line_order, np.arange(len(lines.branch), len(tail))])
        site = np.append(lines.branch + program.generators, program.injection_site)
        self._place_rows(analysis, row_order, site, self.node_of_bus[tail], self.node_of_bus[head])

        tail, head = self.node_of_bus[tail[order]], self.node_of_bus[head[order]]
        self.network = self._network(tail, head, analysis.edge_entry[order], site[order])
        self.widest_span = float(self.network.span.max(initial=0.0))
        self.anchor_node = islands.highest(self.node_of_bus)
        self.anchor_period = islands.period
        self.anchor = np.where(islands.have_free_injection(injections), _PRICE_ANCHOR, np.inf)

    def _place_rows(self, analysis: Analysis, chosen: Ints, site: Ints, tail: Ints, head: Ints) -> None:
        """Give each weighed site a column. The border's come first, in the order of their nodes."""
        program, rows = self.program, self.program.rows
        self.row_order = chosen[np.lexsort((-rows.first[chosen], rows.last[chosen]))]
        self.rows = rows = rows.take(self.row_order)
        whole = rows.is_total & (rows.first == 0) & (rows.last == len(program.demand) - 1)
        self.by_period = not whole.all()
        self.row_start = rows.values(*program.at_sites(self.output))
        variable = np.zeros(program.generators + program.branches + program.variables + 1, np.int64)
        variable[site] = np.arange(len(site))
        sites = np.flatnonzero(np.bincount(rows.entries.site))
        is_apart = np.append(np.zeros(len(program.lines.branch), bool), program.injections.gain == 0)[
            variable[sites]
        ]
        sites, apart = sites[~is_apart], sites[is_apart]
        near, far = np.sort([tail[variable[sites]], head[variable[sites]]], axis=0)
        order = np.argsort(near, kind="stable")
        self.columns = len(sites) + len(apart)
        self.column_of_site = np.full(len(variable), self.columns)
        self.column_of_site[np.append(sites[order], apart)] = np.arange(self.columns)
        self.border = trace_border(
            analysis.pattern, analysis.parent, near[order], np.where(far > near, far, -1)[order]
        )

    def _network(self, tail: Ints, head: Ints, entry: Ints, site: Ints) -> Network:
        lines, injections, scales = self.program.lines, self.program.injections, self.scales
        reactance = lines.reactance[self.line_order] * scales.mw
        span = spans(reactance)
        ends = np.concatenate([tail[: len(span)], head[: len(span)]])
        stiffness = np.bincount(ends, np.tile(1 / span, 2), minlength=len(self.node_of_bus))
        loss_weight = 2 * self.program.loss_price * lines.resistance[self.line_order]
        size = np.zeros(len(tail))
        size[len(span) + np.flatnonzero(injections.kind == VARIABLE)] = self.program.size / scales.mw
        return Network(
            tail=tail,
            head=head,
            entry=entry,
            linear=np.concatenate([np.zeros(len(span)), injections.linear]) / scales.price,
            quadratic=np.concatenate([loss_weight, injections.quadratic]) * (scales.mw / scales.price),
            size=size,
            reactance=reactance,
            shift=lines.shift[self.line_order],
            span=span,
            flow_per_radian=1 / np.maximum(abs(reactance), LEAST_REACTANCE * scales.mw),
            taken=injections.is_link.astype(float),
            gain=injections.gain,
            site=self.column_of_site[site],
            has_line_sites=self.program.weighs_flows(self.rows),
            node_span=1 / np.where(stiffness > 0, stiffness, 1.0),
        )

    @property
    def group_count(self) -> int:
        return -(-len(self.program.demand) // WIDTH)
