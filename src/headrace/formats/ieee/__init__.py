"""The built-in IEEE test systems.

The networks are from the University of Washington Power Systems Test Case Archive; costs and limits are
those that MATPOWER gives them. Each file holds a `[part]` line, then a CSV table, for each part of a grid.
"""

import csv
from dataclasses import replace
from importlib.resources import files

import numpy as np

from headrace.formats.matpower.network import build_case
from headrace.formats.matpower.values import Field, Matrix
from headrace.grid.model import Case

BUILTIN_NAMES = ("ieee14", "ieee30", "ieee57", "ieee118", "ieee300")

_BASE_MVA = 100.0
# The stored heading of each column, in the order of the tables that the case is built from. Columns
# marked - or left off the end are zero in all five systems, or are not modelled.
_HEADINGS = {
    "bus": "number kind load_mw load_mvar shunt_mw shunt_mvar area vm_pu angle_deg base_kv zone "
    "vm_max_pu vm_min_pu",
    "gen": "bus p_mw q_mvar q_max_mvar q_min_mvar vm_setpoint_pu base_mva in_service p_max_mw p_min_mw",
    "branch": "from_bus to_bus r_pu x_pu charging_pu - - - ratio - in_service",
    "gencost": "cost_model - - cost_terms cost_per_mw2 cost_per_mw -",
}
_PARTS = {"bus": "buses", "gen": "generators", "branch": "branches", "gencost": "generators"}
_IMPLIED = {"-": 0, "in_service": 1, "cost_model": 2, "cost_terms": 3}


def read_builtin(name: str) -> Case:
    parts = _read_parts(files(__name__).joinpath(f"{name}.txt").read_text(encoding="utf-8"))
    fields = {"baseMVA": Field(Matrix.of(_BASE_MVA), 0)}
    for table, headings in _HEADINGS.items():
        rows = [[(_IMPLIED | row)[heading] for heading in headings.split()] for row in parts[_PARTS[table]]]
        fields[table] = Field(Matrix(np.array(rows, dtype=np.float64)), 0)
    case = build_case(fields, name)
    names = tuple(bus["name"] for bus in parts["buses"] if "name" in bus)
    return replace(case, buses=replace(case.buses, name=names or None))


def _read_parts(text: str) -> dict[str, list[dict[str, str]]]:
    parts = {}
    for block in text.split("\n[")[1:]:
        title, *lines = block.splitlines()
        parts[title.rstrip("]")] = list(csv.DictReader(lines))
    return parts
