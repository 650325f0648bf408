"""Start the command."""

import _thread
import atexit
import gc
import signal
import sys
import threading
from types import FrameType

from headrace.cli.exit_status import without_tracebacks
from headrace.cli.terminal import prepare_streams

_REPEAT_SECONDS = 0.02


def main() -> None:
    prepare_streams()
    atexit.register(gc.freeze)  # collecting what Numba and SciPy hold would take a fifth of a short run
    signal.signal(signal.SIGTERM, _terminate)
    sys.unraisablehook = _repeat_lost_interrupt
    with without_tracebacks():
        from headrace.cli.commands import app  # here, so that an early Ctrl-C is caught too

        app(prog_name="headrace")


def _terminate(number: int, _: FrameType | None) -> None:
    """Unwind, so that half-written files are removed."""
    sys.exit(128 + number)


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a finaliser, so it comes again once that has ended."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        timer = threading.Timer(_REPEAT_SECONDS, _thread.interrupt_main)
        timer.daemon = True
        timer.start()
    else:
        sys.__unraisablehook__(lost)
