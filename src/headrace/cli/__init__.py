"""The command line: arguments, progress and exit status. Heavy libraries load inside the commands."""

from headrace.cli.entry import main

__all__ = ["main"]
