from dataclasses import replace

import numpy as np
import pytest

import headrace
from headrace.grid.model import VoltageControl
from tests.ac.flow.flow_checks import assert_same_voltages, edited, load_case, solved_flow


def controlled(*controls):
    """IEEE 14, whose units stand on the rows 0, 1, 2, 5 and 7."""
    return replace(load_case("ieee14"), voltage_controls=tuple(VoltageControl(*each) for each in controls))


def test_the_solution_is_pypowers_at_the_voltage_that_the_unit_needs():
    case = controlled((5, 11, 1.04), (7, 6, 1.05))
    buses = solved_flow(case).buses
    assert buses.vm_pu[[11, 6]].tolist() == pytest.approx([1.04, 1.05])
    assert_same_voltages(buses, edited(case, "generators", vm_setpoint_pu=buses.vm_pu[case.generators.bus]))


def test_a_unit_at_its_limit_leaves_the_rest_to_its_partner():
    case = edited(controlled((5, 8, 1.06, 50), (7, 8, 1.06, 50)), "generators", [3, 4], q_max_mvar=[99, 10])
    free, limited = solved_flow(case), solved_flow(case, q_limits=True)
    assert free.generators.q_mvar[3] == pytest.approx(free.generators.q_mvar[4])
    assert limited.generators.q_mvar[3] > free.generators.q_mvar[3] > 10
    assert [limited.generators.q_mvar[4], limited.buses.vm_pu[8]] == pytest.approx([10, 1.06])


def test_a_setpoint_out_of_reach_stops_the_unit_at_its_limit():
    case = controlled((7, 4, 0.7))
    result = solved_flow(case)
    assert result.generators.q_mvar[4] == pytest.approx(case.generators.q_min_mvar[4])
    assert "those at bus 8 stand at a limit" in result.warnings[-1]


def test_a_unit_holds_its_own_bus_while_an_outage_cuts_it_off():
    case = controlled((7, 6, 1.05))
    result = headrace.flow(headrace.Study(case, periods=2, outages=[{"branch": 14, "first": 2, "last": 2}]))
    vm_pu = result.buses.vm_pu.to_numpy().reshape(2, -1)
    assert [vm_pu[0, 6], vm_pu[1, 7]] == pytest.approx([1.05, case.generators.vm_setpoint_pu[4]])
    assert any(text.startswith("period 2: bus 8 holds its own voltage") for text in result.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_random_remote_buses_are_held_or_their_units_are_at_a_limit(seed):
    case, rng = load_case("ieee118"), np.random.default_rng(seed)
    lines, units, kind = case.branches, case.generators, case.buses.kind
    near = rng.permutation(np.flatnonzero((kind[lines.from_bus] == 2) & (kind[lines.to_bus] == 1)))
    aims = dict(zip(lines.from_bus[near].tolist(), lines.to_bus[near].tolist(), strict=True))
    wanted = case.buses.vm_pu + rng.uniform(-0.02, 0.02, len(kind))
    controls = tuple(VoltageControl(bus, far, wanted[far]) for bus, far in aims.items())
    result = solved_flow(replace(case, voltage_controls=controls), q_limits=True)
    for bus, far in aims.items():
        (unit,) = np.flatnonzero(units.bus == bus)
        mvar, above = result.generators.q_mvar[unit], result.buses.vm_pu[far] - wanted[far]
        assert units.q_min_mvar[unit] - 1e-4 <= mvar <= units.q_max_mvar[unit] + 1e-4
        if abs(above) > 1e-7:
            assert mvar == pytest.approx(
                (units.q_min_mvar if above > 0 else units.q_max_mvar)[unit], abs=1e-4
            )
