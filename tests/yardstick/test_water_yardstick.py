"""Storage in the yardstick against worked answers and references, and its auditor on planted errors."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.catalogue import CASCADE, WATER, reference_objective
from tests.dc.dispatch_checks import close_to, triangle
from yardstick import peers
from yardstick.audit import beyond_tolerance
from yardstick.cases import parse_grid
from yardstick.plan import model
from yardstick.sketches import Cost, Unit
from yardstick.studies import expand, read_study
from yardstick.water.audit import TOLERANCES, end_value, measure_storage
from yardstick.water.horizons import write_stretched
from yardstick.water.random_days import write_river_day

SOLVERS = ["piqp", "clarabel", "highs"]
WEIR = {"mw_per_m3s": 0.5, "min_hm3": 1, "max_hm3": 1, "initial_hm3": 1}
LAKE = {"min_hm3": 0, "max_hm3": 100, "initial_hm3": 50}


def on_triangle(profile, **tables):
    """Unit 1 is free, and the others give 100 MW at 10 and the rest at 30."""
    units = [Unit(1, 200, Cost(0)), Unit(2, 100, Cost(10)), Unit(2, 200, Cost(30))]
    return expand(parse_grid(triangle(units=units).case_text()), {"load": {"profile": profile}} | tables, {})


def faults(study, answer, stored=None):
    errors = measure_storage(study.storage, study.hours, study.bus_on, answer.p_mw, stored or answer.storage)
    return beyond_tolerance(errors)


@pytest.mark.parametrize("solver", SOLVERS)
def test_water_arrives_in_shares_and_is_valued_on_its_way(solver):
    upper = WEIR | {"name": "A", "generators": [1], "inflow_m3s": [40, 80, 20], "downstream": "B"}
    upper |= {"travel_hours": 1.25, "past_outflow_m3s": 10}
    lower = LAKE | {"name": "B", "inflow_m3s": 0, "end_value_per_hm3": 1000}
    study = on_triangle([1, 1, 1], reservoir=[upper, lower])
    answer = peers.solve(study, solver)
    assert answer.storage.volume_hm3[:, 1] == close_to(50 + 0.0036 * np.cumsum([10, 32.5, 70]), 1e-6)
    worth = 1000 * 0.0036 * (12.5 + 140)
    assert end_value(study.storage, 1.0, answer.storage) == pytest.approx(worth)
    assert answer.objective == pytest.approx(3 * 1000 + 30 * (150 - 70) - worth)
    assert answer.storage.water_value_per_hm3 == close_to([[30 * 0.5 / 0.0036 + 1000, 1000]] * 3)


@pytest.mark.parametrize(("outages", "charge"), [([], 20), ([{"bus": 1, "first": 1, "last": 1}], 0)])
def test_a_battery_buys_cheaply_unless_its_bus_is_out(outages, charge):
    battery = {"name": "B", "bus": 1, "mw": 20, "mwh": 50, "initial_mwh": 5}
    battery |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    outages = [{"generator": 1, "first": 1, "last": 2}, *outages]
    stored = peers.solve(on_triangle([0.4, 1], battery=[battery], outage=outages)).storage
    assert stored.discharge_mw.ravel() == close_to([0, 0.72 * charge])
    assert stored.energy_mwh.ravel() == close_to([5 + 0.9 * charge, 5])


def test_a_key_that_is_not_modelled_is_refused():
    with pytest.raises(ValueError, match="evaporation"):
        on_triangle([1], reservoir=[LAKE | {"name": "A", "inflow_m3s": 1, "evaporation": 1}])


@pytest.mark.parametrize("name", ["ieee118", "ieee300-island"])
def test_reference_study(name):
    path = WATER / f"{name}.toml"
    assert peers.solve(path).objective == pytest.approx(reference_objective(path), rel=1e-8)


def test_a_stretched_day_keeps_its_water_and_its_outages(tmp_path):
    path = WATER / "ieee118.toml"
    day, long = read_study(path), read_study(write_stretched(path, tmp_path, split=2, days=3))
    assert (long.periods, long.hours) == (144, 0.5)
    np.testing.assert_array_equal(long.demand_mw[97::2], day.demand_mw)
    np.testing.assert_array_equal(long.branch_on[96::2], day.branch_on)
    np.testing.assert_array_equal(
        long.storage.reservoirs.inflow_m3s[97::2], day.storage.reservoirs.inflow_m3s
    )


def test_random_rivers_mostly_have_a_solution_that_passes_the_audit(tmp_path):
    statuses = []
    for seed in range(20):
        study = read_study(write_river_day("case14_ieee", seed, tmp_path))
        answer = peers.settle(study)
        statuses.append(answer.status)
        assert answer.status == "infeasible" or faults(study, answer) == {}
    assert 1 <= statuses.count("infeasible") <= 6


def test_ipopt_keeps_the_balances():
    study, answer = read_study(CASCADE), model.solve(CASCADE, tolerance=1e-9)
    assert (answer.status, faults(study, answer)) == ("optimal", {})
    assert answer.storage.water_value_per_hm3[:, 0] == close_to([1150] * 12)


# The kind of error, and how to plant it: column, period and element from 0, and the new value from the old.
PLANTED = [
    ("water_balance_hm3", "volume_hm3", 4, 0, lambda old: old + 2e-5),
    ("water_balance_hm3", "pump_mw", 1, 0, lambda old: old - 0.01),
    ("volume_limit_hm3", "volume_hm3", 3, 3, lambda old: 6.00002),
    ("final_volume_hm3", "volume_hm3", 11, 1, lambda old: 2.59998),
    ("outflow_limit_m3s", "spill_m3s", 5, 1, lambda old: 25.002),
    ("outflow_limit_m3s", "turbined_m3s", 0, 0, lambda old: 7.998),
    ("spill_limit_m3s", "spill_m3s", 0, 2, lambda old: -0.002),
    ("turbined_mw", "turbined_m3s", 4, 0, lambda old: old + 0.002),
    ("pump_limit_mw", "pump_mw", 0, 0, lambda old: 15.002),
    ("battery_limit_mw", "discharge_mw", 10, 0, lambda old: 10.002),
    ("energy_balance_mwh", "charge_mw", 1, 0, lambda old: old + 0.002),
    ("energy_limit_mwh", "energy_mwh", 4, 0, lambda old: 30.002),
    ("final_energy_mwh", "energy_mwh", 11, 0, lambda old: 11.998),
    ("missing_water_values", "water_value_per_hm3", 2, 2, lambda old: np.nan),
]


@pytest.fixture(scope="module")
def cascade():
    study = read_study(CASCADE)
    return study, peers.solve(study)


def test_every_kind_of_error_is_planted():
    assert {kind for kind, *_ in PLANTED} | {"idle_storage_mw"} == TOLERANCES.keys()


@pytest.mark.parametrize(("kind", "column", "period", "element", "spoil"), PLANTED)
def test_planted_error_is_caught(cascade, kind, column, period, element, spoil):
    stored = deepcopy(cascade[1].storage)
    values = getattr(stored, column)
    values[period, element] = spoil(values[period, element])
    assert kind in faults(*cascade, stored)


def test_pumping_at_a_bus_that_is_out_is_caught(cascade):
    study, answer = cascade
    assert faults(study, answer) == {}
    assert faults(replace(study, bus_on=~study.bus_on), answer).keys() == {"idle_storage_mw"}
