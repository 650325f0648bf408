"""pandapower networks against pandapower's power flow. Only the tests that name it need it installed."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import headrace
from tests.formats.pandapower_net.small_pandapower import CHANGES, real_network, stand_in

# vm_pu and va_degree from runpp of pandapower 3.5.6.
SOLVED = {
    "as built": (
        [1.02, 1.00414991, 1.0, 0.93916334, 0.93251928, 1.08998157],
        [0.0, -2.237615, -3.144129, -6.885586, -158.242299, -4.402588],
    ),
    "tap on the mv side": (
        [1.02, 1.00419525, 1.0, 1.02583296, 0.97778798, 1.08998157],
        [0.0, -2.238066, -3.14402, -5.635998, -157.716837, -4.402479],
    ),
    "tap at the star": (
        [1.02, 1.00419894, 1.0, 0.98415803, 1.02238657, 1.08998157],
        [0.0, -2.238081, -3.143989, -6.481698, -157.623169, -4.402449],
    ),
    "open winding": (
        [1.02, 1.00553556, 1.0, 0.95053154, np.nan, 1.08998157],
        [0.0, -1.955584, -2.845004, -4.964235, np.nan, -4.103464],
    ),
    "backward DC line": (
        [1.02, 1.00336399, 1.0, 0.93838072, 0.93173069, 1.08998157],
        [0.0, -3.208193, -4.851648, -7.863697, -159.222691, -6.110107],
    ),
    "no ward or DC line": (
        [1.02, 0.99697094, 0.98715472, 0.93201216, 0.92531318, 1.07578541],
        [0.0, -2.331729, -3.552666, -7.04921, -158.426974, -4.844281],
    ),
}


def assert_voltages(net, vm_pu, angle_deg):
    buses = headrace.flow(net).buses.set_index("bus").loc[net["bus"].index]
    np.testing.assert_allclose(buses.vm_pu.where(buses.energised == 1), vm_pu, rtol=0, atol=1e-7)
    wrapped = (buses.angle_deg + 180) % 360 - 180
    np.testing.assert_allclose(wrapped.where(buses.energised == 1), angle_deg, rtol=0, atol=1e-5)


@pytest.mark.parametrize("name", CHANGES)
def test_tables_alone_give_the_recorded_voltages(name):
    assert_voltages(stand_in(name), *SOLVED[name])


@pytest.mark.pandapower
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [*CHANGES, "example_multivoltage"])
def test_pandapower_itself_agrees(name):
    import pandapower.networks

    net = real_network(pandapower, name) if name in CHANGES else getattr(pandapower.networks, name)()
    pandapower.runpp(net, numba=False, calculate_voltage_angles=True)
    assert_voltages(net, net.res_bus.vm_pu, net.res_bus.va_degree)


def test_added_buses_follow_the_network_s_own():
    case = headrace.read_case(stand_in("open winding"))
    assert case.buses.name[6:] == ("open end", "star of trafo3w 0", "xward 0")
    assert case.buses.number[6:].tolist() == [6, 7, 8]


@pytest.mark.parametrize("solver", ["dispatch", "opf"])
def test_a_ward_s_source_gives_no_mw(solver):
    result = getattr(headrace, solver)(stand_in())
    assert result.status == "optimal"
    assert result.generators.p_mw[1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "table, column, value, words",
    [
        ("impedance", "xtf_pu", 0.06, "impedance 0: xtf_pu is 0.06 and xft_pu is 0.05"),
        ("trafo3w", "vkr_mv_percent", 9.0, "trafo3w 0: vkr_mv_percent is 9"),
        ("trafo3w", "loss_side", "star", "loss_side is 'star'"),
        ("trafo3w", "tap_dependency_table", True, "characteristic tables"),
        ("xward", "bus", 6, "xward 0: bus is 6"),
        ("dcline", "vm_to_pu", 0.0, "dcline 0: vm_to_pu is 0"),
    ],
)
def test_a_bad_element_is_named(table, column, value, words):
    net = stand_in()
    net[table][column] = value
    with pytest.raises(headrace.InputError, match=words):
        headrace.read_case(net)


_FIELDS = [(table, column) for table, frame in stand_in().items() for column in getattr(frame, "columns", ())]


@given(st.sampled_from(_FIELDS), st.floats() | st.integers() | st.sampled_from([None, "x", [1, 2], True]))
@example(("bus", "vn_kv"), 1e-300)
@example(("trafo", "pfe_kw"), 1e300)
@example(("trafo3w", "tap_step_degree"), np.inf)
def test_any_value_gives_a_case_or_an_input_error(field, value):
    net, (table, column) = stand_in(), field
    net[table][column] = pd.Series([value] * len(net[table]), dtype=object)
    with suppress(headrace.InputError):
        headrace.read_case(net)
