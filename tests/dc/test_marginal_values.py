"""Prices, shadow prices and water values are the slopes of the optimum.

The optimum is convex in load, ratings and targets, so even at a kink the slope that is reported must lie
between the backward and the forward difference.
"""

from copy import deepcopy
from math import degrees, inf

import numpy as np
import pytest

import headrace
from benchmarks.catalogue import day_studies
from tests.dc.dispatch_checks import by_period, close_to, congested_triangle, dispatch_file
from yardstick import peers
from yardstick.random_studies import random_sketch
from yardstick.sketches import Branch, Bus, Cost, DcLine, Sketch, Unit

STEP = 0.1
ACCURACY = 0.01  # per MWh


def hydro_day():
    """Congested, with losses, two targets and an outage, and with no kink near its optimum."""
    return Sketch(
        buses=[Bus(1, kind=3), Bus(2, load=40), Bus(3, load=150), Bus(4, load=60)],
        units=[
            Unit(1, 300, Cost(10, 0.02)),
            Unit(2, 200, Cost(30, 0.05)),
            Unit(4, 120, Cost(2, 0.04)),
            Unit(3, 90, Cost(70, 0.1)),
        ],
        branches=[
            Branch(1, 2, r=0.01),
            Branch(1, 3, r=0.02, rating=70, shift=1),
            Branch(2, 3, r=0.01),
            Branch(4, 3, r=0.03, x=0.2),
            Branch(4, 2, x=0, rating=15),
        ],
        dc_lines=[DcLine(1, 4, 0, 10, loss_mw=0.5, loss_share=0.03)],
        profile=[0.8, 1.2, 1.0],
        hours=0.5,
        loss_price=40,
        cost_weight=2,
        targets={3: 100, 4: 20},
        outages=[{"branch": 4, "first": 3, "last": 3}],
    )


def slopes(sketch, change, folder):
    """Backward and forward differences of Headrace's optimum, per unit of `change(sketch, amount)`."""
    optima = []
    for amount in (-STEP, 0, STEP):
        changed = deepcopy(sketch)
        change(changed, amount)
        result = dispatch_file(changed.write(folder))
        assert result.status in ("optimal", "infeasible")
        optima.append(result.objective if result.status == "optimal" else inf)
    return np.diff(optima) / STEP


def add_load(bus, period):
    """One more MWh in one period: a fixed, free unit that is out in all the others."""

    def change(sketch, energy):
        output, periods = -energy / sketch.hours, sketch.periods or len(sketch.profile)
        sketch.units.append(Unit(bus, output, Cost(), p_min=output))
        for first, last in [(1, period - 1), (period + 1, periods)]:
            if first <= last:
                sketch.outages.append({"generator": len(sketch.units), "first": first, "last": last})

    return change


def add_water(unit):
    def change(sketch, energy):
        sketch.targets[unit] += energy

    return change


def add_rating(branch):
    def change(sketch, power):
        sketch.branches[branch - 1].rating += power

    return change


@pytest.mark.parametrize("period", [1, 2, 3])
@pytest.mark.parametrize("bus", [1, 2, 3, 4])
def test_price_is_the_cost_of_one_more_mwh(bus, period, tmp_path):
    price = by_period(dispatch_file(hydro_day().write(tmp_path)).buses, "price")[period - 1, bus - 1]
    assert price == close_to(slopes(hydro_day(), add_load(bus, period), tmp_path).mean(), ACCURACY)


@pytest.mark.parametrize("unit", [3, 4])
def test_water_value_is_the_saving_from_one_more_mwh(unit, tmp_path):
    targets = dispatch_file(hydro_day().write(tmp_path)).targets.set_index("generator")
    saving = -slopes(hydro_day(), add_water(unit), tmp_path).mean()
    assert targets["water_value"][unit] == close_to(saving, ACCURACY)


@pytest.mark.parametrize("branch", [2, 5], ids=["line", "tie"])
def test_shadow_price_is_the_saving_from_one_more_mw(branch, tmp_path):
    sketch = hydro_day()
    shadow_price = by_period(dispatch_file(sketch.write(tmp_path)).branches, "shadow_price")[:, branch - 1]
    saving = -slopes(sketch, add_rating(branch), tmp_path).mean()
    assert saving > 1
    assert sketch.hours * shadow_price.sum() == close_to(saving, ACCURACY)


def test_shadow_price_of_an_angle_limit_is_per_mw_of_flow(tmp_path):
    def widen(sketch, power):
        sketch.branches[1].angle_max += degrees(power / 100 * 0.1)

    sketch = congested_triangle()
    sketch.branches[1].angle_max = 4
    shadow_price = dispatch_file(sketch.write(tmp_path)).branches["shadow_price"].to_numpy()
    assert shadow_price == close_to([0, -slopes(sketch, widen, tmp_path).mean(), 0], ACCURACY)


def test_water_values_on_ieee_118():
    path = day_studies()["ieee118"]
    study = headrace.read_study(path)
    targets = headrace.dispatch(study).targets.set_index("generator")
    settings = {"profile": "weekday", "scale": 0.75, "loss_price": 40, "relax_minimum": True}
    assert targets["water_value"].to_numpy() == close_to(
        peers.solve(path, "piqp", 1e-10).water_value, ACCURACY
    )

    def solve(unit, extra):
        energy = targets["energy_mwh"] + extra * (targets.index == unit)
        return headrace.dispatch(headrace.Study(study.case, targets=energy.to_dict(), **settings))

    for unit in targets.index[:3]:
        less, same, more = (solve(unit, extra) for extra in (-5, 0, 5))
        value = same.targets.set_index("generator")["water_value"][unit]
        assert (same.objective - more.objective) / 5 - ACCURACY <= value
        assert value <= (less.objective - same.objective) / 5 + ACCURACY


@pytest.mark.parametrize("seed", range(1000, 1040))
def test_marginal_values_of_a_random_study_lie_between_its_differences(seed, tmp_path):
    sketch = random_sketch(seed)
    sketch.relax_minimum = False  # it would free the unit that stands for extra load
    path = sketch.write(tmp_path)
    result = dispatch_file(path)
    assert result.status == peers.settle(path).status

    priced = result.buses.dropna(subset="price")
    claims = [
        (row.price, add_load(row.bus, row.period))
        for row in priced.sample(min(3, len(priced)), random_state=seed).itertuples()
    ]
    valued = result.targets.dropna(subset="water_value")
    claims += [(-row.water_value, add_water(row.generator)) for row in valued.head(2).itertuples()]
    for claimed, change in claims:
        backward, forward = slopes(sketch, change, tmp_path)
        noise = ACCURACY + 2e-8 * abs(result.objective) / STEP  # each optimum is good to 1e-8
        assert backward - noise <= claimed <= forward + noise
