"""What gives and takes power in a pandapower network, with the freedom that its optimal power flow has."""

import math

from headrace.formats.pandapower_net.tables import (
    BS,
    GS,
    KIND,
    KV,
    PD,
    QD,
    VA,
    VM,
    VMAX,
    VMIN,
    BusRows,
    Element,
    Net,
    Row,
    listed,
)
from headrace.grid.model import BusKind

SIGNS = {"sgen": 1, "load": -1, "storage": -1}  # of the MW that each injects


def bus_rows(net: Net) -> BusRows:
    rows: BusRows = {}
    for bus in net["bus"]:
        if bus.index in rows:
            raise bus.error("this index is used twice")
        kind = BusKind.LOAD if bus.in_service else BusKind.ISOLATED
        limits = bus.number("max_vm_pu", 1.1), bus.number("min_vm_pu", 0.9)
        rows[bus.index] = [bus.index, kind, 0, 0, 0, 0, 1, 1, 0, bus.positive("vn_kv"), 1, *limits]
    return rows


def add_injections(net: Net, buses: BusRows) -> None:
    for table in ("load", "storage", "sgen", "ward", "xward", "shunt"):
        for element in net[table]:
            if not element.in_service or (table in SIGNS and element.flag("controllable")):
                continue
            bus = element.bus("bus", buses)
            if table in SIGNS:
                mw, mvar = _injected(element)
                bus[PD] -= mw
                bus[QD] -= mvar
            elif table == "shunt":
                if element.flag("step_dependency_table"):
                    raise element.error(
                        "step characteristic tables are not modelled", "step_dependency_table"
                    )
                scale = element.number("step", 1) * (bus[KV] / element.positive("vn_kv", bus[KV])) ** 2
                bus[GS] += scale * element.number("p_mw")
                bus[BS] -= scale * element.number("q_mvar")
            else:
                bus[PD] += element.number("ps_mw")
                bus[QD] += element.number("qs_mvar")
                bus[GS] += element.number("pz_mw")
                bus[BS] -= element.number("qz_mvar")


class Units:
    """The generators of the case. They set the kinds, voltages and voltage limits of `buses`."""

    def __init__(self, net: Net, buses: BusRows, base_mva: float) -> None:
        self._net, self._buses, self._base_mva = net, dict(buses), base_mva
        self._holding = net["ext_grid"] + net["gen"]
        self._others = [unit for table in SIGNS for unit in net[table] if unit.flag("controllable")]
        self.elements = self._holding + net["xward"] + self._others
        self.fixed_mvar = tuple(range(len(self.elements) - len(self._others), len(self.elements)))
        self.slacks = tuple(row for row, unit in enumerate(self._holding) if _is_slack(unit))
        running = [unit for unit in self._holding if unit.in_service]
        for unit in running:
            self._regulate(unit)
        self._limit_voltages([unit for unit in running if unit.table == "gen" and _is_free(unit)])
        self._fix_voltages([unit for unit in running if not _is_free(unit)])
        if scaled := [unit for unit in running if _is_held(unit) and unit.number("scaling", 1) != 1]:
            net.warnings.append(
                f"{listed(scaled)} is held at p_mw × scaling, where runopp leaves scaling out"
            )

    def rows(self, ward_buses: list[Row]) -> list[Row]:
        return [
            *map(self._holding_row, self._holding),
            *map(self._ward_row, self._net["xward"], ward_buses),
            *map(self._other_row, self._others),
        ]

    def _regulate(self, unit: Element) -> None:
        bus, state = unit.bus("bus", self._buses), (unit.positive("vm_pu"), unit.number("va_degree", 0))
        if bus[KIND] not in (BusKind.ISOLATED, BusKind.REFERENCE):
            bus[KIND] = BusKind.REFERENCE if _is_slack(unit) else BusKind.VOLTAGE_CONTROLLED
            bus[VM], bus[VA] = state

    def _limit_voltages(self, units: list[Element]) -> None:
        """The tightest limit that is given counts, and a bus's default only where none is."""
        for column, place, tightest in (("max_vm_pu", VMAX, min), ("min_vm_pu", VMIN, max)):
            limited = {bus.index for bus in self._net["bus"] if column in bus.values}
            for unit in (unit for unit in units if column in unit.values):
                bus, limit = unit.bus("bus", self._buses), unit.number(column)
                bus[place] = tightest(bus[place], limit) if bus[0] in limited else limit
                limited.add(bus[0])

    def _fix_voltages(self, units: list[Element]) -> None:
        first: dict[float, Element] = {}
        for unit in units:
            bus, setpoint = unit.bus("bus", self._buses), unit.positive("vm_pu")
            other = first.setdefault(bus[0], unit)
            if not math.isclose(setpoint, other.number("vm_pu"), rel_tol=1e-5):
                problem = (
                    f"vm_pu is {setpoint:g}, but {other} holds the same bus at {other.number('vm_pu'):g}"
                )
                raise unit.error(problem, "vm_pu")
            bus[VMAX] = bus[VMIN] = other.number("vm_pu")

    def _holding_row(self, unit: Element) -> Row:
        mw = unit.number("p_mw", 0) * unit.number("scaling", 1)
        least, most = (mw, mw) if _is_held(unit) else _limits(unit, "p_mw")
        if unit.table == "ext_grid" and math.isfinite(nearest := min(max(mw, least), most)):
            mw = nearest  # it has no schedule, and default limits would replace those that exclude 0
        return self._row(unit, (mw, 0), (least, most), unit.positive("vm_pu"))

    def _other_row(self, unit: Element) -> Row:
        return self._row(unit, _injected(unit), _limits(unit, "p_mw"), unit.bus("bus", self._buses)[VM])

    def _row(self, unit: Element, power: tuple[float, float], mw: tuple[float, float], vm_pu: float) -> Row:
        bus, mvar = unit.bus("bus", self._buses), _limits(unit, "q_mvar")
        return [bus[0], *power, *mvar[::-1], vm_pu, self._base_mva, unit.in_service, *mw[::-1]]

    def _ward_row(self, ward: Element, bus: Row) -> Row:
        """The source behind an extended ward holds a voltage and gives no MW."""
        bus[VM] = bus[VMAX] = bus[VMIN] = ward.positive("vm_pu")
        if is_on := bus[KIND] != BusKind.ISOLATED:
            bus[KIND] = BusKind.VOLTAGE_CONTROLLED
        return [bus[0], 0, 0, math.inf, -math.inf, bus[VM], self._base_mva, is_on, 0, 0]


def _is_slack(unit: Element) -> bool:
    return unit.table == "ext_grid" or unit.flag("slack")


def _is_free(unit: Element) -> bool:
    """Whether its voltage may move. Unless the network says so, a gen's may and an ext_grid's may not."""
    return unit.flag("controllable", default=unit.table == "gen")


def _is_held(unit: Element) -> bool:
    """Whether its MW may not move."""
    return unit.table == "gen" and not _is_free(unit)


def _injected(unit: Element) -> tuple[float, float]:
    scale = SIGNS[unit.table] * unit.number("scaling", 1)
    return scale * unit.number("p_mw"), scale * unit.number("q_mvar", 0)


def _limits(unit: Element, quantity: str) -> tuple[float, float]:
    """The least and the most that it may inject."""
    least, most = unit.number(f"min_{quantity}", -math.inf), unit.number(f"max_{quantity}", math.inf)
    return (least, most) if SIGNS.get(unit.table, 1) > 0 else (-most, -least)
