"""Words, numbers and aligned text for people to read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `headrace --help` loads this, and should not wait for NumPy
    from headrace.arrays import Bools, Floats, Ints
    from headrace.grid.model import Case

Summary = dict[str, Any]

_LISTED_SPANS = 8


def labelled(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = max(len(label) for label, _ in pairs)
    return [f"  {label:<{width}}  {value}" for label, value in pairs]


def table(columns: dict[str, list[str]]) -> list[str]:
    cells = [[heading, *values] for heading, values in columns.items()]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return ["  " + "  ".join(row) for row in zip(*aligned, strict=True)]


def figure(value: float | None, style: str = ",.2f") -> str:
    return "-" if value is None else format(value, "z" + style)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def amount(value: float) -> str:
    return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3g}"


def rounded_up(value: float) -> float:
    """Away from zero, to the digits that `amount` shows."""
    unit = 0.1 if abs(value) >= 10 else 10.0 ** (math.floor(math.log10(abs(value))) - 2)
    return math.copysign(math.ceil(abs(value) / unit - 1e-4) * unit, value)


def name_periods(periods: Iterable[int]) -> str:
    """Such as "periods 2 to 7, 19"."""
    numbers = sorted(periods)
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    spans = [f"{run[0]}" + f" to {run[-1]}" * (len(run) > 1) for run in runs[:_LISTED_SPANS]]
    return f"period{'s' * (len(numbers) > 1)} {', '.join(spans)}" + " and others" * (
        len(runs) > _LISTED_SPANS
    )


def name_branch(case: Case, branch: int) -> str:
    number, branches = case.buses.number, case.branches
    return f"branch {branch + 1} ({number[branches.from_bus[branch]]}-{number[branches.to_bus[branch]]})"


def name_island(case: Case, inside: Ints, bus_on: Bools) -> str:
    """Words for the island of the buses `inside`."""
    first = case.buses.number[inside[0]]
    if len(inside) == bus_on.sum():
        return "the grid"
    if len(inside) == 1:
        return f"bus {first}, cut off from the grid,"
    return f"the island of bus {first} ({len(inside):,} buses)"


def reversed_dc_lines(case: Case, flow_mw: Floats) -> list[str]:
    """Warnings for MATPOWER's loss formula, which holds only from the from bus to the to bus."""
    gained = (-flow_mw * case.dc_lines.loss_share).max(axis=0)
    return [
        f"DC line {line + 1} runs backwards, where its loss1 gains up to {amount(gained[line])} MW in place "
        "of losing it; give each direction a line of its own, with Pmin = 0"
        for line in (gained > 1e-3).nonzero()[0]
    ]
