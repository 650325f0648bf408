"""Seeded, ordinary days on PGLib's grids. Limits are drawn around a DC dispatch, so most can be kept."""

from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from yardstick import peers
from yardstick.arrays import Bools, Floats
from yardstick.cases import Grid, read_grid
from yardstick.plan.random_outages import draw_outages, draw_window, undisturbed_units
from yardstick.sketches import study_text
from yardstick.studies import WEEKDAY, Study, expand
from yardstick.tables import Table

GRIDS = (
    *("case30_as", "case30_ieee", "case39_epri", "case57_ieee", "case60_c", "case73_ieee_rts"),
    *("case89_pegase", "case118_ieee", "case162_ieee_dtc", "case179_goc", "case197_snem", "case200_activ"),
    *("case240_pserc", "case300_ieee", "case500_goc", "case588_sdet", "case793_goc", "case1354_pegase"),
    *("case1803_snem", "case1888_rte", "case2000_goc", "case2383wp_k", "case2736sp_k", "case2869_pegase"),
)


def write_day(case: str, seed: int, folder: Path) -> Path:
    """`case` is a PGLib name, such as `case118_ieee`. The same case and seed give the same day."""
    name = case.removeprefix("pglib:")
    random, grid = Random(f"{name} {seed}"), read_grid(f"pglib:{name}")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}-{seed}.toml"
    settings = _draw_frame(random, grid)
    periods, objective, generators = settings["horizon"]["periods"], {}, settings["generators"]

    columns: dict[str, dict[int, float]] = {}
    costs, units = grid.unit_costs, np.flatnonzero(grid.unit_on).tolist()
    if costs.quadratic.any() and random.random() < 0.35:
        slope = (costs.linear + costs.quadratic * grid.p_max).round(4)
        grid = replace(grid, unit_costs=replace(costs, linear=slope, quadratic=0 * slope))
        columns["cost_quadratic"] = dict.fromkeys(units, 0.0)
        columns["cost_linear"] = {unit: slope[unit] for unit in units}
    price = max(float(np.median(grid.unit_costs.linear[grid.unit_on & (grid.p_max > 0)])), 1.0)
    objective["loss_price"] = random.choice([0.0, 0.0, round(price, 1), 40.0, 40.0])
    if random.random() < 0.25:
        objective["shed_price"] = random.choice([1000.0, 5000.0])
    if random.random() < 0.15:
        objective["overload_price"] = random.choice([100.0, 1000.0])

    day = expand(grid, settings, {})
    p_mw, flow_mw = sketch_dispatch(day, objective["loss_price"])
    top = int(day.load_factor.argmax())
    peak = at_factor(day, day.load_factor[top])
    settings["outage"] = draw_outages(random, peak, flow_mw[top], periods, "shed_price" in objective)
    day = expand(grid, settings, {})
    steady = undisturbed_units(day) & (grid.p_max > np.maximum(day.p_min, 0))

    settings["plant"], settings["target"] = draw_targets(random, day, p_mw, steady)
    if (draw := random.random()) < 0.3:
        generators["ramp_share_per_hour"] = random.choice([0.25, 0.35, 0.5]) / day.hours
    elif draw < 0.5:
        slow = some(random, steady, 0.3, 40)
        needed = abs(np.diff(p_mw, axis=0)).max(axis=0) / day.hours
        ramps = np.maximum(0.7 * needed, 0.1 * grid.p_max)
        columns["ramp_mw_per_hour"] = {unit: round(ramps[unit], 3) + 0.001 for unit in slow}
        columns["initial_mw"] = {unit: round(p_mw[0, unit], 3) for unit in slow[:2] if p_mw[0, unit] > 1}
    settings["reserve"] = draw_reserves(random, day, p_mw, steady)
    settings["interface"] = _draw_interfaces(random, day, flow_mw)
    settings["tap"], settings["shunt"] = draw_taps(random, grid), draw_shunts(random, grid)
    if (settings["tap"] or settings["shunt"]) and random.random() < 0.35:
        objective["move_price"] = round(price * random.choice([0.01, 0.1, 0.5]), 3)
    if random.random() < 0.3:
        settings["reactive"] = {"ratings": False}
    if columns:
        generators["table"] = write_units(path.with_suffix(".units.csv"), columns)
    if random.random() < 0.2:
        generators["availability"] = _write_availability(random, path, day, steady)
    if random.random() < 0.15:
        settings["branches"] = {"ratings": _write_ratings(random, path, day, flow_mw)}
    path.write_text(study_text(f"pglib:{name}", settings | {"objective": objective}), encoding="utf-8")
    return path


def _draw_frame(random: Random, grid: Grid) -> Table:
    """The horizon and the load. It peaks just below the case's own, which is near the grid's limit."""
    peak, hours = random.uniform(0.86, 0.99), random.choice([1.0, 1.0, 1.0, 0.5])
    periods, shape = round(24 / hours), np.array(WEEKDAY) / max(WEEKDAY)
    load: Table = {"profile": "weekday", "scale": round(peak / max(WEEKDAY), 3)}
    if random.random() < 0.6:
        shape = np.interp(hours * np.arange(periods), np.arange(24), shape, period=24)
        shape = 1 - random.uniform(0.4, 0.8) * (1 - shape)
        load = {"profile": shape.round(4).tolist(), "scale": round(peak, 3)}
    room = grid.p_min[grid.unit_on].sum() < 0.7 * peak * shape.min() * grid.load_mw.sum()
    return {
        "horizon": {"periods": periods, "hours_per_period": hours},
        "load": load,
        "generators": {"relax_minimum": not (room and random.random() < 0.3)},
    }


def at_factor(day: Study, factor: float) -> Study:
    grid = day.grid
    return replace(expand(grid, {"load": {"scale": factor}}, {}), p_min=day.p_min)


def sketch_dispatch(day: Study, loss_price: float) -> tuple[Floats, Floats]:
    """Outputs and flows by period, between DC dispatches at three loads. Ratings leave room for Mvar."""
    levels, points = np.linspace(day.load_factor.min(), day.load_factor.max(), 3), []
    for level in levels:
        # The extra load stands for losses, and a price on them makes the optimum unique.
        study = replace(at_factor(day, 1.02 * level), loss_price=max(loss_price, 1.0))
        for share in (0.9, 1.0, np.inf):
            grid = replace(day.grid, rating=share * day.grid.rating)
            if (answer := peers.solve(replace(study, grid=grid), "clarabel")).status == "optimal":
                break
        else:
            raise ValueError(f"the grid has no DC dispatch at {level:.3f} times its load")
        points.append(np.append(answer.p_mw, answer.flow_mw).round(2))
    weights = np.array([np.interp(day.load_factor, levels, corner) for corner in np.eye(3)])
    p_mw, flow_mw = np.hsplit(weights.T @ points, [len(day.p_min)])
    return p_mw, flow_mw


def some(random: Random, among: Bools, share: float, most: int) -> list[int]:
    rows = np.flatnonzero(among).tolist()
    return random.sample(rows, min(int(np.ceil(share * len(rows))), most))


def draw_targets(random: Random, day: Study, p_mw: Floats, steady: Bools) -> tuple[list[Table], list[Table]]:
    if random.random() < 0.1:
        return [], []
    mean, middle = p_mw.mean(axis=0), (day.p_min + day.grid.p_max) / 2
    running = steady & (mean > np.maximum(day.p_min, 0) + 0.05 * day.grid.p_max)
    units = some(random, running, random.uniform(0.2, 0.6), 150)
    # Other units must be left to follow the load and the losses.
    units = [u for u, mw in zip(units, mean[units].cumsum(), strict=True) if mw < 0.6 * mean.sum()]
    plants: list[Table] = []
    targets: list[Table] = []
    varied = random.random() < 0.6
    while units:
        size = random.choice([1, 1, 1, 2, 3]) if varied else 1
        own, units = units[:size], units[size:]
        target: Table = {"generator": own[0] + 1}
        if len(own) > 1:
            plants.append({"name": f"River {len(plants) + 1}", "generators": [unit + 1 for unit in own]})
            target = {"plant": plants[-1]["name"]}
        if varied and random.random() < 0.25:
            target |= draw_window(random, day.periods)
        window = p_mw[target.get("first", 1) - 1 : target.get("last"), own]
        mwh = day.hours * float((window + random.uniform(0.02, 0.12) * (middle[own] - window)).sum())
        amounts = {"energy_mwh": mwh}
        if varied and random.random() < 0.3:
            low, high = {"min_mwh": mwh - 0.03 * abs(mwh)}, {"max_mwh": mwh + 0.01 * abs(mwh)}
            amounts = random.choice([low, high, low | high])
        targets.append(target | {key: round(amount, 2) for key, amount in amounts.items()})
    return plants, targets


def draw_reserves(random: Random, day: Study, p_mw: Floats, steady: Bools) -> list[Table]:
    reserves = []
    for number in range(random.choice([0, 0, 0, 1, 2]) if steady.any() else 0):
        units = sorted(some(random, steady, 0.4, 60))
        spare = (day.grid.p_max - p_mw)[:, units].sum(axis=1)
        wanted = min(spare.min() + 0.02 * day.grid.p_max[units].sum(), 0.15 * p_mw.sum(axis=1).max())
        following = (wanted * day.load_factor / day.load_factor.max()).round(1).tolist()
        mw = random.choice([round(float(wanted), 1), following])
        reserves.append({"name": f"Reserve {number + 1}", "generators": [u + 1 for u in units], "mw": mw})
    return reserves


def _draw_interfaces(random: Random, day: Study, flow_mw: Floats) -> list[Table]:
    """A few busy branches, each counted in the direction of its flow, held near their joint peak."""
    interfaces, mean = [], flow_mw.mean(axis=0)
    busy = day.branch_on.all(axis=0) & (abs(mean) >= np.quantile(abs(mean), 0.85))
    for number in range(random.choice([0, 0, 0, 1, 2])):
        rows = some(random, busy, 1.0, random.randint(2, 4))
        weights = np.where(mean[rows] < 0, -1.0, 1.0)
        limit = round(float(abs(flow_mw[:, rows] @ weights).max()) * random.uniform(0.96, 1.05), 1)
        table = {"name": f"Corridor {number + 1}", "branches": [row + 1 for row in rows]}
        interfaces.append(table | {"weights": weights.tolist(), random.choice(["mw", "max_mw"]): limit})
    return interfaces


def draw_taps(random: Random, grid: Grid) -> list[Table]:
    """On transformers that are off their nominal ratio, and on those in parallel with them."""
    real = grid.branch_on & (grid.ratio != 1) & (abs(grid.ratio - 1) <= 0.1) & (grid.shift == 0)
    if not real.any() or random.random() < 0.2:
        return []
    pair = grid.from_bus * len(grid.bus_on) + grid.to_bus
    chosen = real & np.isin(pair, pair[some(random, real, random.uniform(0.4, 1.0), 200)])
    reach, positions = random.choice([(0.1, 17), (0.1, 33), (0.12, 33)])
    table = {"branches": (np.flatnonzero(chosen) + 1).tolist(), "range": [1 - reach, round(1 + reach, 2)]}
    return [table | {"positions": positions} | ({"tied": False} if random.random() < 0.15 else {})]


def draw_shunts(random: Random, grid: Grid) -> list[Table]:
    """The case's larger shunts become banks, and a few loads get new capacitors."""
    if random.random() < 0.2:
        return []
    sizes = {bus: grid.shunt_mvar[bus] for bus in some(random, abs(grid.shunt_mvar) >= 2, 0.8, 40)}
    loaded = (grid.shunt_mvar == 0) & (grid.load_mvar >= 4)
    sizes |= {bus: 0.6 * grid.load_mvar[bus] for bus in some(random, loaded, 0.1, 8)}
    shares = [[0, 1], [0, 0.5, 1], [0, 0.3, 0.7, 1, 1.3]]
    return [
        {
            "bus": int(grid.bus_number[bus]),
            "mvar": np.sort(np.dot(random.choice(shares), mvar)).round(2).tolist(),
        }
        for bus, mvar in sorted(sizes.items())
        if grid.bus_on[bus]
    ]


def write_units(path: Path, columns: dict[str, dict[int, float]]) -> str:
    columns = {name: cells for name, cells in columns.items() if cells}
    units = sorted({unit for cells in columns.values() for unit in cells})
    rows = [[unit + 1, *(cells.get(unit, "") for cells in columns.values())] for unit in units]
    return _write_table(path, ["generator", *columns], rows)


def _write_availability(random: Random, study: Path, day: Study, steady: Bools) -> str:
    """A few units are derated for some hours."""
    rows = []
    for unit in some(random, steady, 0.1, 5):
        window, mw = draw_window(random, day.periods), np.full(day.periods, day.grid.p_max[unit])
        mw[window["first"] - 1 : window["last"]] *= random.uniform(0.8, 0.95)
        rows += [[period + 1, unit + 1, round(mw[period], 2)] for period in range(day.periods)]
    return _write_table(study.with_suffix(".available.csv"), ["period", "generator", "available_mw"], rows)


def _write_ratings(random: Random, study: Path, day: Study, flow_mw: Floats) -> str:
    """The fullest branches carry more in the cool of the night, and a little less in the afternoon."""
    grid, hour = day.grid, day.hours * np.arange(day.periods)
    fullest = np.argsort(-abs(flow_mw).max(axis=0) / grid.rating, kind="stable")[: random.randint(1, 4)]
    weather = 1.03 + 0.06 * np.cos((hour - 3) * np.pi / 12)
    rows = [
        [period + 1, row + 1, round(grid.rating[row] * weather[period], 2)]
        for row in fullest
        for period in range(day.periods)
    ]
    return _write_table(study.with_suffix(".ratings.csv"), ["period", "branch", "rating_mw"], rows)


def _write_table(path: Path, header: list[str], rows: list[list[Any]]) -> str:
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]), encoding="utf-8")
    return path.name
