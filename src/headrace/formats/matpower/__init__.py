"""MATPOWER case files. They are MATLAB programs, read here as data and never run."""

import re

from headrace.formats.matpower.extensions import with_extensions
from headrace.formats.matpower.network import build_case
from headrace.formats.matpower.statements import read_fields
from headrace.formats.matpower.tap_ranges import with_tap_ranges
from headrace.grid.model import Case

_SIGNATURE = re.compile(r"baseMVA\s*=|bus\s*=\s*\[|^[ \t]*function\b[^\n=]{1,200}=", re.MULTILINE)


def looks_like_matpower(text: str) -> bool:
    return _SIGNATURE.search(text) is not None


def parse_matpower(text: str, source: str) -> Case:
    """The case in the text of a `.m` file; `source` names the file in messages."""
    fields = read_fields(text, source)
    return with_extensions(with_tap_ranges(build_case(fields, source), fields, text), fields)
