"""Ipopt on the whole continuous day, from a flat start, with exact sparse derivatives."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yardstick.ac.ipopt import Ipopt
from yardstick.ac.opf import TOLERANCE
from yardstick.ac.program import NOWHERE
from yardstick.arrays import Floats, Ints
from yardstick.plan.statement import Mode, Statement
from yardstick.plan.studies import PlanStudy, read_plan_study
from yardstick.programs import Status
from yardstick.water.rows import read_operation
from yardstick.water.storage import Operation

ELASTIC_TOLERANCE = 1e-9  # the barrier leaves a little in each of many slacks
NO_CHANGE = 0.01  # a least change below this is none


@dataclass(frozen=True)
class Answer:
    """Arrays are [period, element] in the case's order, and mean something only if the status is optimal."""

    status: Status
    iterations: int
    seconds: float  # Ipopt's solve alone
    evaluation_seconds: float
    objective: float | None  # money, or the least change: MWh, with baseMVA of them to a pu or radian hour
    p_mw: Floats
    q_mvar: Floats
    vm_pu: Floats
    price: Floats  # of MW alone, NaN at a bus that is not live
    reactive_price: Floats
    water_value: Floats  # what one more MWh of each target would save
    changes: dict[str, float]  # the parts of a least change, by kind of limit
    storage: Operation | None


def solve(source: PlanStudy | Path, mode: Mode = "cost", tolerance: float | None = None) -> Answer:
    """Tries flows as expressions, and as variables if that settles nothing. `Statement` has the modes."""
    plan = source if isinstance(source, PlanStudy) else read_plan_study(source)
    first = WholeDay(plan, mode, tolerance).solve()
    return WholeDay(plan, mode, tolerance, lifted=True).solve() if first.status == "failed" else first


class WholeDay:
    """Building is kept apart from solving, so that the solve can be timed."""

    def __init__(
        self, plan: PlanStudy, mode: Mode = "cost", tolerance: float | None = None, *, lifted: bool = False
    ) -> None:
        self.statement = Statement(plan, mode, lifted)
        self._ipopt = Ipopt(
            self.statement.program, tolerance or (TOLERANCE if mode == "cost" else ELASTIC_TOLERANCE)
        )

    def solve(self) -> Answer:
        day, ending = self.statement, self._ipopt.solve()
        base, hours, network = day.base, day.plan.study.hours, day.network
        status, total = ending.status, ending.objective + day.fixed_cost
        # Ipopt oversteps bounds a little, and shedding less than nothing must not pay.
        total -= day.shed_slope * float(ending.x[day.shed].clip(max=0).sum())
        slack = {kind: ending.x[np.concatenate(parts)].clip(0).sum() for kind, parts in day.slacks.items()}
        changes = {kind: hours * base * float(amount) for kind, amount in slack.items()}
        if day.stranded_mva and day.mode == "elastic":
            changes["stranded"] = hours * day.stranded_mva
        elif day.stranded_mva:
            status = "infeasible"
        objective = hours * total if day.mode == "cost" else sum(changes.values())

        def values(columns: Ints) -> Floats:
            return day.by_period(np.where(columns == NOWHERE, 0.0, ending.x[columns]))

        def prices(rows: Ints) -> Floats:
            return day.by_period(np.where(rows == NOWHERE, np.nan, -ending.sensitivity[rows] / base))

        price, reactive_price = prices(network.p_balance), prices(network.q_balance)
        study, stored = day.plan.study, None
        if study.storage:
            own = ending.x[day.storage_columns], ending.sensitivity[day.storage_rows] / base
            stored = read_operation(study, study.storage, base * values(day.p), *own)
        return Answer(
            status=status,
            iterations=ending.iterations,
            seconds=ending.seconds,
            evaluation_seconds=ending.evaluation_seconds,
            objective=objective if status == "optimal" else None,
            p_mw=base * values(day.p),
            q_mvar=base * values(day.q),
            vm_pu=values(network.vm),
            price=price,
            reactive_price=reactive_price,
            water_value=-ending.sensitivity[day.target_rows] / base,
            changes=changes,
            storage=stored,
        )
