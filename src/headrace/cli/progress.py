"""Show the library's log on standard error: notices always, and iterations as far as they help."""

import itertools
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
    with ExitStack() as stack:
        announce: Announce
        if verbose:
            announce = tell
        elif sys.stderr.isatty():
            announce = stack.enter_context(_spinner())
        else:
            announce = _Occasional()
        stack.enter_context(_listening(announce))
        yield announce


@contextmanager
def counting(total: int, things: str, verbose: bool) -> Iterator[Announce]:
    """Yields a function to call as each thing ends: a bar on a terminal, and in a log a line now and then."""
    with ExitStack() as stack:
        ended = itertools.count(1)
        if sys.stderr.isatty() and not verbose:
            stack.enter_context(_listening(lambda _: None))
            yield stack.enter_context(_bar(total, things))
        else:
            announce = stack.enter_context(showing_progress(verbose))
            yield lambda words: announce(f"{next(ended):,} of {total:,} {things}; {words}")


@contextmanager
def _listening(announce: Announce) -> Iterator[None]:
    logger, handler = logging.getLogger("headrace"), _Handler(announce)
    with ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, handler)
        logger.setLevel(logging.DEBUG)
        logger.addHandler(handler)
        yield


@contextmanager
def _bar(total: int, things: str) -> Iterator[Announce]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), things, TimeRemainingColumn())
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    with Progress(
        *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda _: bar.advance(task)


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
