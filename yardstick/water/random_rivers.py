"""Seeded rivers, pumps and batteries for a day whose rough dispatch is known.

Each reservoir is built around a witness, an outflow that passes on what arrives and covers what its units
give in that dispatch. Limits sit a little outside the witness, so most rivers can be run.
"""

from random import Random

import numpy as np

from yardstick.arrays import Floats
from yardstick.studies import Study
from yardstick.tables import Table
from yardstick.water.storage import HM3_PER_M3S_HOUR

KINDS = ("run of river", "pond", "lake")
_MIXES = [(4, 3, 3), (4, 3, 3), (4, 3, 3), (1, 0, 0), (8, 1, 1), (1, 1, 8), (1, 8, 1)]
_HEADS = 0.02, 12.0  # MW per m³/s: a weir, and the highest plants there are


def draw_rivers(
    random: Random, day: Study, plants: list[list[int]], p_mw: Floats, price: float
) -> list[Table]:
    """A reservoir for each of `plants`, which lists units from 0, in the order that water flows."""
    mix, valued = random.choice(_MIXES), random.choice([0.0, 0.4, 0.4, 1.0])
    wetness, flooded = random.choice([0.5, 1.0, 1.0, 1.4]), random.choice([0.0, 0.1, 0.1, 0.5])
    chained, arrivals = random.choice([0.6, 0.85, 1.0]), np.zeros((len(plants), day.periods))
    reservoirs = []
    for place, units in enumerate(plants):
        (kind,) = random.choices(KINDS, mix)
        inflow = _draw_inflow(random, day, flooded, dry=kind == "lake" or arrivals[place].all())
        supply = inflow + arrivals[place]
        outflow = _witness_outflow(random, kind, supply)
        table: Table = {"name": f"R{place + 1}"}
        turbined = np.zeros(day.periods)
        if units:
            given = (p_mw * day.unit_on)[:, units].sum(axis=1)
            # The turbines are sized for ordinary flows, so a flood must pass them by.
            sized = (
                wetness * random.uniform(0.3, 0.8) * day.grid.p_max[units].sum() / np.quantile(outflow, 0.3)
            )
            head = round(float(np.clip(max(sized, 1.03 * (given / outflow).max()), *_HEADS)), 4)
            table |= {"generators": [unit + 1 for unit in units], "mw_per_m3s": head}
            turbined = given / head
            if (lack := 1.03 * (turbined - outflow / 1.03).max().round(1)) > 0:
                inflow, supply, outflow = inflow + lack, supply + lack, outflow + lack
        table["inflow_m3s"] = inflow.round(3).tolist() if np.ptp(inflow) else round(float(inflow[0]), 3)
        table |= _draw_volumes(
            random, kind, HM3_PER_M3S_HOUR * day.hours * np.cumsum(supply - outflow), outflow
        )
        table |= _draw_flow_limits(random, outflow, turbined)
        if random.random() < valued:
            worth = price * table.get("mw_per_m3s", 0.5) / HM3_PER_M3S_HOUR
            table["end_value_per_hm3"] = round(worth * random.uniform(0.3, 2.0), 1)
        if place + 1 < len(plants) and random.random() < chained:
            below = min(place + random.choice([1, 1, 1, 2, 3]), len(plants) - 1)
            link, arriving = _draw_link(random, day, outflow)
            table |= {"downstream": f"R{below + 1}"} | link
            arrivals[below] += arriving
        reservoirs.append(table)
    return reservoirs


def draw_pumps(random: Random, day: Study, reservoirs: list[Table]) -> list[Table]:
    """Each lifts water back past a dam, and takes more power than that water gives on its way down."""
    linked = [table for table in reservoirs if "downstream" in table]
    chosen = random.sample(linked, min(random.choice([0, 1, 2, 4]), len(linked)))
    return [
        {
            "name": f"P{number}",
            "bus": _draw_bus(random, day),
            "from": upper["downstream"],
            "to": upper["name"],
            "mw": _draw_size(random, day),
            "mw_per_m3s": round(upper.get("mw_per_m3s", 0.5) * random.uniform(1.1, 1.4), 4),
        }
        for number, upper in enumerate(chosen, 1)
    ]


def draw_batteries(random: Random, day: Study) -> list[Table]:
    batteries = []
    for number in range(random.choice([0, 1, 2, 3, 6])):
        mw = _draw_size(random, day)
        mwh = mw * random.choice([0.5, 2, 4, 8])
        charging, discharging = random.choice(
            [(0.96, 0.95), (0.96, 0.95), (1.0, 1.0), (0.8, 1.0), (0.7, 0.75)]
        )
        table = {"name": f"B{number + 1}", "bus": _draw_bus(random, day), "mw": mw, "mwh": mwh}
        table["initial_mwh"] = mwh * random.choice([0.0, 0.25, 0.5, 0.5, 1.0])
        batteries.append(table | {"charge_efficiency": charging, "discharge_efficiency": discharging})
    return batteries


def spoil(random: Random, day: Study, reservoirs: list[Table]) -> None:
    """Asks too much of one reservoir, which usually, but not always, leaves no solution."""
    table = random.choice(reservoirs)
    flow = float(np.max(table["inflow_m3s"])) + table.get("past_outflow_m3s", 0.0) + 10
    way = random.choice(["runs dry", "overflows", "must fill"])
    if way == "runs dry":
        table.pop("max_outflow_m3s", None)
        table |= {
            "min_outflow_m3s": round(random.uniform(1.5, 4) * flow, 1),
            "final_min_hm3": table["initial_hm3"],
        }
    elif way == "overflows":
        room = (table["max_hm3"] - table["initial_hm3"]) / (HM3_PER_M3S_HOUR * day.hours * day.periods)
        table |= {"inflow_m3s": round(4 * flow + room, 1), "max_spill_m3s": round(flow / 2, 1)}
    else:
        whole_day = HM3_PER_M3S_HOUR * day.hours * day.periods * flow
        table["max_hm3"] = table["final_min_hm3"] = round(
            table["max_hm3"] + random.uniform(0.5, 3) * whole_day, 3
        )


def _draw_inflow(random: Random, day: Study, flooded: float, dry: bool) -> Floats:
    """`dry` allows none at all."""
    usual, share = round(10 ** random.uniform(0.7, 3), 1), np.linspace(0, 1, day.periods)
    if random.random() < flooded:
        wave = np.exp(-(((share - random.uniform(0.3, 0.9)) / random.uniform(0.08, 0.25)) ** 2))
        return (usual * (1 + random.uniform(3, 12) * wave)).round(1)
    if dry and random.random() < 0.25:
        return np.zeros(day.periods)
    swing = random.choice([0.0, 0.0, 0.3])
    return (usual * (1 + swing * np.sin(2 * np.pi * (share + random.random())))).round(1)


def _witness_outflow(random: Random, kind: str, supply: Floats) -> Floats:
    """Never nothing: a lake with no supply draws down."""
    if kind == "lake":
        return np.full(len(supply), supply.mean() or random.uniform(20, 300))
    return supply + (kind == "pond") * random.uniform(0, 0.3) * (supply.mean() - supply)


def _draw_volumes(random: Random, kind: str, path: Floats, outflow: Floats) -> Table:
    """`path` is the witness's change of volume."""
    bottom = random.choice([0.0, 100.0, 100.0, 5000.0])
    if kind == "run of river":
        return dict.fromkeys(["min_hm3", "max_hm3", "initial_hm3"], bottom)
    hours_of_flow = 10 ** (random.uniform(2, 4) if kind == "lake" else random.uniform(-1, 1))
    room, full = (
        HM3_PER_M3S_HOUR * hours_of_flow * outflow.mean(),
        random.choice([0, 1, *[random.random()] * 6]),
    )
    initial = round(bottom + full * room - 1.05 * min(path.min(), 0), 4)
    top = round(initial + (1 - full) * room + 1.05 * max(path.max(), 0), 4)
    table = {"min_hm3": bottom, "max_hm3": top, "initial_hm3": initial}
    if random.random() < 0.55:
        table["final_min_hm3"] = max(round(initial + 1.05 * min(path[-1], 0), 4), bottom)
    return table


def _draw_flow_limits(random: Random, outflow: Floats, turbined: Floats) -> Table:
    limits = {}
    if random.random() < 0.35:
        limits["min_outflow_m3s"] = round(outflow.min() * random.choice([0.25, 0.6, 0.95]), 2)
    if random.random() < 0.2:
        limits["max_outflow_m3s"] = round(outflow.max() * random.choice([1.02, 1.2, 2]) + 0.1, 2)
    if random.random() < 0.2:
        limits["max_spill_m3s"] = round(
            max((outflow - turbined).max(), 0) * random.choice([1.02, 1.3]) + 0.1, 2
        )
        if turbined.min() > 0.5 * outflow.max() and random.random() < 0.5:
            limits["max_spill_m3s"] = 0.0
    return limits


def _draw_link(random: Random, day: Study, outflow: Floats) -> tuple[Table, Floats]:
    """The keys of the reach below a reservoir, and what the witness brings to its end."""
    horizon = day.hours * day.periods
    travel = random.choice([0.0, 0.0, 0.3 * day.hours, day.hours, 1.0, 2.5, 5.75, horizon, horizon + 6.25])
    link = {"travel_hours": travel} if travel or random.random() < 0.5 else {}
    if random.random() < 0.85:
        link["past_outflow_m3s"] = round(outflow[0] * random.uniform(0.8, 1.2), 1)
    period = np.arange(-1, day.periods)
    history = np.append(link.get("past_outflow_m3s", 0.0), outflow)
    return link, np.interp(period[1:] - travel / day.hours, period, history)


def _draw_bus(random: Random, day: Study) -> int:
    """Now and then one that is out of service for a while."""
    interrupted = day.bus_on.any(axis=0) & ~day.bus_on.all(axis=0)
    among = interrupted if interrupted.any() and random.random() < 0.25 else day.grid.bus_on
    return int(random.choice(day.grid.bus_number[among]))


def _draw_size(random: Random, day: Study) -> float:
    return round(min(day.demand_mw.sum(axis=1).max() * random.uniform(0.005, 0.05), 400.0), 1)
