"""The reactive auditor passes a true result and catches each error planted in it."""

import json

import pandas as pd
import pytest

from tests.ac.reactive.reactive_checks import TAP, reactive_file, substation, write_substation
from yardstick.reactive.audit import faults

TIED = [TAP | {"branches": [2, 3], "tied": True}]
# The kind of error, and how to plant it: table, row from 0, column and what to add.
PLANTED = [
    ("balance_mw", "generators", 0, "p_mw", 0.002),
    ("balance_mvar", "generators", 0, "q_mvar", 0.002),
    ("unit_mw_limit_pu", "generators", 1, "p_mw", -0.002),
    ("unit_mvar_limit_pu", "generators", 0, "q_mvar", 300),
    ("voltage_limit_pu", "buses", 2, "vm_pu", 0.2),
    ("tap_off_step", "branches", 2, "ratio", 1e-7),
    ("tap_range", "branches", 1, "ratio", 0.2),
    ("tied_apart", "branches", 1, "ratio", 0.03),
    ("moved_ratio", "branches", 4, "ratio", 1e-7),
    ("shunt_off_step_pu", "buses", 3, "shunt_mvar", -1e-5),
    ("shunt_range_pu", "buses", 3, "shunt_mvar", 40),
    ("moved_shunt_pu", "buses", 2, "shunt_mvar", 1e-5),
]


@pytest.fixture
def solved(tmp_path):
    path, folder = write_substation(tmp_path, tap=TIED), tmp_path / "results"
    reactive_file(path).write(folder)
    assert faults(path, folder) == {}
    return path, folder


@pytest.mark.parametrize(("kind", "name", "row", "column", "added"), PLANTED)
def test_planted_error_is_caught(solved, kind, name, row, column, added):
    path, folder = solved
    table = pd.read_csv(folder / f"{name}.csv", dtype={column: float})
    table.loc[row, column] += added
    table.to_csv(folder / f"{name}.csv", index=False)
    assert kind in faults(path, folder)


@pytest.mark.parametrize(("kind", "field"), [("objective_mw", "objective"), ("losses_mw", "losses_mw")])
def test_misreported_losses_are_caught(solved, kind, field):
    path, folder = solved
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    summary[field] -= 0.002
    (folder / "summary.json").write_text(json.dumps(summary), encoding="utf-8")
    assert set(faults(path, folder)) == {kind}


@pytest.mark.parametrize("kept", [True, False])
def test_a_rating_counts_only_when_kept(solved, kept, tmp_path):
    sketch = substation()
    sketch.branches[0].rating = 10
    path = write_substation(tmp_path / "rated", sketch, tap=TIED, reactive={"ratings": kept})
    assert set(faults(path, solved[1])) == ({"rating_pu"} if kept else set())
