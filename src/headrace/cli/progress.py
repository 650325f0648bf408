"""Show the library's log on standard error: notices always, and iterations as far as they help."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from headrace.cli.terminal import printable, tell

QUIET_SECONDS = 5.0  # between progress lines in a log file

Announce = Callable[[str], None]


class _Occasional:
    """Passes on a line now and then, and none from work that ends soon."""

    def __init__(self) -> None:
        self._last: float | None = None

    def __call__(self, message: str) -> None:
        now = time.monotonic()
        if self._last is None:
            self._last = now
        elif now - self._last >= QUIET_SECONDS:
            self._last = now
            tell(message)


class _Handler(logging.Handler):
    def __init__(self, announce: Announce) -> None:
        super().__init__()
        self._announce = announce

    def emit(self, record: logging.LogRecord) -> None:
        (tell if record.levelno >= logging.INFO else self._announce)(record.getMessage())


@contextmanager
def showing_progress(verbose: bool) -> Iterator[Announce]:
    """Yields a function that announces a step of the work, in the same way as an iteration."""
    logger = logging.getLogger("headrace")
    with ExitStack() as stack:
        announce: Announce
        if verbose:
            announce = tell
        elif sys.stderr.isatty():
            announce = stack.enter_context(_spinner())
        else:
            announce = _Occasional()
        handler = _Handler(announce)
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, handler)
        logger.setLevel(logging.DEBUG)
        logger.addHandler(handler)
        yield announce


@contextmanager
def _spinner() -> Iterator[Announce]:
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    spinner = Spinner("line" if console.options.ascii_only else "dots")
    with Live(spinner, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield lambda message: spinner.update(text=Text(printable(message)[: console.width - 3]))
