"""The branch rows of a pandapower network, and the buses that they need besides its own."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

from headrace.formats.pandapower_net.branches import (
    Circuit,
    impedance_circuit,
    line_circuit,
    switch_circuit,
    tap_factor,
    tapped_circuit,
    transformer_circuit,
)
from headrace.formats.pandapower_net.tables import BS, GS, KIND, KV, BusRows, Element, Net, Row
from headrace.grid.model import BusKind

SIDES = ("hv", "mv", "lv")


def winding_circuits(unit: Element, bus_kv: list[float], base_mva: float, options: Element) -> list[Circuit]:
    """From the hv bus to the star, and from there to the mv and lv buses. The star has the hv bus's base."""
    loss_side = unit.get("loss_side", options.get("trafo3w_losses", "hv"))
    if loss_side not in SIDES:
        raise unit.error(f"loss_side is {loss_side!r}; only {', '.join(SIDES)} are modelled", "loss_side")
    circuits = []
    for side, kv, per_mva in zip(SIDES, bus_kv, _star_impedances(unit), strict=True):
        size = unit.positive(f"sn_{side}_mva")
        values = unit.values | {
            "sn_mva": size,
            "vn_lv_kv": unit.positive(f"vn_{side}_kv"),
            "vk_percent": math.copysign(abs(per_mva * size), per_mva.imag),
            "vkr_percent": (per_mva * size).real,
            "shift_degree": unit.number(f"shift_{side}_degree", 0),
        }
        if side != loss_side:
            values |= {"pfe_kw": 0, "i0_percent": 0}
        tap = tap_factor(unit) if unit.get("tap_side") == side else 1
        terminal, star = (1, 1 / tap) if unit.flag("tap_at_star_point") else (tap, 1)
        taps = (terminal, star) if side == "hv" else (star, terminal)
        circuits.append(tapped_circuit(replace(unit, values=values), taps, bus_kv[0], kv, base_mva, options))
    return circuits


def _star_impedances(unit: Element) -> list[complex]:
    """In percent on 1 MVA. Each side names the test between it and the next, on the smaller rating."""
    pairs = []
    for side, other in zip(SIDES, (*SIDES[1:], SIDES[0]), strict=True):
        z, r = unit.number(f"vk_{side}_percent"), unit.number(f"vkr_{side}_percent")
        if abs(r) > abs(z):
            raise unit.error(f"vkr_{side}_percent is {r:g}, above vk_{side}_percent", f"vkr_{side}_percent")
        size = min(unit.positive(f"sn_{side}_mva"), unit.positive(f"sn_{other}_mva"))
        pairs.append(complex(r, math.sqrt(z**2 - r**2)) / size)
    return [sum(pairs) / 2 - opposite for opposite in (*pairs[1:], pairs[0])]


_SWITCHED_AS = {"line": "l", "trafo": "t", "trafo3w": "t3"}


class Topology:
    """Adds buses, and shunts that a branch row cannot hold, to `buses`."""

    def __init__(self, net: Net, buses: BusRows, base_mva: float) -> None:
        self._net, self._buses, self._base_mva = net, buses, base_mva
        self._own = dict(buses)  # a table must not reach an added bus by a wrong index
        self._last = max(buses, default=0)
        self._switches = net["switch"]
        places = [(each.get("et"), each.number("element"), each.number("bus")) for each in self._switches]
        is_open = (not switch.flag("closed") for switch in self._switches)
        self._opened = set(compress(places, is_open))
        self.added_names: list[str] = []
        self.ward_buses: list[Row] = []  # the inner bus of each xward

    def branch_rows(self, hertz: float) -> list[Row]:
        return [
            *self._two_ended(hertz),
            *self._couplers(),
            *self._stars(),
            *self._impedances(),
            *self._wards(),
        ]

    def _two_ended(self, hertz: float) -> Iterator[Row]:
        for line in self._net["line"]:
            ends = [self._end(line, "from_bus"), self._end(line, "to_bus")]
            circuit = line_circuit(line, ends[0][KV], self._base_mva, hertz, self._net.options)
            yield self._connect(circuit, ends, line.in_service)
        for unit in self._net["trafo"]:
            ends = [self._end(unit, "hv_bus"), self._end(unit, "lv_bus")]
            circuit = transformer_circuit(unit, ends[0][KV], ends[1][KV], self._base_mva, self._net.options)
            yield self._connect(circuit, ends, unit.in_service)

    def _couplers(self) -> Iterator[Row]:
        for switch in self._switches:
            if switch.get("et") == "b":
                ends = [switch.bus("bus", self._own), switch.bus("element", self._own)]
                circuit = switch_circuit(switch, ends[0][KV], self._base_mva, self._net.options)
                yield self._connect(circuit, ends, switch.flag("closed"))

    def _stars(self) -> Iterator[Row]:
        for unit in self._net["trafo3w"]:
            hv, mv, lv = (self._end(unit, f"{side}_bus") for side in SIDES)
            star = self._add_bus(f"star of trafo3w {unit.index}", hv, unit.in_service, limited=False)
            circuits = winding_circuits(unit, [hv[KV], mv[KV], lv[KV]], self._base_mva, self._net.options)
            for circuit, ends in zip(circuits, ([hv, star], [star, mv], [star, lv]), strict=True):
                yield self._connect(circuit, ends, unit.in_service)

    def _impedances(self) -> Iterator[Row]:
        for element in self._net["impedance"]:
            ends = [element.bus("from_bus", self._own), element.bus("to_bus", self._own)]
            circuit, shunts_mva = impedance_circuit(element, self._base_mva)
            if _is_live(ends, element.in_service):
                for bus, mva in zip(ends, shunts_mva, strict=True):
                    bus[GS] += mva.real
                    bus[BS] += mva.imag
            yield self._connect(circuit, ends, element.in_service)

    def _wards(self) -> Iterator[Row]:
        for ward in self._net["xward"]:
            bus = ward.bus("bus", self._own)
            inner = self._add_bus(f"xward {ward.index}", bus, _is_live([bus], ward.in_service), limited=False)
            self.ward_buses.append(inner)
            ohm = complex(ward.number("r_ohm"), ward.number("x_ohm"))
            yield self._connect(Circuit(ohm * self._base_mva / bus[KV] ** 2), [bus, inner], ward.in_service)

    def _end(self, branch: Element, column: str) -> Row:
        bus = branch.bus(column, self._own)
        is_dead_end = branch.table == "line" and bus[KIND] == BusKind.ISOLATED
        if is_dead_end or (_SWITCHED_AS[branch.table], branch.index, bus[0]) in self._opened:
            return self._add_bus("open end", bus, True, limited=True)  # charged from the other end
        return bus

    def _add_bus(self, name: str, like: Row, in_service: bool, *, limited: bool) -> Row:
        """A bus inside an element is no place in the grid, so its voltage limits are set wide."""
        self._last += 1
        self.added_names.append(name)
        kind = BusKind.LOAD if in_service else BusKind.ISOLATED
        limits = like[KV + 2 :] if limited else (1.5, 0.5)
        self._buses[self._last] = [self._last, kind, 0, 0, 0, 0, 1, 1, 0, like[KV], 1, *limits]
        return self._buses[self._last]

    def _connect(self, circuit: Circuit, ends: list[Row], in_service: bool) -> Row:
        """The branch's row. Its conductance to ground, which a row cannot hold, goes to its buses."""
        if _is_live(ends, in_service):
            half_mw = circuit.admittance.real * self._base_mva / 2
            ends[0][GS] += half_mw / (circuit.ratio or 1) ** 2
            ends[1][GS] += half_mw
        return [
            *(
                ends[0][0],
                ends[1][0],
                circuit.impedance.real,
                circuit.impedance.imag,
                circuit.admittance.imag,
            ),
            *(circuit.rating_mva, 0, 0, circuit.ratio, circuit.shift_deg, in_service),
        ]


def _is_live(ends: list[Row], in_service: bool) -> bool:
    return in_service and all(bus[KIND] != BusKind.ISOLATED for bus in ends)
