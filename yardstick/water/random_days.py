"""Seeded days with rivers on PGLib's grids, beside targets, ramps, reserves, outages and shedding."""

from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np

from yardstick.cases import Grid, read_grid
from yardstick.plan import random_days as ordinary
from yardstick.plan.random_outages import draw_outages, undisturbed_units
from yardstick.sketches import study_text
from yardstick.studies import WEEKDAY, expand
from yardstick.tables import Table
from yardstick.water.random_rivers import draw_batteries, draw_pumps, draw_rivers, spoil

SPOILED = 0.15  # the share of days that ask too much of a reservoir


def write_river_day(
    case: str,
    seed: int,
    folder: Path,
    *,
    periods: int | None = None,
    hours: float | None = None,
    reservoirs: int | None = None,
    controls: bool = False,
) -> Path:
    """`case` is a PGLib name, such as `case118_ieee`. What is not given is drawn.

    The study suits the dispatch and the plan. With `controls` it has taps and shunts, and is for the plan.
    """
    name = case.removeprefix("pglib:")
    random, grid = Random(f"rivers {name} {seed}"), read_grid(f"pglib:{name}")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}-{seed}.toml"
    settings = _draw_frame(random, grid, periods, hours)
    plants = _draw_plants(random, grid, reservoirs)
    hydro = [unit for units in plants for unit in units]
    price = max(float(np.median(grid.unit_costs.linear[grid.unit_on & (grid.p_max > 0)])), 1.0)
    objective = {"loss_price": random.choice([0.0, 0.0, round(price, 1), 40.0, 40.0])}
    if random.random() < 0.25:
        objective["shed_price"] = random.choice([1000.0, 5000.0])

    day = expand(_with_rationed_water(grid, hydro, price), settings, {})
    p_mw, flow_mw = ordinary.sketch_dispatch(day, objective["loss_price"])
    if random.random() < 0.7:
        top = int(day.load_factor.argmax())
        peak = ordinary.at_factor(day, day.load_factor[top])
        settings["outage"] = draw_outages(random, peak, flow_mw[top], day.periods, "shed_price" in objective)
        day = expand(grid, settings, {})

    settings["reservoir"] = rivers = draw_rivers(random, day, plants, p_mw, price)
    settings["pump"], settings["battery"] = draw_pumps(random, day, rivers), draw_batteries(random, day)
    if random.random() < SPOILED:
        spoil(random, day, rivers)

    steady = undisturbed_units(day) & (grid.p_max > np.maximum(day.p_min, 0))
    settings["plant"], settings["reserve"] = [], ordinary.draw_reserves(random, day, p_mw, steady)
    if random.random() < 0.4:
        steady[hydro[1:]] = False  # one unit may have both a target and a river
        settings["plant"], settings["target"] = ordinary.draw_targets(random, day, p_mw, steady)
    for table in rivers:
        if "generators" in table and random.random() < 0.15:
            table["plant"] = f"Dam {table['name']}"
            settings["plant"].append({"name": table["plant"], "generators": table.pop("generators")})
    if random.random() < 0.3:
        settings["generators"]["ramp_share_per_hour"] = random.choice([0.25, 0.35, 0.5]) / day.hours
    costs = _draw_costs(random, grid, hydro)
    settings["generators"]["table"] = ordinary.write_units(path.with_suffix(".units.csv"), costs)
    if controls:
        settings["tap"], settings["shunt"] = (
            ordinary.draw_taps(random, grid),
            ordinary.draw_shunts(random, grid),
        )
    path.write_text(study_text(f"pglib:{name}", settings | {"objective": objective}), encoding="utf-8")
    return path


def _draw_frame(random: Random, grid: Grid, periods: int | None, hours: float | None) -> Table:
    """The horizon and the load. It peaks below the case's own, which is near the grid's limit in AC."""
    drawn_periods, drawn_hours = random.choice([(24, 1.0)] * 4 + [(48, 0.5), (48, 0.5), (12, 2.0), (7, 1.0)])
    periods, hours = periods or drawn_periods, hours or drawn_hours
    shape = np.interp(hours * np.arange(periods), np.arange(24), np.array(WEEKDAY) / max(WEEKDAY), period=24)
    shape, peak = 1 - random.uniform(0.4, 1.0) * (1 - shape), random.uniform(0.8, 0.97)
    room = grid.p_min[grid.unit_on].sum() < 0.7 * peak * shape.min() * grid.load_mw.sum()
    return {
        "horizon": {"periods": periods, "hours_per_period": hours},
        "load": {"profile": shape.round(4).tolist(), "scale": round(peak, 3)},
        "generators": {"relax_minimum": not (room and random.random() < 0.3)},
    }


def _draw_plants(random: Random, grid: Grid, count: int | None) -> list[list[int]]:
    """The units of each reservoir, from 0. The first has some; a few others, and any left over, have none."""
    able = grid.unit_on & (grid.p_min >= 0) & (grid.p_max > grid.p_min)
    units = ordinary.some(random, able, 1.0, len(able))
    drawn = min(max(round(random.uniform(0.15, 0.6) * len(units)), random.randint(1, 4)), 160)
    plants = []
    for place in range(count or drawn):
        size = random.choice([0, 1, 1, 1, 1, 1, 2, 2, 3] if place else [1, 2])
        plants.append(sorted(units[:size]))
        units = units[size:]
    return plants


def _with_rationed_water(grid: Grid, hydro: list[int], price: float) -> Grid:
    """Costs at which the hydro units run at about half their power, for the rough dispatch."""
    linear, quadratic = grid.unit_costs.linear.copy(), grid.unit_costs.quadratic.copy()
    linear[hydro], quadratic[hydro] = 0.0, price / grid.p_max[hydro]
    return replace(grid, unit_costs=replace(grid.unit_costs, linear=linear, quadratic=quadratic))


def _draw_costs(random: Random, grid: Grid, hydro: list[int]) -> dict[str, dict[int, float]]:
    """Columns of the generators' table. Water is mostly free to turbine, and some days are linear."""
    costs, linear = grid.unit_costs, {}
    if costs.quadratic.any() and random.random() < 0.4:
        slope = (costs.linear + costs.quadratic * grid.p_max).round(4)
        linear = {unit: slope[unit] for unit in np.flatnonzero(grid.unit_on).tolist()}
    wear = random.choice([0.0, 0.0, 0.0, 2.0])
    linear |= {unit: round(wear * random.random(), 2) for unit in hydro}
    return {"cost_quadratic": dict.fromkeys(linear, 0.0), "cost_linear": linear}
