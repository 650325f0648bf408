"""Reservoirs and pumps as a study gives them, and how water moves among them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headrace.arrays import Floats

HM3_PER_M3S_HOUR = 0.0036
_WHOLE = 1e-9  # a travel time this close to a whole number of periods is one


@dataclass(frozen=True, eq=False)
class Reservoir:
    name: str
    generators: tuple[int, ...]  # in no other reservoir
    mw_per_m3s: float  # positive if it has generators
    min_hm3: float
    max_hm3: float
    initial_hm3: float
    inflow_m3s: Floats  # per period, as are the limits on flows
    final_min_hm3: float  # from min_hm3 to max_hm3
    end_value_per_hm3: float
    min_outflow_m3s: Floats  # zero for none
    max_outflow_m3s: Floats  # infinite for none
    max_spill_m3s: Floats
    downstream: int | None  # they form no loop
    travel_hours: float
    past_outflow_m3s: float

    @property
    def is_lake(self) -> bool:
        return self.max_hm3 > self.min_hm3

    @property
    def least_hm3(self) -> Floats:
        """At the end of each period."""
        return np.append(np.full(len(self.inflow_m3s) - 1, self.min_hm3), self.final_min_hm3)

    def delays(self, hours_per_period: float) -> list[tuple[int, float]]:
        """After how many periods which share of an outflow arrives."""
        periods = self.travel_hours / hours_per_period
        whole = math.floor(periods + _WHOLE)
        later = periods - whole
        return [(whole, 1.0 - later), (whole + 1, later)] if later > _WHOLE else [(whole, 1.0)]

    def arriving(self, outflow_m3s: Floats, hours_per_period: float, past_m3s: float) -> Floats:
        """What reaches the next reservoir in each period."""
        arrivals = np.zeros(len(outflow_m3s))
        for delay, share in self.delays(hours_per_period):
            arrivals[:delay] += share * past_m3s
            arrivals[delay:] += share * outflow_m3s[: max(len(arrivals) - delay, 0)]
        return arrivals


@dataclass(frozen=True, eq=False)
class Pump:
    name: str
    bus: int
    source: int  # a reservoir
    sink: int
    mw: float
    mw_per_m3s: float


@dataclass(frozen=True, eq=False)
class Water:
    """An operation of the rivers. Arrays are [period, reservoir], and [period, pump]."""

    volume_hm3: Floats  # at the end of the period
    turbined_m3s: Floats
    spill_m3s: Floats
    pump_mw: Floats

    @property
    def outflow_m3s(self) -> Floats:
        return self.turbined_m3s + self.spill_m3s


def by_reservoir(reservoirs: Sequence[Reservoir], name: str) -> Floats:
    """An attribute of each, as [reservoir] or [period, reservoir]."""
    return np.array([getattr(each, name) for each in reservoirs], float).T


def from_the_sources(reservoirs: Sequence[Reservoir]) -> list[int]:
    """An order in which each reservoir comes before the one downstream of it."""
    above = [0] * len(reservoirs)
    for each in reservoirs:
        if each.downstream is not None:
            above[each.downstream] += 1
    order = [index for index, count in enumerate(above) if not count]
    for index in order:
        if (below := reservoirs[index].downstream) is not None:
            above[below] -= 1
            order += [below] * (not above[below])
    return order


def turbined(reservoirs: Sequence[Reservoir], p_mw: Floats) -> Floats:
    """[period, reservoir], in m³/s."""
    flow = np.zeros((len(p_mw), len(reservoirs)))
    for index, each in enumerate(reservoirs):
        if each.generators:
            flow[:, index] = p_mw[:, each.generators].sum(axis=1) / each.mw_per_m3s
    return flow


def received(reservoirs: Sequence[Reservoir], outflow_m3s: Floats, hours_per_period: float) -> Floats:
    """[period, reservoir]: its own inflow and what arrives from upstream, in m³/s."""
    flow = by_reservoir(reservoirs, "inflow_m3s").reshape(outflow_m3s.shape)
    for index, each in enumerate(reservoirs):
        if each.downstream is not None:
            flow[:, each.downstream] += each.arriving(
                outflow_m3s[:, index], hours_per_period, each.past_outflow_m3s
            )
    return flow


def pumped_in(pumps: Sequence[Pump], pump_mw: Floats, reservoirs: int) -> Floats:
    """[period, reservoir], in m³/s, less what is pumped out."""
    flow = np.zeros((len(pump_mw), reservoirs))
    for pump, mw in zip(pumps, pump_mw.T, strict=True):
        flow[:, pump.sink] += mw / pump.mw_per_m3s
        flow[:, pump.source] -= mw / pump.mw_per_m3s
    return flow


def end_value(reservoirs: Sequence[Reservoir], water: Water, hours_per_period: float) -> float:
    """Of what the reservoirs have gained, with what was released and is still on its way to them."""
    gained = water.volume_hm3[-1] - [each.initial_hm3 for each in reservoirs]
    for each, outflow in zip(reservoirs, water.outflow_m3s.T, strict=True):
        if each.downstream is not None:
            on_its_way = outflow.sum() - each.arriving(outflow, hours_per_period, 0.0).sum()
            gained[each.downstream] += HM3_PER_M3S_HOUR * hours_per_period * on_its_way
    return float(gained @ [each.end_value_per_hm3 for each in reservoirs])
