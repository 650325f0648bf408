"""Run a batch: skip what is finished, share out the rest, and keep each result as it comes."""

import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from headrace.errors import InputError
from headrace.planning.batch import store
from headrace.planning.batch.items import Item
from headrace.planning.batch.job import Done, Job, Task, order_for, trouble
from headrace.planning.batch.summary import batch_summary, scenario_row

Runner = Callable[[Iterator[Job]], Generator[tuple[Job, Done], None, None]]


class Batch:
    """`progress` is told of each scenario's row as it ends. Without `out` nothing is kept."""

    def __init__(
        self, task: Task, threads: int, out: Path | None, progress: Callable[[dict[str, Any]], None]
    ) -> None:
        self._task, self._threads, self._out, self._progress = task, threads, out, progress
        self._rows: dict[str, dict[str, Any]] = {}
        self._warned: dict[str, list[str]] = defaultdict(list)
        self.input_files: set[Path] = set()

    def run(self, items: list[Item], runner: Runner, warnings: list[str]) -> dict[str, Any]:
        start = time.perf_counter()
        with closing(runner(self._unfinished(items))) as results:
            for job, done in results:
                self._take(job, done)
        rows = [self._rows[item.name] for item in items]
        return batch_summary(self._task.problem, rows, self._warned, warnings, time.perf_counter() - start)

    def _unfinished(self, items: list[Item]) -> Iterator[Job]:
        """Studies are read as the workers need them, so memory does not grow with their number."""
        for item in items:
            try:
                study = item.study()
            except InputError as error:
                self._record(item.name, trouble("bad_input", str(error)).summary)
                continue
            self.input_files.update(study.input_files)
            serving, tables = store.fingerprints(self._task, study), self._task.with_tables
            if self._out and (summary := store.finished(self._out, item.name, serving, with_tables=tables)):
                self._record(item.name, summary, is_kept=True, reused=True)
            else:
                yield Job(item.name, serving[0], order_for(self._task, study, self._threads))

    def _take(self, job: Job, done: Done) -> None:
        if self._out is None or done.summary["status"] in ("bad_input", "failed"):
            return self._record(job.name, done.summary)
        try:
            for warning in store.keep(self._out, job, done, self.input_files):
                self._warned[warning].append(job.name)
        except InputError as error:
            return self._record(job.name, trouble("bad_input", str(error)).summary)
        return self._record(job.name, done.summary, is_kept=True)

    def _record(
        self, name: str, summary: dict[str, Any], *, is_kept: bool = False, reused: bool = False
    ) -> None:
        self._rows[name] = scenario_row(
            name, summary, store.folder_name(name) if is_kept else None, reused=reused
        )
        for warning in dict.fromkeys(summary.get("warnings", [])):
            self._warned[warning].append(name)
        self._progress(self._rows[name])
