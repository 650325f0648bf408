"""The top of the report: the status, what it means, and the headline figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any, Literal

from headrace.features import ALARMS, HEADLINES
from headrace.horizon import readable
from headrace.outputs.wording import amount, count, figure
from headrace.results.charts import View

Tone = Literal["good", "watch", "bad"]

_PROBLEMS = {
    "dispatch": "Dispatch",
    "flow": "Power flow",
    "opf": "Optimal power flow",
    "reactive": "Reactive dispatch",
    "plan": "Plan",
    "compare": "Methods compared",
}
_SUCCESSES = {
    "dispatch": "The schedule of least cost on the DC network keeps every limit of the study.",
    "flow": "The grid balances at the case's setpoints. A power flow does not enforce limits.",
    "opf": "These outputs and voltages cost least locally, within the AC network's limits.",
    "reactive": "These settings lose least locally, within the AC network's limits.",
    "plan": "Every period holds in AC, with taps and shunts on their real steps.",
}


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Answer:
    title: str
    status: str
    tone: Tone
    verdict: str
    tiles: list[Tile]
    footnote: str


def answer(view: View) -> Answer:
    summary = view.summary
    status, problem = summary["status"], summary["problem"]
    tone: Tone = (
        "good" if status in ("optimal", "solved") else "watch" if status == "not_converged" else "bad"
    )
    spelt = status.replace("_", " ").capitalize()
    if problem == "batch":
        counts, total = summary["counts"], len(summary["scenarios"])
        tiles = [Tile(name.replace("_", " ").capitalize(), f"{number:,}") for name, number in counts.items()]
        verdict = f"{counts.get('optimal', 0) + counts.get('solved', 0):,} of {total:,} solved."
        title = f"{_PROBLEMS[summary['solved_by']]}: {count(total, 'scenario')}"
        return Answer(title, spelt, tone, verdict, tiles, "headrace report draws any one scenario's folder.")
    name = PureWindowsPath(summary["case"]).name  # takes both kinds of slash
    horizon = f"{count(summary['periods'], 'period')} of {summary['hours_per_period']:g} h"
    horizon += f" from {readable(summary['start'])}" if summary.get("start") else ""
    effort = f"{count(summary['iterations'], 'iteration')} in {summary['solve_seconds']:.2f} s"
    footnote = f"Case {summary['case']}. Method {summary['method']}: {effort}."
    return Answer(
        f"{_PROBLEMS[problem]}: {name}, {horizon}", spelt, tone, _verdict(view), list(_tiles(view)), footnote
    )


def _verdict(view: View) -> str:
    summary = view.summary
    if summary["status"] in ("optimal", "solved"):
        if summary["problem"] == "compare":
            solved = sum(row["status"] == "optimal" for row in summary["methods"])
            return f"{solved} of {count(len(summary['methods']), 'method')} found an optimum."
        priced = {alarm.figure: alarm.verdict for alarm in ALARMS} | {"overload_mwh": "overloads branches"}
        if done := [words for name, words in priced.items() if (summary.get(name) or 0.0) > 1e-3]:
            return f"The best answer {' and '.join(done)}, at the study's prices."
        if summary["problem"] == "plan" and summary.get("continuous"):
            return "Every period holds in AC, with taps and shunts free between their end steps."
        return _SUCCESSES[summary["problem"]]
    if summary["problem"] == "plan" and view.generators:
        holding = view.periods - len(summary["failed_periods"])
        if holding == view.periods:
            return "Every period holds in AC, but only if the limits listed below are changed."
        return (
            f"{holding:,} of {count(view.periods, 'period')} hold in AC. What does not hold is listed below."
        )
    if summary["problem"] == "opf" and view.generators:
        solved = view.periods - len(summary["failed_periods"])
        return f"Solved in {solved:,} of {count(view.periods, 'period')}. The charts leave the rest blank."
    words = (
        "No solution keeps every limit." if summary["status"] == "infeasible" else "No solution was found."
    )
    return words + " The charts show a point that breaks the limits below, and is not a plan." * bool(
        view.generators
    )


def _tiles(view: View) -> Iterator[Tile]:
    summary, periods = view.summary, view.periods
    cost, objective = summary.get("cost"), summary["objective"]
    if summary["problem"] == "reactive" and summary["losses_mw"] is not None:
        before = summary["losses_before_mw"]
        detail = "" if before is None else f"{figure(before)} MW at the case's setpoints"
        yield Tile("Mean losses" if periods > 1 else "Losses", f"{figure(summary['losses_mw'])} MW", detail)
    elif cost is not None and summary["problem"] != "flow":
        differs = objective is not None and _money(objective) != _money(cost)
        yield Tile("Cost", _money(cost), f"objective {_money(objective)}" if differs else "")
    elif objective is not None:
        yield Tile("Objective", figure(objective))
    if kinds := sorted({entry["kind"] for entry in summary["violations"]}):
        yield Tile("Limits broken", f"{len(summary['violations']):,}", ", ".join(kinds).replace("_", " "))
    is_snapshot = periods == summary["hours_per_period"] == 1
    unit, load, loss = "MW" if is_snapshot else "MWh", summary.get("load_mwh"), summary.get("loss_mwh")
    if loss is not None and summary["problem"] != "reactive":
        share = f"{loss / load:.2%} of load" if load and load > 0 else ""
        yield Tile(
            "Losses",
            f"{figure(loss, ',.1f')} {unit}",
            share + ", estimated" * (summary["problem"] == "dispatch" and bool(share)),
        )
    if load is not None:
        peak = (
            f"peak {view.load_mw.max():,.0f} MW, {view.record.horizon.name(int(view.load_mw.argmax()) + 1)}"
        )
        yield Tile(
            "Load",
            f"{figure(load, ',.0f' if load >= 1e4 else ',.1f')} {unit}",
            peak if view.buses and periods > 1 else "",
        )
    for each in HEADLINES:
        if each.is_tile and abs(value := summary.get(each.figure) or 0.0) >= each.LEAST_SHOWN:
            spelt = f"{amount(value)} {each.unit}" if each.unit else _money(value)
            yield Tile(each.label, spelt, each.words)
    if summary.get("price_range") and summary["problem"] != "reactive":
        yield Tile("Prices", _span(summary["price_range"], "price", ",.2f"), "per MWh")
    if summary.get("voltage_range"):
        lowest = summary["voltage_range"]["lowest"]
        yield Tile(
            "Voltages, pu", _span(summary["voltage_range"], "vm_pu", ".3f"), f"lowest at bus {lowest['bus']}"
        )
    has_moves = summary.get("moves") is not None and not (
        summary["problem"] == "plan" and summary.get("continuous")
    )
    if has_moves and (summary["taps"] or summary["shunts"]):
        by_kind = summary.get("moves_by_kind")
        moves = by_kind["tap"] + by_kind["shunt"] if by_kind else summary["moves"]
        yield Tile(
            "Moves",
            f"{moves:,}",
            f"{count(summary['taps'], 'tap')}, {count(summary['shunts'], 'shunt')}",
        )


def _money(value: float) -> str:
    return figure(value, ",.0f" if abs(value) >= 1e4 else ",.2f")


def _span(ends: Mapping[str, Any], name: str, style: str) -> str:
    low, high = (figure(ends[side][name], style) for side in ("lowest", "highest"))
    return low if low == high else f"{low} to {high}"
