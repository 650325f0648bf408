"""The result of an AC problem."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.outputs.columns import price_parts
from headrace.outputs.table import Column, ResultTable
from headrace.results.ac import figures
from headrace.results.ac.beyond_limits import beyond_limits
from headrace.results.ac.price_parts import split_prices
from headrace.results.ac.solution import AcSolution, one_period
from headrace.results.ac.solved_case import solved_case_chunks, solved_case_names
from headrace.results.ac.tables import TABLES
from headrace.results.scheduled import ScheduledResult


class AcResult(ScheduledResult[AcSolution]):
    _FILES = tuple(TABLES)

    def _table(self, name: str, solution: AcSolution) -> ResultTable:
        table = TABLES[name](self.schedule, solution)
        if name == "buses.csv":
            table.columns.extend(map(Column, ("vm_min_pu", "vm_max_pu"), self._voltage_limits()))
            if self.problem in ("opf", "plan"):
                table.columns.extend(price_parts(*split_prices(self.schedule, solution)))
        return table

    def _voltage_limits(self) -> tuple[Floats, Floats]:
        schedule = self.schedule
        if self.problem in ("reactive", "plan"):
            return schedule.reactive_vm_min_pu, schedule.reactive_vm_max_pu
        return schedule.case.buses.vm_min_pu, schedule.case.buses.vm_max_pu

    def _solved_case_files(self) -> dict[str, Iterable[bytes]]:
        if self.solution is None or self.status not in ("optimal", "solved"):
            return {}
        return {
            name: solved_case_chunks(self.schedule, self.solution, period, name)
            for period, name in enumerate(solved_case_names(self.schedule.periods))
        }

    @property
    def _summarised(self) -> AcSolution | None:
        """What the summary's figures are taken from."""
        return self.solution

    def _figures(self) -> dict[str, Any]:
        schedule, solution = self.schedule, self._summarised
        entries = super()._figures() | {
            "unserved_mwh": figures.unserved_mwh(schedule, solution) if solution else None,
            "cost": figures.total_cost(schedule, solution) if solution else None,
            "loss_mwh": figures.loss_mwh(schedule, solution) if solution else None,
            "voltage_range": figures.voltage_range(schedule, solution) if solution else None,
            "price_range": figures.price_range(schedule, solution) if solution else None,
            "busiest_branches": figures.busiest_branches(schedule, solution) if solution else [],
        }
        if self.problem == "flow":
            entries["beyond_limits"] = beyond_limits(schedule, solution) if solution else []
        return entries

    def _blank_solution(self) -> AcSolution:
        schedule = self.schedule
        per_generator, per_branch, per_bus, per_dc_line = (
            np.broadcast_to(np.nan, on.shape)
            for on in (schedule.generator_on, schedule.branch_on, schedule.bus_on, schedule.dc_line_on)
        )
        return AcSolution(
            energised=schedule.bus_on,
            vm_pu=per_bus,
            angle_deg=per_bus,
            shunt_mvar=per_bus,
            price=per_bus,
            reactive_price=per_bus,
            voltage_shadow_price=per_bus,
            p_mw=per_generator,
            q_mvar=per_generator,
            ratio=per_branch,
            p_from_mw=per_branch,
            q_from_mvar=per_branch,
            p_to_mw=per_branch,
            q_to_mvar=per_branch,
            branch_shadow_price=per_branch,
            angle_shadow_price=per_branch,
            dc_flow_mw=per_dc_line,
            dc_q_from_mvar=per_dc_line,
            dc_q_to_mvar=per_dc_line,
        )


def starting_solution(start: AcResult | None, case: Case) -> AcSolution | None:
    """The last solved period of a result that the user gave as `start`, if it has one."""
    if start is None:
        return None
    if not isinstance(start, AcResult):
        raise InputError(f"start must be the result of an AC problem, not {type(start).__name__}")
    kinds = ("buses", "branches", "generators", "dc_lines")
    if any(len(getattr(start.schedule.case, kind)) != len(getattr(case, kind)) for kind in kinds):
        raise InputError(f"start is a result for another grid: {start.schedule.case!r}, not {case!r}")
    if start.solution is None or not len(solved := np.flatnonzero(start.solution.energised.any(axis=1))):
        return None
    return one_period(start.solution, int(solved[-1]))
