"""A digest of all that decides a scenario's result.

It is taken of the values and not of the files, so a changed table is noticed wherever it is, and a moved
folder or an edited comment is no change.
"""

import hashlib
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from headrace.grid.model import Case
from headrace.study.schedule import EnergyTarget

_PLACES = frozenset({"source", "line", "file", "input_files", "warnings", "_sized"})


def fingerprint(value: Any) -> str:
    return hashlib.sha256(_spelt(value)).hexdigest()


@lru_cache(4)
def _of_case(case: Case) -> bytes:
    return hashlib.sha256(_of_fields(case)).digest()


@cache
def _field_names(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _PLACES]


def _of_fields(value: Any) -> bytes:
    return _spelt([getattr(value, name) for name in _field_names(type(value))])  # type: ignore[arg-type]


def _spelt(value: Any) -> bytes:
    if value is None or isinstance(value, str | int | float | np.generic):
        return repr(value).encode(errors="backslashreplace")
    if isinstance(value, EnergyTarget):  # there can be thousands, and they hold no arrays
        return repr(vars(value)).encode(errors="backslashreplace")
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}".encode() + hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, list | tuple):
        return b"[" + b",".join(map(_spelt, value)) + b"]"
    if isinstance(value, dict):
        return _spelt(sorted(value.items()))
    if is_dataclass(value):
        return _of_case(value) if isinstance(value, Case) else _of_fields(value)
    raise TypeError(f"no fingerprint for {type(value).__name__}")
