import numpy as np
import pytest

import headrace


def test_pypower_dictionary():
    entries = pytest.importorskip("pypower.case14").case14()
    case = headrace.read_case(entries)
    np.testing.assert_array_equal(case.branches.x_pu, entries["branch"][:, 3])
    assert case.generators.cost is not None and not case.warnings
    with pytest.raises(headrace.InputError, match="bus must be a table of real numbers"):
        headrace.read_case(entries | {"bus": [[1, 2], [3]]})
    with pytest.raises(headrace.InputError, match="'baseMVA' is missing"):
        headrace.read_case({})


@pytest.mark.parametrize("solver", ["dispatch", "flow", "opf", "reactive"])
def test_a_dictionary_goes_straight_to_a_study_or_a_solver(solver):
    entries = {
        "baseMVA": 100,
        "bus": np.array(
            [[1, 3, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9], [2, 1, 50, 5, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]]
        ),
        "gen": [[1, 0, 0, 99, -99, 1, 100, 1, 200, 0]],
        "branch": [[1, 2, 0, 0.1, 0, 0, 0, 0, 0, 0, 1]],
        "gencost": [[2, 0, 0, 2, 10, 0]],
        "version": "2",
    }
    before, solve = entries["bus"].copy(), getattr(headrace, solver)
    assert solve(entries).generators.p_mw[0] == pytest.approx(50, abs=1e-3)
    assert solve(headrace.Study(entries, scale=0.5)).generators.p_mw[0] == pytest.approx(25, abs=1e-3)
    np.testing.assert_array_equal(entries["bus"], before)


@pytest.mark.pandapower
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["example_simple", "case118"])
def test_pandapower_network_has_its_own_power_flow(name):
    import pandapower.networks

    net = getattr(pandapower.networks, name)()
    net.trafo["tap_pos"] = 2.0
    buses = headrace.flow(headrace.read_case(net)).buses.set_index("bus").loc[net.bus.index]
    pandapower.runpp(net, numba=False, calculate_voltage_angles=True)
    np.testing.assert_allclose(buses.vm_pu, net.res_bus.vm_pu, atol=1e-7)
    np.testing.assert_allclose(buses.angle_deg, net.res_bus.va_degree, atol=1e-5)
