"""Threads that run one function side by side. Kernels release the interpreter's lock."""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Self

Job = Callable[[int], None]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Team:
    """The calling thread and `size` − 1 others, which live until the `with` block ends."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._jobs: list[SimpleQueue[Job | None]] = [SimpleQueue() for _ in range(size - 1)]
        self._reports: SimpleQueue[BaseException | None] = SimpleQueue()

    def __enter__(self) -> Self:
        for member, jobs in enumerate(self._jobs, start=1):
            threading.Thread(target=self._serve, args=(member, jobs), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        for jobs in self._jobs:
            jobs.put(None)

    def run(self, job: Job) -> None:
        """Call `job(member)` for every member, and wait for all."""
        for jobs in self._jobs:
            jobs.put(job)
        job(0)
        for failure in [self._reports.get() for _ in self._jobs]:
            if failure:
                raise failure

    def _serve(self, member: int, jobs: SimpleQueue[Job | None]) -> None:
        while job := jobs.get():
            try:
                job(member)
            except BaseException as failure:
                self._reports.put(failure)
            else:
                self._reports.put(None)
