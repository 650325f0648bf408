"""Availability by plant: a cap on the sum of its units' outputs, which leaves the choice of units free."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.arrays import worst
from headrace.inputs.context import Context, PlantCap
from headrace.model.feature import Feature
from headrace.model.operation import Solved
from headrace.model.rows import Rows, rows_by_period
from headrace.model.schedule import Schedule
from headrace.outputs.wording import amount

_NOISE_MW = 1e-9


@dataclass(frozen=True, eq=False)
class PlantAvailability(Feature):
    each: tuple[PlantCap, ...]

    # It has no key of its own: the study reads it from the table that also caps single units.
    title, kind, keys, weight = "availability", "availability", (), 1.5

    @classmethod
    def resolve(cls, context: Context) -> Self:
        return cls(context.plant_caps)

    def __bool__(self) -> bool:
        return bool(self.each)

    def rows(self, schedule: Schedule) -> list[Rows]:
        parts, no_limit = [], np.full(schedule.periods, -np.inf)
        for index, cap in enumerate(self.each):
            units = np.array(cap.generators, np.int64)
            on = schedule.generator_on[:, units]
            capacity = np.where(on, schedule.output_limits[1][:, units], 0.0).sum(axis=1)
            most = np.where(capacity > cap.mw + _NOISE_MW, cap.mw, np.inf)
            parts.append(rows_by_period(index, units, np.ones(len(units)), on, no_limit, most))
        return parts

    def subject(self, element: int) -> tuple[str, str]:
        return self.each[element].plant, f"plant {self.each[element].plant}"

    def shortfall(self, excess: float) -> str:
        return f"must give {amount(abs(excess))} MW more than is available"

    def residuals(self, solved: Solved) -> dict[str, float]:
        if not self:
            return {}
        p_mw = solved.operation.p_mw
        beyond = [p_mw[:, list(cap.generators)].sum(axis=1) - cap.mw for cap in self.each]
        return {"availability_mw": worst(np.array(beyond))}
