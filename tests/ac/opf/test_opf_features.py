"""One awkward feature at a time, so that a failure among the random cases is easy to place."""

from math import inf

import pytest

from tests.ac.opf.opf_checks import solve_checked, square
from yardstick.sketches import Branch, Bus, Cost, DcLine, Sketch, Unit

BRANCHES = {
    "parallel and reversed": [Branch(3, 1, r=0.02, x=0.4, ratio=1.02, rating=30)],
    "self-loop": [Branch(3, 3, r=0.01, ratio=0.97, shift=2, charging=0.05, rating=60)],
    "self-loop without impedance": [Branch(3, 3, x=0)],
    "resistance alone": [Branch(2, 4, r=0.05, x=0)],
    "binding angle limit": [Branch(1, 4, r=0.01, angle_max=1)],
    "tie": [Branch(2, 4, x=0)],
    "tie with a ratio and a shift": [Branch(2, 4, x=0, ratio=1.01, shift=1)],
    "rated tie": [Branch(2, 4, x=0, rating=20)],
    "rated tie with charging": [Branch(2, 4, x=0, rating=20, charging=0.1)],
    "rated ties in parallel": [Branch(2, 4, x=0, rating=5), Branch(4, 2, x=0, rating=15)],
    "loop of ties": [Branch(2, 3, x=0), Branch(3, 4, x=0), Branch(4, 2, x=0)],
    "rated loop of ties": [Branch(*ends, x=0, rating=50) for ends in [(2, 3), (3, 4), (4, 2)]],
}
UNITS = {
    "second on a bus": Unit(1, 100, Cost(11, 0.01)),
    "piecewise": Unit(3, 60, Cost(points=[(0, 0), (20, 300), (60, 3500)])),
    "piecewise in Mvar": Unit(3, 0, Cost(), reactive_cost=Cost(points=[(-50, 20), (5, 0), (50, 20)])),
    "fixed": Unit(3, 20, Cost(90), p_min=20, q_min=5, q_max=5),
    "unlimited": Unit(3, inf, Cost(35, 0.1), p_min=-inf, q_min=-inf, q_max=inf),
    "dispatchable load": Unit(1, 0, Cost(25), p_min=-30),
    "out of service": Unit(3, 100, Cost(1, constant=500), p_min=10, on=False),
}


@pytest.mark.parametrize("name", BRANCHES)
def test_added_branches(name, tmp_path):
    sketch = square()
    sketch.branches += BRANCHES[name]
    solve_checked(sketch, tmp_path)


@pytest.mark.parametrize("name", UNITS)
def test_added_unit(name, tmp_path):
    sketch = square()
    sketch.units.append(UNITS[name])
    solve_checked(sketch, tmp_path)


def test_fixed_voltages(tmp_path):
    sketch = square()
    for bus in sketch.buses[0], sketch.buses[3]:
        bus.vm_min = bus.vm_max = 1.02
    assert solve_checked(sketch, tmp_path).buses.vm_pu[[0, 3]].tolist() == pytest.approx([1.02, 1.02])


def test_isolated_buses_have_no_voltage_and_no_price(tmp_path):
    sketch = square()
    sketch.buses += [Bus(5, load=30, kind=4), Bus(6), Bus(7, shunt=2, shunt_mvar=5), Bus(8)]
    sketch.units.append(Unit(5, 100, Cost(1)))
    sketch.branches += [Branch(5, 1), Branch(7, 8, charging=0.1)]
    result = solve_checked(sketch, tmp_path)
    assert result.objective == pytest.approx(solve_checked(square(), tmp_path).objective)
    assert (result.buses.vm_pu[4:] == 0).all()
    assert result.buses.price[4:].isna().all()


def test_each_island_has_its_own_price(tmp_path):
    sketch = square()
    sketch.buses += [Bus(5, load=30, load_mvar=5), Bus(6), Bus(7, load=20)]
    sketch.units += [Unit(5, 100, Cost(77)), Unit(6, 100, Cost(88))]
    sketch.branches.append(Branch(6, 7))
    assert solve_checked(sketch, tmp_path).buses.price[4:].tolist() == pytest.approx([77, 88, 88], abs=0.01)


def test_island_fed_by_a_dc_line_alone(tmp_path):
    sketch = Sketch(
        buses=[Bus(1, kind=3), Bus(2), Bus(3, load=18, load_mvar=5)],
        units=[Unit(1, 100, Cost(10))],
        branches=[Branch(2, 3)],
        dc_lines=[DcLine(1, 2, 0, 50, loss_mw=1, loss_share=0.05, cost=Cost(9))],
    )
    result = solve_checked(sketch, tmp_path)
    assert result.dc_lines.flow_mw[0] == pytest.approx((18 + 1) / 0.95, abs=1e-3)
    assert result.buses.price[2] == pytest.approx((10 + 9) / 0.95, abs=0.01)
