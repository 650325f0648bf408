"""Studies to start from: one written for the user's case, and the demo."""

import json
import os
import shutil
from pathlib import Path

import numpy as np

from headrace.errors import InputError
from headrace.formats.sources import is_case_name, read_case
from headrace.grid.defaults import running_units
from headrace.grid.model import Case
from headrace.study.file.reading import builtin_reactive_study, is_study_file
from headrace.study.file.settings import SECTIONS

DEMO_STUDY = Path(__file__).parent / "demo" / "day.toml"
_EXAMPLE_TAPS = 4


def write_starter(source: str, path: Path, *, replace: bool, reactive: bool = False) -> Path:
    """Write a commented study of a case, as `path` or as `study.toml` in that folder. Returns the file."""
    case = read_case(source)
    try:
        if path.is_dir():
            path /= "study.toml"
        if not is_study_file(path.name):
            raise InputError("a study's name must end in .toml", file=str(path))
        content = (_reactive_text if reactive else _starter_text)(
            case, _as_seen_from(path.parent, source)
        ).encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        if os.path.lexists(path) and not replace:
            raise InputError("this file exists; give another --out, or --force to replace it", file=str(path))
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write the study: {error.strerror or error}", file=str(path)) from None
    except UnicodeEncodeError:
        raise InputError("a study cannot hold this name, as it is not valid Unicode", file=source) from None
    return path


def copy_demo(folder: Path) -> Path | None:
    """Copy the demo's files to a new folder and return its study; None if the name is taken."""
    if os.path.lexists(folder):
        return None
    folder.mkdir()
    for file in DEMO_STUDY.parent.iterdir():
        shutil.copyfile(file, folder / file.name)
    return folder / DEMO_STUDY.name


def _as_seen_from(folder: Path, source: str) -> str:
    if is_case_name(source):
        return source
    file = Path(source)
    if file.is_absolute():
        return file.as_posix()
    try:
        relative = Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
    return f"./{relative}" if is_case_name(relative) else relative


def _key(table: str, name: str, value: str, *, on: bool = True) -> str:
    setting = f"{'' if on else '# '}{name} = {value}"
    return f"{setting:<27} # {SECTIONS[(table,)].model_fields[name].description}"


def _reactive_text(case: Case, source: str) -> str:
    if builtin := builtin_reactive_study(source):
        return builtin.read_text(encoding="utf-8")
    return f"""\
# A study for "headrace reactive". Paths are relative to this file.
case = {json.dumps(source, ensure_ascii=False)}

{_control_examples(case)}"""


def _control_examples(case: Case) -> str:
    branches, buses = case.branches, case.buses
    transformers = np.flatnonzero(branches.is_transformer & branches.in_service & (branches.x_pu != 0))
    rows = (transformers[:_EXAMPLE_TAPS] + 1).tolist() or [1]
    bus = np.abs(buses.shunt_mvar).argmax()
    steps = sorted({0.0, float(buses.shunt_mvar[bus]) or 10.0})
    return f"""\
# [reactive]
{_key("reactive", "voltage", "[0.95, 1.05]", on=False)}
{_key("reactive", "ratings", "true", on=False)}

# Without [[tap]] or [[shunt]], the controls are those that the case declares: {len(case.controls):,} here.
# For uneven steps, give ratios = [...] in place of range and positions.
# [[tap]]
{_key("tap", "branches", str(rows), on=False)}
{_key("tap", "range", "[0.9, 1.1]", on=False)}
{_key("tap", "positions", "33", on=False)}
{_key("tap", "tied", "false", on=False)}

# [[shunt]]
{_key("shunt", "bus", str(buses.number[bus]), on=False)}
{_key("shunt", "mvar", str(steps), on=False)}
"""


def _operating_examples(case: Case) -> str:
    units = str((np.flatnonzero(running_units(case))[:2] + 1).tolist() or [1])
    return f"""\
# A plant is a group of units that can share a target.
# [[plant]]
# name = "Upper river"
{_key("plant", "generators", units, on=False)}

# The energy of a plant or a generator over a window: energy_mwh exactly, or min_mwh and max_mwh.
# [[target]]
# plant = "Upper river"
{_key("target", "first", "1", on=False)}
{_key("target", "last", "12", on=False)}
# max_mwh = 6000.0

# MW that these units keep spare between them.
# [[reserve]]
# name = "south"
{_key("reserve", "generators", units, on=False)}
{_key("reserve", "mw", "50.0", on=False)}

# A limit on a weighted sum of flows. For unequal directions, give min_mw and max_mw in place of mw.
# [[interface]]
# name = "east"
{_key("interface", "branches", "[1]", on=False)}
{_key("interface", "weights", "[1.0]", on=False)}
{_key("interface", "mw", "250.0", on=False)}
"""


def _starter_text(case: Case, source: str) -> str:
    sizes = f"{len(case.buses):,} buses, {len(case.branches):,} branches, {len(case.generators):,} generators"
    example = f"branch = {len(case.branches)}" if len(case.branches) else f"bus = {case.buses.number[-1]}"
    return f"""\
# A day-ahead study for "headrace plan" or "headrace dispatch". Paths are relative to this file.
# The grid has {sizes}.
case = {json.dumps(source, ensure_ascii=False)}

[horizon]
{_key("horizon", "periods", "24")}
{_key("horizon", "hours_per_period", "1.0")}

# At this scale, the weekday's evening peak is just under the case's own load.
[load]
{_key("load", "profile", '"weekday"')}
{_key("load", "scale", "0.75")}
{_key("load", "table", '"load.csv"', on=False)}

[objective]
{_key("objective", "loss_price", "0.0")}
{_key("objective", "cost_weight", "1.0")}
{_key("objective", "shed_price", "5000.0", on=False)}
{_key("objective", "overload_price", "1000.0", on=False)}
{_key("objective", "move_price", "20.0", on=False)}

# Units are never switched off, so at night their minimum outputs can add up to more than the load.
[generators]
{_key("generators", "relax_minimum", "true")}
{_key("generators", "targets", '"targets.csv"', on=False)}
{_key("generators", "table", '"units.csv"', on=False)}
{_key("generators", "availability", '"wind.csv"', on=False)}
{_key("generators", "ramp_share_per_hour", "0.25", on=False)}

# [branches]
{_key("branches", "ratings", '"ratings.csv"', on=False)}

# One table for each outage. Name a branch by its row, or by from, to and circuit; a bus by its number;
# a generator by its row, or by bus and unit. Periods count from 1, and both ends are included.
# [[outage]]
# {example}
# first = 2
# last = 7

{_operating_examples(case)}
# The rest is for "headrace plan" and "headrace reactive".
{_control_examples(case)}"""
