"""A three-bus case for the tests to edit, and ways to compare cases."""

from dataclasses import fields, is_dataclass

import numpy as np

from headrace.formats.matpower import parse_matpower

# Tests quote these line numbers: buses 5-7, generators 10-11, branches 14-16, costs 19-20.
TEXT = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  10 3 0 0 0 0 1 1.02 0 230 1 1.1 0.9;
  20 2 50 10 2 -4 1 1.01 -1.5 230 1 1.1 0.9;
  35 1 90.5 30 0 0 2 1 -3 115 7 1.05 0.95;
];
mpc.gen = [
  10 80 5 60 -50 1.02 100 1 200 10;
  20 60 7 40 -30 1.01 90 1 120 0;
];
mpc.branch = [
  10 20 0.01 0.1 0.02 150 0 0 0 0 1 -30 30;
  20 35 0.02 0.2 0 0 0 0 0.98 2 1 -360 360;
  10 35 0.03 0.3 0.04 80 0 0 0 0 0 0 15;
];
mpc.gencost = [
  2 0 0 3 0.02 12 100;
  2 0 0 3 0 25 0;
];
"""
SECOND_COST = "2 0 0 3 0 25 0"
DC_LINE = "mpc.dcline = [35 10 1 15 14 3 4 1.01 1.02 -5 60 -10 11 -12 13 1 0.01];\n"


def edited(old="", new="", *, then=""):
    assert old in TEXT
    return parse_matpower(TEXT.replace(old, new, 1) + then, "three.m")


def contents(item):
    """Everything in a case but where it came from, as plain lists and dictionaries."""
    if is_dataclass(item):
        names = [field.name for field in fields(item) if field.name not in ("line", "source")]
        return {name: contents(getattr(item, name)) for name in names}
    return item.tolist() if isinstance(item, np.ndarray) else item
