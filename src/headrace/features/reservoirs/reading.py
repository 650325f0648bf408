"""From the listed reservoirs and pumps to a river, refusing what cannot be one."""

from collections.abc import Sequence

import numpy as np

from headrace.arrays import Floats
from headrace.features.reservoirs import keys
from headrace.features.reservoirs.doubts import river_doubts
from headrace.features.reservoirs.inflows import Inflows
from headrace.features.reservoirs.keys import PumpEntry, ReservoirEntry
from headrace.features.reservoirs.listing import PUMPS, RESERVOIRS, Names
from headrace.features.reservoirs.river import Pump, Reservoir, from_the_sources
from headrace.inputs.context import Context
from headrace.inputs.elements import find_bus, find_units
from headrace.inputs.entries import Listed, check_count, doubt_warnings
from headrace.inputs.keys import MAX_AMOUNT, Settings
from headrace.inputs.table_reader import TableReader

KEYS = keys.KEYS
_OUTFLOWS = ("min_outflow_m3s", "max_outflow_m3s", "max_spill_m3s")
_RANGES = {
    "mw_per_m3s": keys.MW_PER_M3S,
    **dict.fromkeys(("min_hm3", "max_hm3"), (0.0, keys.MAX_HM3)),
    "inflow_m3s": (-keys.MAX_M3S, keys.MAX_M3S),
    "end_value_per_hm3": (-MAX_AMOUNT, MAX_AMOUNT),
    **dict.fromkeys((*_OUTFLOWS, "past_outflow_m3s"), (0.0, keys.MAX_M3S)),
    "travel_hours": (0.0, keys.MAX_TRAVEL_HOURS),
}
_LONGEST_LOOP_SHOWN = 12


class Opened:
    """What is read before the horizon is known, since the times of the inflows may settle it."""

    def __init__(self, settings: Settings, reader: TableReader) -> None:
        self.listed = RESERVOIRS.read(settings, reader)
        self.names = Names([each.name for each in self.listed])
        self.inflows = Inflows(self.listed, self.names, settings, reader)
        self.times = self.inflows.times


def read_rivers(context: Context) -> tuple[tuple[Reservoir, ...], tuple[Pump, ...]]:
    opened, listed_pumps = context.opened_as(Opened), PUMPS.read(context.settings, context.tables)
    listed, names = opened.listed, opened.names
    check_count(listed, keys.RESERVOIR.twin, context.periods)
    check_count(listed_pumps, keys.PUMP.twin, context.periods)
    tabled = opened.inflows.read(context.horizon)
    reservoirs = tuple(_reservoir(each, names, tabled.get(each.index), context) for each in listed)
    _refuse_shared_units(listed, reservoirs)
    _refuse_loops(listed, reservoirs)
    pumps = tuple(_pump(each, names, context) for each in listed_pumps)
    context.warnings.extend(doubt_warnings(river_doubts(listed, reservoirs, listed_pumps, pumps, context)))
    return reservoirs, pumps


def outside_limits(key: str, hm3: float, least: float, most: float) -> str:
    """The fault of a volume, if it has one."""
    if least <= hm3 <= most:
        return ""
    limit = f"above max_hm3, {most:.10g}" if hm3 > most else f"below min_hm3, {least:.10g}"
    return f"{key}, {hm3:.10g}, is {limit}"


def _reservoir(
    listed: Listed[ReservoirEntry], names: Names, tabled: Floats | None, context: Context
) -> Reservoir:
    entry = listed.entry
    for key, (least, most) in _RANGES.items():
        listed.check_within(key, least, most)
    initial_hm3, final_min_hm3 = _volumes(listed)
    required, allowed, spillable = (_by_period(listed, key, context) for key in _OUTFLOWS)
    for at in np.flatnonzero(required > allowed)[:1].tolist():
        when = f" in period {at + 1}" * (not (required > allowed).all())
        problem = f"min_outflow_m3s, {required[at]:.10g}, is above max_outflow_m3s, {allowed[at]:.10g}{when}"
        raise listed.error(problem, "min_outflow_m3s", float(required[at]))
    with listed.blaming("downstream"):
        downstream = None if entry.downstream is None else names.find(entry.downstream)
    return Reservoir(
        name=listed.name,
        generators=_turbines(listed, context),
        mw_per_m3s=entry.mw_per_m3s or 0.0,
        min_hm3=entry.min_hm3,
        max_hm3=entry.max_hm3,
        initial_hm3=initial_hm3,
        inflow_m3s=_own_inflow(listed, context) if tabled is None else tabled.copy(),
        final_min_hm3=final_min_hm3,
        end_value_per_hm3=entry.end_value_per_hm3,
        min_outflow_m3s=required,
        max_outflow_m3s=allowed,
        max_spill_m3s=spillable,
        downstream=downstream,
        travel_hours=entry.travel_hours,
        past_outflow_m3s=entry.past_outflow_m3s,
    )


def _volumes(listed: Listed[ReservoirEntry]) -> tuple[float, float]:
    """The initial one, and the least at the end."""
    entry = listed.entry
    for key in ("min_hm3", "initial_hm3", "final_min_hm3"):
        hm3 = getattr(entry, key)
        if hm3 is not None and (problem := outside_limits(key, hm3, entry.min_hm3, entry.max_hm3)):
            raise listed.error(problem, key, hm3)
    if entry.initial_hm3 is None and entry.min_hm3 < entry.max_hm3:
        problem = "initial_hm3 is missing; only run of river, where min_hm3 equals max_hm3, needs none"
        raise listed.error(problem, "initial_hm3")
    return entry.initial_hm3 or entry.min_hm3, entry.final_min_hm3 or entry.min_hm3


def _by_period(listed: Listed[ReservoirEntry], key: str, context: Context) -> Floats:
    value = getattr(listed.entry, key)
    with listed.blaming(key):
        return context.per_period(key, np.inf if value is None else value)


def _own_inflow(listed: Listed[ReservoirEntry], context: Context) -> Floats:
    if isinstance(given := listed.entry.inflow_m3s, float | list):
        return _by_period(listed, "inflow_m3s", context)
    if table := given or context.settings[keys.INFLOWS]:
        problem = f"{table!r} has no inflow for it; add one there, or give inflow_m3s as a number"
    else:
        problem = "inflow_m3s is missing; for none, write 0"
    raise listed.error(problem, "inflow_m3s")


def _turbines(listed: Listed[ReservoirEntry], context: Context) -> tuple[int, ...]:
    entry = listed.entry
    if entry.plant and entry.generators:
        raise listed.error("give either generators or plant, not both", "plant")
    with listed.blaming("plant" if entry.plant else "generators"):
        units = (
            context.plants.find(entry.plant)[1]
            if entry.plant
            else find_units(context.case, entry.generators or [])
        )
    if units and entry.mw_per_m3s is None:
        raise listed.error("it has turbines, so it needs mw_per_m3s", "mw_per_m3s")
    return units


def _refuse_shared_units(listed: Sequence[Listed[ReservoirEntry]], reservoirs: Sequence[Reservoir]) -> None:
    owners: dict[int, Reservoir] = {}
    for place, each in zip(listed, reservoirs, strict=True):
        for unit in each.generators:
            if (first := owners.setdefault(unit, each)) is not each:
                problem = f"generator {unit + 1} is in two reservoirs, {first.name!r} and {each.name!r}"
                raise place.error(problem, "plant" if place.entry.plant else "generators", unit + 1)


def _refuse_loops(listed: Sequence[Listed[ReservoirEntry]], reservoirs: Sequence[Reservoir]) -> None:
    """Each has one way down, so those that the order from the sources never reaches are on a loop."""
    if not (looped := set(range(len(reservoirs))).difference(from_the_sources(reservoirs))):
        return
    loop = [min(looped)]
    while (below := reservoirs[loop[-1]].downstream) is not None and below != loop[0]:
        loop.append(below)
    names = [reservoirs[index].name[:60] for index in (*loop, loop[0])]
    if len(names) > _LONGEST_LOOP_SHOWN:
        names[_LONGEST_LOOP_SHOWN - 2 : -2] = ["…"]
    problem = (
        "downstream names the reservoir itself, in a loop" if len(loop) == 1 else "downstream makes a loop"
    )
    raise listed[loop[-1]].error(f"{problem}: {' → '.join(names)}", "downstream")


def _pump(listed: Listed[PumpEntry], names: Names, context: Context) -> Pump:
    entry = listed.entry
    listed.check_within("mw", 0.0, keys.MAX_MW)
    listed.check_within("mw_per_m3s", *keys.MW_PER_M3S)
    with listed.blaming("from"):
        source = names.find(entry.source)
    with listed.blaming("to"):
        filled = names.find(entry.to)
    if source == filled:
        raise listed.error(f"from and to are the same reservoir, {names.each[source]!r}", "to")
    with listed.blaming("bus"):
        return Pump(
            listed.name, find_bus(context.case, entry.bus), source, filled, entry.mw, entry.mw_per_m3s
        )
