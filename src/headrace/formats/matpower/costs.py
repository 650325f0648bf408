"""The `gencost` and `dclinecost` tables."""

from collections.abc import Iterator

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.errors import InputError
from headrace.formats.matpower.sections import Section, spell
from headrace.formats.matpower.unmodelled import and_more, warning
from headrace.formats.matpower.values import Field
from headrace.grid.model import Costs

_PIECEWISE, _POLYNOMIAL = 1, 2
_LEADING_COLUMNS = 4  # model, start-up cost, shut-down cost, count


def generator_costs(field: Field | None, count: int, file: str) -> tuple[Costs | None, Costs | None]:
    """The costs of MW, and those of Mvar if the table has a second row for each generator."""

    def element(row: int) -> str:
        return f"cost of generator {row + 1}" if row < count else f"Mvar cost of generator {row - count + 1}"

    table = Section("gencost", field, file, element)
    if not len(table):
        return None, None
    if len(table) not in (count, 2 * count):
        raise InputError(
            f"gencost has {len(table)} rows for {count} generators; it needs one for each, "
            "or two with costs of Mvar",
            file=file,
            line=table.line,
            field="gencost",
        )
    costs = _read_costs(table)
    return _part(costs, 0, count), _part(costs, count, 2 * count) if len(table) > count else None


def dc_line_costs(field: Field | None, count: int, file: str) -> Costs | None:
    table = Section("dclinecost", field, file, lambda row: f"cost of DC line {row + 1}")
    if not len(table):
        return None
    if len(table) != count:
        raise InputError(
            f"dclinecost has {len(table)} rows for {count} DC lines",
            file=file,
            line=table.line,
            field="dclinecost",
        )
    return _read_costs(table)


def unused_cost_values(fields: dict[str, Field], file: str) -> Iterator[str]:
    """A row is filled out with zeros, so any other value past its count shows that the count is wrong."""
    for name in ("gencost", "dclinecost"):
        table = Section(name, fields.get(name), file, str)
        count, values = table.unchecked("NCOST"), table.numbers[:, _LEADING_COLUMNS:]
        needed = np.where(table.unchecked("MODEL") == _PIECEWISE, 2 * count, count)
        unused = (np.arange(values.shape[1]) >= needed[:, None]) & (np.nan_to_num(values) != 0)
        if len(rows := np.flatnonzero(unused.any(axis=1))):
            problem = (
                f"{name} has values past the {needed[rows[0]]:g} that NCOST = {count[rows[0]]:g} calls for, "
                f"in row {rows[0] + 1}{and_more(len(rows))}; they are not used, so check NCOST"
            )
            yield warning(problem, file, int(table.lines[rows[0]]))


def _read_costs(table: Section) -> Costs:
    widths = table.widths
    table.refuse(
        widths < _LEADING_COLUMNS, lambda row: f"the row has {widths[row]} values; it needs 4 or more"
    )
    model, count = table.integers("MODEL"), table.integers("NCOST")
    piecewise = model == _PIECEWISE
    table.require("MODEL", piecewise | (model == _POLYNOMIAL), "1 (piecewise linear) or 2 (polynomial)")
    table.require("NCOST", count >= piecewise, "the number of points or coefficients")
    needed = np.where(piecewise, 2 * count, count)
    _check_widths(table, count, needed + _LEADING_COLUMNS)

    values = table.numbers[:, _LEADING_COLUMNS:]
    used = np.arange(values.shape[1]) < needed[:, None]
    for at, place in np.argwhere(used & ~np.isfinite(values))[:1].tolist():
        value = float(values[at, place])
        raise table.error(at, f"a value is {spell(value)}; costs must be finite", "COST", value)

    polynomial = np.zeros((len(table), count[~piecewise].max(initial=3)))
    row, position = np.nonzero(used & ~piecewise[:, None])
    polynomial[row, count[row] - 1 - position] = values[row, position]

    owner, mw, cost = _distinct_points(table, values, used & piecewise[:, None])
    # Points that all coincide give no slope: that is a constant cost.
    alone = np.bincount(owner, minlength=len(table))[owner] == 1
    polynomial[owner[alone], 0] = cost[alone]
    point_start = np.searchsorted(owner[~alone], np.arange(len(table) + 1))
    return Costs(polynomial, point_start, mw[~alone], cost[~alone], table.lines)


def _check_widths(table: Section, count: Ints, needed: Ints) -> None:
    """A row is as long as its count says, or is filled out to the width of the table."""
    widths = table.widths
    full_widths = (needed.max(), max(needed.max(), np.bincount(widths).argmax()))
    table.refuse(
        (widths < needed) | ((widths > needed) & ~np.isin(widths, full_widths)),
        lambda row: f"the row has {widths[row]} values, but NCOST = {count[row]} calls for {needed[row]}",
        "NCOST",
    )


def _distinct_points(table: Section, values: Floats, used: Bools) -> tuple[Ints, Floats, Floats]:
    """The row, MW and cost of each point that is not a repeat of the one before it."""
    owner = np.nonzero(used)[0][::2]
    mw, cost = values[used].reshape(-1, 2).T
    follows = owner == np.roll(owner, 1)
    follows[:1] = False
    previous_mw = np.roll(mw, 1)
    repeated = follows & (mw == previous_mw) & (cost == np.roll(cost, 1))
    for at in np.flatnonzero(follows & ~repeated & (mw <= previous_mw))[:1]:
        problem = f"a point at {spell(mw[at])} MW follows one at {spell(previous_mw[at])} MW"
        raise table.error(int(owner[at]), f"{problem}; the points must rise in MW", "COST", float(mw[at]))
    return owner[~repeated], mw[~repeated], cost[~repeated]


def _part(costs: Costs, first: int, stop: int) -> Costs:
    start = costs.point_start[first : stop + 1]
    points = slice(start[0], start[-1])
    return Costs(
        polynomial=costs.polynomial[first:stop],
        point_start=start - start[0],
        point_mw=costs.point_mw[points],
        point_cost=costs.point_cost[points],
        line=costs.line[first:stop],
    )
