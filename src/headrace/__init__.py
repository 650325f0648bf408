"""Headrace plans tomorrow's operation of a power grid.

The names in `__all__` and the command line are the public surface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from headrace.errors import InputError

if TYPE_CHECKING:
    from headrace.ac.flow.power_flow import flow
    from headrace.ac.opf import opf
    from headrace.ac.reactive import reactive
    from headrace.dc.dispatch import dispatch
    from headrace.formats.sources import read_case
    from headrace.planning.compare.compare import compare
    from headrace.planning.day.plan import plan
    from headrace.report.reading import write_report
    from headrace.study.file.reading import read_study
    from headrace.study.study import Study

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Study",
    "compare",
    "dispatch",
    "flow",
    "opf",
    "plan",
    "reactive",
    "read_case",
    "read_study",
    "write_report",
]

# Loaded on first use, so that `headrace --help` does not wait for NumPy and Numba.
_HOMES = {
    "Study": "headrace.study.study",
    "compare": "headrace.planning.compare.compare",
    "dispatch": "headrace.dc.dispatch",
    "flow": "headrace.ac.flow.power_flow",
    "opf": "headrace.ac.opf",
    "plan": "headrace.planning.day.plan",
    "reactive": "headrace.ac.reactive",
    "read_case": "headrace.formats.sources",
    "read_study": "headrace.study.file.reading",
    "write_report": "headrace.report.reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'headrace' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
