"""HVDC poles as DC lines that carry their terminal injections."""

import math
from collections import defaultdict

import numpy as np

from headrace.arrays import Ints
from headrace.formats.anarede.script import Script
from headrace.formats.anarede.table import Table
from headrace.grid.model import Buses, DcLines


def current_for_power(mw: float, kv: float, ohms: float) -> float:
    """The smaller current with (kv + ohms · current) · current = mw, or NaN. `ohms` may be negative."""
    discriminant = kv * kv + 4 * ohms * mw
    return 2 * mw / (kv + math.sqrt(discriminant)) if discriminant >= 0 else math.nan


def absorbed_mvar(kv: float, current: float, commutation_ohms: float, angle_deg: float) -> float:
    """`commutation_ohms` are of all bridges together. NaN if commutation cannot finish."""
    angle = math.radians(angle_deg)
    no_load_kv = (kv + 3 * commutation_ohms * current / math.pi) / math.cos(angle)
    cosine = 2 * kv / no_load_kv - math.cos(angle)
    if abs(cosine) > 1:
        return math.nan
    end = math.acos(cosine)
    fall = math.cos(2 * angle) - math.cos(2 * end)
    if fall < 1e-9:  # the limit without overlap
        return kv * current * math.tan(angle)
    return kv * current * (2 * (end - angle) + math.sin(2 * angle) - math.sin(2 * end)) / fall


class _Poles:
    """The five HVDC sections, joined. A pole's `ends` are its rectifier's and inverter's rows in DCNV."""

    def __init__(self, script: Script) -> None:
        self.links, self.nodes = Table(script, "DELO"), Table(script, "DCBA")
        self.converters, self.controls = Table(script, "DCNV"), Table(script, "DCCV")
        self.node = self.converters.rows("DC bus", node_index := self.nodes.index("DC bus"), "DCBA")
        link_index = self.links.index("link")
        link = np.array([link_index.get(each, -1) for each in self.nodes.integers("link", 1).tolist()], int)
        self.nodes.require("link", link >= 0, "a number that DELO defines")
        self.link = link[self.node]
        self._held, self._kv = self.nodes.holds("type", "1", "01"), self.nodes.numbers("kV", np.nan)
        # A negative pole works as a positive one does.
        self._kv = abs(np.where(np.isnan(self._kv), self.links.numbers("kV")[link], self._kv))
        self._control = self.controls.rows("converter", self.converters.index("converter"), "DCNV")
        self._control_of = {converter: row for row, converter in enumerate(self._control.tolist())}
        self._is_slack = self.controls.holds("slack", "F", "NF")
        self._sets_power = self.controls.holds("control", "P", "PC")
        self._value, self._angle = self.controls.numbers("set value"), self.controls.numbers("angle")
        self._ohms = self._resistances(Table(script, "DCLI"), node_index)
        mva, kv = self.converters.numbers("MVA"), self.converters.numbers("secondary kV")
        percent = self.converters.integers("bridges", 1) * self.converters.numbers("reactance")
        self._commutation_ohms = percent / 100 * kv**2 / np.where(mva > 0, mva, np.nan)
        self.has_capacitor = self.converters.numbers("capacitor") != 0
        self._warn_of_omissions(link)

    def _warn_of_omissions(self, link_of_node: Ints) -> None:
        on = self.links.is_on()
        high = np.array([mode.upper() == "H" for mode in self.links.texts("mode")], bool)
        self.links.warn(on & high, "high-Mvar mode is not modelled; the converters keep their stored angles")
        for table, link, part in (
            (self.nodes, link_of_node, "electrode"),
            (self.converters, self.link, "reactor"),
        ):
            table.warn(on[link] & (table.numbers("ohms") != 0), f"the {part}'s resistance is not modelled")

    @staticmethod
    def _resistances(table: Table, nodes: dict[int, int]) -> dict[frozenset[int], float]:
        one, other = (table.rows(name, nodes, "DCBA").tolist() for name in ("from bus", "to bus"))
        table.require("ohms", (values := table.numbers("ohms")) >= 0, "0 or more")
        found: dict[frozenset[int], float] = {}
        for pair, ohms in zip(map(frozenset, zip(one, other, strict=True)), values.tolist(), strict=True):
            parallel = found.get(pair)
            found[pair] = ohms if parallel is None else ohms and ohms * parallel / (ohms + parallel)
        return found

    def two_terminal(self) -> list[tuple[int, int]]:
        kinds = self.converters.letters("kind", "RI")
        of_link: dict[int, list[int]] = defaultdict(list)
        for row in sorted(range(len(kinds)), key=lambda row: kinds[row] != "R"):
            of_link[int(self.link[row])].append(row)
        usable = [[kinds[row] for row in of_link[link]] == ["R", "I"] for link in range(len(self.links))]
        self.links.warn(
            self.links.is_on() & ~np.array(usable, bool),
            "a link without exactly one rectifier and one inverter is not modelled; results leave it out",
        )
        return [(of_link[link][0], of_link[link][1]) for link in range(len(usable)) if usable[link]]

    def operating_point(self, ends: tuple[int, int]) -> list[float]:
        """MW at the rectifier and the inverter, then the Mvar that each absorbs."""
        for end in (end for end in ends if end not in self._control_of):
            raise self.converters.refusal(end, "converter", "a number that DCCV controls")
        controls, nodes = [self._control_of[end] for end in ends], [int(self.node[end]) for end in ends]
        if (ohms := self._ohms.get(frozenset(nodes))) is None:
            raise self.converters.refusal(ends[0], "DC bus", "joined to its inverter's by a DCLI record")
        held = int(self._held[nodes[1]] and not self._held[nodes[0]])
        setter = int(self._is_slack[controls[0]] and not self._is_slack[controls[1]])
        kv, value = float(self._kv[nodes[held]]), float(self._value[controls[setter]])
        if kv <= 0:
            raise self.nodes.refusal(nodes[held], "kV", "positive")
        by_power = self._sets_power[controls[setter]]
        current = current_for_power(value, kv, (held - setter) * ohms) if by_power else value / 1000
        voltages = [kv + (held - side) * ohms * current for side in (0, 1)]
        if not (current >= 0 and voltages[1] > 0):
            raise self.controls.refusal(controls[setter], "set value", "one that the DC line can carry")
        mvar = [self._mvar(*each, current) for each in zip(ends, controls, voltages, strict=True)]
        return [voltages[0] * current, voltages[1] * current, *mvar]

    def _mvar(self, end: int, control: int, kv: float, current: float) -> float:
        if self.has_capacitor[end]:
            return 0.0
        if not 0 <= self._angle[control] < 90:
            raise self.controls.refusal(control, "angle", "from 0 to below 90 degrees")
        ohms = float(self._commutation_ohms[end])
        if not ohms >= 0 or math.isnan(mvar := absorbed_mvar(kv, current, ohms, self._angle[control])):
            raise self.converters.error(end, "reactance, secondary kV and MVA give no operating point")
        return mvar


def read_dc_lines(script: Script, buses: Buses, index: dict[int, int]) -> DcLines:
    poles = _Poles(script)
    pairs = poles.two_terminal()
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    bus, link = poles.converters.rows("AC bus", index)[ends], poles.link[ends[:, 0]]
    on = poles.links.is_on()[link] & buses.in_service[bus].all(axis=1)
    points = [poles.operating_point(pair) if on[row] else [0.0] * 4 for row, pair in enumerate(pairs)]
    point = np.array(points, float).reshape(-1, 4)
    sent, received, mvar = point[:, 0], point[:, 1], 0.0 - point[:, 2:]

    holds = poles.has_capacitor[ends] & (sent > 0)[:, None]
    poles.converters.warn(
        np.isin(np.arange(len(poles.converters)), ends[holds]),
        "capacitor commutation is not modelled; the converter holds its bus's stored voltage",
    )
    q_min, q_max = np.where(holds, -np.inf, mvar), np.where(holds, np.inf, mvar)
    setpoint, rated = np.where(holds, buses.vm_pu[bus], 0.0), poles.links.numbers("base MW")[link]
    return DcLines(
        from_bus=bus[:, 0].copy(),
        to_bus=bus[:, 1].copy(),
        in_service=on,
        p_mw=sent.copy(),
        p_min_mw=np.zeros(len(pairs)),
        p_max_mw=np.maximum(rated, sent),
        loss_mw=np.zeros(len(pairs)),
        loss_share=(sent - received) / np.where(sent > 0, sent, 1.0),
        q_from_mvar=mvar[:, 0].copy(),
        q_to_mvar=mvar[:, 1].copy(),
        q_from_min_mvar=q_min[:, 0].copy(),
        q_from_max_mvar=q_max[:, 0].copy(),
        q_to_min_mvar=q_min[:, 1].copy(),
        q_to_max_mvar=q_max[:, 1].copy(),
        vm_from_pu=setpoint[:, 0].copy(),
        vm_to_pu=setpoint[:, 1].copy(),
        cost=None,
        line=poles.links.lines[link],
    )
