"""A grid with one of each thing that a study can name, for the tests of studies, results and commands."""

from pathlib import Path

from headrace import read_case
from headrace.grid.model import Case

# Branches 1 and 2 are parallel and opposed; branch 5 and generator 4 are out; bus 50 is isolated.
TEXT = """\
function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  10 3   0 0 0 0 1 1 0 230 1 1.1 0.9;
  20 2  50 5 0 0 1 1 0 230 1 1.1 0.9;
  30 1 100 9 0 0 1 1 0 230 1 1.1 0.9;
  40 1  20 2 0 0 1 1 0 230 1 1.1 0.9;
  50 4   7 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  10 0 0 99 -99 1 100 1 200  10;
  20 0 0 99 -99 1 100 1 100  20;
  20 0 0 99 -99 1 100 1  50 -10;
  30 0 0 99 -99 1 100 0  50   0;
];
mpc.branch = [
  10 20 0.01 0.2 0   0 0 0 0 0 1 -360 360;
  20 10 0.01 0.2 0   0 0 0 0 0 1 -360 360;
  20 30 0.01 0.1 0 200 0 0 0 0 1 -360 360;
  10 30 0.01 0.1 0  60 0 0 0 0 1 -360 360;
  10 40 0.01 0.1 0  60 0 0 0 0 0 -360 360;
  30 40 0.01 0.1 0  60 0 0 0 0 1 -360 360;
  40 50 0.01 0.1 0  60 0 0 0 0 1 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.01 10 0;
  2 0 0 3 0.01 30 0;
  2 0 0 3 0.01 40 0;
  2 0 0 3 0.01 50 0;
];
"""
DC_LINE = "mpc.dcline = [\n  10 40 1 0 0 0 0 1 1 0 30 0 0 0 0 1 0.1;\n];\n"


def small_case(folder: Path, extra: str = "") -> Case:
    (folder / "small.m").write_text(TEXT + extra, encoding="utf-8")
    return read_case(str(folder / "small.m"))


def write_study(folder: Path, body: str, **tables: str) -> Path:
    """`day.toml`, whose line 1 names the case and whose line 2 starts `body`, and NAME.csv for each table."""
    (folder / "small.m").write_text(TEXT, encoding="utf-8")
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "day.toml").write_text(f'case = "small.m"\n{body}\n', encoding="utf-8")
    return folder / "day.toml"
