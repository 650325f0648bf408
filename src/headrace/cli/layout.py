"""Summaries laid out as lines for people to read."""

from headrace.horizon import readable
from headrace.outputs.wording import Summary, count, figure, labelled, name_periods, table


def plan_figures(summary: Summary) -> list[tuple[str, str]]:
    holding = summary["periods"] - len(summary["failed_periods"])
    pairs = [("Holds in AC", f"{holding:,} of {summary['periods']:,} periods")]
    if summary["redispatch_mwh"] is not None:
        most = max(summary["redispatched_periods"], key=lambda each: each["mw"], default=None)
        peak = f", at most {figure(most['mw'])} MW in period {most['period']}" if most else ""
        pairs.append(("Redispatch", f"{figure(summary['redispatch_mwh'])} MWh from the DC schedule{peak}"))
    if not summary["taps"] and not summary["shunts"]:
        return pairs
    controls = f"{count(summary['taps'], 'tap')} and {count(summary['shunts'], 'shunt')}"
    if summary["continuous"]:
        return [*pairs, ("Controls", f"{controls}, free between their end steps")]
    pairs.append(
        ("Moves", f"{summary['moves']:,}, through {count(summary['steps_moved'], 'step')}, of {controls}")
    )
    if summary["gap"] is not None:
        optimum = figure(summary["continuous_objective"])
        pairs.append(("Gap", f"{figure(summary['gap'], '.4%')} over the continuous optimum of {optimum}"))
    return pairs


def order_lines(summary: Summary) -> list[str]:
    orders = summary["first_orders"]
    if not orders:
        return ["", "Nothing is switched."]
    columns = {
        "Time": [readable(order["time"]) for order in orders],
        "Kind": [order["kind"] for order in orders],
        "At": [order["name"] for order in orders],
    }
    actions = ["Order", *(order["action"] for order in orders)]
    lines = [f"{line}  {action}" for line, action in zip(table(columns), actions, strict=True)]
    more = summary["orders"] - len(orders)
    rest = [f"  and {more:,} more; --out writes them all to orders.csv"] if more else []
    return ["", "Switching orders", *lines, *rest]


_MOVED = {"tap": "tap", "shunt": "shunt", "voltage": "voltage setpoint"}
_STYLES = {
    "tap": ("Tap", ".5f", ""),
    "shunt": ("Shunt", ",.2f", " Mvar"),
    "voltage": ("Voltage", ".4f", " pu"),
}


def loss_figures(summary: Summary) -> list[tuple[str, str]]:
    before, after, continuous = (summary[name] for name in ("losses_before_mw", "losses_mw", "continuous_mw"))
    unit = "MW" if summary["periods"] == 1 else "MW on average"
    controls = f"{count(summary['taps'], 'tap')}, {count(summary['shunts'], 'shunt')}"
    if summary["taps"] or summary["shunts"]:
        controls += f"; on steps, by {summary['discrete']}" if summary["discrete"] else "; continuous"
    pairs = [("Controls", controls)]
    change = ""
    if before is not None:
        origin = "at the case's setpoints, with no limits enforced"  # so losses can rise
        pairs.append(("Losses before", f"{figure(before, ',.4f')} {unit}, {origin}"))
        if before > 0 and after is not None and not summary["least_violating"]:
            change = f" ({after / before - 1:+z.2%})"
    pairs.append(("Losses after", f"{figure(after, ',.4f')} {unit}{change}"))
    if summary["discrete"] and continuous is not None:
        pairs.append(("Continuous optimum", f"{figure(continuous, ',.4f')} {unit} (local, so not a bound)"))
        if summary["gap"] is not None:
            pairs.append(("Gap to it", figure(summary["gap"], ".4%")))
    return pairs


def move_lines(summary: Summary) -> list[str]:
    moves = summary["first_moves"]
    if not moves:
        return ["", "Nothing moves."]
    columns = {"Period": [str(move["period"]) for move in moves]} if summary["periods"] > 1 else {}
    columns |= {
        "Control": [_STYLES[move["kind"]][0] for move in moves],
        "At": [move["name"] for move in moves],
        "From": [_setting(move, "from") for move in moves],
        "To": [_setting(move, "to") for move in moves],
    }
    if any(move["position"] for move in moves):
        columns["Position"] = [
            f"{move['position']:.0f} of {move['positions']:.0f}" if move["position"] else "-"
            for move in moves
        ]
    kinds = ", ".join(count(moved, _MOVED[kind]) for kind, moved in summary["moves_by_kind"].items() if moved)
    more = summary["moves"] - len(moves)
    rest = [f"  and {more:,} more; --out writes them all to moves.csv"] if more else []
    return ["", f"Moves: {kinds}", *table(columns), *rest]


def _setting(move: Summary, end: str) -> str:
    _, style, unit = _STYLES[move["kind"]]
    return figure(move[end], style) + unit


_LISTED_VIOLATIONS = 10
_LEAST_SHOWN_MWH = 1e-3
_HEADLINES = {
    "optimal": "Optimal",
    "solved": "Solved",
    "infeasible": "Infeasible",
    "not_converged": "Not converged",
}
_LIMITED = {
    "voltage": "Voltages",
    "branch": "Ratings",
    "angle": "Angles",
    "generator_mw": "Units' MW",
    "generator_mvar": "Units' Mvar",
    "dc_line_mw": "DC lines' MW",
    "dc_line_from_mvar": "DC from ends",
    "dc_line_to_mvar": "DC to ends",
}


def result_lines(summary: Summary) -> list[str]:
    start = f" from {readable(summary['start'])}" if summary.get("start") else ""
    lines = [
        f"{_HEADLINES[summary['status']]}: {summary['case']}, "
        f"{count(summary['periods'], 'period')} of {summary['hours_per_period']:g} h{start} "
        f"({count(summary['iterations'], 'iteration')}, {summary['solve_seconds']:.2f} s)"
    ]
    if summary["problem"] == "plan" and summary["moves"] is not None:
        lines += ["", *violation_lines(summary["violations"])] if summary["violations"] else []
        return [*lines, "", *labelled([*_figures(summary), *plan_figures(summary)]), *order_lines(summary)]
    if summary["status"] == "optimal" and summary["problem"] == "reactive":
        return [*lines, "", *_reactive_lines(summary), *move_lines(summary)]
    if summary["status"] in ("optimal", "solved"):
        return [*lines, "", *labelled(_figures(summary)), *_limit_lines(summary), *_branch_lines(summary)]
    if summary["violations"]:
        lines += ["", *violation_lines(summary["violations"])]
    if summary["problem"] == "opf" and (solved := summary["periods"] - len(summary["failed_periods"])):
        failed = name_periods(summary["failed_periods"])
        lines += ["", f"No solution in {failed}. The tables hold the {count(solved, 'solved period')}."]
    if summary.get("elastic"):
        lines += ["", "The tables hold the elastic schedule, which breaks these limits and is not a plan."]
    if summary.get("least_violating"):
        lines += ["", "The least-violating point, which breaks these limits and is not a plan"]
        lines += _reactive_lines(summary)
    if summary["status"] == "not_converged" and summary["residuals"]:
        residuals = [(name, figure(value, ".3g")) for name, value in summary["residuals"].items()]
        lines += ["", "Largest residuals", *labelled(residuals)]
    return lines


def case_lines(facts: Summary) -> list[str]:
    def counted(kind: str) -> str:
        out = facts["out_of_service"][kind]
        return f"{facts[kind]:,}" + (f" ({out:,} out of service)" if out else "")

    capacity = "unlimited" if facts["capacity_mw"] is None else f"{figure(facts['capacity_mw'], ',.1f')} MW"
    pairs = [
        ("Buses", counted("buses")),
        ("Branches", f"{counted('branches')}; {facts['rated_branches']:,} with a rating"),
        ("Generators", counted("generators") + ("" if facts["has_costs"] else "; no costs")),
        *([("DC lines", counted("dc_lines"))] if facts["dc_lines"] else []),
        ("Islands", f"{facts['islands']:,}"),
        ("Load", f"{figure(facts['load_mw'], ',.1f')} MW, {figure(facts['load_mvar'], ',.1f')} Mvar"),
        ("Capacity", capacity),
    ]
    return [facts["case"], "", *labelled(pairs)]


def _reactive_lines(summary: Summary) -> list[str]:
    shared = [
        pair for pair in _figures(summary) if pair[0] in ("Load", "Disconnected", "Unserved", "Voltages")
    ]
    return labelled([*loss_figures(summary), *shared])


def _figures(summary: Summary) -> list[tuple[str, str]]:
    from headrace.features import ALARMS, HEADLINES  # slow to load for --help

    load_mwh, loss_mwh = summary["load_mwh"], summary["loss_mwh"]
    share = f" ({loss_mwh / load_mwh:.2%} of load)" if load_mwh > 0 and loss_mwh else ""
    # Over a single hour the two are the same number, and an AC snapshot is read in MW.
    is_snapshot = summary["problem"] != "dispatch" and summary["periods"] == summary["hours_per_period"] == 1
    unit, style = ("MW", ",.3f") if is_snapshot else ("MWh", ",.1f")
    pairs = [
        (name.capitalize(), figure(summary[name]))
        for name in ("objective", "cost")
        if summary[name] is not None
    ]
    pairs.append(("Load", f"{figure(load_mwh, style)} {unit}"))
    if loss_mwh is not None:
        pairs.append(("Losses", f"{figure(loss_mwh, style)} {unit}{share}"))
    if summary["disconnected_mwh"]:
        pairs.append(("Disconnected", f"{figure(summary['disconnected_mwh'], style)} {unit}, by bus outages"))
    for name, label in (*((alarm.figure, alarm.label) for alarm in ALARMS), ("overload_mwh", "Overloads")):
        if (summary.get(name) or 0.0) >= _LEAST_SHOWN_MWH:
            pairs.append((label, f"{figure(summary[name], ',.3f')} {unit}"))
    pairs += [
        (each.label, " ".join(filter(None, (figure(summary[each.figure]), each.unit, each.words))))
        for each in HEADLINES
        if abs(summary.get(each.figure) or 0.0) >= each.LEAST_SHOWN
    ]
    if summary.get("unserved_mwh"):
        pairs.append(
            ("Unserved", f"{figure(summary['unserved_mwh'], style)} {unit}, on islands with no supply")
        )
    if voltages := summary.get("voltage_range"):
        pairs.append(("Voltages", _range(voltages, "vm_pu", ".4f", "pu", summary["periods"])))
    if prices := summary["price_range"]:
        style = ",.2f" if max(abs(end["price"] or 0) for end in prices.values()) >= 1 else ".4f"
        pairs.append(("Prices", _range(prices, "price", style, "per MWh", summary["periods"])))
    return pairs


def _range(ends: Summary, name: str, style: str, unit: str, periods: int) -> str:
    def place(end: Summary) -> str:
        bus: str = end.get("place", f"bus {end['bus']}")
        return bus + (f", period {end['period']}" if periods > 1 else "")

    lowest, highest = ends["lowest"], ends["highest"]
    low, high = figure(lowest[name], style), figure(highest[name], style)
    if low == high:
        return f"{low} {unit} everywhere"
    return f"{low} ({place(lowest)}) to {high} ({place(highest)}) {unit}"


def _limit_lines(summary: Summary) -> list[str]:
    passed = [
        (
            _LIMITED[entry["kind"]],
            entry["message"] + (f"; and {entry['count'] - 1:,} more" if entry["count"] > 1 else ""),
        )
        for entry in summary.get("beyond_limits", [])
    ]
    return ["", "Beyond their limits", *labelled(passed)] if passed else []


def _branch_lines(summary: Summary) -> list[str]:
    branches = summary["busiest_branches"]
    if not branches:
        return []
    columns = {
        "Branch": [str(branch["branch"]) for branch in branches],
        "Buses": [f"{branch['from_bus']}-{branch['to_bus']}" for branch in branches],
        "Peak MW": [figure(branch["peak_flow_mw"], ",.1f") for branch in branches],
    }
    title = "Largest flows (no branch has a rating)"
    if any(branch["peak_loading"] is not None for branch in branches):
        title = "Most loaded branches (none is at its limit)"
        columns["Loading"] = [figure(branch["peak_loading"], ".0%") for branch in branches]
    if any(branch["periods_at_limit"] for branch in branches):
        title = "Most congested branches"
        columns["Periods at limit"] = [str(branch["periods_at_limit"]) for branch in branches]
        if summary["price_range"]:
            columns["Peak shadow price"] = [figure(branch["peak_shadow_price"]) for branch in branches]
    if any(branch.get("ends") for branch in branches):
        columns["Names"] = [branch["ends"] for branch in branches]
    return ["", title, *table(columns)]


def violation_lines(violations: list[Summary], most: int = _LISTED_VIOLATIONS) -> list[str]:
    lines = [f"  {violation['message']}" for violation in violations[:most]]
    return lines + left_out(len(violations) - len(lines))


def left_out(number: int) -> list[str]:
    return [f"  and {number:,} more; --json and --out give them all"] if number else []
