"""The result of a reactive dispatch."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from headrace.model.schedule import Schedule
from headrace.outputs.outcome import Outcome
from headrace.outputs.table import ResultTable
from headrace.results.ac.control_settings import KINDS, ControlSettings, control_settings, settings_table
from headrace.results.ac.result import AcResult
from headrace.results.ac.solution import AcSolution
from headrace.results.ac.tables import TABLES

if TYPE_CHECKING:
    import pandas as pd

_LISTED_MOVES = 10
_NO_LOSS_MW = 1e-6  # below this a relative gap is noise


class ReactiveResult(AcResult):
    """Losses are MW, as the mean over periods. If infeasible, a solution is the least-violating point."""

    _FILES = (*TABLES, "moves.csv", "controls.csv")

    def __init__(
        self,
        outcome: Outcome,
        schedule: Schedule,
        solution: AcSolution | None,
        *,
        discrete: str | None,
        losses_before_mw: float | None,
        continuous_mw: float | None,
    ) -> None:
        super().__init__("reactive", outcome, schedule, solution)
        self.discrete = discrete  # how the steps were chosen; None if the controls are continuous
        self.losses_before_mw = losses_before_mw
        self.continuous_mw = continuous_mw

    @property
    def losses_mw(self) -> float | None:
        """The losses at the point in the tables, as the mean over the periods."""
        if self.solution is None:
            return None
        return float((self.solution.p_from_mw + self.solution.p_to_mw).sum() / self.schedule.periods)

    @property
    def gap(self) -> float | None:
        """The losses' share above the continuous optimum. That is local, so the gap can be negative."""
        if self.objective is None or self.continuous_mw is None or abs(self.continuous_mw) < _NO_LOSS_MW:
            return None
        return (self.objective - self.continuous_mw) / abs(self.continuous_mw)

    @property
    def least_violating(self) -> bool:
        """Whether the tables hold a point that breaks limits, and so is no plan."""
        return self.status == "infeasible" and self.solution is not None

    @cached_property
    def moves(self) -> "pd.DataFrame":
        """The settings that change."""
        return self._frame("moves.csv")

    @cached_property
    def controls(self) -> "pd.DataFrame":
        """Every setting, whether it changes or not."""
        return self._frame("controls.csv")

    @cached_property
    def _settings(self) -> ControlSettings:
        return control_settings(self.schedule, self.solution or self._blank_solution())

    def _table(self, name: str, solution: AcSolution) -> ResultTable:
        if name in TABLES:
            return super()._table(name, solution)
        return settings_table(self._settings, moves_only=name == "moves.csv")

    def _figures(self) -> dict[str, Any]:
        settings, solved = self._settings, self.solution is not None
        by_kind = np.bincount(settings.kind[settings.moved], minlength=len(KINDS))
        moves = settings_table(settings, moves_only=True)
        return super()._figures() | {
            "losses_before_mw": self.losses_before_mw,
            "losses_mw": self.losses_mw,
            "continuous_mw": self.continuous_mw,
            "gap": self.gap,
            "discrete": self.discrete,
            "least_violating": self.least_violating,
            "taps": len(self.schedule.controls.taps),
            "shunts": len(self.schedule.controls.shunts),
            "moves": moves.elements if solved else None,
            "moves_by_kind": dict(zip(KINDS, by_kind, strict=True)) if solved else None,
            "first_moves": [
                {column.name: column.values[row] for column in moves.columns}
                for row in range(min(moves.elements, _LISTED_MOVES))
            ],
        }
