"""Where there is no water to take away, its value is still that of one more hm³."""

import numpy as np
import pytest

import headrace
from tests.features.reservoirs.two_buses import HM3, column, lake, study, weir

MORE_M3S = 1.0
RIVERS = {
    "two dry plants": [weir("A", [1], downstream="B", travel_hours=0.5), weir("B", [2])],
    "water on its way": [weir("A", [1], inflow_m3s=20.0, downstream="B", travel_hours=2.0), weir("B", [2])],
    "a lake that must stay as it is": [lake("A", [1], final_min_hm3=5.0, downstream="B"), weir("B", [2])],
    "an empty lake": [
        lake("A", [1], initial_hm3=0.0, end_value_per_hm3=500.0),
        lake("B", [2], initial_hm3=0.1),
    ],
    "just the least outflow": [weir("A", [1], inflow_m3s=20.0, min_outflow_m3s=20.0), weir("B", [])],
}


@pytest.mark.parametrize("solve", [headrace.dispatch, headrace.plan])
@pytest.mark.parametrize("river", RIVERS.values(), ids=RIVERS)
def test_it_is_what_more_inflow_saves(solve, river):
    check_against_more_inflow(solve, river, [200, 150, 180, 120])


@pytest.mark.parametrize("solve", [headrace.dispatch, headrace.plan])
@pytest.mark.parametrize(("way_back", "low_mw"), [({}, 20), ({"downstream": "B"}, 120)])
@pytest.mark.parametrize("foot", [weir("B", []), lake("B", [], initial_hm3=0.0)], ids=["weir", "lake"])
def test_a_pump_has_nothing_to_lift(solve, way_back, low_mw, foot):
    pump = {"bus": 2, "from": "B", "to": "A", "mw": 20.0, "mw_per_m3s": 1.25}
    river = [lake("A", [1], initial_hm3=0.0, **way_back), foot]
    check_against_more_inflow(solve, river, [low_mw, 150] * 2, pumps=[pump])


def check_against_more_inflow(solve, river, load_mw, **keys):
    result = solve(study(load_mw, reservoirs=river, **keys))
    for index, each in enumerate(river):
        saved = []
        for more in MORE_M3S * np.eye(len(load_mw)):
            wetter = [*river[:index], each | {"inflow_m3s": each["inflow_m3s"] + more}, *river[index + 1 :]]
            other = headrace.dispatch(study(load_mw, reservoirs=wetter, **keys))
            saved.append(result.objective - other.objective)
        values = column(result, each["name"], "water_value_per_hm3")
        assert values == pytest.approx(np.array(saved) / (MORE_M3S * HM3), rel=1e-3, abs=5)
