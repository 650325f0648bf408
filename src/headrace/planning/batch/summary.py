"""The one table of a batch, and its summary."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from headrace.features import ALARMS, HEADLINES
from headrace.outputs.table import ResultTable, table_of_rows

TABLE = "summary.csv"
_GRAVEST_FIRST = ("bad_input", "failed", "not_converged", "infeasible", "solved", "optimal")
_FIGURES = ("objective", "cost", "load_mwh", "loss_mwh", *(alarm.figure for alarm in ALARMS))
_TEXTS = ("scenario", "status", "folder", "message")
_LISTED_WARNINGS = 50


def scenario_row(
    name: str, summary: Mapping[str, Any], folder: str | None, *, reused: bool
) -> dict[str, Any]:
    def extreme(span: str, end: str, field: str) -> float | None:
        return summary[span][end][field] if summary.get(span) else None

    violations, warnings = summary.get("violations", []), summary.get("warnings", [])
    message = violations[0]["message"] if violations else summary.get("message", "")
    if not message and warnings and summary["status"] == "not_converged":
        message = warnings[-1]
    return {
        "scenario": name,
        "status": summary["status"],
        **{figure: summary.get(figure) for figure in _FIGURES},
        **{each.figure: summary.get(each.figure) for each in HEADLINES},
        "lowest_price": extreme("price_range", "lowest", "price"),
        "highest_price": extreme("price_range", "highest", "price"),
        # The periods of a plan that have no solution are likely to be its lowest.
        "lowest_vm_pu": None
        if summary.get("failed_periods")
        else extreme("voltage_range", "lowest", "vm_pu"),
        "violations": len(violations),
        "warnings": len(warnings),
        "iterations": summary.get("iterations"),
        "solve_seconds": summary.get("solve_seconds"),
        "reused": reused,
        "folder": folder,
        "message": message,
    }


def batch_summary(
    problem: str,
    rows: list[dict[str, Any]],
    warned: Mapping[str, list[str]],
    warnings: list[str],
    seconds: float,
) -> dict[str, Any]:
    """`warned` has the scenarios that gave each warning."""
    counts = Counter(row["status"] for row in rows)
    statuses = sorted(counts, key=_GRAVEST_FIRST.index)
    shared = [
        f"scenario {names[0]}: {text}" if len(names) == 1 else f"{len(names):,} scenarios: {text}"
        for text, names in sorted(warned.items(), key=lambda pair: (-len(pair[1]), pair[0]))
    ]
    if (more := len(shared) - _LISTED_WARNINGS) > 0:
        shared[_LISTED_WARNINGS:] = [f"{more:,} more are in the scenarios' own summaries"]
    return {
        "format": 1,
        "status": statuses[0],
        "objective": None,
        "problem": "batch",
        "solved_by": problem,
        "counts": {status: counts[status] for status in reversed(statuses)},
        "reused": sum(row["reused"] for row in rows),
        "seconds": seconds,
        "warnings": warnings + shared,
        "violations": [],
        "scenarios": _without_unused(rows),
    }


def summary_table(rows: list[dict[str, Any]]) -> ResultTable:
    return table_of_rows(_without_unused(rows), _TEXTS)


def _without_unused(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A feature's figure has a column only if some scenario has a value for it."""
    unused = {each.figure for each in HEADLINES if all(row.get(each.figure) is None for row in rows)}
    return [{name: value for name, value in row.items() if name not in unused} for row in rows]
