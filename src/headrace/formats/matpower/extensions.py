"""The fields `headrace_*`, which hold what MATPOWER's tables have no place for."""

from dataclasses import replace

import numpy as np

from headrace.formats.matpower.sections import Section
from headrace.formats.matpower.tap_ranges import LEAST_RATIO, MOST_RATIO
from headrace.formats.matpower.values import Field
from headrace.grid.model import Case, Controls, Shunt, Tap, VoltageControl

JUMPER_X_PU = 1e-6  # written in place of no impedance, by which MATPOWER would divide


def extension_rows(case: Case) -> dict[str, list[list[float]]]:
    taps, branches = list(enumerate(case.controls.taps, 1)), case.branches
    jumpers = np.flatnonzero((branches.r_pu == 0) & (branches.x_pu == 0))
    return {
        "headrace_takes_defaults": [[1]] if case.takes_defaults else [],
        "headrace_slack_units": [[row + 1] for row in case.slack_units],
        "headrace_fixed_mvar_units": [[row + 1] for row in case.fixed_mvar_units],
        "headrace_jumpers": [[row + 1] for row in jumpers.tolist()],
        "headrace_tap_branches": [[number, row + 1] for number, tap in taps for row in tap.branches],
        "headrace_tap_ratios": [[number, ratio] for number, tap in taps for ratio in tap.ratios],
        "headrace_shunt_steps": [
            [case.buses.number[shunt.bus], mvar] for shunt in case.controls.shunts for mvar in shunt.mvar
        ],
        "headrace_voltage_controls": [
            [*case.buses.number[[each.bus, each.held_bus]], each.vm_pu, each.share]
            for each in case.voltage_controls
        ],
    }


def with_extensions(case: Case, fields: dict[str, Field]) -> Case:
    def section(name: str) -> Section:
        return Section(name, fields.get(name), case.source, lambda row: f"{name} row {row + 1}")

    # A reactance or a cost that someone has since entered stands.
    listed = np.isin(np.arange(len(case.branches)), _branch_rows(case, section("headrace_jumpers")))
    x_pu = np.where(listed & (case.branches.x_pu == JUMPER_X_PU), 0.0, case.branches.x_pu)
    flagged = bool(section("headrace_takes_defaults").finite("FLAG").any())
    case = replace(
        case,
        branches=replace(case.branches, x_pu=x_pu),
        takes_defaults=flagged and case.generators.cost is None,
        slack_units=_unit_rows(case, section("headrace_slack_units")),
        fixed_mvar_units=_unit_rows(case, section("headrace_fixed_mvar_units")),
    )
    taps = _taps(case, section("headrace_tap_branches"), section("headrace_tap_ratios"))
    shunts = _shunts(case, section("headrace_shunt_steps"))
    held = _voltage_controls(case, section("headrace_voltage_controls"))
    return replace(case, controls=Controls(taps or case.controls.taps, shunts), voltage_controls=held)


def _unit_rows(case: Case, table: Section) -> tuple[int, ...]:
    row, count = table.integers("GEN"), len(case.generators)
    table.require("GEN", (row >= 1) & (row <= count), f"a generator's row, from 1 to {count}")
    return tuple((row - 1).tolist())


def _branch_rows(case: Case, table: Section) -> list[int]:
    row, count = table.integers("BRANCH"), len(case.branches)
    table.require("BRANCH", (row >= 1) & (row <= count), f"a branch's row, from 1 to {count}")
    first = np.isin(np.arange(len(row)), np.unique(row, return_index=True)[1])
    table.require("BRANCH", first, "listed once")
    return [int(number) - 1 for number in row]


def _grouped(table: Section, key: str, column: str) -> dict[int, list[float]]:
    groups: dict[int, list[float]] = {}
    for number, value in zip(table.integers(key).tolist(), table.finite(column).tolist(), strict=True):
        groups.setdefault(number, []).append(value)
    return groups


def _taps(case: Case, members: Section, steps: Section) -> tuple[Tap, ...]:
    rows, ratio = _branch_rows(case, members), steps.finite("RATIO")
    has_impedance = (case.branches.r_pu != 0) | (case.branches.x_pu != 0)
    members.require("BRANCH", has_impedance[rows], "a branch with an impedance")
    members.require("TAP", np.isin(members.integers("TAP"), steps.integers("TAP")), f"in {steps.name}")
    steps.require("TAP", np.isin(steps.integers("TAP"), members.integers("TAP")), f"in {members.name}")
    steps.require("RATIO", (ratio >= LEAST_RATIO) & (ratio <= MOST_RATIO), "from 0.01 to 100")
    ratios = _grouped(steps, "TAP", "RATIO")
    return tuple(
        Tap(tuple(int(row) - 1 for row in branches), tuple(sorted(set(ratios[tap]))))
        for tap, branches in _grouped(members, "TAP", "BRANCH").items()
    )


def _shunts(case: Case, steps: Section) -> tuple[Shunt, ...]:
    if not len(steps):
        return ()
    steps.require("BUS_I", np.isin(steps.integers("BUS_I"), case.buses.number), "in the bus table")
    row_of = {number: row for row, number in enumerate(case.buses.number.tolist())}
    groups = _grouped(steps, "BUS_I", "MVAR")
    return tuple(Shunt(row_of[bus], tuple(sorted(set(mvar)))) for bus, mvar in groups.items())


def _voltage_controls(case: Case, table: Section) -> tuple[VoltageControl, ...]:
    if not len(table):
        return ()
    row_of, rows = {number: row for row, number in enumerate(case.buses.number.tolist())}, []
    for column in ("BUS_I", "HELD_BUS"):
        table.require(column, np.isin(table.integers(column), case.buses.number), "in the bus table")
        rows.append([row_of[number] for number in table.integers(column).tolist()])
    first = np.isin(np.arange(len(table)), np.unique(rows[0], return_index=True)[1])
    table.require("BUS_I", first, "listed once")
    for column in ("VM", "SHARE"):
        table.require(column, table.finite(column) > 0, "positive")
    return tuple(map(VoltageControl, *rows, table.finite("VM").tolist(), table.finite("SHARE").tolist()))
