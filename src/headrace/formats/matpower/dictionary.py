"""A PYPOWER dictionary, which holds MATPOWER's fields as arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from headrace.errors import InputError
from headrace.formats.matpower.columns import COLUMNS
from headrace.formats.matpower.extensions import with_extensions
from headrace.formats.matpower.network import build_case
from headrace.formats.matpower.values import Cells, Field, Matrix, Value
from headrace.grid.model import Case


def case_from_dictionary(entries: Mapping[str, Any], source: str = "PYPOWER dictionary") -> Case:
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name not in entries:
            raise InputError(f"the key {name!r} is missing", file=source, field=name)
    fields = {
        str(name): Field(_value(str(name), value, source), 0)
        for name, value in entries.items()
        if name != "bus_name" and value is not None
    }
    case = with_extensions(build_case(fields, source), fields)
    if entries.get("bus_name") is None:
        return case
    names = tuple(str(name).strip() for name in np.array(entries["bus_name"], dtype=object).ravel())
    if len(names) != len(case.buses):
        raise InputError(
            f"bus_name has {len(names)} names for {len(case.buses)} buses", file=source, field="bus_name"
        )
    return replace(case, buses=replace(case.buses, name=names))


def _value(name: str, value: Any, source: str) -> Value:
    if isinstance(value, str):
        return value
    try:
        numbers = np.array(value, dtype=np.complex128, ndmin=2)  # some tools keep real tables as complex
        if numbers.ndim == 2 and not numbers.imag.any():
            return Matrix(numbers.real.copy() if numbers.size else np.zeros((0, 0)))
    except (TypeError, ValueError, OverflowError):
        pass
    if name in COLUMNS:
        raise InputError(
            f"{name} must be a table of real numbers, with rows of one length", file=source, field=name
        )
    return Cells(type(value).__name__)
