"""The auditor passes a true result and catches each error planted in it."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from tests.dc.dispatch_checks import congested_triangle, dispatch_file
from yardstick.audit import audit, beyond_tolerance
from yardstick.sketches import Branch, Bus, Cost, DcLine, Unit


def audited_sketch():
    """Bus 4 hangs on a tie, branch 4, and is out in period 2 with its unit."""
    sketch = congested_triangle(profile=[1, 0.9], loss_price=40, targets={2: 150})
    sketch.buses.append(Bus(4, load=10))
    sketch.units.append(Unit(4, 5, Cost(1)))
    sketch.branches.append(Branch(3, 4, x=0, r=0.01))
    sketch.branches[2].angle_max = 20
    sketch.dc_lines = [DcLine(1, 3, 2, 2, loss_mw=0.1, loss_share=0.05)]
    sketch.outages = [{"bus": 4, "first": 2, "last": 2}]
    return sketch


@pytest.fixture
def solved(tmp_path):
    study, folder = audited_sketch().write(tmp_path), tmp_path / "results"
    dispatch_file(study).write(folder)
    return study, folder


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


# The kind of error, and how to plant it: file, row from 0, column and the new value from the old.
PLANTED = [
    ("balance_mw", "generators.csv", 0, "p_mw", lambda old: old + 0.002),
    ("balance_mw", "branches.csv", 0, "flow_mw", lambda old: float("nan")),
    ("balance_mw", "dc_lines.csv", 1, "flow_mw", lambda old: old + 0.002),
    ("flow_law_mw", "buses.csv", 1, "angle_deg", lambda old: old + 0.0002),
    ("tie_deg", "buses.csv", 3, "angle_deg", lambda old: old + 0.0001),
    ("rating_mw", "branches.csv", 1, "flow_mw", lambda old: -80.002),
    ("angle_limit_deg", "buses.csv", 1, "angle_deg", lambda old: old + 20),
    ("unit_limit_mw", "generators.csv", 2, "p_mw", lambda old: 5.002),
    ("unit_limit_mw", "generators.csv", 0, "p_mw", lambda old: -0.002),
    ("dc_limit_mw", "dc_lines.csv", 0, "flow_mw", lambda old: 1.998),
    ("out_of_service_mw", "generators.csv", 5, "p_mw", lambda old: 1e-6),
    ("out_of_service_mw", "branches.csv", 7, "flow_mw", lambda old: 1e-6),
    ("out_of_service_prices", "buses.csv", 7, "price", lambda old: 0.0),
    ("missing_prices", "buses.csv", 2, "price", lambda old: float("nan")),
    ("negative_shadow_price", "branches.csv", 1, "shadow_price", lambda old: -1.0),
    ("target_mwh", "generators.csv", 1, "p_mw", lambda old: old - 0.002),
    ("reported_energy_mwh", "targets.csv", 0, "energy_mwh", lambda old: old + 0.002),
    ("objective_share", "generators.csv", 0, "p_mw", lambda old: old + 0.01),
]


def test_a_true_result_passes_in_any_row_order(solved):
    study, folder = solved
    for table in folder.glob("*.csv"):
        rewrite(table, lambda rows: rows[::-1])
    assert beyond_tolerance(audit(study, folder)) == {}


def test_every_kind_of_error_is_planted(solved):
    assert {kind for kind, *_ in PLANTED} == audit(*solved).keys()


@pytest.mark.parametrize(("kind", "file", "row", "column", "spoil"), PLANTED)
def test_planted_error_is_caught(solved, kind, file, row, column, spoil):
    def plant(rows):
        rows[column] = rows[column].astype(float)
        rows.loc[row, column] = spoil(rows.loc[row, column])
        return rows

    study, folder = solved
    rewrite(folder / file, plant)
    assert kind in beyond_tolerance(audit(study, folder))


def test_misreported_objective_is_caught(solved):
    study, folder = solved
    summary = json.loads((folder / "summary.json").read_text())
    summary["objective"] *= 1 + 2e-6
    (folder / "summary.json").write_text(json.dumps(summary))
    assert beyond_tolerance(audit(study, folder)).keys() == {"objective_share"}


def test_result_of_another_study_is_caught(solved, tmp_path):
    other = replace(audited_sketch(), scale=1.0001).write(tmp_path / "other")
    assert beyond_tolerance(audit(other, solved[1])).keys() == {"balance_mw"}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda rows: rows[1:], "once in each period"),
        (lambda rows: rows.assign(period=1), "once in each period"),
        (lambda rows: rows.assign(bus=1), "disagrees with the case on bus"),
    ],
    ids=["missing", "repeated", "wrong bus"],
)
def test_mislabelled_rows_are_refused(solved, change, complaint):
    study, folder = solved
    rewrite(folder / "generators.csv", change)
    with pytest.raises(ValueError, match=complaint):
        audit(study, folder)
