"""A grid that can be worked out by hand: two turbines at bus 1, and a load and a dear unit at bus 2."""

import numpy as np

import headrace

TURBINE_MW, DEAR_PRICE, HM3 = 50.0, 40.0, 0.0036


def study(load_mw, *, dear_mw=500.0, dear_price=DEAR_PRICE, **keys):
    case = {
        "baseMVA": 100.0,
        "bus": np.array(
            [[k, 3 if k == 1 else 1, 100 * (k - 1), 0, 0, 0, 1, 1, 0, 1, 1, 1.1, 0.9] for k in (1, 2)]
        ),
        "gen": np.array(
            [
                [bus, 0, 0, 99, -99, 1, 100, 1, mw, 0]
                for bus, mw in ((1, TURBINE_MW), (1, TURBINE_MW), (2, dear_mw))
            ]
        ),
        "branch": np.array([[1, 2, 0, 0.01, 0, 0, 0, 0, 0, 0, 1, -360, 360]]),
        "gencost": np.array([[2, 0, 0, 2, price, 0] for price in (0.0, 0.0, dear_price)]),
    }
    return headrace.Study(case, profile=np.array(load_mw) / 100, **keys)


def lake(name, generators, **keys):
    turbines = {"generators": generators, "mw_per_m3s": 1.0} if generators else {}
    return (
        {"name": name, "min_hm3": 0.0, "max_hm3": 10.0, "initial_hm3": 5.0, "inflow_m3s": 0.0}
        | turbines
        | keys
    )


def weir(name, generators, **keys):
    return lake(name, generators, min_hm3=1.0, max_hm3=1.0, initial_hm3=1.0, **keys)


def column(result, name, field):
    return result.reservoirs[result.reservoirs.reservoir == name][field].to_numpy()
