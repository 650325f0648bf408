"""Numbers, labels and tables as aligned text."""

from collections.abc import Sequence
from typing import Any

Summary = dict[str, Any]


def labelled(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = max(len(label) for label, _ in pairs)
    return [f"  {label:<{width}}  {value}" for label, value in pairs]


def table(columns: dict[str, list[str]]) -> list[str]:
    cells = [[heading, *values] for heading, values in columns.items()]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return ["  " + "  ".join(row) for row in zip(*aligned, strict=True)]


def amount(value: float | None, style: str = ",.2f") -> str:
    return "-" if value is None else format(value, "z" + style)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
