"""Plain output that is safe on any terminal, whatever users' files hold."""

import io
import json
import os
import sys
from contextlib import suppress
from typing import Any

# A file's text must not be able to move the cursor or recolour the terminal.
_ESCAPES = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))} | {9: "\\t", 10: "\\n"}


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    return text.translate(_ESCAPES)


def tell(message: str) -> None:
    """One line on standard error. A run does not fail because nobody is listening."""
    with suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


def show(lines: list[str]) -> None:
    print("\n".join(printable(line) for line in lines))


def show_json(value: dict[str, Any]) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))
