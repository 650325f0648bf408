"""Run jobs on a Dask cluster. The scheduler gives a dead worker's jobs to the others."""

import logging
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from itertools import islice
from typing import Any

from headrace.errors import InputError
from headrace.planning.batch.job import Done, Job, carry_out, trouble

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 5
_JOBS_PER_THREAD = 3  # enough to keep it busy, and few enough that unread results do not fill the workers
_log = logging.getLogger("headrace")


def run_on_cluster(jobs: Iterator[Job], address: str) -> Generator[tuple[Job, Done], None, None]:
    """Yields each job as it ends."""
    with closing(_connect(address)) as client:
        from distributed import KilledWorker, wait

        running: dict[Any, Job] = {}
        had_workers = True
        while True:
            try:
                threads = sum(_threads_by_worker(client).values())
                if had_workers and not threads:
                    _log.info("The scheduler has no workers. Waiting for one to join.")
                had_workers = bool(threads)
                for job in islice(jobs, max(_JOBS_PER_THREAD * max(threads, 1) - len(running), 0)):
                    running[client.submit(carry_out, job.order, pure=False)] = job
                if not running:
                    return
                with suppress(TimeoutError):
                    wait(list(running), _PATIENCE_SECONDS, return_when="FIRST_COMPLETED")
                for future in [future for future in running if future.done()]:
                    try:
                        done = future.result()
                    except KilledWorker:
                        done = trouble("failed", "every worker that took it died; it may lack memory")
                    except Exception as error:
                        if future.status != "error":
                            raise
                        done = trouble("failed", f"the worker could not run it: {error!r}")
                    yield running.pop(future), done
            except (CancelledError, OSError, RuntimeError):
                words = f"lost the scheduler at {address}; with --out, run again to go on from here"
                raise ConnectionError(words) from None


def _threads_by_worker(client: Any) -> dict[str, int]:
    if client.status != "running":
        raise ConnectionError("it does not answer")
    return dict(client.nthreads())


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        advice = 'install the extra `cluster` with `pip install ".[cluster]"` in Headrace\'s source folder'
        raise InputError(f"--scheduler needs Dask; {advice}", field="scheduler", value=address) from None
    for name in ("distributed", "distributed.client"):  # they log tracebacks of what is also raised
        own_log = logging.getLogger(name)
        own_log.handlers, own_log.propagate = [logging.NullHandler()], False
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}: {error}", field="scheduler", value=address
        ) from None
