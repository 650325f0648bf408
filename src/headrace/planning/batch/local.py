"""Run jobs on processes of this machine.

Each process has one job at a time, so a death is laid at that job alone. The standard library's pools lose
all jobs when one process dies, and leave their processes behind when the parent is killed.
"""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import islice
from multiprocessing.connection import Connection, wait

from headrace.planning.batch.job import Done, Job, carry_out, trouble


def run_locally(jobs: Iterator[Job], workers: int) -> Generator[tuple[Job, Done], None, None]:
    """Yields each job as it ends. One whose process dies is tried once more."""
    waiting = deque(islice(jobs, workers))
    idle: list[_Worker] = []
    busy: dict[object, tuple[_Worker, Job]] = {}
    ended: list[tuple[Job, Done]] = []
    retried: set[str] = set()
    try:
        idle.extend(_Worker(speaks=not place) for place in range(len(waiting)))
        while waiting or busy or ended:
            while idle and waiting:  # first, so that they work while the results are written
                worker, job = idle.pop(), waiting.popleft()
                busy[worker.pipe] = worker, job
                with suppress(OSError):  # a death shows when its answer is read
                    worker.pipe.send_bytes(job.order)
            while ended:
                yield ended.pop()
            waiting.extend(islice(jobs, max(workers - len(waiting), 0)))
            for pipe in wait([worker.pipe for worker, _ in busy.values()]) if busy else ():
                worker, job = busy[pipe]
                try:
                    ended.append((job, worker.pipe.recv()))
                except (EOFError, OSError):
                    death = f"its process died twice, with exit code {worker.stop()}; it may lack memory"
                    worker = _Worker(speaks=False)
                    if job.name in retried:
                        ended.append((job, trouble("failed", death)))
                    else:
                        retried.add(job.name)
                        waiting.append(job)
                del busy[pipe]
                idle.append(worker)
    finally:
        for worker in (*idle, *(worker for worker, _ in busy.values())):
            worker.stop()


class _Worker:
    def __init__(self, *, speaks: bool) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy locks that other threads hold
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, speaks), daemon=True)
        self._process.start()
        far_end.close()

    def stop(self) -> int | None:
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


def _serve(pipe: Connection, speaks: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    threading.Thread(target=_leave_with_the_parent, daemon=True).start()
    if speaks:  # of compiling, which would otherwise look like a hang
        logging.getLogger("headrace").addHandler(logging.StreamHandler())
        logging.getLogger("headrace").setLevel(logging.INFO)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(carry_out(pipe.recv_bytes()))


def _leave_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
