"""Two reservoirs and a pump on the small grid, as a study file that each test changes a little."""

import json

from headrace import read_study
from tests.study.small_grid import write_study

UPPER = {
    "name": "Upper",
    "generators": [1],
    "mw_per_m3s": 0.85,
    "min_hm3": 100,
    "max_hm3": 480,
    "initial_hm3": 300,
    "inflow_m3s": 210,
    "downstream": "Lower",
}
LOWER = {"name": "Lower", "max_hm3": 20, "initial_hm3": 10, "inflow_m3s": 15}
LIFT = {"name": "Lift", "bus": 30, "from": "Lower", "to": "Upper", "mw": 40, "mw_per_m3s": 1.1}
TOP = 'horizon.periods = 3\nplant = [{name = "Twin", generators = [1, 2]}]'


def heading(kind, keys):
    """A key whose value is None is left out."""
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None]
    return "\n".join([f"[[{kind}]]", *lines, ""])


def write_river(folder, upper=(), lower=(), lift=(), top=TOP, **tables):
    entries = [("reservoir", UPPER, upper), ("reservoir", LOWER, lower), ("pump", LIFT, lift)]
    body = "".join(heading(kind, keys | dict(changes)) for kind, keys, changes in entries)
    return write_study(folder, f"{top}\n{body}", **tables)


def read_river(folder, *changes, **more):
    return read_study(write_river(folder, *changes, **more))


def feature(study, title="reservoirs"):
    return next(each for each in study.features if each.title == title)


def inflows(study):
    return [each.inflow_m3s.tolist() for each in feature(study).each]
