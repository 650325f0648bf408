import cmath
import itertools
import math

import numpy as np
import pytest

import headrace
from tests.formats.psse.raw_files import raw_case

BUS_KV, NOMINAL_KV, RATIOS, SHIFTS = (230, 115, 13.8), (220, 121, 13.2), (1.03, 0.98, 1.01), (3, 0, -30)
PAIRS, PAIR_MVA = (0.004 + 0.1j, 0.006 + 0.16j, 0.005 + 0.2j), (150, 60, 40)
MAGNETISING = 0.002 - 0.01j


def transformer(windings, cw, cz, cm):
    magnetising = MAGNETISING.real, MAGNETISING.imag
    if cm == 2:
        mva = MAGNETISING * 100 * (NOMINAL_KV[0] / BUS_KV[0]) ** 2
        magnetising = mva.real * 1e6, abs(mva) / PAIR_MVA[0]
    impedances = []
    for z, mva in zip(PAIRS, PAIR_MVA, strict=True):
        own = z * mva / 100
        impedances += [
            *[(z.real, z.imag), (own.real, own.imag), (own.real * mva * 1e6, abs(own))][cz - 1],
            mva,
        ]
    lines = [(1, 2, 3 if windings == 3 else 0, 1, cw, cz, cm, *magnetising), impedances]
    for kv, nominal, ratio, shift in list(zip(BUS_KV, NOMINAL_KV, RATIOS, SHIFTS, strict=True))[:windings]:
        unit = (1, kv, kv / nominal)[cw - 1]
        lines.append((ratio * unit, nominal, shift, 90, 0, 0, 1, 0, 1.1 * unit, 0.9 * unit, 1.1, 0.9, 5))
    return "\n".join(",".join(map(str, line)) for line in lines)


@pytest.mark.parametrize("windings", [2, 3])
@pytest.mark.parametrize("codes", list(itertools.product((1, 2, 3), (1, 2, 3), (1, 2))))
def test_every_code_satisfies_the_same_circuit(windings, codes):
    case = raw_case(transformer=transformer(windings, *codes))
    result = headrace.flow(case)
    vm, angle = result.buses.vm_pu.to_numpy(), np.radians(result.buses.angle_deg.to_numpy())
    first, second = (cmath.rect(vm[k] / RATIOS[k], angle[k] - math.radians(SHIFTS[k])) for k in (0, 1))
    assert second * ((first - second) / PAIRS[0]).conjugate() == pytest.approx(0.4 + 0.1j, abs=1e-7)
    assert complex(case.buses.shunt_mw[0], case.buses.shunt_mvar[0]) == pytest.approx(100 * MAGNETISING)
    steps = np.linspace(0.9, 1.1, 5) / (RATIOS[1] if windings == 2 else 1)
    assert case.controls.taps[0].ratios == pytest.approx(steps)
    if windings == 3:
        legs = case.branches.r_pu + 1j * case.branches.x_pu
        assert legs + np.roll(legs, -1) == pytest.approx(PAIRS)
        assert case.buses.name[3] == "star 1-2-3 1"


@pytest.mark.parametrize(
    ("status", "closed"), [(0, []), (1, [0, 1, 2]), (2, [0, 2]), (3, [0, 1]), (4, [1, 2])]
)
def test_status_opens_one_winding(status, closed):
    case = raw_case(transformer=f"1,2,3,1,1,1,1,0,0,2,'',{status}\n0,.1,,0,.1,,0,.1\n1\n1\n1")
    assert np.flatnonzero(case.branches.in_service).tolist() == closed


def test_correction_table_scales_the_impedance():
    unit = "1,2,0\n0,0.1\n1.05,0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,7\n1"
    assert raw_case(transformer=unit, table="7,0.9,0.8,1.1,1.2,0,0").branches.x_pu == pytest.approx([0.11])
    assert "table 7 is missing" in raw_case(transformer=unit).warnings[0]


def test_complex_table_goes_on_over_lines():
    unit = f"1,2,0\n0,0.1\n1,0,25,{'0,' * 12}-3,0,0,30,-30,1.1,0.9,33,7\n1"
    table = "7," + ",".join(f"{angle},1,0" for angle in range(-30, 30, 10)) + "\n30,2,-0.2,0,0,0"
    branches = raw_case(35, transformer=unit, table=table).branches
    assert (branches.r_pu[0], branches.x_pu[0]) == pytest.approx((0.01, 0.15))


def test_ratio_of_zero_is_nominal():
    case = raw_case(transformer="1,2,0\n0,0.1\n0,0,5\n1")
    assert (case.branches.ratio[0], case.branches.shift_deg[0]) == (1, 5)
    assert "WINDV is 0" in case.warnings[0]


def test_pairs_that_add_up_leave_a_leg_of_exactly_zero():
    assert raw_case(transformer="1,2,3\n0,.1,,0,.2,,0,.3\n1\n1\n1").branches.x_pu[1] == 0


@pytest.mark.parametrize("tail", ["1.05,0.95,1.1,0.9,3,0,0,0,0,0", "0,1.05,0.95,1.1,0.9,3,0,0,0,0"])
def test_version_34_winding_with_its_node_in_either_place(tail):
    case = raw_case(34, transformer=f"1,2,0\n0,0.1\n1,0,0,{'0,' * 12}1,2,{tail}\n1")
    assert case.controls.taps[0].ratios == (0.95, 1, 1.05)
