from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

import headrace
from headrace.formats.matpower.writer import write_matpower
from headrace.grid.model import Controls, Shunt, Tap

LARGEST_FILE_BYTES = 300_000


def assert_same(one, other, place):
    if not is_dataclass(one) or isinstance(one, Controls):
        assert np.array_equal(one, other), place
        return
    for name in {field.name for field in fields(one)} - {"line", "source", "warnings"}:
        assert_same(getattr(one, name), getattr(other, name), f"{place}.{name}")


def written_and_read(case, folder):
    write_matpower(case, folder / "1 copy.m", replace=True)
    return headrace.read_case(folder / "1 copy.m")


@pytest.mark.parametrize("folder", ["matpower", "cdf", "psse", "anarede"])
def test_writing_and_reading_back_changes_nothing(shared_grids, tmp_path, folder):
    compared = 0
    for path in sorted((shared_grids / folder).rglob("*.*")):
        if path.stat().st_size > LARGEST_FILE_BYTES:
            continue
        try:
            case = headrace.read_case(path)
        except headrace.InputError:
            continue  # each reader's own tests say which files are malformed
        assert_same(case, written_and_read(case, tmp_path), path.name)
        compared += 1
    assert compared >= 5


def test_names_controls_and_jumpers_survive(tmp_path):
    case = headrace.read_case("ieee14")
    names = ("'}; system('x'); {'", "100% São ...", "", '"', "a\nb", *"ABCDEFGHI")
    case = replace(
        case,
        buses=replace(case.buses, name=names),
        branches=replace(case.branches, x_pu=np.where(np.arange(20) == 13, 0.0, case.branches.x_pu)),
        controls=Controls((Tap((8, 7), (0.9, 1.0)),), (Shunt(8, (0.0, 19.0)),)),
    )
    back = written_and_read(case, tmp_path)
    assert back.buses.name == tuple(name.replace("\n", " ") for name in names)
    assert_same(replace(case, buses=back.buses), back, "case")
    assert not back.warnings


def test_convert_replaces_a_file_only_when_forced(run, tmp_path):
    out = tmp_path / "grid.m"
    runs = [["ieee14", out], ["ieee30", out], ["ieee57", out, "--force"], ["ieee14", tmp_path / "grid.raw"]]
    assert [run("convert", *arguments).status for arguments in runs] == [0, 2, 0, 2]
    assert list(tmp_path.iterdir()) == [out]
    assert len(headrace.read_case(out).buses) == 57
