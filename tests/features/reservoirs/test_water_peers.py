"""Reservoirs, pumps and batteries against references, general solvers, finite differences and PyPSA."""

import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import headrace
from benchmarks.catalogue import CASCADE, WATER, reference_objective
from benchmarks.pypsa_peer import time_pypsa
from tests.dc.dispatch_checks import assert_optimal, by_period, close_to, dispatch_file
from tests.planning.day.plan_checks import plan_that_holds
from yardstick import peers
from yardstick.audit import audit, beyond_tolerance
from yardstick.plan import faults, model
from yardstick.sketches import study_text
from yardstick.studies import read_study
from yardstick.water.random_days import write_river_day

RANDOM_DAYS = [("case14_ieee", seed) for seed in range(12)] + [("case30_as", seed) for seed in range(12, 24)]
RANDOM_DAYS += [("case118_ieee", 2)]


@pytest.mark.parametrize("name", ["ieee118", "ieee300-island"])
def test_reference_study(name, tmp_path):
    path = WATER / f"{name}.toml"
    assert_optimal(dispatch_file(path), path, reference_objective(path), tmp_path)


def nudged(study, priced, sign):
    """Opposite nudges of every load and inflow drive a multiplier that is not unique to opposite ends."""
    rng, lakes = np.random.default_rng(0), study.storage.reservoirs
    inflow = lakes.inflow_m3s + sign * 1e-3 * rng.normal(size=lakes.inflow_m3s.shape)
    demand = study.demand_mw + sign * 1e-4 * rng.normal(size=study.bus_on.shape) * priced
    storage = replace(study.storage, reservoirs=replace(lakes, inflow_m3s=inflow))
    return peers.solve(replace(study, demand_mw=demand, storage=storage), tolerance=1e-10)


@pytest.mark.parametrize(("case", "seed"), RANDOM_DAYS)
def test_random_rivers_agree_with_a_general_solver(case, seed, tmp_path):
    path = write_river_day(case, seed, tmp_path)
    study, result = read_study(path), headrace.dispatch(headrace.read_study(path), tol=1e-10)
    peer = peers.settle(study, 1e-10)
    assert result.status == peer.status
    if peer.status == "infeasible":
        assert result.violations
        return
    assert_optimal(result, path, peer.objective, tmp_path)
    if study.loss_price:  # which makes the flow through any resistance unique
        lossy = study.grid.resistance > 0
        assert by_period(result.branches, "flow_mw")[:, lossy] == close_to(peer.flow_mw[:, lossy], 0.05)
    less, more = (nudged(study, np.isfinite(peer.price), sign) for sign in (-1, 1))
    if less.status == more.status == "optimal":
        prices = by_period(result.buses, "price"), peer.price, less.price, more.price
        assert_same_where_unique(*prices, 0.01)
        values = (each.storage.water_value_per_hm3 for each in (peer, less, more))
        assert_same_where_unique(by_period(result.reservoirs, "water_value_per_hm3"), *values, 1.0)


def assert_same_where_unique(own, peer, less, more, tolerance):
    unique = np.ptp([peer, less, more], axis=0) < tolerance / 10
    np.testing.assert_allclose(own[unique], peer[unique], rtol=1e-4, atol=tolerance)


def write_cascade(folder, lake=0, period=0, more_m3s=0.0, **tables):
    """In half hours, so that a lost factor of the period's length would show."""
    settings = tomllib.loads(CASCADE.read_text()) | tables
    settings["horizon"]["hours_per_period"] = 0.5
    reservoir = settings["reservoir"][lake]
    reservoir["inflow_m3s"] = (reservoir["inflow_m3s"] + more_m3s * (np.arange(12) == period)).tolist()
    shutil.copy(CASCADE.with_suffix(".units.csv"), folder)
    (folder / CASCADE.name).write_text(study_text(settings.pop("case"), settings))
    return folder / CASCADE.name


def continuous_plan(path):
    return headrace.plan(headrace.read_study(path), continuous=True, tol=1e-9)


@pytest.mark.parametrize("solve", [dispatch_file, continuous_plan])
@pytest.mark.parametrize(("lake", "period"), [(0, 3), (1, 0), (2, 1), (2, 11), (3, 8)])
def test_a_water_value_is_what_one_more_hm3_saves(solve, lake, period, tmp_path):
    less, given, more = (solve(write_cascade(tmp_path, lake, period, m3s)) for m3s in (-0.2, 0, 0.2))
    saving = (less.objective - more.objective) / (0.4 * 0.0036 * 0.5)
    value = by_period(given.reservoirs, "water_value_per_hm3")[period, lake]
    assert value == pytest.approx(saving, rel=1e-3, abs=0.1)


def test_ipopt_finds_the_same_day(tmp_path):
    path = write_cascade(tmp_path)
    result, peer = plan_that_holds(path, continuous=True, tol=1e-9), model.solve(path, tolerance=1e-10)
    assert result.objective == pytest.approx(peer.objective, rel=1e-6)
    assert by_period(result.buses, "price") == close_to(peer.price)
    values = by_period(result.reservoirs, "water_value_per_hm3")
    assert values == close_to(peer.storage.water_value_per_hm3, 0.1)


def test_a_plan_on_steps_passes_the_audit_with_its_battery_out_for_a_while(tmp_path):
    controls = {"tap": [{"branches": [11, 12], "range": [0.9, 1.1], "positions": 17}]}
    plan_that_holds(write_cascade(tmp_path, outage=[{"bus": 21, "first": 2, "last": 3}], **controls))


@pytest.mark.parametrize(
    ("name", "column", "kinds"),
    [
        ("pumps", "p_mw", {"balance_mw", "water_balance_hm3"}),
        ("batteries", "discharge_mw", {"balance_mw", "energy_balance_mwh"}),
        ("reservoirs", "spill_m3s", {"water_balance_hm3", "objective_share"}),
    ],
)
def test_both_auditors_read_the_tables(name, column, kinds, tmp_path):
    path = write_cascade(tmp_path)
    for solve, folder in ((dispatch_file, tmp_path / "dc"), (continuous_plan, tmp_path / "ac")):
        solve(path).write(folder)
        rows = pd.read_csv(folder / f"{name}.csv")
        rows.assign(**{column: rows[column] + 0.1}).to_csv(folder / f"{name}.csv", index=False)
    assert kinds <= beyond_tolerance(audit(path, tmp_path / "dc")).keys()
    assert kinds <= {kind for _, kind in faults(path, tmp_path / "ac", continuous=True)}


def test_pypsa_finds_the_same_optimum(tmp_path):
    pytest.importorskip("pypsa")
    peer = time_pypsa(str(CASCADE), limit=60, repeats=1)
    assert peer.status == "optimal"
    assert_optimal(dispatch_file(CASCADE), CASCADE, peer.objective, tmp_path)
