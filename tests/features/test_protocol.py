"""A feature that the product has never seen, with variables at a bus and at none, against linprog."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import linprog

import headrace
from headrace.model.feature import Feature
from headrace.model.rows import BAND, NO_BUS, Entries, make_rows, make_variables
from headrace.outputs.table import Column

LOAD_MW = np.array([40.0, 50, 150, 170, 60, 130])
PRICES, CAPACITIES = [10.0, 50.0], [100.0, 200.0]


@dataclass(frozen=True)
class Store(Feature):
    """What it gives at the second bus in a period comes out of what it holds."""

    mw: float
    mwh: float
    gain_mw: float = 0.0

    title, kind, keys = "stores", "store", ()

    @classmethod
    def resolve(cls, context):
        raise NotImplementedError

    def __bool__(self):
        return True

    def variables(self, schedule):
        each = np.ones((schedule.periods, 1))
        return [
            make_variables(np.array([1, NO_BUS]), 0.0, each * [-self.mw, 0.0], each * [self.mw, self.mwh])
        ]

    def rows(self, schedule):
        period, given = np.arange(schedule.periods), schedule.first_variable_site
        entries = Entries(
            row=np.concatenate([period, period, period[1:]]),
            period=np.concatenate([period, period, period[:-1]]),
            site=np.repeat([given, given + 1, given + 1], [len(period), len(period), len(period) - 1]),
            weight=np.repeat([1.0, 1.0, -1.0], [len(period), len(period), len(period) - 1]),
        )
        gain = np.full(len(period), self.gain_mw)
        return [make_rows(BAND, 0 * period, np.maximum(period - 1, 0), period, gain, gain, entries)]

    def shortfall(self, excess):
        return f"is {abs(excess):.0f} MW out"

    def residuals(self, solved):
        given, held = solved.variables.T
        return {"store_mw": float(abs(np.diff(held, prepend=0.0) + given - self.gain_mw).max())}

    def columns(self, table, solved):
        return [Column("store_mw", solved.variables[:, :1] * [0, 1])] if table == "buses" else []


def study_with(store, **keys):
    case = {
        "baseMVA": 100.0,
        "bus": np.array(
            [[k, 3 if k == 1 else 1, 100 * (k - 1), 0, 0, 0, 1, 1, 0, 1, 1, 1.1, 0.9] for k in (1, 2)]
        ),
        "gen": np.array([[1, 0, 0, 99, -99, 1, 100, 1, most, 0] for most in CAPACITIES]),
        "branch": np.array([[1, 2, 0, 0.01, 0, 0, 0, 0, 0, 0, 1, -360, 360]]),
        "gencost": np.array([[2, 0, 0, 2, price, 0] for price in PRICES]),
    }
    study = headrace.Study(case, profile=LOAD_MW / 100, **keys)
    vars(study)["features"] += (store,)
    return study


def reference(store):
    count, each = len(LOAD_MW), np.eye(len(LOAD_MW))
    matrix = np.block([[each, each, each, 0 * each], [0 * each, 0 * each, each, each - np.eye(count, k=-1)]])
    bounds = np.repeat(
        [(0, CAPACITIES[0]), (0, CAPACITIES[1]), (-store.mw, store.mw), (0, store.mwh)], count, 0
    )
    cost = np.repeat([*PRICES, 0, 0], count)
    return linprog(cost, A_eq=matrix, b_eq=np.append(LOAD_MW, 0 * LOAD_MW), bounds=bounds)


@pytest.mark.parametrize("linear_solver", ["bus-blocks", "network-flow"])
@pytest.mark.parametrize("keys", [{}, {"shed_price": 900.0, "ramp_share_per_hour": 0.9}])
def test_the_dispatch_solves_its_rows_and_variables(keys, linear_solver):
    store = Store(35.0, 55.0)
    result, peer = headrace.dispatch(study_with(store, **keys), linear_solver=linear_solver), reference(store)
    assert result.objective == pytest.approx(peer.fun, rel=1e-7)
    loaded = result.buses[result.buses.bus == 2]
    np.testing.assert_allclose(loaded.price, peer.eqlin.marginals[: len(LOAD_MW)], atol=1e-4)
    assert loaded.store_mw.to_numpy()[2:4].sum() == pytest.approx(store.mwh, abs=1e-3)
    assert result.summary["residuals"]["store_mw"] < 1e-3


def test_the_plan_solves_them_too():
    store = Store(35.0, 55.0)
    result, peer = headrace.plan(study_with(store)), reference(store)  # the branch has no losses
    assert result.objective == pytest.approx(peer.fun, rel=1e-6)
    loaded = result.buses[result.buses.bus == 2]
    np.testing.assert_allclose(loaded.price, peer.eqlin.marginals[: len(LOAD_MW)], atol=1e-2)
    assert loaded.store_mw.to_numpy()[2:4].sum() == pytest.approx(store.mwh, abs=1e-2)


def test_an_explanation_names_it():
    result = headrace.dispatch(study_with(Store(5.0, 0.0, gain_mw=12.0)))
    assert result.status == "infeasible"
    assert {each.message for each in result.violations} == {
        f"period {t}: store 1 is 7 MW out" for t in range(1, 7)
    }


def test_a_command_that_cannot_use_it_says_so():
    assert any("stores" in warning for warning in headrace.flow(study_with(Store(5.0, 5.0))).warnings)
