"""A case as the text of a MATPOWER file of version 2, with every digit kept."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from headrace.drafts import drafted, held
from headrace.errors import InputError
from headrace.formats.matpower.columns import COLUMNS
from headrace.formats.matpower.extensions import JUMPER_X_PU, extension_rows
from headrace.grid.model import Case, Costs

Rows = list[list[float]]

_LINE_BREAKS_TO_SPACES = dict.fromkeys([*range(32), *range(127, 160), 0x2028, 0x2029], " ")
_KEYWORD = re.compile(
    "break|case|catch|classdef|continue|do|else|elseif|end|for|function|global|if|mpc|otherwise|parfor"
    "|persistent|return|spmd|switch|try|until|while"
)


def write_matpower(case: Case, path: Path, *, replace: bool = False) -> None:
    """The file arrives whole or not at all."""
    if path.suffix.lower() != ".m":
        raise InputError("cases are written as MATPOWER files, so the name must end in .m", file=str(path))
    if os.path.lexists(path) and not replace:
        raise InputError("this file exists; choose another name, or replace it with --force", file=str(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with held(path.parent), drafted(path) as draft, draft.open("xb") as file:
            file.writelines(matpower_chunks(case, path.stem))
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", file=str(path)) from error


def matpower_chunks(case: Case, name: str) -> Iterator[bytes]:
    """`name` is the file's stem, which MATLAB expects as the function's name."""
    name = re.sub(r"[^A-Za-z0-9_]", "_", name)
    if not name[:1].isalpha() or _KEYWORD.fullmatch(name):
        name = f"case_{name}"
    yield f"function mpc = {name}\n% Written by Headrace.\n\nmpc.version = '2';\n".encode()
    yield f"mpc.baseMVA = {_spelt(case.base_mva)};\n".encode()
    units = case.generators
    required = {"bus": _bus_rows(case), "gen": _generator_rows(case), "branch": _branch_rows(case)}
    optional = {
        "gencost": _cost_rows(units.cost, units.reactive_cost) if units.cost else [],
        "dcline": _dc_line_rows(case),
        "dclinecost": _cost_rows(case.dc_lines.cost),
        **extension_rows(case),
    }
    for field, rows in (required | {field: rows for field, rows in optional.items() if rows}).items():
        headings = COLUMNS["gencost" if field.endswith("cost") else field][: len(rows[0]) if rows else 0]
        body = "".join("\t" + "\t".join(map(_spelt, row)) + ";\n" for row in rows)
        yield f"\n% {' '.join(headings)}\nmpc.{field} = [\n{body}];\n".encode()
    if case.buses.name is not None:
        # Between single quotes, only a quote or a line break can end the text.
        names = (text.translate(_LINE_BREAKS_TO_SPACES).replace("'", "''") for text in case.buses.name)
        body = "".join(f"\t'{text}';\n" for text in names)
        yield f"\nmpc.bus_name = {{\n{body}}};\n".encode(errors="replace")


def _spelt(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0").replace("inf", "Inf")


def _rows(columns: Sequence[Any]) -> Rows:
    rows: Rows = np.column_stack(np.broadcast_arrays(*columns)).tolist()
    return rows


def _bus_rows(case: Case) -> Rows:
    buses = case.buses
    power = [buses.load_mw, buses.load_mvar, buses.shunt_mw, buses.shunt_mvar]
    state = [buses.area, buses.vm_pu, buses.angle_deg, buses.base_kv, buses.zone]
    return _rows([buses.number, buses.kind, *power, *state, buses.vm_max_pu, buses.vm_min_pu])


def _generator_rows(case: Case) -> Rows:
    units = case.generators
    power = [units.p_mw, units.q_mvar, units.q_max_mvar, units.q_min_mvar]
    settings = [units.vm_setpoint_pu, units.base_mva, units.in_service, units.p_max_mw, units.p_min_mw]
    return _rows([case.buses.number[units.bus], *power, *settings, *[0] * 11])


def _branch_rows(case: Case) -> Rows:
    branches, number = case.branches, case.buses.number
    x_pu = np.where((branches.r_pu == 0) & (branches.x_pu == 0), JUMPER_X_PU, branches.x_pu)
    rating = np.where(np.isfinite(branches.rating_mva), branches.rating_mva, 0.0)
    ratio = np.where(branches.is_transformer | (branches.ratio != 1), branches.ratio, 0.0)
    ends = [number[branches.from_bus], number[branches.to_bus]]
    series = [branches.r_pu, x_pu, branches.charging_pu, rating, 0, 0, ratio, branches.shift_deg]
    angles = [limit.clip(-360, 360) for limit in (branches.angle_min_deg, branches.angle_max_deg)]
    return _rows([*ends, *series, branches.in_service, *angles])


def _dc_line_rows(case: Case) -> Rows:
    lines, number = case.dc_lines, case.buses.number
    ends = [number[lines.from_bus], number[lines.to_bus], lines.in_service]
    delivered = lines.p_mw * (1 - lines.loss_share) - lines.loss_mw
    state = [lines.p_mw, delivered, lines.q_from_mvar, lines.q_to_mvar, lines.vm_from_pu, lines.vm_to_pu]
    mvar = [lines.q_from_min_mvar, lines.q_from_max_mvar, lines.q_to_min_mvar, lines.q_to_max_mvar]
    return _rows([*ends, *state, lines.p_min_mw, lines.p_max_mw, *mvar, lines.loss_mw, lines.loss_share])


def _cost_rows(*tables: Costs | None) -> Rows:
    rows: Rows = []
    for costs in filter(None, tables):
        for element, polynomial in enumerate(costs.polynomial):
            mw, cost = costs.points(element)
            if len(mw):
                rows.append([1, 0, 0, len(mw), *np.column_stack([mw, cost]).ravel().tolist()])
            else:
                rows.append([2, 0, 0, len(polynomial), *polynomial[::-1].tolist()])
    width = max(map(len, rows), default=0)
    return [row + [0.0] * (width - len(row)) for row in rows]
