"""The tables of a report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from headrace.features import HEADLINES
from headrace.horizon import readable
from headrace.outputs.wording import figure
from headrace.results.charts import View

_MOST_ROWS = 1000
_ROWS_IN_SIGHT = 18
_LONGEST_CELL = 600
_UNITS = {"mw": "MW", "mwh": "MWh", "mvar": "Mvar", "mva": "MVA", "deg": "degrees", "pu": "pu"}
_UNITS |= {"hm3": "hm³", "m3s": "m³/s"}

# A column's heading, and either the style of its numbers or a function that spells its text.
_Styles = Mapping[str, tuple[str, str | Callable[[str], str]]]


@dataclass(frozen=True)
class Listing:
    key: str
    title: str
    note: str
    columns: list[str]
    numeric: set[str]
    rows: list[list[tuple[str, str]]]  # each cell with its heading


def opening_listings(view: View) -> list[Listing]:
    """Those that are the answer."""
    summary = view.summary
    violations: _Styles = {"kind": ("Kind", str), "message": ("Limit", view.named)}
    note = "Together, these are the least change that gives a solution." * bool(summary.get("elastic"))
    title = "Why there is no solution" if summary["status"] == "infeasible" else "What is still missed"
    methods: _Styles = {
        "method": ("Method", str),
        "linear_solver": ("Linear solver", str),
        "status": ("Status", _spaced),
        "objective": ("Objective", ",.4f"),
        "iterations": ("Iterations", ",.0f"),
        "solve_seconds": ("Seconds", ".3f"),
        "largest_residual": ("Residual", ".0e"),
        "note": ("Note", str),
    }
    scenarios: _Styles = {
        "scenario": ("Scenario", str),
        "status": ("Status", _spaced),
        "objective": ("Objective", ",.2f"),
        "load_mwh": ("Load, MWh", ",.1f"),
        "loss_mwh": ("Losses, MWh", ",.1f"),
        **{
            each.figure: (", ".join(filter(None, (each.label, each.unit))), ",.2f")
            for each in HEADLINES
            if any(each.figure in row for row in summary.get("scenarios", []))
        },
        "highest_price": ("Highest price", ",.2f"),
        "message": ("Message", str),
    }
    by_trouble = sorted(summary.get("scenarios", []), key=lambda row: row["status"] in ("optimal", "solved"))
    return [
        *_listing("explanation", title, note, summary["violations"], violations, "summary.json"),
        *_listing("methods", "Methods", "", summary.get("methods", []), methods, "methods.csv"),
        *_listing("results", "Scenarios", "", by_trouble, scenarios, "summary.csv"),
    ]


def closing_listings(view: View) -> list[Listing]:
    orders: _Styles = {
        "period": ("Period", ".0f"),
        "time": ("Time", readable),
        "kind": ("Kind", str),
        "name": ("At", view.named),
        "action": ("Order", str),
    }
    moves: _Styles = {
        "period": ("Period", ".0f"),
        **({"time": orders["time"]} if "time" in view.record.table("moves") else {}),
        "kind": ("Kind", str),
        "name": ("At", view.named),
        "from": ("From", ".5g"),
        "to": ("To", ".5g"),
        "position": ("Position", ".0f"),
    }
    is_plan = view.summary["problem"] == "plan"
    units = "A tap is a ratio, a shunt is in Mvar, and a voltage is in pu."
    residuals = [{"name": name, "value": value} for name, value in view.summary.get("residuals", {}).items()]
    checks: _Styles = {"value": ("Largest error", ".1e"), "name": ("Of", _with_unit)}
    return [
        *_listing("orders", "Switching orders", "", _rows(view, "orders"), orders, "orders.csv"),
        *_listing("moves", "Moves", units, [] if is_plan else _rows(view, "moves"), moves, "moves.csv"),
        *_listing("residuals", "Residuals", "", residuals, checks, "summary.json"),
    ]


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def _with_unit(name: str) -> str:
    quantity, _, unit = name.rpartition("_")
    return f"{_spaced(quantity)}, {_UNITS[unit]}" if unit in _UNITS else _spaced(name)


def _rows(view: View, name: str) -> list[dict[str, Any]]:
    table = view.record.table(name)
    columns = (values[: _MOST_ROWS + 1].tolist() for values in table.values())
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def _listing(
    key: str, title: str, note: str, rows: Sequence[Mapping[str, Any]], styles: _Styles, file: str
) -> list[Listing]:
    """None without rows, and without its empty columns."""
    if len(rows) > _MOST_ROWS:
        note = f"{note} These are the first {_MOST_ROWS:,}, and {file} has them all.".strip()
    elif len(rows) > _ROWS_IN_SIGHT:
        note = f"{note} The table scrolls, through {len(rows):,} rows.".strip()
    cells = {
        heading: [_cell(row[name], style) for row in rows[:_MOST_ROWS]]
        for name, (heading, style) in styles.items()
    }
    cells = {heading: column for heading, column in cells.items() if any(column)}
    numeric = {heading for heading, style in styles.values() if isinstance(style, str)}
    spelt = [list(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return [Listing(key, title, note, list(cells), numeric, spelt)] if rows else []


def _cell(value: Any, style: str | Callable[[str], str]) -> str:
    if value is None or value != value:
        return ""
    return figure(value, style) if isinstance(style, str) else style(value)[:_LONGEST_CELL]
