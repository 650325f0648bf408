"""What the results of every problem have in common: a status, a summary, tables and a way to write them."""

import math
import os
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from headrace.errors import InputError
from headrace.outputs.outcome import Outcome, Status, Violation
from headrace.outputs.record import Record
from headrace.outputs.table import ResultTable
from headrace.results.convergence import CONVERGENCE, convergence_table
from headrace.results.files.csv_text import csv_chunks
from headrace.results.files.folder import REPORT, write_folder
from headrace.results.files.workbook import WORKBOOK, workbook_chunks
from headrace.results.plots import Plots, record_of

if TYPE_CHECKING:
    import pandas as pd


class Result(Plots):
    def __init__(self, outcome: Outcome, input_files: tuple[Path, ...]) -> None:
        self.outcome = outcome
        self._input_files = input_files

    @abstractmethod
    def _figures(self) -> dict[str, Any]:
        """The summary's entries that are particular to the problem."""

    @abstractmethod
    def _table_files(self) -> dict[str, ResultTable]:
        """The tables to write, by file name."""

    def _solved_case_files(self) -> dict[str, Iterable[bytes]]:
        raise InputError("solved_case needs the result of flow, opf or reactive")

    @property
    def status(self) -> Status:
        """`optimal` (or `solved`, for a power flow), `infeasible` or `not_converged`."""
        return self.outcome.status

    @property
    def objective(self) -> float | None:
        """The value that was minimised, or None unless the status is `optimal`."""
        return self.outcome.objective if self.status == "optimal" else None

    @property
    def method(self) -> str:
        """The name of the method that solved it."""
        return self.outcome.method

    @property
    def iterations(self) -> int:
        """The iterations of all the solver's runs together."""
        return self.outcome.iterations

    @property
    def solve_seconds(self) -> float:
        """The time to solve, without reading and writing."""
        return self.outcome.solve_seconds

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the case, the study and the solve, as text."""
        return self.outcome.warnings

    @property
    def violations(self) -> tuple[Violation, ...]:
        """Why there is no solution. Each has `kind`, `element`, `period`, `amount` and `message`."""
        return self.outcome.violations

    @cached_property
    def convergence(self) -> "pd.DataFrame":
        """The solver's progress, with a row for each iteration."""
        return convergence_table(self.outcome.history).to_frame()

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for its list of files."""
        entries = {
            "format": 1,
            "status": self.status,
            "objective": self.objective,
            "method": self.method,
            **self.outcome.choices,
            "iterations": self.iterations,
            "solve_seconds": self.solve_seconds,
            **self._figures(),
            "residuals": self.outcome.residuals,
            "phase_seconds": self.outcome.phase_seconds,
            "warnings": self.warnings,
            "violations": [asdict(violation) for violation in self.violations],
        }
        return {name: as_json_types(value) for name, value in entries.items()}

    def write(
        self, folder: str | os.PathLike[str], *, workbook: bool = False, solved_case: bool = False
    ) -> None:
        """Write `summary.json` and the tables, in place of an earlier result and of nothing else.

        `workbook` adds them all as `results.xlsx`. `solved_case` adds an AC solution as a MATPOWER case.
        It draws no report. Raises `InputError` if the folder cannot take the files.
        """
        summary, files = self.contents(workbook=workbook, solved_case=solved_case)
        write_folder(Path(folder), summary, files, self._input_files)

    def contents(
        self,
        *,
        workbook: bool = False,
        solved_case: bool = False,
        draw: Callable[[Record], bytes | None] | None = None,
    ) -> tuple[dict[str, Any], dict[str, Iterable[bytes]]]:
        """Not public: the summary and the other files of a folder. `draw` makes the report."""
        tables, summary = self._table_files(), self.summary
        all_tables = tables | self._history_files()
        files: dict[str, Iterable[bytes]] = {name: csv_chunks(table) for name, table in all_tables.items()}
        if workbook:
            files[WORKBOOK] = workbook_chunks(summary, tables)
        if solved_case:
            files |= self._solved_case_files()
        if draw and (page := draw(record_of(summary, all_tables))):
            files[REPORT] = [page]
        return summary, files

    def _history_files(self) -> dict[str, ResultTable]:
        return {CONVERGENCE: convergence_table(self.outcome.history)} if self.outcome.history else {}

    def _record(self) -> Record:
        return record_of(self.summary, self._table_files() | self._history_files())

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.10g}"
        return f"<{type(self).__name__}: {self.status}{objective}, {self.iterations} iterations>"


def as_json_types(value: Any) -> Any:
    """JSON has no NaN or infinity, and knows nothing of NumPy."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {name: as_json_types(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json_types(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
