"""The AC auditor passes a true result and catches each error planted in it."""

import json
import shutil
from math import nan

import pandas as pd
import pytest

from tests.ac.opf.opf_checks import opf_file, square
from yardstick.ac.audit import TOLERANCES, faults
from yardstick.sketches import Branch, Bus, Cost, Unit


def audited_sketch(**changes):
    """Bus 5 hangs on a tie, branch 6, and is out in period 2 with its unit."""
    sketch = square(profile=[1, 0.9], loss_price=40, **changes)
    sketch.buses.append(Bus(5, load=10))
    sketch.units.append(Unit(5, 5, Cost(1)))
    sketch.branches.append(Branch(3, 5, x=0))
    sketch.branches[2].angle_max = 20
    sketch.outages = [{"bus": 5, "first": 2, "last": 2}]
    return sketch


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audited")
    study = audited_sketch().write(folder)
    opf_file(study).write(folder / "results")
    return study, folder / "results"


@pytest.fixture
def solved(original, tmp_path):
    study, folder = original
    return study, shutil.copytree(folder, tmp_path / "results")


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


# The kind of error, and how to plant it: table, row from 0, column and the new value from the old.
PLANTED = [
    ("balance_mw", "generators", 0, "p_mw", lambda old: old + 0.002),
    ("balance_mw", "generators", 4, "p_mw", lambda old: nan),
    ("balance_mw", "buses", 1, "angle_deg", lambda old: old + 0.0001),
    ("balance_mw", "dc_lines", 1, "flow_mw", lambda old: old - 0.002),
    ("balance_mw", "branches", 5, "flow_mw", lambda old: old + 0.002),
    ("balance_mvar", "generators", 1, "q_mvar", lambda old: old - 0.002),
    ("balance_mvar", "buses", 1, "vm_pu", lambda old: old - 1e-6),
    ("balance_mvar", "buses", 2, "shunt_mvar", lambda old: old + 0.002),
    ("balance_mvar", "branches", 2, "ratio", lambda old: old + 2e-6),
    ("balance_mvar", "dc_lines", 0, "q_to_mvar", lambda old: old - 0.002),
    ("flow_mw", "branches", 0, "flow_mw", lambda old: old + 0.002),
    ("flow_mw", "branches", 5, "to_flow_mw", lambda old: old + 0.002),
    ("flow_mvar", "branches", 0, "flow_mvar", lambda old: old + 0.002),
    ("flow_mvar", "branches", 6, "to_flow_mvar", lambda old: old + 0.002),
    ("tie_pu", "buses", 4, "angle_deg", lambda old: old + 0.0002),
    ("tie_pu", "buses", 4, "vm_pu", lambda old: old - 2e-6),
    ("voltage_limit_pu", "buses", 0, "vm_pu", lambda old: 1.100002),
    ("voltage_limit_pu", "buses", 0, "vm_pu", lambda old: 0.899998),
    ("rating_pu", "buses", 0, "angle_deg", lambda old: old + 0.001),
    ("angle_limit_rad", "buses", 1, "angle_deg", lambda old: old + 20),
    ("unit_mw_limit_pu", "generators", 3, "p_mw", lambda old: 5.0002),
    ("unit_mw_limit_pu", "generators", 0, "p_mw", lambda old: -0.0002),
    ("unit_mvar_limit_pu", "generators", 1, "q_mvar", lambda old: 20.0002),
    ("dc_mw_limit_pu", "dc_lines", 0, "flow_mw", lambda old: 10.0002),
    ("dc_mvar_limit_pu", "dc_lines", 0, "q_from_mvar", lambda old: -2.0002),
    ("dc_mvar_limit_pu", "dc_lines", 0, "q_to_mvar", lambda old: 3.0002),
    ("moved_ratio", "branches", 2, "ratio", lambda old: old + 2e-6),
    ("moved_shunt_pu", "buses", 2, "shunt_mvar", lambda old: old + 0.0002),
    ("out_of_service", "generators", 7, "q_mvar", lambda old: 1e-6),
    ("out_of_service", "branches", 11, "to_flow_mw", lambda old: 1e-6),
    ("out_of_service_prices", "buses", 9, "reactive_price", lambda old: 0.0),
    ("missing_prices", "buses", 2, "price", lambda old: nan),
    ("negative_shadow_price", "branches", 1, "shadow_price", lambda old: -1.0),
    ("objective_share", "generators", 0, "p_mw", lambda old: old + 0.01),
    ("objective_share", "generators", 2, "q_mvar", lambda old: old + 1),
]


def test_a_true_result_passes_in_any_row_order(solved):
    study, folder = solved
    for table in folder.glob("*.csv"):
        rewrite(table, lambda rows: rows[::-1])
    assert faults(study, folder) == {}


def test_every_kind_of_error_is_planted():
    assert {kind for kind, *_ in PLANTED} == TOLERANCES.keys()


@pytest.mark.parametrize(("kind", "table", "row", "column", "spoil"), PLANTED)
def test_planted_error_is_caught(solved, kind, table, row, column, spoil):
    def plant(rows):
        rows[column] = rows[column].astype(float)
        rows.loc[row, column] = spoil(rows.loc[row, column])
        return rows

    study, folder = solved
    rewrite(folder / f"{table}.csv", plant)
    assert kind in faults(study, folder)


def test_misreported_objective_is_caught(solved):
    study, folder = solved
    summary = json.loads((folder / "summary.json").read_text())
    summary["objective"] *= 1 + 2e-6
    (folder / "summary.json").write_text(json.dumps(summary))
    assert faults(study, folder).keys() == {"objective_share"}


def test_result_of_another_study_is_caught(solved, tmp_path):
    other = audited_sketch(scale=1.0001).write(tmp_path / "other")
    assert faults(other, solved[1]).keys() == {"balance_mw", "balance_mvar"}
