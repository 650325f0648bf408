"""What the reactive tests share: a small study to vary, and the checks that every answer must pass."""

import json

import pytest

import headrace
from yardstick.reactive.audit import faults
from yardstick.reactive.discrete import by_enumeration
from yardstick.reactive.model import LeastLoss
from yardstick.reactive.random_studies import write_reactive_study
from yardstick.reactive.studies import read_reactive_study
from yardstick.sketches import Branch, Bus, Cost, Sketch, Unit

TIGHT = 1e-8
AGREEMENT = 1e-5  # on the losses, at the default tolerance
METHODS = ["barrier", "modified-barrier", "penalty-adaptive", "penalty-conservative"]
WAYS = ["search", "sine", "round"]
TAP = {"branches": [2], "range": [0.94, 1.06], "positions": 5}
SHUNT = {"bus": 4, "mvar": [0, 10, 34, 39]}


def substation():
    """Branches 2 and 3 are unlike transformers in parallel, and branch 5 is a third that closes a loop."""
    return Sketch(
        buses=[
            Bus(1, kind=3),
            Bus(2, load=20, load_mvar=5, kind=2),
            Bus(3, load=70, load_mvar=30, shunt=1, shunt_mvar=4),
            Bus(4, load=50, load_mvar=25, shunt_mvar=7),
        ],
        units=[Unit(1, 300, Cost(), q_max=150), Unit(2, 100, Cost(), q_min=-10, q_max=25, p_set=40)],
        branches=[
            Branch(1, 2, r=0.02, x=0.08, charging=0.04),
            Branch(2, 3, r=0.01, x=0.12, ratio=1.02),
            Branch(2, 3, r=0.03, x=0.15, ratio=0.97),
            Branch(3, 4, r=0.03, x=0.1, charging=0.02),
            Branch(1, 4, r=0.02, x=0.2, ratio=0.99, shift=1),
        ],
    )


def write_substation(folder, sketch=None, **tables):
    return write_reactive_study(sketch or substation(), folder, **{"tap": [TAP], "shunt": [SHUNT]} | tables)


def reactive_file(path, **options):
    return headrace.reactive(headrace.read_study(path), **options)


def assert_audited(result, path, folder, *, continuous=False):
    assert result.status == "optimal"
    result.write(folder / "results")
    assert faults(path, folder / "results", continuous=continuous) == {}
    json.dumps(result.summary, allow_nan=False)


def solve_audited(path, folder, **options):
    result = reactive_file(path, **options)
    assert_audited(result, path, folder, continuous=options.get("continuous", False))
    return result


def ipopt_model(path):
    return LeastLoss(read_reactive_study(path), TIGHT)


def solve_against_enumeration(path):
    """The search's result, once it has passed the audit and matched the best of all settings."""
    result, model = solve_audited(path, path.parent), ipopt_model(path)
    assert result.objective == pytest.approx(min(by_enumeration(model).values()), rel=AGREEMENT)
    assert result.summary["continuous_mw"] == pytest.approx(model.solve().losses_mw, rel=AGREEMENT)
    return result
