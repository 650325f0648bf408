"""The result of an optimal power flow, which keeps the periods that were solved when others were not."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Outcome
from headrace.outputs.table import ResultTable
from headrace.outputs.wording import Summary
from headrace.results.ac.result import AcResult
from headrace.results.ac.solution import AcSolution, one_period, stack_periods
from headrace.results.ac.solved_case import solved_case_chunks, solved_case_names


class OpfResult(AcResult):
    def __init__(self, outcome: Outcome, schedule: Schedule, periods: Sequence[AcSolution | None]) -> None:
        super().__init__("opf", outcome, schedule, None)
        self._is_solved = np.array([period is not None for period in periods])
        if self._is_solved.any():
            blank = replace(
                one_period(self._blank_solution(), 0), energised=np.zeros_like(schedule.bus_on[0])
            )
            self.solution = stack_periods([period or blank for period in periods])

    @property
    def failed_periods(self) -> list[int]:
        """Those with no solution, from 1. Their results are blank in the tables."""
        return [int(period) + 1 for period in np.flatnonzero(~self._is_solved)]

    @property
    def _summarised(self) -> AcSolution | None:
        """A total or an extreme of the solved periods alone would pass for that of the study."""
        return self.solution if self._is_solved.all() else None

    def _figures(self) -> Summary:
        return super()._figures() | {"failed_periods": self.failed_periods}

    def _table(self, name: str, solution: AcSolution) -> ResultTable:
        table = super()._table(name, solution)
        # These are zero where nothing is energised, which in a failed period would be untrue.
        unsolved = {"load_mw": self.schedule.load_mw, "load_mvar": self.schedule.load_mvar}
        unsolved["delivered_mw"] = np.array(np.nan)
        columns = [
            replace(column, values=np.where(self._is_solved[:, None], column.values, unsolved[column.name]))
            if column.name in unsolved
            else column
            for column in table.columns
        ]
        return replace(table, columns=columns)

    def _solved_case_files(self) -> dict[str, Iterable[bytes]]:
        return {
            name: solved_case_chunks(self.schedule, self.solution, period, name)
            for period, name in enumerate(solved_case_names(self.schedule.periods))
            if self.solution and self._is_solved[period]
        }
