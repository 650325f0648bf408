import time
from dataclasses import replace

import numpy as np
import pytest

import headrace
from headrace.errors import InputError
from headrace.formats.anarede import looks_like_anarede, parse_anarede
from headrace.formats.text import read_text
from tests.ac.flow.flow_checks import edited

MISALIGNED = {
    "107barras_s_se": "line 33, DBAR: Qload",
    "107barras_se_s": "line 33, DBAR: Qload",
    "sistema_reduzido_RJ": "line 155, DBSH group: column 23, by Mvar",
}


def read(folder, pattern):
    (path,) = folder.glob(f"anarede/*/{pattern}")
    return parse_anarede(read_text(path), path.name)


def voltage_differences(case):
    result = headrace.flow(case, q_limits=True)
    assert result.status == "solved"
    return abs(result.buses.vm_pu.to_numpy() - case.buses.vm_pu)[case.buses.in_service]


def test_every_file_is_read_or_refused_as_misaligned(shared_grids):
    paths = sorted(shared_grids.glob("anarede/*/*.[pP][wW][fF]"))
    assert len(paths) > len(MISALIGNED)
    for path in paths:
        text = read_text(path)
        assert looks_like_anarede(text)
        if path.stem in MISALIGNED:
            with pytest.raises(InputError, match=MISALIGNED[path.stem]):
                parse_anarede(text, path.name)
        else:
            assert len(parse_anarede(text, path.name).buses)


def test_national_file_reads_in_a_second(shared_grids):
    start = time.process_time()
    assert len(read(shared_grids, "media.pwf").buses) == 12_527
    assert time.process_time() - start < 1


def test_regional_cases_reproduce_their_voltages(shared_grids):
    assert round(voltage_differences(read(shared_grids, "sistemaCTEEP.pwf")).max(), 4) <= 0.0005
    assert np.median(voltage_differences(read(shared_grids, "LENA_*"))) <= 0.0003


def test_brazilian_grid_reproduces_its_voltages(shared_grids):
    case = read(shared_grids, "LEN_A_*")
    assert len(case.buses) == 7282
    assert case.generators.p_mw[case.generators.in_service].sum() == pytest.approx(112_961, abs=1)
    assert headrace.flow(case).status == "solved"
    # The file's last five circuits were added beside HVDC links after it was solved.
    added = np.flatnonzero(case.branches.x_pu == 0.781 / 100)[-5:]
    assert case.buses.number[case.branches.from_bus[added]].tolist() == [85, 7055, 7059, 8100, 8100]
    in_service = case.branches.in_service.copy()
    in_service[added] = False
    solved = replace(case, branches=replace(case.branches, in_service=in_service))
    assert np.median(voltage_differences(solved)) <= 0.0005
    assert headrace.flow(solved).summary["iterations"] <= 7  # from the stored state, with no second start


def test_brazilian_grid_is_put_on_its_steps(shared_grids):
    case = read(shared_grids, "LEN_A_*")
    result = headrace.reactive(headrace.Study(case, voltage=(0.8, 1.2), ratings=False))
    assert result.status == "optimal"
    assert result.objective < 1.01 * result.summary["continuous_mw"] < result.summary["losses_before_mw"]
    ratio = result.branches.ratio.to_numpy()
    assert all(ratio[tap.branches[0]] in tap.ratios for tap in case.controls.taps)


def test_brazilian_grid_names_the_limits_that_no_setting_keeps(shared_grids):
    result = headrace.reactive(read(shared_grids, "LEN_A_*"))
    assert result.status == "infeasible"
    assert {"branch", "voltage"} <= {violation.kind for violation in result.violations}


@pytest.mark.parametrize(
    ("name", "bus", "mw", "mvar"), [("300bus.pwf", 120, 777, 215), ("IEEE118.PWF", 45, 53, 22)]
)
def test_one_wrong_load_is_why_a_file_fails_within_its_mvar_limits(shared_grids, name, bus, mw, mvar):
    case = read(shared_grids, name)
    assert "the mismatch is worst at buses" in "".join(headrace.flow(case, q_limits=True).warnings)
    mended = edited(case, "buses", np.flatnonzero(case.buses.number == bus), load_mw=mw, load_mvar=mvar)
    assert headrace.flow(mended, q_limits=True).status == "solved"
