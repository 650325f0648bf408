"""What a planner should look at first, the gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headrace.features import ALARMS, FEATURES
from headrace.outputs.view import AT_LIMIT, BEYOND_LIMIT
from headrace.outputs.wording import count, figure, name_periods
from headrace.report.answer import Tone
from headrace.results.charts import View
from headrace.results.charts.flows import has_prices
from headrace.results.charts.voltages import NOTICED_PU, limits_pu

_LISTED = 3
_LISTED_WARNINGS = 20
_NOTICED_MWH = 1e-3
_BAD: Tone = "bad"
_LOST_ENERGY: tuple[tuple[str, Tone, str], ...] = (
    *((alarm.figure, _BAD, alarm.words) for alarm in ALARMS),
    ("unserved_mwh", "bad", "of load is on islands with no supply"),
    ("overload_mwh", "bad", "is carried beyond branch limits"),
    ("disconnected_mwh", "watch", "of load is disconnected by bus outages"),
)


@dataclass(frozen=True)
class Item:
    tone: Tone
    text: str


def attention(view: View) -> list[Item]:
    summary = view.summary
    items = [*_failures(view), *_redispatch(view), *_limits_reached(view)]
    items += [
        Item(tone, f"{figure(summary[name], ',.1f' if summary[name] >= 1 else '.3f')} MWh {words}.")
        for name, tone, words in _LOST_ENERGY
        if (summary.get(name) or 0.0) >= _NOTICED_MWH
    ]
    items += [Item("watch", text) for feature in FEATURES for text in feature.remarks(view)]
    items += _first_few("watch", summary["warnings"], _LISTED_WARNINGS, "more warnings are in summary.json")
    return [
        Item(item.tone, view.named(item.text)) for item in sorted(items, key=lambda item: item.tone != "bad")
    ]


def _first_few(tone: Tone, texts: list[str], most: int, rest: str) -> list[Item]:
    more = [f"{len(texts) - most:,} {rest}"] if len(texts) > most else []
    return [Item(tone, text[:1].upper() + text[1:].rstrip(".") + ".") for text in (*texts[:most], *more)]


def _failures(view: View) -> Iterator[Item]:
    summary = view.summary
    if summary.get("failed_periods") and view.generators:
        words = "There is no solution" if summary["problem"] == "opf" else "The plan does not hold in AC"
        yield Item("bad", f"{words} in {name_periods(summary['failed_periods'])}.")
    messages = [entry["message"] for entry in summary["violations"]]
    yield from _first_few("bad", messages, _LISTED, "more are in the table below")
    for entry in summary.get("beyond_limits", []):
        more = f"; and {entry['count'] - 1:,} more of that kind" * (entry["count"] > 1)
        yield from _first_few("bad", [entry["message"] + more], 1, "")
    unfinished = [
        f"{', '.join(filter(None, (row['method'], row['linear_solver'])))}: {row['note'] or row['status']}"
        for row in summary.get("methods", [])
        if row["status"] != summary["status"]
    ]
    yield from _first_few("watch", unfinished, _LISTED, "more are in the table below")
    unsolved = [
        f"scenario {row['scenario']}: {row['message'] or row['status']}"
        for row in summary.get("scenarios", [])
        if row["status"] not in ("optimal", "solved")
    ]
    yield from _first_few("bad", unsolved, 2 * _LISTED, "more are in the table below")


def _redispatch(view: View) -> Iterator[Item]:
    if moved := view.summary.get("redispatched_periods"):
        most = max(moved, key=lambda each: each["mw"])
        words = f"by up to {figure(most['mw'])} MW, in period {most['period']}"
        yield Item("watch", f"Units leave the schedule of the DC dispatch {words}.")


def _limits_reached(view: View) -> Iterator[Item]:
    if view.summary["problem"] == "flow" or view.summary.get("elastic") or not (view.branches and view.buses):
        return
    is_full = view.loading >= AT_LIMIT
    full = [row for row in view.busiest_branches[: np.any(is_full, axis=0).sum()] if is_full[:, row].any()]
    for row in full[:_LISTED]:
        peak = np.nanmax(view.loading[:, row])
        words = f"is at up to {peak:.1%} of its rating" if peak > BEYOND_LIMIT else "is at its rating"
        words += f" in {name_periods(np.flatnonzero(is_full[:, row]) + 1)}" * (view.periods > 1)
        worth = float(np.nan_to_num(view.branches["shadow_price"][:, row]).max())
        words += f"; one more MW would save up to {figure(worth)} an hour" * (
            has_prices(view) and worth >= 0.005
        )
        yield Item("bad" if peak > BEYOND_LIMIT else "watch", f"B{view.branch_name(row)[1:]} {words}.")
    if len(full) > _LISTED:
        yield Item("watch", f"In all, {len(full):,} branches reach their rating.")
    on_floor = np.abs(view.vm_pu - limits_pu(view)[0]) <= NOTICED_PU
    if len(rows := np.flatnonzero(on_floor.any(axis=0))):
        others = f", as {'does' if len(rows) == 2 else 'do'} {count(len(rows) - 1, 'other')}" * (
            len(rows) > 1
        )
        yield Item("watch", f"The voltage of {view.bus_name(rows[0])} falls to its lower limit{others}.")
