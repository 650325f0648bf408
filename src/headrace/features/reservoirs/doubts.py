"""What a river may have, and which either has no effect or is almost surely a slip."""

from collections.abc import Iterator, Sequence

import numpy as np

from headrace.features.reservoirs.keys import PumpEntry, ReservoirEntry
from headrace.features.reservoirs.river import Pump, Reservoir
from headrace.formats.words import outline
from headrace.grid.defaults import running_units
from headrace.inputs.context import Context
from headrace.inputs.entries import Doubt, Listed

_MW_PER_M3S_AND_METRE = 0.00981
_BEYOND_ANY_HEAD = 100.0  # MW per m³/s
_ROUNDING = 1e-9


def river_doubts(
    listed: Sequence[Listed[ReservoirEntry]],
    reservoirs: Sequence[Reservoir],
    listed_pumps: Sequence[Listed[PumpEntry]],
    pumps: Sequence[Pump],
    context: Context,
) -> Iterator[Doubt]:
    awaited = {each.downstream for each in reservoirs if each.travel_hours}
    firsts: dict[str, str] = {}
    for place, each in zip(listed, reservoirs, strict=True):
        yield from _of_travel(place, reservoirs)
        yield from _of_turbines(place, each, context)
        if each.end_value_per_hm3 and not each.is_lake and place.index not in awaited:
            problem = "end_value_per_hm3 has no effect, since min_hm3 equals max_hm3"
            yield Doubt(place, "end_value_per_hm3", problem)
        if (first := firsts.setdefault(outline(each.name) or each.name, each.name)) != each.name:
            yield Doubt(place, "name", "{!r} is another reservoir; if they are one, list it once", (first,))
    for pump_place, pump in zip(listed_pumps, pumps, strict=True):
        yield from _of_pump(pump_place, pump, reservoirs, context)


def _of_travel(place: Listed[ReservoirEntry], reservoirs: Sequence[Reservoir]) -> Iterator[Doubt]:
    each = reservoirs[place.index]
    if each.downstream is None:
        for key in ("travel_hours", "past_outflow_m3s"):
            if getattr(each, key):
                yield Doubt(place, key, f"{key} has no effect without downstream")
    # A past outflow beside a travel time that is stated as 0 is usual in a table, and harmless.
    elif each.past_outflow_m3s and "travel_hours" not in place.entry.model_fields_set:
        yield Doubt(place, "past_outflow_m3s", "past_outflow_m3s has no effect without travel_hours")
    elif each.travel_hours and "past_outflow_m3s" not in place.entry.model_fields_set:
        problem = "none of its water reaches {!r} in the first {:g} h; give past_outflow_m3s, even if it is 0"
        yield Doubt(place, "travel_hours", problem, (reservoirs[each.downstream].name, each.travel_hours))


def _of_turbines(place: Listed[ReservoirEntry], each: Reservoir, context: Context) -> Iterator[Doubt]:
    units, key = np.array(each.generators, np.int64), "plant" if place.entry.plant else "generators"
    if not len(units):
        if each.mw_per_m3s:
            yield Doubt(place, "mw_per_m3s", "mw_per_m3s has no effect without generators or plant")
        return
    running = units[running_units(context.case)[units]]
    if not len(running):
        yield Doubt(place, key, "none of its turbines is in service, so it can only spill")
    for unit in running[context.case.generators.p_min_mw[running] < 0][:1].tolist():
        problem = (
            "generator {} can take power, which would count as water that flows back up with no loss; "
            "give it a p_min_mw of 0 in [generators] table, and add a [[pump]] if it is one"
        )
        yield Doubt(place, key, problem, (unit + 1,))
    if (rate := each.mw_per_m3s) >= _BEYOND_ANY_HEAD:
        problem = "mw_per_m3s = {:g} needs a head of {:,.0f} m; if it is in kW, write {:g}"
        yield Doubt(place, "mw_per_m3s", problem, (rate, rate / _MW_PER_M3S_AND_METRE, rate / 1000))


def _of_pump(
    place: Listed[PumpEntry], pump: Pump, reservoirs: Sequence[Reservoir], context: Context
) -> Iterator[Doubt]:
    if pump.bus in context.dead_buses:
        yield Doubt(place, "bus", "bus {} is out in every period, so it does nothing", (place.entry.bus,))
    if not pump.mw:
        yield Doubt(place, "mw", "mw is 0, so it does nothing")
    given = _given_on_the_way(reservoirs, pump.sink, pump.source)
    if given is not None and given > pump.mw_per_m3s * (1 + _ROUNDING):
        problem = "it takes {:g} MW per m³/s, and the water gives {:g} on its way back, so it makes energy"
        yield Doubt(place, "mw_per_m3s", problem, (pump.mw_per_m3s, given))
    if _given_on_the_way(reservoirs, pump.source, pump.sink) is not None:
        names = reservoirs[pump.sink].name, reservoirs[pump.source].name
        yield Doubt(place, "to", "{!r} is downstream of {!r}; are from and to swapped?", names)


def _given_on_the_way(reservoirs: Sequence[Reservoir], upper: int, lower: int) -> float | None:
    """The MW per m³/s of the turbines from one reservoir down to another, if the river leads there."""
    given, index = 0.0, upper
    while index != lower:
        if (each := reservoirs[index]).downstream is None:
            return None
        given, index = given + each.mw_per_m3s * bool(each.generators), each.downstream
    return given
