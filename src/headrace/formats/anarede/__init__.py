"""ANAREDE `.pwf` files. They are command scripts, read here as data and never run."""

import re

from headrace.formats.anarede.network import build_case
from headrace.formats.anarede.script import read_script
from headrace.grid.model import Case

__all__ = ["looks_like_anarede", "parse_anarede"]

_SIGNATURE = re.compile(r"^(?:TITU|DBAR|DLIN)(?: +[A-Z]{4}){0,10}[ \t\r]*$", re.MULTILINE | re.IGNORECASE)


def looks_like_anarede(text: str) -> bool:
    return _SIGNATURE.search(text) is not None


def parse_anarede(text: str, source: str) -> Case:
    """The case in the text of a `.pwf` file; `source` names the file in messages."""
    return build_case(read_script(text, source))
