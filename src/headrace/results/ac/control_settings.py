"""Where a reactive dispatch sets each tap, shunt and generator voltage, and which of them it moves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.model.schedule import Schedule
from headrace.outputs.table import Column, ResultTable
from headrace.outputs.wording import name_branch
from headrace.results.ac.solution import AcSolution, live_branches

KINDS = ("tap", "shunt", "voltage")
_SAME = 1e-6  # as a ratio, in Mvar or in pu
_SAME_VOLTAGE_PU = 5e-5  # an interior-point solution stops just short of a limit that was the setpoint
_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class ControlSettings:
    """One entry for each live control in each period, ordered by period and then as `KINDS`."""

    period: Ints  # from 1
    kind: Ints  # a place in KINDS
    element: Ints  # a branch's or generator's row from 1, or a bus's number
    before: Floats  # the last setting, which at first is the case's
    value: Floats
    position: Floats  # among the steps, from 1; NaN between them, and for a voltage
    positions: Floats
    name: tuple[str, ...]
    moved: Bools


@dataclass(frozen=True, eq=False)
class _Control:
    kind: str
    element: int
    name: str
    in_case: float
    steps: tuple[float, ...]
    values: Floats  # per period
    live: Bools


def control_settings(schedule: Schedule, solution: AcSolution) -> ControlSettings:
    controls = list(_controls(schedule, solution))
    shape = (schedule.periods, len(controls))
    value, position, before = np.empty(shape), np.empty(shape), np.empty(shape)
    live = np.empty(shape, dtype=np.bool_)
    for column, control in enumerate(controls):
        value[:, column], live[:, column] = control.values, control.live
        position[:, column] = _positions(control.values, control.steps)
    last = np.array([control.in_case for control in controls])
    for row in range(schedule.periods):
        before[row] = last
        last = np.where(live[row], value[row], last)  # a control that is out stays where it was
    period, which = np.nonzero(live)
    kind = np.array([KINDS.index(control.kind) for control in controls], dtype=np.int64)[which]
    same = np.where(kind == KINDS.index("voltage"), _SAME_VOLTAGE_PU, _SAME)
    return ControlSettings(
        period=period + 1,
        kind=kind,
        element=np.array([control.element for control in controls], dtype=np.int64)[which],
        before=before[live],
        value=value[live],
        position=position[live],
        positions=np.array([len(control.steps) or np.nan for control in controls], dtype=np.float64)[which],
        name=tuple(controls[column].name for column in which.tolist()),
        moved=np.abs(value - before)[live] > same,
    )


def settings_table(settings: ControlSettings, *, moves_only: bool) -> ResultTable:
    columns = [
        Column("period", settings.period),
        Column("kind", np.array(KINDS, dtype=object)[settings.kind]),
        Column("element", settings.element),
        Column("from", settings.before, _DECIMALS),
        Column("to", settings.value, _DECIMALS),
        Column("position", settings.position),
        Column("positions", settings.positions),
        Column("name", np.array(settings.name, dtype=object)),
    ]
    if not moves_only:
        return ResultTable([*columns, Column("moved", settings.moved)], periods=None)
    moved = [Column(column.name, column.values[settings.moved], column.decimals) for column in columns]
    return ResultTable(moved, periods=None)


def _controls(schedule: Schedule, solution: AcSolution) -> Iterator[_Control]:
    case, branch_live = schedule.case, live_branches(schedule, solution)
    for tap in schedule.controls.taps:
        for row in tap.branches:
            name, ratio = name_branch(case, row), case.branches.ratio[row]
            yield _Control(
                "tap", row + 1, name, ratio, tap.ratios, solution.ratio[:, row], branch_live[:, row]
            )
    for shunt in schedule.controls.shunts:
        bus, number = shunt.bus, int(case.buses.number[shunt.bus])
        mvar, live = solution.shunt_mvar[:, bus], solution.energised[:, bus]
        yield _Control("shunt", number, f"bus {number}", case.buses.shunt_mvar[bus], shunt.mvar, mvar, live)
    for row, bus in enumerate(case.generators.bus.tolist()):
        name, setpoint = f"generator {row + 1} (bus {case.buses.number[bus]})", case.generators.vm_setpoint_pu
        live = schedule.generator_on[:, row] & solution.energised[:, bus]
        yield _Control("voltage", row + 1, name, setpoint[row], (), solution.vm_pu[:, bus], live)


def _positions(values: Floats, steps: tuple[float, ...]) -> Floats:
    if not steps:
        return np.full(len(values), np.nan)
    rising = np.array(steps)
    nearest = np.searchsorted((rising[:-1] + rising[1:]) / 2, values)
    return np.where(np.abs(rising[nearest] - values) <= _SAME, nearest + 1.0, np.nan)
