"""Start the command."""

import atexit
import gc
import signal
import sys
from types import FrameType

from headrace.cli.exit_status import without_tracebacks
from headrace.cli.terminal import prepare_streams


def main() -> None:
    prepare_streams()
    atexit.register(gc.freeze)  # collecting what Numba and SciPy hold would take a fifth of a short run
    signal.signal(signal.SIGTERM, _terminate)
    with without_tracebacks():
        from headrace.cli.commands import app  # here, so that an early Ctrl-C is caught too

        app(prog_name="headrace")


def _terminate(number: int, _: FrameType | None) -> None:
    """Unwind, so that half-written files are removed."""
    sys.exit(128 + number)
