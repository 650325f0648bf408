"""The report's first line holds a checksum of the rest.

So the report is known for ours without being listed in the summary, which drawing it again leaves untouched.
"""

import zlib
from pathlib import Path

REPORT = "report.html"
_FIRST_LINE = b"<!doctype html><!-- Headrace report, crc32 %08x -->\n"


def sealed(page: bytes) -> bytes:
    return _FIRST_LINE % zlib.crc32(page) + page


def is_sealed(path: Path) -> bool:
    if not path.is_file() or path.is_symlink():
        return False
    with path.open("rb") as file:
        first = file.readline(len(_FIRST_LINE) + 8)
        return first.startswith(_FIRST_LINE[:30]) and first == _FIRST_LINE % zlib.crc32(file.read())
