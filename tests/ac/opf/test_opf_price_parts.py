"""A price's loss part is the slope of PYPOWER's power flow, and congestion is what limits add."""

from dataclasses import replace

import numpy as np
import pytest
from pypower.api import ppoption, runpf

import headrace
from tests.ac.opf.opf_checks import TIGHT, opf_file, square
from yardstick.sketches import Branch, Bus, Cost, DcLine, Sketch, Unit

PARTS = ["energy_price", "loss_price", "congestion_price"]
STEP_MW = 0.01


def pypower_case(result):
    """The solved point of the first period, from its tables."""
    case, buses, units = result.schedule.case, result.buses, result.generators
    lines, count = case.branches, len(case.buses)
    buses, units, ratio = buses[:count], units[: len(case.generators)], result.branches.ratio[: len(lines)]
    bus, gen, branch = np.zeros((count, 13)), np.zeros((len(units), 21)), np.zeros((len(lines), 13))
    bus[:, 0], bus[:, 1], bus[case.generators.bus, 1] = np.arange(count), 1, 2
    bus[case.buses.kind == 3, 1] = 3
    bus[:, [2, 3, 5, 7, 8]] = buses[["load_mw", "load_mvar", "shunt_mvar", "vm_pu", "angle_deg"]]
    bus[:, 4] = case.buses.shunt_mw
    gen[:, 0], gen[:, 1], gen[:, 5] = case.generators.bus, units.p_mw, bus[case.generators.bus, 7]
    gen[:, [3, 4, 7]] = 1e4, -1e4, 1
    branch[:, :5] = np.transpose([lines.from_bus, lines.to_bus, lines.r_pu, lines.x_pu, lines.charging_pu])
    branch[:, 8], branch[:, 9], branch[:, 10] = ratio, lines.shift_deg, 1
    return {"version": "2", "baseMVA": case.base_mva, "bus": bus, "gen": gen, "branch": branch}


def assert_loss_is_the_slope_of_a_power_flow(result):
    grid, buses, slopes = pypower_case(result), result.buses, []
    energy = buses.price[grid["bus"][:, 1].argmax()]
    for row in range(len(grid["bus"])):
        costs = []
        for step in -STEP_MW, STEP_MW:
            bus = grid["bus"].copy()
            bus[row, 2] += step
            solved, converged = runpf(grid | {"bus": bus}, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-12))
            assert converged
            losses = solved["branch"][:, [13, 15]].sum()
            costs.append(energy * (solved["gen"][:, 1].sum() - step) + result.schedule.loss_price * losses)
        slopes.append((costs[1] - costs[0]) / (2 * STEP_MW))
    assert np.ptp(slopes) > 0.1
    assert buses.loss_price.to_numpy() == pytest.approx(slopes, abs=1e-5)
    assert set(buses.energy_price) == {energy}
    assert buses[PARTS].sum(axis=1).to_numpy() == pytest.approx(buses.price, abs=1e-9)


def test_loss_is_marginal_on_a_congested_grid(tmp_path):
    sketch = square(dc_lines=[], cost_weight=2, loss_price=40, base_mva=50)
    sketch.buses[2].shunt = 8
    result = opf_file(sketch.write(tmp_path))
    assert_loss_is_the_slope_of_a_power_flow(result)
    assert result.buses.congestion_price.max() > 1


def test_loss_is_marginal_at_the_taps_and_shunts_of_a_plan():
    taps, shunts = [{"branches": [8, 9], "ratios": [1.02]}], [{"bus": 9, "mvar": [5]}]
    case = headrace.read_case("ieee14")
    case = replace(case, generators=replace(case.generators, q_max_mvar=case.generators.q_max_mvar + 50))
    result = headrace.plan(headrace.Study(case, taps=taps, shunts=shunts))
    assert (result.branches.ratio[7], result.buses.shunt_mvar[8]) == pytest.approx((1.02, 5))
    assert_loss_is_the_slope_of_a_power_flow(result)


def unlimited():
    """Two islands, joined by a DC line, with ties and dead buses. Only voltages at sources are at a limit."""
    wide = {"vm_min": 0.5, "vm_max": 1.5}
    return Sketch(
        buses=[
            Bus(1, load=30, load_mvar=10, shunt=4, **wide),
            Bus(2),
            Bus(3, kind=3, load=20, **wide),
            Bus(4, load=70, load_mvar=20, shunt_mvar=10, **wide),
            Bus(5, **wide),
            Bus(6),
            Bus(7, load=25, load_mvar=5, **wide),
            Bus(8),
            Bus(9, kind=4),
        ],
        units=[Unit(2, 300, Cost(10, 0.02)), Unit(5, 100, Cost(11, 0.1), q_min=0, q_max=0)],
        branches=[
            Branch(2, 1, r=0.03, charging=0.05),
            Branch(1, 3, r=0.02, ratio=0.97, shift=2),
            Branch(3, 4, x=0, ratio=1.03, shift=3, charging=0.1),
            Branch(4, 2, r=0.04, x=0.2),
            Branch(4, 5, r=0.05),
            Branch(6, 7, r=0.05),
        ],
        dc_lines=[DcLine(2, 6, 0, 90, loss_share=0.05, q_from=(0, 0), q_to=(-50, 50))],
        loss_price=15,
        profile=[1.0, 0.7],
    )


def test_there_is_no_congestion_where_no_limit_binds(tmp_path):
    result = opf_file(unlimited().write(tmp_path), tol=TIGHT)
    for _, rows in result.buses.groupby("period"):
        buses = rows.set_index("bus")
        assert buses.energy_price.loc[:7].tolist() == [buses.price[3]] * 5 + [buses.price[6]] * 2
        assert (buses.loss_price[[1, 2, 5, 7]].abs() > 0.01).all()
        assert buses.congestion_price.loc[:7].to_numpy() == pytest.approx(0, abs=1e-5)
        assert buses.loc[8:, PARTS].isna().all(axis=None)


def test_the_voltage_limit_of_a_load_is_congestion(tmp_path):
    sketch = unlimited()
    sketch.profile, sketch.units[1].cost = [1.0], Cost(40)
    sketch.buses[1].vm_max = 1.0
    sketch.buses[3].vm_min = opf_file(sketch.write(tmp_path)).buses.vm_pu[3] + 0.002
    assert opf_file(sketch.write(tmp_path)).buses.congestion_price.abs().max() > 1
