"""The result of a comparison."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from headrace.outputs.outcome import Outcome, Status, Violation
from headrace.outputs.table import ResultTable, table_of_rows
from headrace.results.convergence import MEASURES
from headrace.results.result import Result
from headrace.study.study import Study

if TYPE_CHECKING:
    import pandas as pd

METHODS_TABLE = "methods.csv"
_TEXTS = ("method", "linear_solver", "status", "note")
_AGREEMENT = {"dispatch": 1e-6, "reactive": 1e-4}


@dataclass(frozen=True)
class Entry:
    """One method's run. It has no outcome if it was skipped, and then the note says why."""

    method: str
    linear_solver: str | None  # None in a reactive dispatch
    outcome: Outcome | None
    note: str = ""

    @property
    def label(self) -> str:
        return f"{self.method}, {self.linear_solver}" if self.linear_solver else self.method


class Comparison(Result):
    """Its status and objective are those of the best method."""

    def __init__(self, study: Study, compared: str, entries: list[Entry], tol: float) -> None:
        self.compared, self._study, self._entries = compared, study, entries
        ran = {entry.label: entry.outcome for entry in entries if entry.outcome}
        optima = {label: run.objective for label, run in ran.items() if run.objective is not None}
        best = min(optima, key=optima.__getitem__, default=next(iter(ran)))
        violations: tuple[Violation, ...] = ()
        if not optima:
            violations = next((run.violations for run in ran.values() if run.violations), ())
        status: Status = "optimal" if optima else "infeasible" if violations else "not_converged"
        shared = [text for text in ran[best].warnings if all(text in run.warnings for run in ran.values())]
        if optima and (spread := _above(max(optima.values()), optima[best])) > max(
            _AGREEMENT[compared], 10 * tol
        ):
            shared.append(f"the methods' objectives differ by up to {spread:.1e} of the least")
        outcome = Outcome(
            status=status,
            objective=optima.get(best),
            method=best,
            iterations=sum(run.iterations for run in ran.values()),
            solve_seconds=sum(run.solve_seconds for run in ran.values()),
            warnings=tuple(shared),
            violations=violations,
            residuals=ran[best].residuals,
            history=tuple(replace(trace, solve=label) for label, run in ran.items() for trace in run.history),
        )
        super().__init__(outcome, study.input_files)

    @cached_property
    def methods(self) -> "pd.DataFrame":
        """A row for each method, with its status, objective, iterations and time."""
        return self._table_files()[METHODS_TABLE].to_frame()

    def _row(self, entry: Entry) -> dict[str, Any]:
        run = entry.outcome
        objective = run.objective if run else None
        last = run.history[-1].points[-1] if run and run.history else (None,) * 4
        own_warnings = [text for text in run.warnings if text not in self.warnings] if run else []
        return {
            "method": entry.method,
            "linear_solver": entry.linear_solver,
            "status": run.status if run else "skipped",
            "objective": objective,
            "above_least": None if objective is None else _above(objective, self.objective or 0.0),
            "iterations": run.iterations if run else None,
            "solve_seconds": run.solve_seconds if run else None,
            "largest_residual": max(run.residuals.values(), default=None) if run else None,
            **dict(zip(MEASURES[1:], last[1:], strict=True)),
            "note": entry.note or "; ".join(own_warnings),
        }

    def _figures(self) -> dict[str, Any]:
        return {
            "problem": "compare",
            "compared": self.compared,
            "case": self._study.case.source,
            "periods": self._study.periods,
            "hours_per_period": self._study.hours_per_period,
            **self._study.horizon.figures(),
            "methods": [self._row(entry) | _details(entry.outcome) for entry in self._entries],
        }

    def _table_files(self) -> dict[str, ResultTable]:
        return {
            METHODS_TABLE: table_of_rows([self._row(entry) for entry in self._entries], _TEXTS, decimals=20)
        }


def _above(objective: float, least: float) -> float:
    return (objective - least) / max(abs(least), 1.0)


def _details(run: Outcome | None) -> dict[str, Any]:
    history = [
        {
            "run": number,
            "period": trace.period,
            "iteration": iteration,
            **dict(zip(MEASURES, point, strict=True)),
        }
        for number, trace in enumerate(run.history if run else (), 1)
        for iteration, point in enumerate(trace.points)
    ]
    return {"residuals": run.residuals if run else {}, "history": history}
