"""The rivers as variables and rows. For each reservoir and period:

    release    outflow − spill − Σ p / mw_per_m3s = 0
    balance    gain − the gain a period before + outflow − arrivals − pumped in + pumped out = inflow

The gain is the volume less the initial one, so a large lake keeps its digits. Only the release weighs units,
which keeps the balances sparse. A reservoir's water is measured by the MW that it would give on its way to
the sea, so that its price is near that of power; or by less, if its flow is far more than turbines can take.

The end value is linear in the flows, and is charged to them. A balance's multiplier is then what water is
worth beyond its end value.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.features.reservoirs.river import (
    HM3_PER_M3S_HOUR,
    Pump,
    Reservoir,
    Water,
    by_reservoir,
    from_the_sources,
    received,
    turbined,
)
from headrace.features.reservoirs.worth import of_one_more_hm3
from headrace.model.operation import Solved
from headrace.model.rows import BAND, NO_BUS, PERIOD, Entries, Rows, Variables, make_rows, make_variables
from headrace.model.schedule import Schedule

_HELD_PERIODS = 4  # of its flow, as a guess at how far a lake moves
_RELEASE_FIRMNESS = 3.0  # so that a lack of water is blamed on the balance


class Equations:
    """The variables are the outflows, the spills, the lakes' gains, the pumps, and one for a constant."""

    def __init__(self, reservoirs: Sequence[Reservoir], pumps: Sequence[Pump], schedule: Schedule) -> None:
        self._reservoirs, self._pumps, self._schedule = reservoirs, pumps, schedule
        self._lakes = np.flatnonzero(self._each("is_lake"))
        self._own = np.array([each.mw_per_m3s if each.generators else 0.0 for each in reservoirs])
        self._least_m3s, self.most_m3s = (
            turbined(reservoirs, np.where(schedule.generator_on, limit, 0.0))
            for limit in schedule.output_limits
        )
        self._natural = self._natural_m3s()
        flow = np.array([abs(self._natural), self._each("min_outflow_m3s"), self.most_m3s])
        self._flow_m3s = np.nan_to_num(flow, posinf=0.0).max(axis=(0, 1), initial=0.0)
        self._to_the_sea, capacity = self._own.copy(), self._own * self.most_m3s.max(axis=0, initial=0.0)
        for index in reversed(from_the_sources(reservoirs)):
            if (below := reservoirs[index].downstream) is not None:
                self._to_the_sea[index] += self._to_the_sea[below]
                capacity[index] += capacity[below]
        gives_power = self._to_the_sea > 0
        self._to_the_sea[~gives_power] = self._to_the_sea[gives_power].min(initial=1.0)
        most_mw = np.maximum(
            capacity, abs(schedule.load_mw).sum(axis=1).max() / max(len(schedule.p_min_mw), 1) or 1.0
        )
        self.mw_per_m3s = np.minimum(self._to_the_sea, most_mw / np.maximum(self._flow_m3s, 1e-12))
        self._hm3 = HM3_PER_M3S_HOUR * schedule.hours_per_period / self.mw_per_m3s  # in one unit of gain
        ends = np.cumsum([0, len(reservoirs), len(reservoirs), len(self._lakes), len(pumps)])
        self.outflows, self.spills, self._gains, self.pumping = map(np.arange, ends[:-1], ends[1:])

    def _each(self, name: str) -> Floats:
        return by_reservoir(self._reservoirs, name)

    def _given_m3s(self) -> Floats:
        """What arrives whatever is released within the horizon."""
        nothing = np.zeros((self._schedule.periods, len(self._reservoirs)))
        return received(self._reservoirs, nothing, self._schedule.hours_per_period)

    def variables(self) -> list[Variables]:
        schedule, scale, lakes = self._schedule, self.mw_per_m3s, self._lakes
        worth = np.append(HM3_PER_M3S_HOUR * self._each("end_value_per_hm3"), 0.0)  # of a m³/s for an hour
        below = [-1 if each.downstream is None else each.downstream for each in self._reservoirs]
        natural, required, size = self._natural, self._each("min_outflow_m3s"), scale * self._flow_m3s
        # A bound that repeated the units' own would take a part of their shadow prices.
        floor = np.where(required > 0, required, np.minimum(self._least_m3s, 0.0) - (size + 1) / scale)
        nowhere, each_period = np.full(len(scale), NO_BUS), np.ones((schedule.periods, 1))
        outflow = make_variables(
            nowhere,
            (worth[:-1] - worth[below]) / scale,
            scale * floor,
            scale * self._each("max_outflow_m3s"),
            start=scale * natural,
            size=size,
        )
        spill = make_variables(
            nowhere,
            0.0,
            0 * natural,
            scale * self._each("max_spill_m3s"),
            start=scale * (natural - self.most_m3s),
            size=size,
        )
        lowest, highest = (
            ((each_period * self._each(limit) - self._each("initial_hm3")) / self._hm3)[:, lakes]
            for limit in ("least_hm3", "max_hm3")
        )
        bus = np.array([pump.bus for pump in self._pumps], np.int64)
        mw = schedule.bus_on[:, bus] * np.array([pump.mw for pump in self._pumps])
        earned = np.array([(worth[pump.sink] - worth[pump.source]) / pump.mw_per_m3s for pump in self._pumps])
        given = self._given_m3s() @ worth[:-1, None]
        return [
            outflow,
            spill,
            make_variables(nowhere[lakes], 0.0, lowest, highest, size=_HELD_PERIODS * size[lakes]),
            make_variables(bus, earned, -mw, 0 * mw),
            make_variables(nowhere[:1], -1.0, given, given),
        ]

    def _natural_m3s(self) -> Floats:
        """The outflows if no volume changed."""
        flow = self._given_m3s()
        for index in from_the_sources(self._reservoirs):
            if (each := self._reservoirs[index]).downstream is not None:
                flow[:, each.downstream] += each.arriving(
                    flow[:, index], self._schedule.hours_per_period, 0.0
                )
        return flow

    def _rows(self, shape: int, terms: list[tuple[int, int, int, float]], right: Floats) -> Rows:
        """By period and then by reservoir. A term is a reservoir, a site, its delay and its weight."""
        schedule, (periods, count) = self._schedule, right.shape
        owner, site, delay = np.array([(*term[:2], min(term[2], periods)) for term in terms], np.int64).T
        period, term = np.nonzero(np.arange(periods)[:, None] >= delay)
        weight = np.array([term[3] for term in terms])[term]
        entries = Entries(period * count + owner[term], period - delay[term], site[term], weight)
        is_unit = entries.site < schedule.first_flow_site
        entries = entries.take(~is_unit | schedule.generator_on[entries.period, entries.site * is_unit])
        last, element = np.divmod(np.arange(right.size), count)
        first: Ints = last.copy()
        np.minimum.at(first, entries.row, entries.period)
        return make_rows(shape, element, first, last, right.ravel(), right.ravel(), entries)

    def _release_scale(self) -> Floats:
        """A release is in its units' own MW, unless that is the larger measure."""
        scale: Floats = np.minimum(np.where(self._own > 0, self._own, np.inf), self.mw_per_m3s)
        return scale

    def rows(self) -> list[Rows]:
        """The balances, and then the releases."""
        schedule, scale, first = self._schedule, self.mw_per_m3s, self._schedule.first_variable_site
        share = self._release_scale() / scale
        balance, release = [], []
        for index, each in enumerate(self._reservoirs):
            outflow, spill = first + self.outflows[index], first + self.spills[index]
            release += [(index, outflow, 0, share[index]), (index, spill, 0, -share[index])]
            release += [
                (index, unit, 0, -share[index] * scale[index] / self._own[index]) for unit in each.generators
            ]
            balance.append((index, outflow, 0, 1.0))
            if (below := each.downstream) is not None:
                balance += [
                    (below, outflow, delay, -part * scale[below] / scale[index])
                    for delay, part in each.delays(schedule.hours_per_period)
                ]
        for index, gain in zip(self._lakes.tolist(), first + self._gains, strict=True):
            balance += [(index, gain, 0, 1.0), (index, gain, 1, -1.0)]
        for pump, site in zip(self._pumps, first + self.pumping, strict=True):
            for index, sign in ((pump.sink, 1.0), (pump.source, -1.0)):
                balance.append((index, site, 0, sign * scale[index] / pump.mw_per_m3s))
        given = scale * self._given_m3s()
        firmness = np.tile(self._to_the_sea / scale, (schedule.periods, 1))
        return [
            replace(self._rows(BAND, balance, given), firmness=firmness.ravel()),
            replace(
                self._rows(PERIOD, release, 0 * given),
                firmness=(_RELEASE_FIRMNESS * firmness / share).ravel(),
            ),
        ]

    def in_m3s(self, per_row: Floats) -> tuple[Floats, Floats]:
        """Amounts of the balances and of the releases, each as [period, reservoir]."""
        balance, release = per_row.reshape(2, self._schedule.periods, len(self._own))
        return balance / self.mw_per_m3s, release / self._release_scale()

    def water(self, solved: Solved) -> Water:
        values = solved.variables
        volume = np.tile(self._each("initial_hm3"), (len(values), 1))
        volume[:, self._lakes] += values[:, self._gains] * self._hm3[self._lakes]
        return Water(
            volume_hm3=volume,
            turbined_m3s=turbined(self._reservoirs, solved.operation.p_mw),
            spill_m3s=values[:, self.spills] / self.mw_per_m3s,
            pump_mw=0.0 - values[:, self.pumping],
        )

    def respilt(self, solved: Solved, before: Water, after: Water) -> Floats:
        """The variables, with other spills and volumes."""
        values = solved.variables.copy()
        values[:, self.outflows] += (after.spill_m3s - before.spill_m3s) * self.mw_per_m3s
        values[:, self.spills] = after.spill_m3s * self.mw_per_m3s
        values[:, self._gains] += ((after.volume_hm3 - before.volume_hm3) / self._hm3)[:, self._lakes]
        return values

    def water_values(self, solved: Solved) -> Floats:
        """[period, reservoir]: what one more hm³ of inflow would save."""
        prices, margin = solved.row_prices(), solved.operation.margin
        balance, release = prices.reshape(2, self._schedule.periods, len(self._own))
        values: Floats = balance * self.mw_per_m3s / HM3_PER_M3S_HOUR + self._each("end_value_per_hm3")
        if margin is None:
            return values
        earned = -release * self._release_scale()
        for index, each in enumerate(self._reservoirs):
            best = margin[:, list(each.generators)].max(axis=1, initial=-np.inf)
            earned[:, index] += best * self._own[index] if each.generators else best
        paid = solved.operation.price[:, [pump.bus for pump in self._pumps]]
        paid = paid * [pump.mw_per_m3s for pump in self._pumps]
        return of_one_more_hm3(
            self._reservoirs,
            self._pumps,
            self.water(solved),
            values,
            earned / HM3_PER_M3S_HOUR,
            paid / HM3_PER_M3S_HOUR,
            self._least_m3s,
            self._schedule.hours_per_period,
        )
