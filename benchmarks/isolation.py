"""Runs a job in a fresh process, where it can be stopped at a time limit and its memory measured."""

import multiprocessing
import os
import resource
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

Result = TypeVar("Result")
Job = Callable[..., Iterator[Result | None]]


@dataclass(frozen=True)
class Run(Generic[Result]):
    results: list[Result]
    ending: Literal["finished", "time_limit", "crashed"]


def run_isolated(job: Job[Result], *arguments: Any, seconds: float | None = None) -> Run[Result]:
    """Collects what the generator `job` yields.

    The job yields None when it has read its input, and the clock starts only then, so a job that is
    stopped has spent all of `seconds` on the work itself. Each later result restarts the clock.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_relay, args=(sender, job, arguments), daemon=True)
    process.start()
    sender.close()
    results: list[Result] = []
    limit = None
    try:
        while receiver.poll(limit):
            if (result := receiver.recv()) is not None:
                results.append(result)
            limit = seconds
        return Run(results, "time_limit")
    except EOFError:
        process.join()
        return Run(results, "crashed" if process.exitcode else "finished")
    finally:
        process.kill()
        process.join()
        receiver.close()


def _relay(sender: Connection, job: Job[Any], arguments: tuple[Any, ...]) -> None:
    # Solvers print banners from C, which would land in the middle of a table.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    for result in job(*arguments):
        sender.send(result)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would carry over the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6
