"""Exit statuses, and the way from an exception to one of them."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from headrace.cli.terminal import tell
from headrace.errors import InputError

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
OF_STATUS = {"optimal": 0, "solved": 0, "infeasible": 3, "not_converged": 4}


@contextmanager
def without_tracebacks() -> Iterator[None]:
    """Turn whatever is raised into one line on standard error and an exit status."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        tell("Interrupted.")
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        sys.exit(BROKEN_PIPE)
    except MemoryError:
        tell("error: out of memory; try fewer periods, or a machine with more")
        sys.exit(FAILED)
    except OSError as error:
        _discard_output()
        tell(f"error: {error}")
        sys.exit(FAILED)
    except Exception as error:
        tell(f"error: {describe_fault(error)}")
        sys.exit(FAILED)


def describe_fault(error: Exception) -> str:
    if os.environ.get("HEADRACE_TRACEBACK"):
        traceback.print_exception(error)
    return f"a fault in Headrace: {error!r}. Set HEADRACE_TRACEBACK=1 to see where."


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would complain if that failed again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
